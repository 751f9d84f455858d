"""`lotplan pull`"""

import argparse
from typing import Any

from planning_core.cli import options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "pull",
        help="read today's extracts and master data from the ERP",
        description="Write what the ERP holds now as a day's extracts, and update the master data that it has. "
        "The ERP is named under [erp] in plant.toml, and reached by LOTPLAN_ERP_URL, LOTPLAN_ERP_USER and "
        "LOTPLAN_ERP_PASSWORD.",
        epilog="Exit status: 0 pulled, 2 the settings or the login are refused, 1 anything else.",
    )
    options.add_plant(parser)
    parser.add_argument(
        "--date", type=options.iso_date, metavar="YYYY-MM-DD", help="the plan date, if it is a later one than today"
    )
    options.add_json(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    import json

    from planning_core.erp.pulling import pull

    pulled = pull(arguments.plant, arguments.date)
    print(json.dumps(pulled.to_dict(), indent=1) if arguments.json else pulled)
