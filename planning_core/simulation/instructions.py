"""What a plan tells a plant to do, in names and dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

import polars as pl

from planning_core.plant_data import PlantData
from planning_core.problem import NONE, Problem
from planning_core.publish.tables.buying import Buying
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
    hours_left: float = 0.0  # of a setup, or of a step's fixed hours, that go on the next day
    machine: int = NONE
    step: int = 0
    takes_for: float = 0.0  # units whose components it takes at once, since its lot starts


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
    supplier: str | None
    usable: date


@dataclass(frozen=True)
class Instructions:
    tasks: list[Task]  # in the order they start
    deliveries: list[Delivery]
    purchases: Sequence[PurchaseOrder] = ()


def purchase_orders(purchases: pl.DataFrame) -> list[PurchaseOrder]:
    columns = "order_date", "arrival_date", "product", "quantity", "cost", "supplier", "usable_date"
    return [PurchaseOrder(*row) for row in purchases.select(columns).rows()]


def instructions_of(data: PlantData, problem: Problem, result: Result) -> tuple[dict[str, PlannedOrder], Instructions]:
    """For a plan that is not published. Its released orders must have names."""
    plan, timetable, names = result.plan, result.timed.timetable, problem.routings.names
    orders = planned_orders(problem, plan, timetable)

    def on(day: int) -> date:
        return problem.start + timedelta(day)

    def setup(routing: int, spans: Sequence[Span], machine: int, step: int) -> Iterator[tuple[float, Task]]:
        for day, start in {span.day: span.start for span in spans}.items():
            left = sum(span.end - span.start for span in spans if span.day > day)
            yield start, Task(on(day), None, names[routing], 0.0, left, machine, step)

    planned: dict[str, PlannedOrder] = {}
    tasks = [
        one
        for at, spans in timetable.under_way.items()
        for one in setup(problem.machines.initial_routing[at], spans, at, problem.machines.initial_step[at])
    ]
    for (task, activity), same in groupby(
        steps(problem, plan, timetable, orders), key=lambda part: (part.task, part.activity)
    ):
        routing, work = plan.lots[task.job].routing, list(same)
        tasks += setup(routing, [part.span for part in work], task.machine, task.step) if activity == "setup" else ()
        for at, (_, _, span, quantity, number, released, _) in enumerate(work):
            name = f"SIM-{problem.start:%y%m%d}-{number}" if released is None else problem.released[released].name
            if name and number is not None and (total := round(sum(part for _, part in orders[number]), 9)):
                start = min(on(span.day), planned[name].start if name in planned else date.max)
                planned[name] = PlannedOrder(names[routing], start, total)
            if routing in problem.operations and activity == "run":
                hours = sum(end - start for _, start, end in task.run if start >= span.end)
                left = max(0.0, hours - task.quantity / problem.operation(routing, task.step, task.machine).rate)
                tasks.append(
                    (span.end, Task(on(span.day), name, names[routing], quantity, left, task.machine, task.step))
                )
            elif quantity:
                rest = sum(part.quantity for part in work[at:] if (part.planned, part.released) == (number, released))
                one = Task(on(span.day), name, names[routing], quantity, machine=task.machine)
                tasks.append((span.start, one._replace(takes_for=rest) if problem.by_clock else one))
    lines = problem.lines
    sent = [Delivery(on(day), lines.order[at], lines.line[at], size) for at, _, day, _, size in timetable.deliveries]
    bought = Buying(data, problem, result).purchases()
    in_order = [task for _, task in sorted(tasks, key=lambda item: item[0])]
    return planned, Instructions(in_order, sent, purchase_orders(bought))
