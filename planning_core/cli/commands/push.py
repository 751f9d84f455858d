"""`lotplan push`"""

import argparse
from typing import Any

from planning_core.cli import options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "push",
        help="load the plan in force into the ERP",
        description="Make the ERP's planned orders and requisitions equal the plan in force. What the ERP has "
        "converted, or a person has changed, is left alone and reported. It is always safe to push again. "
        "The ERP is reached as by `lotplan pull`.",
        epilog="Exit status: 0 pushed, 2 the settings or the login are refused, 1 an order failed or anything else.",
    )
    options.add_plant(parser)
    parser.add_argument("--dry-run", action="store_true", help="show every call, and send only those that read")
    options.add_out(parser)
    options.add_json(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> int:
    import json

    from planning_core.erp.pushing import push

    pushed = push(arguments.plant, arguments.out, dry_run=arguments.dry_run)
    print(json.dumps(pushed.to_dict(), indent=1) if arguments.json else pushed)
    return 1 if pushed.failures else 0
