"""Puts setups and lots on the clock one after another, inside each machine's working hours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import Flags, Floats, Problem
from planning_core.rules.released import first_days

SECOND = 1 / 3600


class Workday(NamedTuple):
    """One machine's unbroken hours of one production day: regular first, then overtime or an extra shift."""

    machine: int
    day: int
    opens: float  # hours after the first day's start
    regular: float
    overtime: float
    extra_shift: float

    @property
    def closes(self) -> float:
        return self.opens + self.regular + self.overtime + self.extra_shift


class Stretch(NamedTuple):
    """The part of a setup or a run that falls on one production day."""

    lot: int
    activity: str  # "setup" or "run"
    day: int
    start: float
    end: float


@dataclass(frozen=True)
class Timing:
    workdays: list[Workday]
    stretches: list[Stretch]  # in the order of the lots; every lot has a run, if only of no length
    unhindered: "Timing | None" = None  # the same plan if no lot waited for a component
    waits_for: Mapping[int, int] = field(default_factory=dict)  # lot -> the component that comes last
    out_of_turn: tuple[int, ...] = ()  # lots that run before their place in the sequence, as others need them

    def by_period(self, problem: Problem) -> dict[tuple[int, int], list[Workday]]:
        """Workdays by (machine, period)."""
        found, period = defaultdict(list), np.repeat(np.arange(problem.periods), problem.days).tolist()
        for workday in self.workdays:
            found[workday.machine, period[workday.day]].append(workday)
        return found

    def output(self, plan: Plan) -> Iterator[tuple[int, int, float]]:
        """(lot, day, quantity): each lot's quantity, shared by its hours."""
        for index, same_lot in groupby((s for s in self.stretches if s.activity == "run"), key=lambda s: s.lot):
            runs, quantity = list(same_lot), plan.lots[index].quantity
            hours = sum(run.end - run.start for run in runs)
            for run in runs if quantity > 0 else ():
                yield index, run.day, quantity * ((run.end - run.start) / hours if hours else 1 / len(runs))


def back_to_back(problem: Problem, plan: Plan, setup_hours: Floats) -> Timing:
    """Each lot starts as early as its machine allows. A released one waits for its date, if its period allows."""
    timing = Timing(_workdays(problem, plan), [])
    workdays, dated, rate = timing.by_period(problem), first_days(problem, plan.lots), problem.routings.rate.tolist()
    clock: dict[int, float] = defaultdict(float)
    for (machine, period), same_period in groupby(enumerate(plan.lots), key=lambda item: item[1][:2]):
        lots, now, first = list(same_period), clock[machine], int(problem.edges[period])
        # A lot of no length may lie in a period with no working hours.
        days = workdays[machine, period] or [Workday(machine, first, max(now, 24.0 * first), 0, 0, 0)]
        left = sum(setup_hours[index] + lot.quantity / rate[lot.routing] for index, lot in lots)
        for index, lot in lots:
            if dated[index] > first:
                now = max(now, min(24.0 * dated[index], _latest_start(left, days)))
            work = [("setup", float(setup_hours[index]))] if lot.setup else []
            for activity, hours in [*work, ("run", lot.quantity / rate[lot.routing])]:
                timing.stretches.extend(Stretch(index, activity, *piece) for piece in spend(hours, now, days))
                now, left = timing.stretches[-1].end, left - hours
        clock[machine] = now
    return timing


def _latest_start(hours: float, days: list[Workday]) -> float:
    for workday in reversed(days):
        if hours <= workday.closes - workday.opens + SECOND:
            return max(workday.opens, workday.closes - hours)
        hours -= workday.closes - workday.opens
    return days[0].opens


def spend(hours: float, now: float, days: Iterable[Workday]) -> list[tuple[int, float, float]]:
    """(day, start, end) of the next `hours` of work. The audit's tolerance is dropped at the last day's close."""
    pieces = []
    for workday in days:
        start = max(now, workday.opens)
        room = workday.closes - start
        if room < min(hours, SECOND):
            continue
        pieces.append((workday.day, start, max(start, min(start + hours, workday.closes))))
        hours -= room
        if hours < SECOND:
            break
    return pieces or [(workday.day, start, start)]


def _workdays(problem: Problem, plan: Plan) -> list[Workday]:
    machines, shifts = problem.machines, _shift_days(problem, plan)
    overtime_left = plan.overtime.astype(float)
    workdays = []
    for machine in range(len(machines)):
        closed = 0.0
        for day in np.flatnonzero(machines.daily_hours[machine] > 0).tolist():
            period, shift = (day + problem.days_short) // problem.period_days, bool(shifts[machine, day])
            overtime = 0.0 if shift else float(min(machines.overtime_hours[machine], overtime_left[machine, period]))
            overtime_left[machine, period] -= overtime
            regular, extra = float(machines.daily_hours[machine, day]), shift * float(machines.shift_hours[machine])
            # A day of more than 24 hours pushes the next one back rather than overlapping it.
            workdays.append(Workday(machine, day, max(24.0 * day, closed), regular, overtime, extra))
            closed = workdays[-1].closes
    return workdays


def _shift_days(problem: Problem, plan: Plan) -> Flags:
    """[machine, day] where a period's extra shifts fall: on the working days with most crews still free."""
    works, crews = problem.machines.daily_hours > 0, problem.daily_crews.copy()
    shifts = np.zeros_like(works)
    choice = problem.working_days - plan.extra_shifts
    for machine, period in sorted(np.argwhere(plan.extra_shifts > 0).tolist(), key=lambda at: choice[at[0], at[1]]):
        days = np.arange(*problem.edges[period : period + 2])
        days = days[works[machine, days]]
        chosen = days[np.argsort(-crews[days], kind="stable")[: int(plan.extra_shifts[machine, period])]]
        shifts[machine, chosen] = True
        crews[chosen] -= 1
    return shifts
