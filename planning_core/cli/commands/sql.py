"""`lotplan sql`: query published plans."""

import argparse
import sys
from typing import Any

from planning_core.cli import options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sql",
        help="query published plans in SQL",
        description="Query a plant's published plans in DuckDB's SQL. Each table is a view of the current plan, and "
        "all_TABLE holds every plan.",
        epilog='Example: lotplan sql my-plant "SELECT machine, utilisation FROM utilisation"',
    )
    options.add_plant(parser)
    # With nargs="?", argparse would not take a query that follows an option.
    query = parser.add_argument("query", metavar="[QUERY]", help="- reads standard input; none lists the views")
    query.required = False
    options.add_out(parser)
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--format", choices=("table", "csv", "json"), help="how rows are printed (default: table)")
    for name in ("csv", "json"):
        style.add_argument(f"--{name}", action="store_true", help=f"the same as --format {name}")
    parser.add_argument("--max-rows", type=int, default=200, metavar="N", help="most rows in a table (default: 200)")
    parser.set_defaults(handler=_handle)


def _handle(arguments: argparse.Namespace) -> None:
    from planning_core.sql import connect
    from planning_core.sql.answers import LIST_VIEWS, print_answer
    from planning_core.store import PlanStore

    query = sys.stdin.read() if arguments.query == "-" else arguments.query or LIST_VIEWS
    style = "json" if arguments.json else "csv" if arguments.csv else arguments.format or "table"
    with connect(PlanStore.of(arguments.plant, arguments.out), query) as connection:
        print_answer(connection, query, style, max(1, arguments.max_rows))
