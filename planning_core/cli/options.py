"""Arguments that several commands share."""

import argparse
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

SOLVER_FLAGS = ("time_limit", "threads", "seed", "iterations", "method", "objective")


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it as YYYY-MM-DD") from None


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return parse


def add_plant(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", type=Path, metavar="PLANT", help="the plant's folder")


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="the output folder (default: PLANT/output)")


def add_date(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--date", type=iso_date, metavar="YYYY-MM-DD", help="the plan date (default: the newest extracts up to today)"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")


def add_solver(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("solver", "Each of these replaces its setting under [solver] in plant.toml.")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="for model building and all solving")
    group.add_argument("--threads", type=int, metavar="N", help="processor cores to use")
    group.add_argument("--seed", type=int, metavar="N", help="seed of the random search")
    group.add_argument("--iterations", type=int, metavar="N", help="stop after N rounds; repeatable with --threads 1")
    group.add_argument("--method", metavar="NAME", help="default, mip, myopic, relax-and-fix, s1 ... (docs/methods.md)")
    group.add_argument(
        "--objective", choices=("clock", "periods"), help="which cost to minimise; replaces objective under [rules]"
    )
    group.add_argument(
        "--set", type=_setting, action="append", dest="settings", metavar="KEY=VALUE", help="any other solver setting"
    )


def add_cold_start(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cold-start", action="store_true", help="do not start the search from the previous plan")


def solver_overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    for key, value in arguments.settings or ():
        *tables, name = key.replace("-", "_").split(".")
        place = overrides
        for table in tables:
            if not isinstance(place.get(table), dict):
                place[table] = {}
            place = place[table]
        place[name] = value
    return overrides | {name: value for name in SOLVER_FLAGS if (value := getattr(arguments, name)) is not None}


def _setting(text: str) -> tuple[str, Any]:
    import tomllib

    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()  # a shell has usually eaten the quotes
