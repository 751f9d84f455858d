"""What a plan tells a plant to do, in names and dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.publish.tables.materials import purchases
from planning_core.rules.delivery import deliveries
from planning_core.rules.released import open_quantities, pieces_made
from planning_core.rules.timing import time_plan
from planning_core.rules.usage import usage_of


class PlannedOrder(NamedTuple):
    routing: str
    start: date
    quantity: float


class Task(NamedTuple):
    """A line of the dispatch list: a setup, or a day's run for one order."""

    day: date
    order: str | None  # None for a setup
    routing: str
    quantity: float = 0.0


class Delivery(NamedTuple):
    day: date
    order: str
    line: str
    quantity: float


class PurchaseOrder(NamedTuple):
    day: date
    arrives: date
    product: str
    quantity: float
    cost: float


@dataclass(frozen=True)
class Instructions:
    tasks: list[Task]  # in the order they start
    deliveries: list[Delivery]
    purchases: Sequence[PurchaseOrder] = ()


def instructions_of(problem: Problem, plan: Plan) -> tuple[dict[str, PlannedOrder], Instructions]:
    """For a plan that is not published. Its released orders must have names."""
    timing, names = time_plan(problem, plan, usage_of(problem, plan).setup_hours), problem.routings.names

    def on(day: int) -> date:
        return problem.start + timedelta(day)

    first = {stretch.lot: on(stretch.day) for stretch in reversed(timing.stretches)}
    planned, owed = {}, []
    parts = zip(plan.lots, pieces_made(problem, plan.lots), open_quantities(problem, plan.lots), strict=True)
    for index, (lot, pieces, unreleased) in enumerate(parts):
        owed.append({problem.released[piece.order].name: piece.quantity for piece in pieces})
        if unreleased > 0:
            planned[name := f"SIM-{problem.start:%y%m%d}-{index}"] = PlannedOrder(
                names[lot.routing], first[index], unreleased
            )
            owed[index][name] = unreleased
    tasks = [(index, Task(first[index], None, names[lot.routing])) for index, lot in enumerate(plan.lots) if lot.setup]
    for index, day, quantity in timing.output(plan):
        for order, left in owed[index].items():
            if (part := min(quantity, left)) > 0:
                tasks.append((index, Task(on(day), order, names[plan.lots[index].routing], part)))
                owed[index][order], quantity = left - part, quantity - part
    lines = problem.lines
    sent = [
        Delivery(on(portion.ship_day), lines.order[portion.line], lines.line[portion.line], portion.quantity)
        for portion in deliveries(problem, plan, timing).portions
    ]
    starts = {stretch.lot: stretch.start for stretch in reversed(timing.stretches) if stretch.activity == "run"}
    bought = purchases(problem, plan).select("order_date", "arrival_date", "product", "quantity", "cost").rows()
    in_order = [task for _, task in sorted(tasks, key=lambda item: (starts[item[0]], item[0]))]
    return planned, Instructions(in_order, sent, [PurchaseOrder(*row) for row in bought])
