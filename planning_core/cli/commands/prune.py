"""`lotplan prune`"""

import argparse
from typing import Any

from planning_core.cli import options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "prune",
        help="remove old plans and snapshots",
        description="Remove a plant's old plans, snapshots and validation pages. What the current plan or the load "
        "files depend on always stays, and so do the extracts.",
        epilog="Exit status: 0 done, 2 no retention is set, 1 anything else.",
    )
    options.add_plant(parser)
    parser.add_argument(
        "--keep-days",
        type=options.whole_number(0, 36600),
        metavar="N",
        help="days to keep before the current plan's date (default: keep_days under [operations])",
    )
    parser.add_argument("--dry-run", action="store_true", help="only say what would be removed")
    options.add_out(parser)
    options.add_json(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    import json

    from planning_core.pipeline.prune import prune

    pruned = prune(arguments.plant, arguments.out, arguments.keep_days, dry_run=arguments.dry_run)
    if arguments.json:
        print(json.dumps({"dry_run": arguments.dry_run, **vars(pruned)}, indent=1, default=str))
    elif pruned.kept_from is None:
        print(f"Nothing was removed: {pruned.because}.")
    else:
        print(
            f"{'Would remove' if arguments.dry_run else 'Removed'} {len(pruned.plans):,} plan(s) "
            f"({pruned.plan_bytes / 1e6:,.0f} MB) and the data of {len(pruned.runs):,} run(s). "
            f"Everything from {pruned.kept_from} on stays: {pruned.because}."
        )
