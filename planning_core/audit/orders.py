"""How many orders the floor gets, for the routings that take a quantity for each."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from planning_core.plan import Lot
from planning_core.problem import Floats, Problem
from planning_core.timetable import Timetable

OVERSIZE = 1e-3  # of a unit, by which an order may exceed the largest


def orders_for(problem: Problem, routing: int, quantity: float) -> int:
    return max(1, ceil((quantity - OVERSIZE) / problem.largest_order[routing])) if quantity > 0 else 0


def carries_on(problem: Problem, before: Lot, lot: Lot) -> bool:
    """With campaigns, an order goes on into the next lot unless a setup or an idle period lies between them.

    By the clock, lot sizes hold across idle periods, so an order of a routing that has any does too.
    """
    if not problem.campaigns or problem.operations or lot.setup or before.routing != lot.routing:
        return False
    is_idle_between = problem.working_days[lot.machine, before.period + 1 : lot.period].any()
    return not is_idle_between or bool(problem.by_clock and problem.has_run_sizes[lot.routing])


def orders_begun(problem: Problem, lots: Sequence[Lot]) -> list[int]:
    """For each lot, in the order in which they run; 0 where its routing does not count them."""
    begun, so_far = [0] * len(lots), 0.0
    for at, lot in enumerate(lots if problem.routings.per_order.nnz else ()):
        if problem.routings.counts_orders[lot.routing]:
            before = so_far if at and carries_on(problem, lots[at - 1], lot) else 0.0
            so_far = before + lot.quantity
            begun[at] = orders_for(problem, lot.routing, so_far) - orders_for(problem, lot.routing, before)
    return begun


def orders_by_period(problem: Problem, lots: Sequence[Lot]) -> Floats:
    """[routing, period]"""
    counts = np.zeros((len(problem.routings), problem.periods))
    for lot, begun in zip(lots, orders_begun(problem, lots), strict=True):
        counts[lot.routing, lot.period] += begun
    return counts


def taken_by_orders(problem: Problem, lots: Sequence[Lot]) -> Floats | float:
    """[product, period] beside what each unit takes."""
    per_order = problem.routings.per_order
    return per_order @ orders_by_period(problem, lots) if per_order.nnz else 0.0


def lots_as_run(timetable: Timetable) -> list[Lot]:
    """[task]"""
    jobs = timetable.jobs
    return [
        Lot(task.machine, jobs[task.job].period, jobs[task.job].routing, task.quantity, bool(task.setup))
        for task in timetable.tasks
    ]


def orders_by_job(problem: Problem, timetable: Timetable) -> list[int]:
    begun = [0] * len(timetable.jobs)
    if problem.routings.per_order.nnz:
        for task, count in zip(timetable.tasks, orders_begun(problem, lots_as_run(timetable)), strict=True):
            begun[task.job] = max(begun[task.job], count)
    return begun
