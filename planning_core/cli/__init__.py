"""The `lotplan` command. Each module in `commands` adds one subcommand and imports its heavy parts late."""

import argparse
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence

from planning_core import __version__
from planning_core.cli import commands
from planning_core.cli.failures import report_failure
from planning_core.cli.process import spare_collections
from planning_core.cli.verbose import add_verbose, logging_shown
from planning_core.support.exiting import exit_if_a_search_is_stuck


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 done, 2 input refused, 1 anything else."""
    if argv is not None:
        return _handled(argv)
    spare_collections()
    status = _handled(None)
    exit_if_a_search_is_stuck(status)
    return status


def _handled(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    arguments = parser.parse_args(argv, argparse.Namespace(from_shell=argv is None))
    if "handler" not in arguments:
        parser.print_help(sys.stderr)
        return 2
    try:
        with logging_shown(verbose=arguments.verbose):
            status = int(arguments.handler(arguments) or 0)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Without this, Python complains again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except SystemExit:
        raise
    except BaseException as error:  # Ctrl-C and panics in compiled libraries are not Exceptions
        return report_failure(error, as_json=getattr(arguments, "json", False) is True)
    return status


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lotplan",
        description="Plan a factory's production lots.",
        epilog="New here? `lotplan init my-plant`, then `lotplan run my-plant`.",
    )
    parser.add_argument("--version", action="version", version=f"lotplan {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND")
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    add_verbose(parser)
    parser.set_defaults(verbose=False)
    return parser
