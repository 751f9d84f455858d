"""Counts overnight changes as the change files for SAP and the floor give them: by order, with times and purchases."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from planning_core.publish.tables.buying import Buying
from planning_core.rolling import Replanned
from planning_core.rules.planned_orders import planned_orders, steps
from planning_core.schedule.engine.records import NEAR_DAYS
from planning_core.simulation.instructions import purchase_orders
from planning_core.timetable import Span

__all__ = ["NEAR_DAYS", "OrderChanges", "order_changes"]


class _Order(NamedTuple):
    day: date  # on which it starts, or is to be ordered
    subject: str
    quantity: float
    times: tuple[datetime | date, ...]
    places: tuple[int | str | None, ...]  # its steps' machines, or its supplier


class OrderChanges(NamedTuple):
    """Of the orders and requisitions that start in the next days, in the earlier plan or in today's."""

    orders: int = 0
    changed_orders: int = 0  # or created, or cancelled
    requisitions: int = 0
    changed_requisitions: int = 0

    @property
    def near(self) -> int:
        return self.orders + self.requisitions

    @property
    def changed(self) -> int:
        return self.changed_orders + self.changed_requisitions


def order_changes(earlier: Replanned, today: Replanned) -> OrderChanges:
    first = today.problem.start
    return OrderChanges(
        *_counted(_orders(earlier), _orders(today), first),
        *_counted(_requisitions(earlier), _requisitions(today), first),
    )


def _counted(before: Sequence[_Order], after: Sequence[_Order], first: date) -> tuple[int, int]:
    """An order that goes and one of the same subject that comes are one order that changes."""

    def near(orders: Counter[_Order]) -> Counter[str]:
        return Counter(one.subject for one in orders.elements() if first <= one.day < first + timedelta(NEAR_DAYS))

    old, new = Counter(before), Counter(after)
    changed = (near(old - new) | near(new - old)).total()
    return near(old & new).total() + changed, changed


def _orders(planned: Replanned) -> list[_Order]:
    problem, plan, timetable = planned.problem, planned.result.plan, planned.result.timed.timetable
    orders = planned_orders(problem, plan, timetable)
    spans: dict[int, dict[tuple[int, int, str], list[Span]]] = defaultdict(lambda: defaultdict(list))
    for part in steps(problem, plan, timetable, orders):
        if part.planned is not None:
            spans[part.planned][part.task.step, part.task.machine, part.activity].append(part.span)
    found = []
    for number, own in spans.items():
        day = problem.start + timedelta(min(span.day for parts in own.values() for span in parts))
        hours = [hour for _, parts in sorted(own.items()) for hour in (parts[0].start, parts[-1].end)]
        routing = problem.routings.names[plan.lots[orders[number][0].lot].routing]
        quantity = round(sum(share.quantity for share in orders[number]), 6)
        machines = tuple(machine for _, machine, _ in sorted(own))
        found.append(_Order(day, routing, quantity, tuple(map(problem.clock.utc, hours)), machines))
    return found


def _requisitions(planned: Replanned) -> list[_Order]:
    purchases = purchase_orders(Buying(planned.data, planned.problem, planned.result).purchases())
    return [_Order(one.day, one.product, round(one.quantity, 6), (one.arrives,), (one.supplier,)) for one in purchases]
