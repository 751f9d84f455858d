"""`--verbose`, which every command takes."""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def add_verbose(parser: argparse.ArgumentParser) -> None:
    """Adds the flag at every level, so that it may stand before or after a command's name."""
    parser.add_argument("--verbose", action="store_true", default=argparse.SUPPRESS, help="log to standard error")
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in set(action.choices.values()):
                add_verbose(command)


class _StandardError(logging.Handler):
    """Looks the stream up for each record, since the live progress line replaces it for a while."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr, flush=True)


@contextmanager
def logging_shown(*, verbose: bool) -> Iterator[None]:
    """Without `verbose` only errors are shown: what else a user must know is in the command's answer."""
    logger = logging.getLogger("planning_core")
    handler, level = _StandardError(logging.DEBUG if verbose else logging.ERROR), logger.level
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG if verbose else level)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
