"""Settings for a process that does nothing but run one command."""

import atexit
import gc

OBJECTS_BETWEEN_COLLECTIONS = 100_000  # Python's 700 spends seconds on searching the libraries as they load


def spare_collections() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # At exit Python would search everything again, to free memory that the system is about to take back.
    atexit.register(gc.freeze)
