"""`lotplan whatif`"""

import argparse
import re
from pathlib import Path
from typing import Any

from planning_core.cli import options

CHANGES = {
    "down": ("MACHINE [FROM [TO]]", "a machine stands still"),
    "hours": ("MACHINE HOURS [FROM [TO]]", "its regular hours a working day; a single date also opens a day off"),
    "overtime": ("MACHINE HOURS", "its most overtime a day"),
    "crews": ("+N [FROM [TO]]", "more crews for extra shifts, or with -N fewer"),
    "tool": ("TOOL COPIES", "the number of copies of a tool"),
    "resource": ("RESOURCE COUNT [HOURS]", "how many setters or operators there are, and the hours a day of each"),
    "warehouse": ("CAPACITY", "the warehouse limit"),
    "demand": ("+10% [PRODUCT]", "scale the order lines, up or down"),
    "rush": ("PRODUCT QUANTITY DUE", "a new order, committed to its due date"),
    "cancel": ("ORDER", "an order is withdrawn"),
    "receipt": ("PRODUCT QUANTITY DATE", "goods are bought in"),
    "delay": ("PRODUCT DAYS [RECEIPT]", "its expected receipts, or one of them, come so many days later"),
    "lead": ("PRODUCT DAYS [SUPPLIER]", "its lead time for new purchases"),
}


class _Formatter(argparse.HelpFormatter):
    """Shows each change's values as written above, which argparse has no notation for."""

    def _format_args(self, action: argparse.Action, default_metavar: str) -> str:
        return CHANGES[action.dest][0] if action.dest in CHANGES else super()._format_args(action, default_metavar)


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "whatif",
        help="try changes beside the current plan",
        usage="%(prog)s PLANT [FILE] [changes] [options]",
        description="Show what some changes would do to the current plan's cost and service. Nothing is published.",
        formatter_class=_Formatter,
    )
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # or "-10%" is taken for a flag
    options.add_plant(parser)
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a TOML file of changes")
    group = parser.add_argument_group(
        "changes", "Combine and repeat these freely. No date means the whole plan, and FROM alone that one day."
    )
    for kind, (_, meaning) in CHANGES.items():
        group.add_argument(f"--{kind}", nargs="+", action="append", default=[], help=meaning)
    options.add_out(parser)
    options.add_json(parser)
    options.add_solver(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    from planning_core.cli.asking import ask
    from planning_core.questions.refusal import refusal
    from planning_core.questions.scenario_input import from_file, from_flag
    from planning_core.questions.text import whatif_text
    from planning_core.questions.whatif import what_if

    changes = from_file(arguments.file) if arguments.file else []
    changes += [from_flag(kind, values) for kind in CHANGES for values in getattr(arguments, kind)]
    if not changes:
        raise refusal("No change was given.", "Name a file of changes, or use a flag such as --demand +10%.")
    ask(arguments, what_if, changes, whatif_text)
