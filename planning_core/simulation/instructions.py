"""What a plan tells a plant to do, in names and dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from planning_core.problem import Problem
from planning_core.publish.tables.materials import purchases
from planning_core.rules.planned_orders import planned_orders, steps
from planning_core.solve.result import Result
from planning_core.timetable import Span


class PlannedOrder(NamedTuple):
    routing: str
    start: date
    quantity: float


class Task(NamedTuple):
    """A line of the dispatch list: a day's work on a setup, or on one order."""

    day: date
    order: str | None  # None for a setup
    routing: str
    quantity: float = 0.0
    hours_left: float = 0.0  # of a setup that goes on the next day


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


def instructions_of(problem: Problem, result: Result) -> tuple[dict[str, PlannedOrder], Instructions]:
    """For a plan that is not published. Its released orders must have names."""
    plan, timetable, names = result.plan, result.timed.timetable, problem.routings.names
    orders = planned_orders(problem, plan, timetable)

    def on(day: int) -> date:
        return problem.start + timedelta(day)

    def setup(routing: int, spans: Sequence[Span]) -> Iterator[tuple[float, Task]]:
        for day, start in {span.day: span.start for span in spans}.items():
            left = sum(span.end - span.start for span in spans if span.day > day)
            yield start, Task(on(day), None, names[routing], 0.0, left)

    planned: dict[str, PlannedOrder] = {}
    tasks = [
        one for at, spans in timetable.under_way.items() for one in setup(problem.machines.initial_routing[at], spans)
    ]
    for (index, activity), same in groupby(steps(problem, plan, timetable, orders), key=lambda step: step[:2]):
        routing, work = plan.lots[index].routing, list(same)
        tasks += setup(routing, [step.span for step in work]) if activity == "setup" else ()
        for _, _, span, quantity, number, released in work:
            name = f"SIM-{problem.start:%y%m%d}-{number}" if released is None else problem.released[released].name
            if name and number is not None and (total := round(sum(part for _, part in orders[number]), 9)):
                planned.setdefault(name, PlannedOrder(names[routing], on(span.day), total))
            if quantity:
                tasks.append((span.start, Task(on(span.day), name, names[routing], quantity)))
    lines = problem.lines
    sent = [Delivery(on(day), lines.order[at], lines.line[at], size) for at, _, day, _, size in timetable.deliveries]
    bought = purchases(problem, timetable).select("order_date", "arrival_date", "product", "quantity", "cost").rows()
    in_order = [task for _, task in sorted(tasks, key=lambda item: item[0])]
    return planned, Instructions(in_order, sent, [PurchaseOrder(*row) for row in bought])
