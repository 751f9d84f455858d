"""`lotplan pin`"""

import argparse
from typing import Any

from planning_core.cli import options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "pin",
        help="fix or forbid a lot in later plans, or list the pins",
        description="Fix what a routing makes in the period of a date, from the next run on. "
        "With only PLANT, list the pins.",
    )
    options.add_plant(parser)
    parser.add_argument("routing", nargs="?", metavar="ROUTING")
    parser.add_argument("date", nargs="?", type=options.iso_date, metavar="YYYY-MM-DD")
    parser.add_argument("quantity", nargs="?", type=float, metavar="QUANTITY", help="0 forbids the lot")
    parser.add_argument("--remove", action="store_true", help="remove the pin of that routing and date")
    parser.add_argument("--why", metavar="TEXT", help="the reason, kept with the pin")
    options.add_json(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    import getpass
    import json

    from planning_core.desk.pins import list_pins, set_pin
    from planning_core.questions.refusal import refusal

    if arguments.routing is not None or arguments.remove:
        if arguments.date is None or arguments.remove == (arguments.quantity is not None):
            raise refusal("Give a routing and a date, and then either a quantity or --remove.")
        pin = arguments.routing, arguments.date, arguments.quantity
        set_pin(arguments.plant, *pin, getpass.getuser(), arguments.why)
    pins = list_pins(arguments.plant)
    if arguments.json:
        print(json.dumps({"status": "listed", "pins": pins}, indent=1, default=str))
        return
    for row in pins:
        size = f"{row['quantity']:,.10g}" if row["quantity"] else "forbidden"
        print("  ".join(filter(None, [str(row["date"]), row["routing"], size, row["who"], row["why"]])))
    print("The next run keeps those that are not done." if pins else "There are no pins.")
