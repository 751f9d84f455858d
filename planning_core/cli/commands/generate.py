"""`lotplan generate`: a seeded plant after one study's recipe."""

import argparse
import shlex
from datetime import date
from pathlib import Path
from typing import Any

from planning_core.cli.options import iso_date
from planning_core.research.recipes.options import FIRST_DATE, RECIPES


def register(subparsers: Any) -> None:
    about = "write an invented plant after a published study's recipe"
    recipes = subparsers.add_parser("generate", help=about, description=about.capitalize() + ".")
    choices = recipes.add_subparsers(dest="recipe", required=True, metavar="RECIPE")
    for recipe, (summary, options) in RECIPES.items():
        parser = choices.add_parser(recipe, help=summary, description=summary.capitalize() + ".")
        add_new_plant(parser)
        parser.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same plant")
        parser.add_argument("--days", type=int, default=5, metavar="N", help="days of extracts (default: 5)")
        parser.add_argument("--open-end", action="store_true", help="the plant goes on after its horizon")
        parser.add_argument("--campaigns", action="store_true", help="runs go on over period ends, where setups do")
        parser.add_argument("--clock", action="store_true", help="the plant is planned by the clock")
        for name, (default, text, _) in options.items():
            flag = "--" + name.replace("_", "-")
            parser.add_argument(flag, type=type(default), metavar="N", help=f"{text} (default: {default:g})")
        parser.set_defaults(handler=handle)


def add_new_plant(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder for the plant")
    parser.add_argument(
        "--date", type=iso_date, default=FIRST_DATE, metavar="YYYY-MM-DD", help=f"the first day (default: {FIRST_DATE})"
    )


def announce_plant(folder: Path, first: date) -> None:
    print(f"Wrote {folder}. Plan it with: lotplan run {shlex.quote(str(folder))} --date {first}")


def handle(arguments: argparse.Namespace) -> None:
    from planning_core.research.generate import generate

    sizes = {name: value for name in RECIPES[arguments.recipe][1] if (value := getattr(arguments, name)) is not None}
    plant = generate(
        arguments.recipe,
        seed=arguments.seed,
        days=arguments.days,
        start=arguments.date,
        open_end=arguments.open_end,
        campaigns=arguments.campaigns,
        by_clock=arguments.clock,
        **sizes,
    )
    plant.write(arguments.folder)
    announce_plant(arguments.folder, arguments.date)
