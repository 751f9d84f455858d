"""`lotplan release`"""

import argparse
from typing import Any

from planning_core.cli import options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "release",
        help="issue a held plan",
        description="Issue a held plan: publish the same lots as the current plan, with load files. "
        "Look at it first, in its workbook or with `lotplan diff`.",
        epilog="Exit status: 0 released, 2 no such plan is waiting, 1 anything else.",
    )
    options.add_plant(parser)
    parser.add_argument("--run", metavar="RUN_ID", help="the held plan (default: the newest)")
    parser.add_argument("--why", metavar="TEXT", help="the reason, which is recorded with your login")
    options.add_out(parser)
    options.add_json(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    import getpass
    import json

    from planning_core.cli.summary import summary
    from planning_core.pipeline import release_held
    from planning_core.pipeline.published import Signature

    signature = Signature(getpass.getuser(), arguments.why) if arguments.why else None
    plan = release_held(arguments.plant, arguments.out, arguments.run, signature=signature)
    print(json.dumps({"status": "published", **plan.to_dict()}, indent=1) if arguments.json else summary(plan))
