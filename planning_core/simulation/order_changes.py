"""Counts overnight changes as SAP and the floor see them: by order, with times and purchases."""

from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from typing import NamedTuple

from planning_core.rolling import Replanned
from planning_core.rules.planned_orders import planned_orders, steps
from planning_core.simulation.instructions import instructions_of
from planning_core.simulation.rolling import NEAR_DAYS
from planning_core.timetable import Span


class Issued(NamedTuple):
    day: date  # on which it starts, or is to be ordered
    subject: str
    quantity: float
    times: tuple[datetime | date, ...]


class OrderChanges(NamedTuple):
    """Of the earlier plan's orders and requisitions that start in the next days."""

    orders: int = 0
    changed_orders: int = 0  # or cancelled
    requisitions: int = 0
    changed_requisitions: int = 0


def order_changes(earlier: Replanned, today: Replanned) -> OrderChanges:
    first, counts = today.problem.start, []
    for issued in (_orders, _requisitions):
        near = Counter(one for one in issued(earlier) if first <= one.day < first + timedelta(NEAR_DAYS))
        counts += [near.total(), (near - Counter(issued(today))).total()]
    return OrderChanges(*counts)


def _orders(planned: Replanned) -> list[Issued]:
    problem, plan, timetable = planned.problem, planned.result.plan, planned.result.timed.timetable
    orders = planned_orders(problem, plan, timetable)
    spans: dict[int, dict[tuple[int, str], list[Span]]] = defaultdict(lambda: defaultdict(list))
    for part in steps(problem, plan, timetable, orders):
        if part.planned is not None:
            spans[part.planned][part.task.step, part.activity].append(part.span)
    found = []
    for number, own in spans.items():
        day = problem.start + timedelta(min(span.day for parts in own.values() for span in parts))
        hours = [hour for _, parts in sorted(own.items()) for hour in (parts[0].start, parts[-1].end)]
        routing = problem.routings.names[plan.lots[orders[number][0].lot].routing]
        quantity = round(sum(share.quantity for share in orders[number]), 6)
        found.append(Issued(day, routing, quantity, tuple(map(problem.clock.utc, hours))))
    return found


def _requisitions(planned: Replanned) -> list[Issued]:
    purchases = instructions_of(planned.data, planned.problem, planned.result)[1].purchases
    return [
        Issued(one.day, f"{one.product} from {one.supplier}", round(one.quantity, 6), (one.arrives,))
        for one in purchases
    ]
