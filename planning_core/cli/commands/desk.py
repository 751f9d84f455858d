"""`lotplan desk`"""

import argparse
from typing import Any

from planning_core.cli import options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "desk",
        help="review, change and release the plan in a browser",
        description="Serve the planner's desk on 127.0.0.1 until Ctrl-C. Only the address that it prints opens it.",
    )
    options.add_plant(parser)
    options.add_out(parser)
    parser.add_argument("--port", type=options.whole_number(0, 65535), default=8765, help="0 for any (default: 8765)")
    parser.add_argument("--user", metavar="NAME", help="recorded with changes (default: your login)")
    parser.add_argument("--read-only", action="store_true", help="allow no changes")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    options.add_solver(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    import getpass

    from planning_core.desk.server import serve
    from planning_core.pipeline import check_overrides

    check_overrides(solver := options.solver_overrides(arguments))
    serve(
        arguments.plant,
        arguments.out,
        user=arguments.user or getpass.getuser(),
        may_edit=not arguments.read_only,
        solver=solver,
        port=arguments.port,
        browse=not arguments.no_browser,
    )
