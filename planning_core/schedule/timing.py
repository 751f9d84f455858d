"""Finds the timetable for one plan."""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planning_core.audit.tolerance import exceeds
from planning_core.model.quantities import change_weights
from planning_core.problem import NONE, Floats, Problem
from planning_core.schedule import params
from planning_core.schedule.annealing import Effort, annealed
from planning_core.schedule.dividing import divided_by_due_dates
from planning_core.schedule.drafting import Start
from planning_core.schedule.results import from_scheduler
from planning_core.schedule.scheduler import Scheduler, best_of
from planning_core.schedule.step_pins import with_task_at
from planning_core.solve.result import Result
from planning_core.timetable import Timetable

log = logging.getLogger(__name__)
DECIMALS = 3  # of a quantity, unless the load files ask for others


def timed(problem: Problem, result: Result, like: Timetable | None = None) -> Result:
    """The result with a timetable: its own, or else one that keeps its lots, with times near those of `like`.

    If that cannot make all the lots of a plan by periods, the audit says so.
    """
    if result.clock is not None:
        return result
    start = Start(result.plan, result.audit.expired, like=like)
    scheduler = Scheduler.of(problem, start, DECIMALS, scale_of(problem, result))
    if not problem.by_clock and (problem.campaigns or problem.has_components or len(problem.resources)):
        moves = params.MOVES_TO_SETTLE * (like is None or not agrees(result, scheduler))
        scheduler = annealed(scheduler, Effort(np.inf, moves))[0] if moves else scheduler
    return from_scheduler(result, scheduler, may_reorder=False)


def with_step_moved(problem: Problem, result: Result, job: int, step: int, machine: int, hour: float) -> Result:
    """The same lots, timed again around one step that `problem` now pins to that machine and hour."""
    like = with_task_at(result.timed.timetable, job, step, machine, hour)
    return timed(problem, replace(result, clock=None), like)


def hurried(problem: Problem, result: Result) -> Result:
    """By the clock: the same lots in the same order, each as early as it can be. It shows what holds a line up."""
    start = Start(result.plan, result.audit.expired, like=result.timed.timetable, is_hurried=True)
    return from_scheduler(result, Scheduler.of(problem, start, DECIMALS, 1.0))


def scale_of(problem: Problem, result: Result) -> float:
    """What an average lot costs in all that its timing can change."""
    costs = result.audit.costs
    fixed = costs["production"] + costs.get("purchases", 0.0) + costs.get("waste", 0.0)
    lines = problem.lines  # periods may have found a plan that costs nothing
    least = 1e-3 + lines.quantity @ (problem.products.holding_cost[lines.product] / 4 + lines.late_cost / 200)
    return max(float(least), result.audit.total_cost - 0.99 * fixed) / max(1, len(result.plan.lots))


def best_start(
    problem: Problem,
    result: Result,
    decimals: int,
    scale: float,
    like: Timetable | None = None,
    seconds: float = np.inf,
) -> Scheduler:
    """The best of a few first passes. By periods, that is one that makes all the lots if any does.

    By the clock, no further one is begun after so many `seconds`.
    """
    best, deadline = None, time.monotonic() + (seconds if problem.by_clock else np.inf)
    for start in _starts(problem, result, like):
        if best and time.monotonic() > deadline:
            break
        if best and not problem.by_clock and best.plan is result.plan and start.opens_all_overtime:
            break
        found = _first_pass(problem, start, decimals, scale)
        is_whole, was_whole = (
            not problem.by_clock and one is not None and one.plan is result.plan for one in (found, best)
        )
        if best is None or is_whole > was_whole or (is_whole == was_whole and found.standing.beats(best.standing)):
            best = found
        if agrees(result, best) and not problem.operations:
            break
    assert best is not None
    for days in params.HEAD_STARTS if problem.by_clock and not like else ():
        if time.monotonic() > deadline or not exceeds(best.standing.harm, result.audit.missed_committed):
            break
        plain = next(_starts(problem, result, None))
        found = _first_pass(problem, replace(plain, head_start_days=days), decimals, scale)
        if not exceeds(best.standing.harm, found.standing.harm):
            break
        best = best_of([best, found])
    return best


def _first_pass(problem: Problem, start: Start, decimals: int, scale: float) -> Scheduler:
    found = Scheduler.of(problem, start, decimals, scale)
    if problem.by_clock and not start.like:
        found.close_unused_hours()
        found.delay_what_is_early()
    return found


def agrees(result: Result, scheduler: Scheduler) -> bool:
    """Whether the clock does as well as the periods said."""
    is_dearer = scheduler.cost > result.audit.total_cost * (1 + params.AGREEING_SHARE) + 1e-6
    return (
        scheduler.plan is result.plan
        and not is_dearer
        and not exceeds(scheduler.standing.harm, result.audit.missed_committed)
    )


def _starts(problem: Problem, result: Result, like: Timetable | None) -> Iterator[Start]:
    plain = Start(result.plan, result.audit.expired, like=like, moving_prices=_moving_prices(problem, result))
    yield plain
    if like:
        return
    if problem.operations:
        yield from (replace(plain, lead_days=days) for days in params.LEADS_WITH_STEPS)
        divided = replace(plain, plan=divided_by_due_dates(problem, result.plan))
        yield from (replace(divided, lead_days=days) for days in (0.0, *params.LEADS_WITH_STEPS))
        return
    may_wait = problem.has_components or len(problem.resources) or (problem.routings.tool != NONE).any()
    if may_wait and (problem.campaigns or (problem.by_clock and problem.setup_carryover)):
        yield replace(plain, sets_up_early=True)
    for lead_days in params.LEADS if problem.by_clock and problem.has_components else ():
        yield replace(plain, lead_days=lead_days)
    if may_wait and problem.machines.overtime_hours.any():
        yield replace(plain, opens_all_overtime=True)


def _moving_prices(problem: Problem, result: Result) -> Floats | None:
    """A lot that the earlier plan had in that period too is as dear to move as it was for lot sizing."""
    if result.steadiness is None:
        return None
    anchor, price = result.steadiness
    return 2 * price * change_weights(problem, anchor) * anchor * np.ones_like(anchor)


def improved(result: Result, start: Scheduler, effort: Effort) -> tuple[Result, Scheduler, bool]:
    """The annealed timetable, or its start's if the audit rejects it; and whether the search was cut short."""
    best, was_cut_short = annealed(start, effort)
    found = from_scheduler(result, best)
    if found.audit.violations and not result.audit.violations:
        log.error(
            "The scheduler's timetable broke a rule, and its start is used: %s", found.audit.violations[0].message
        )
        return from_scheduler(result, start), start, was_cut_short
    return found, best, was_cut_short
