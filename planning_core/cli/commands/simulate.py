"""`lotplan simulate`"""

import argparse
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from planning_core.cli import options

if TYPE_CHECKING:
    from planning_core.plant_data import PlantData
    from planning_core.simulation import Totals
    from planning_core.simulation.plant import Extracts

SECONDS_A_PLAN = 5.0
HEADER = "date        new lines       plan cost   realised cost    on time  orders changed"
ROW = (
    "{date}  {new_lines:>9,}  {plan_cost:>14,.2f}  {realised_cost:>14,.2f}  {lines_on_time:>4}/{lines_due:<4}"
    "  {changed_lots:>4} of {near_lots}"
)
DISTURBANCES = {
    "breakdowns": "that a machine breaks down on a day, for one or two days",
    "short_yields": "that a routing gives up to 30%% less than planned on a day",
    "unreleased": "that a routing's planned orders are not released on their day",
    "cancellations": "that an open order is cancelled in a week",
    "rush_orders": "that a day brings an order due within three days",
}


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="roll a plant through many days and report cost, service and plan changes",
        description="Plan, carry out the first period, take new orders, and plan again. Nothing is published. "
        f"Each plan gets at most {SECONDS_A_PLAN:g} s unless --time-limit is given.",
    )
    options.add_plant(parser)
    parser.add_argument(
        "--from",
        "--date",
        dest="date",
        type=options.iso_date,
        metavar="YYYY-MM-DD",
        help="the first plan date (default: the oldest extracts)",
    )
    parser.add_argument("--days", type=options.whole_number(1, 3660), default=20, metavar="N", help="default: 20")
    parser.add_argument(
        "--frozen-days", type=options.whole_number(0, 3660), metavar="N", help="in place of the setting in plant.toml"
    )
    troubles = parser.add_argument_group("disturbances", "Each is a chance from 0 to 1, by default that of --disturb.")
    troubles.add_argument("--disturb", type=_chance, default=0.0, metavar="P", help="all five at once (default: 0)")
    for name, meaning in DISTURBANCES.items():
        troubles.add_argument(f"--{name.replace('_', '-')}", type=_chance, metavar="P", help=meaning)
    options.add_json(parser)
    options.add_cold_start(parser)
    options.add_solver(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    import json
    from dataclasses import asdict

    from planning_core.cli.terminal import watching
    from planning_core.simulation import Arrivals, Disturbances, simulate, totals
    from planning_core.simulation.figures import step_record
    from planning_core.simulation.plant import Extracts

    steps = []
    with watching() as watcher:
        watcher.stage("validate")
        data = _opening(arguments, extracts := Extracts(arguments.plant))
        arrivals = Arrivals(data, extracts.orders, data.settings.solver.seed)
        given = {name: getattr(arguments, name) for name in DISTURBANCES}
        chances = {name: arguments.disturb if chance is None else chance for name, chance in given.items()}
        troubles = Disturbances(data.settings.solver.seed, **chances)
        watcher.stage("solve")
        for step in simulate(
            data, arguments.days, arrivals, troubles, progress=watcher.progress, interrupt=watcher.interrupt
        ):
            steps.append(step)
            watcher.prefix = f"{step.planned.problem.first_day(1)}  "
            if not arguments.json:
                watcher.answer(f"{HEADER}\n" * (len(steps) == 1) + ROW.format(**step_record(step)))
    print(json.dumps(asdict(totals(steps)), indent=1) if arguments.json else _summary(totals(steps)))


def _chance(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a chance from 0 to 1, such as 0.05")


def _opening(arguments: argparse.Namespace, extracts: "Extracts") -> "PlantData":
    from planning_core import pipeline
    from planning_core.pipeline.solver_options import with_operations

    overrides = options.solver_overrides(arguments)
    pipeline.check_overrides(overrides)
    oldest = min([pipeline.default_date(arguments.plant), *pipeline.extract_dates(arguments.plant)])
    data = extracts.on(arguments.date or oldest)
    overrides.setdefault("time_limit", min(SECONDS_A_PLAN, data.settings.solver.time_limit))
    data = pipeline.with_solver(data, overrides, warm_start=not arguments.cold_start)
    return data if arguments.frozen_days is None else with_operations(data, frozen_days=arguments.frozen_days)


def _summary(result: "Totals") -> str:
    from planning_core.cli.summary import cost_lines
    from planning_core.simulation.order_changes import NEAR_DAYS

    lines = ["", *cost_lines(result.costs, "Realised cost"), ""]
    if round(result.stock_gained, 2):
        lines.append(
            f"Net cost      {result.net_cost:,.2f}, with the change in stock valued at {result.stock_gained:,.2f}"
        )
    if result.on_time_share is not None and result.fill_rate is not None:
        share = f"{result.on_time_share:.1%} of {result.lines_due:,} order lines, {result.fill_rate:.1%} of quantity"
        lines.append(f"On time       {share}")
    lines.append(f"Backlog       {result.backlog:,.10g} units at the end")
    lines.append(f"Plan changes  {result.changed_lots:,} of {result.near_lots:,} orders in the next {NEAR_DAYS} days")
    return "\n".join(lines)
