"""Mends the timetable that the floor already has, and keeps it unless a new one saves more than its changes cost."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning_core.audit.tolerance import exceeds
from planning_core.plan import Lot, Purchase
from planning_core.problem import Problem
from planning_core.rules.planned_orders import planned_orders
from planning_core.schedule import params
from planning_core.schedule.annealing import Effort, annealed
from planning_core.schedule.calendars import seconds
from planning_core.schedule.drafting import IssuedTimes, Start
from planning_core.schedule.engine.records import DAY, HOUR, NEAR_DAYS
from planning_core.schedule.feedback import without_cut_work
from planning_core.schedule.results import from_scheduler
from planning_core.schedule.scheduler import Scheduler, best_of
from planning_core.schedule.summary import extra_hours_by_period
from planning_core.schedule.timing import improved, scale_of
from planning_core.solve.result import Result
from planning_core.timetable import Arrival, Timetable


class Issued(NamedTuple):
    """An earlier timetable, in today's terms."""

    problem: Problem  # with released orders divided as they were in it
    start: Start


def mended(earlier: Issued, fresh: Result, effort: Effort, decimals: int) -> Result | None:
    """The issued timetable with what today's news makes necessary. None if the `fresh` one is to be preferred."""
    problem, issued = earlier
    scale, price, trials = scale_of(problem, fresh), change_price(problem, fresh), []
    joining_days = () if problem.operations else params.JOINING_DAYS
    for start in (issued, *(_joined(earlier, fresh, day) for day in joining_days)):
        timed = Scheduler.of(problem, replace(start, change_price=price), decimals, scale)
        if timed.problem is problem and without_cut_work(problem, timed.plan.lots) is problem:
            trials.append(annealed(timed, effort.share(params.MENDING_TRIAL_SHARE))[0])
    valid = [trial for trial in trials if not from_scheduler(fresh, trial).audit.violations]
    if not valid:
        return None
    rest = 1 - len(trials) * params.MENDING_TRIAL_SHARE
    found = improved(fresh, best_of(valid), effort.share(rest))[0]
    return found if is_worth_keeping(problem, issued, found, fresh) else None


def change_price(problem: Problem, result: Result) -> float:
    return params.CHANGE_PRICE * scale_of(problem, result)


def is_worth_keeping(problem: Problem, issued: Start, steady: Result, fresh: Result) -> bool:
    """Whether the steady plan serves as well as the fresh one, and spares more changes than it costs."""
    ours, theirs = steady.audit, fresh.audit
    if ours.violations or exceeds(ours.overflow.sum(), theirs.overflow.sum()):
        return False
    missed, their_missed = ours.missed_committed, theirs.missed_committed
    if exceeds(missed, their_missed) or exceeds(their_missed, missed):
        return missed < their_missed
    spared = near_changes(problem, issued, fresh) - near_changes(problem, issued, steady)
    worth = min(change_price(problem, fresh) * spared, params.MOST_FOR_STEADINESS * theirs.total_cost)
    return ours.total_cost <= theirs.total_cost + worth


def _joined(earlier: Issued, fresh: Result, day: int) -> Start:
    """The issued orders that start before that day, and the fresh plan's from then on, which know of new orders."""
    problem, issued = earlier
    timetable, like = fresh.timed.timetable, issued.like or fresh.timed.timetable
    own_cells = {*problem.caps, *problem.frozen, *map(tuple, np.argwhere(problem.firm).tolist())}
    lots: list[tuple[Lot, IssuedTimes | None, int]] = []
    is_kept = False
    for at, lot in enumerate(issued.plan.lots):
        goes_on = is_kept and problem.campaigns and issued.plan.lots[at - 1].routing == lot.routing
        times = issued.issued.get(at)
        is_kept = goes_on or times is None or times.start < day * DAY or (lot.routing, lot.period) in own_cells
        if is_kept:
            lots.append((lot, times, times.start if times else 0))
    for shares in planned_orders(problem, fresh.plan, timetable):
        parts = [(fresh.plan.lots[at], timetable.tasks_of[at][0]) for at, _ in shares]
        if parts[0][1].run[0].day >= day and not any((lot.routing, lot.period) in own_cells for lot, _ in parts):
            for (lot, task), share in zip(parts, shares, strict=True):
                lots.append((lot._replace(quantity=share.quantity, setup=True), None, seconds(task.start)))
    lots.sort(key=lambda one: (*one[0][:2], one[2]))

    def is_near(arrival: Arrival) -> bool:
        return arrival.day < max(day, NEAR_DAYS + problem.offers.lead_days[arrival.offer])

    arrivals = (*filter(is_near, like.arrivals), *(one for one in timetable.arrivals if not is_near(one)))
    hours = [one for one in like.extra_hours if one.day < day] + [
        one for one in timetable.extra_hours if one.day >= day
    ]
    like = replace(like, arrivals=arrivals, extra_hours=tuple(hours))
    overtime, shifts = extra_hours_by_period(problem, like)
    plan = replace(
        issued.plan,
        lots=tuple(lot for lot, _, _ in lots),
        overtime=overtime,
        extra_shifts=shifts,
        purchases=tuple(Purchase(offer, problem.period_of_day(day), quantity) for offer, day, quantity in arrivals),
    )
    return replace(
        issued,
        plan=plan,
        like=like,
        issued={at: times for at, (_, times, _) in enumerate(lots) if times},
        not_before={at: start / HOUR for at, (_, times, start) in enumerate(lots) if not times},
    )


def _starts(timetable: Timetable) -> Counter[tuple[int, float, int]]:
    tasks = (task for task in timetable.tasks if task.quantity)
    return Counter((timetable.jobs[task.job].routing, task.quantity, seconds(task.start)) for task in tasks)


def near_changes(problem: Problem, issued: Start, result: Result) -> int:
    """How many lots and purchases of the next days differ from those issued, in quantity or in time."""
    lots, timetable = issued.plan.lots, result.timed.timetable
    before = Counter((lots[at].routing, lots[at].quantity, times.start) for at, times in issued.issued.items())
    before = _starts(issued.like) if problem.operations and issued.like else before
    after = _starts(timetable)
    for counts, arrivals in ((before, issued.like.arrivals if issued.like else ()), (after, timetable.arrivals)):
        for offer, day, quantity in arrivals:
            counts[len(problem.routings) + offer, quantity, (day - int(problem.offers.lead_days[offer])) * DAY] += 1
    gone, new = (
        sum(count for (*_, start), count in difference.items() if start < NEAR_DAYS * DAY)
        for difference in (before - after, after - before)
    )
    return max(gone, new)
