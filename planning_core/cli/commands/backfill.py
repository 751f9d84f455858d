"""`lotplan backfill`"""

import argparse
from collections import Counter
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from planning_core.cli import options

if TYPE_CHECKING:
    from planning_core.pipeline.backfill import BackfilledDate


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "backfill",
        help="plan a range of dates in order",
        description="Plan each date that has extracts and no plan yet, oldest first. Run it again to resume.",
        epilog="Exit status: 0 every date has a plan, 2 some input was refused, 1 anything else.",
    )
    options.add_plant(parser)
    parser.add_argument("--from", dest="first", type=options.iso_date, required=True, metavar="YYYY-MM-DD")
    parser.add_argument(
        "--to", dest="last", type=options.iso_date, required=True, metavar="YYYY-MM-DD", help="included"
    )
    parser.add_argument("--replan", action="store_true", help="add a new version for dates that have a plan, too")
    options.add_out(parser)
    options.add_json(parser)
    options.add_cold_start(parser)
    options.add_solver(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> int:
    import json

    from planning_core import pipeline
    from planning_core.cli.terminal import watching
    from planning_core.pipeline.backfill import backfill

    overrides = options.solver_overrides(arguments)
    pipeline.check_overrides(overrides)

    def plan(run: pipeline.Run) -> pipeline.Published:
        # Ctrl-C publishes nothing here: a cut-short plan would count as done when the backfill resumes.
        with watching(prefix=f"{run.plan_date}  ") as watcher:
            return pipeline.run_all(
                run,
                overrides,
                warm_start=not arguments.cold_start,
                progress=watcher.progress,
                interrupt=watcher.interrupt,
                on_stage=watcher.stage,
            )

    outcomes = []
    try:
        for outcome in backfill(
            arguments.plant, arguments.first, arguments.last, arguments.out, plan, replan=arguments.replan
        ):
            outcomes.append(outcome)
            if not arguments.json:
                print(_line(outcome), flush=True)
    except BaseException as error:
        if outcomes:
            resume = f"--from {outcomes[-1].plan_date + timedelta(1)}" if arguments.replan else "the same command"
            error.add_note(f"The backfill stopped after {outcomes[-1].plan_date}. Resume it with {resume}.")
        raise
    counts = Counter(outcome.status for outcome in outcomes)
    totals = {status: counts[status] for status in ("published", "skipped", "refused")}
    without = (arguments.last - arguments.first).days + 1 - len(outcomes)
    if arguments.json:
        print(json.dumps({**totals, "without_extracts": without, "dates": [_record(o) for o in outcomes]}, indent=1))
    else:
        print(", ".join(f"{count} {status}" for status, count in totals.items()) + f", {without} without extracts.")
    return 2 if counts["refused"] else 0


def _line(outcome: "BackfilledDate") -> str:
    detail = outcome.message.replace("\n", "\n" + " " * 23)
    if plan := outcome.published:
        detail = f"cost {plan.total_cost:,.2f}, {plan.late_orders} late order(s)"
        detail += f", {len(plan.warnings)} warning(s)" if plan.warnings else ""
        detail += "" if plan.current else "; HELD until it is released" if plan.held else "; a later plan stays current"
    return f"{outcome.plan_date}  {outcome.status:<9}  {detail}"


def _record(outcome: "BackfilledDate") -> dict[str, Any]:
    details = outcome.published.to_dict() if outcome.published else {"message": outcome.message}
    return {"plan_date": str(outcome.plan_date), "status": outcome.status, **details}
