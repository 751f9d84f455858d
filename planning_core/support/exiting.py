"""Ends a process whose work is done. HiGHS cannot be stopped inside some long steps, and Python would wait for it."""

import os
import sys
import threading
from contextlib import suppress

SEARCH_THREAD = "lotplan-search"


def exit_if_a_search_is_stuck(status: int) -> None:
    if any(thread.name == SEARCH_THREAD for thread in threading.enumerate()):
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)
