"""The orders that SAP and the MES get: one for the unreleased part of each run, split at the routing's `max_lot`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil, floor
from typing import NamedTuple

from planning_core.audit.orders import carries_on, lots_as_run
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.rules import campaigns
from planning_core.rules.released import open_quantities, pieces_made
from planning_core.rules.stretches import stretches
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import usage_of
from planning_core.rules.workdays import hours_between
from planning_core.timetable import Span, Task, Timetable

SHORTEST_PAUSE = 0.25  # hours: a period with less left over counts as full


class Share(NamedTuple):
    """What one lot makes of an order."""

    lot: int
    quantity: float


class Part(NamedTuple):
    """A stretch of the timed schedule, or the part of it that is for one order."""

    lot: int
    activity: str
    span: Span
    quantity: float
    planned: int | None  # the position of its planned order
    released: int | None  # or of its released one
    task: Task


def unbroken_runs(problem: Problem, plan: Plan, timetable: Timetable) -> list[range]:
    """Lots with a pause between them share a run only if the lot sizes need it."""
    if problem.operations:
        return [range(at, at + 1) for at in range(len(plan.lots))]
    if not problem.campaigns:
        return campaigns.runs(problem, plan.lots)
    return _runs_by_clock(problem, plan, timetable) if problem.by_clock else _runs_by_periods(problem, plan)


def _runs_to_order(problem: Problem, plan: Plan, timetable: Timetable) -> list[Sequence[int]]:
    """Where each order takes a quantity, the runs are those for which the audit has counted it."""
    counts = problem.routings.counts_orders
    runs: list[Sequence[int]] = list(unbroken_runs(problem, plan, timetable))
    if problem.operations or not counts.any():
        return runs
    lots, counted = lots_as_run(timetable), list[list[int]]()
    for at, (task, lot) in enumerate(zip(timetable.tasks, lots, strict=True)):
        if counts[lot.routing] and at and carries_on(problem, lots[at - 1], lot):
            counted[-1].append(task.job)
        elif counts[lot.routing]:
            counted.append([task.job])
    return [*(run for run in runs if not counts[plan.lots[run[0]].routing]), *counted]


def _runs_by_clock(problem: Problem, plan: Plan, timetable: Timetable) -> list[range]:
    routings, tasks, found = problem.routings, {task.job: task for task in timetable.tasks}, list[range]()
    working = hours_between(problem, timetable)

    def is_valid(run: range) -> bool:
        routing, total = plan.lots[run.start].routing, sum(plan.lots[at].quantity for at in run)
        multiple = routings.lot_multiple[routing]
        return (
            total > 0
            and not exceeds(routings.min_lot[routing], total)
            and (not multiple or is_multiple(total, multiple))
        )

    for stretch in campaigns.stretches(plan.lots):
        first = stretch.start
        for at in stretch[1:]:
            pauses = working(tasks[at].machine, tasks[at - 1].end, tasks[at].begins) > SHORTEST_PAUSE
            if pauses and is_valid(range(first, at)) and is_valid(range(at, stretch.stop)):
                found, first = [*found, range(first, at)], at
        found.append(range(first, stretch.stop))
    return found


def _runs_by_periods(problem: Problem, plan: Plan) -> list[range]:
    """There is a pause between two periods that both have hours to spare."""
    lots, free = plan.lots, problem.regular_hours.copy()
    for lot, setup in zip(lots, usage_of(problem, plan).setup_hours.tolist(), strict=True):
        free[lot[:2]] -= setup + lot.quantity / problem.routings.rate[lot.routing]
    found: list[range] = []
    for stretch in campaigns.stretches(lots):
        first = stretch.start
        for at in stretch[1:]:
            before, lot = lots[at - 1 : at + 1]
            pauses = before.quantity and before.period < lot.period
            pauses = pauses and min(free[before[:2]], free[lot[:2]]) > SHORTEST_PAUSE
            done = pauses and campaigns.divided(problem, lots, range(first, at))
            if done and campaigns.divided(problem, lots, range(at, stretch.stop)):
                found, first = found + done, at
        rest = range(first, stretch.stop)
        found += campaigns.divided(problem, lots, rest) or [range(at, at + 1) for at in rest]
    return found


def planned_orders(problem: Problem, plan: Plan, timetable: Timetable) -> list[list[Share]]:
    """An empty lot, which is a setup made ahead, goes with its run. With none it is an order for nothing."""
    free, orders = open_quantities(problem, plan.lots), []
    for run in _runs_to_order(problem, plan, timetable):
        shares = [Share(at, free[at]) for at in run if free[at] or not plan.lots[at].quantity]
        if any(plan.lots[at].quantity > free[at] for at in run):  # then such a setup is not for the planned part
            orders += [[share] for share in shares if not share.quantity]
            shares = [share for share in shares if share.quantity]
        if shares:
            total = round(sum(share.quantity for share in shares), 9)
            routing = plan.lots[run[0]].routing
            orders += _dealt(shares, [total] if routing in problem.operations else order_sizes(problem, routing, total))
    return sorted(orders, key=lambda shares: shares[0].lot)


def order_sizes(problem: Problem, routing: int, total: float) -> list[float]:
    """Full orders first. They give up what the last one lacks of the minimum, if they can all keep theirs."""
    routings = problem.routings
    most, least = float(routings.max_lot[routing]), float(routings.min_lot[routing])
    if step := float(routings.lot_multiple[routing] or routings.unit[routing]):
        most = most and max(1, floor(most / step + 1e-9)) * step
    if not most or total <= most + CRUMB:
        return [total]
    sizes = [most] * (ceil((total - CRUMB) / most) - 1)
    sizes.append(total - sum(sizes))
    for at in reversed(range(1, len(sizes))) if total >= least * len(sizes) - CRUMB else ():
        lacking = max(0.0, least - sizes[at])
        sizes[at], sizes[at - 1] = sizes[at] + lacking, sizes[at - 1] - lacking
    return [round(size, 9) for size in sizes]


def needs_of_lot(problem: Problem, routing: int, quantity: float) -> dict[int, float]:
    """By component, what a new lot takes in all its steps and orders."""
    orders = len(order_sizes(problem, routing, quantity)) if problem.routings.counts_orders[routing] else 0
    needs: dict[int, float] = defaultdict(float)
    for step in problem.steps[routing]:
        for component, need in step.needs(quantity, orders * (quantity > 0)):
            needs[component] += need
    return dict(sorted(needs.items()))


def _dealt(shares: list[Share], sizes: list[float]) -> list[list[Share]]:
    orders: list[list[Share]] = [[]]
    room = sizes[0]
    for lot, left in shares:
        while left > room + CRUMB and len(orders) < len(sizes):
            orders[-1] += [Share(lot, round(room, 9))] if room > CRUMB else []
            left, room = left - room * (room > CRUMB), sizes[len(orders)]
            orders.append([])
        orders[-1].append(Share(lot, round(left, 9)))
        room -= left
    return orders


def steps(problem: Problem, plan: Plan, timetable: Timetable, orders: Sequence[list[Share]]) -> Iterator[Part]:
    """The schedule, cut wherever one order gives way to the next. A lot makes its released part first."""
    owed: list[list[tuple[float, int | None, int | None]]] = [
        [(piece.quantity, None, piece.order) for piece in pieces] for pieces in pieces_made(problem, plan.lots)
    ]
    for number, shares in enumerate(orders):
        for lot, quantity in shares:
            owed[lot].append((quantity, number, None))
    for lot, activity, (day, start, end), left, task in stretches(problem, timetable):
        queue = owed[lot]
        if activity == "setup":
            yield Part(lot, activity, Span(day, start, end), 0.0, *queue[0][1:], task)
            continue
        while len(queue) > 1 and queue[0][0] < left - CRUMB:
            size, planned, released = queue.pop(0)
            if size > CRUMB:
                until = start + (end - start) * size / left
                yield Part(lot, activity, Span(day, start, until), round(size, 9), planned, released, task)
                start, left = until, left - size
        yield Part(lot, activity, Span(day, start, end), round(left, 9), *queue[0][1:], task)
        queue[0] = queue[0][0] - left, *queue[0][1:]
