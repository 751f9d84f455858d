"""When each machine works: its days, with their overtime, extra shifts and breaks."""

from collections.abc import Callable, Iterable
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import Flags, Problem
from planning_core.timetable import ExtraHours, Span, Timetable

SECOND = 1 / 3600


class Workday(NamedTuple):
    """One machine's hours of one production day: regular first, then overtime or an extra shift."""

    machine: int
    day: int
    opens: float
    regular: float
    overtime: float
    extra_shift: float
    breaks: tuple[tuple[float, float], ...] = ()

    @property
    def hours(self) -> float:
        return self.regular + self.overtime + self.extra_shift

    @property
    def closes(self) -> float:
        return self.spans(self.opens, self.hours)[-1].end

    def spans(self, now: float, hours: float) -> list[Span]:
        """So many hours of work from `now` on, around the breaks."""
        found = []
        for start, end in self.breaks:
            if now + hours <= start + SECOND / 10:
                break
            if now < start - SECOND / 10:
                found.append(Span(self.day, now, start))
                hours -= start - now
            now = max(now, end)
        return [*found, Span(self.day, now, now + hours)]


def workdays_of(problem: Problem, extra_hours: Iterable[ExtraHours], days: int) -> list[list[Workday]]:
    """By machine, for so many days, which may reach past the horizon."""
    machines, extra = problem.machines, {one[:2]: one for one in extra_hours}
    regular = np.array([problem.regular_hours_on(day) for day in range(days)]).T
    found: list[list[Workday]] = [[] for _ in machines.names]
    for machine, workdays in enumerate(found):
        closed = -inf
        for day in np.flatnonzero(regular[machine] > 0).tolist():
            workday = _regular_day(problem, machine, day, closed, float(regular[machine, day]))
            closed = workday.closes
            if one := extra.get((machine, day)):
                shift = one.extra_shift * float(machines.shift_hours[machine])
                workday = workday._replace(overtime=one.overtime, extra_shift=shift)
            workdays.append(workday)
    return found


def hours_between(problem: Problem, timetable: Timetable) -> Callable[[int, float, float], float]:
    """A function of a machine, a start and an end that gives the machine's working hours between them."""
    days = int(max((task.end for task in timetable.tasks), default=0.0) // 24) + 2
    spans = [
        np.array([span[1:] for day in own for span in day.spans(day.opens, day.hours)]).reshape(-1, 2)
        for own in workdays_of(problem, timetable.extra_hours, days)
    ]
    return lambda machine, start, end: float(np.diff(spans[machine].clip(start, max(start, end))).sum())


def _regular_day(problem: Problem, machine: int, day: int, closed: float, hours: float) -> Workday:
    """A day that lasts more than 24 hours with its breaks pushes the next one back rather than overlapping it."""
    clock, own_start = problem.clock, float(problem.machines.day_start[machine])
    opens = max(clock.hour(day, clock.start if isnan(own_start) else own_start), closed)
    breaks = [
        (begins := clock.hour(on, start), begins + end - start)
        for on in range(day - 1, day + 3)
        for start, end in problem.machines.breaks[machine]
    ]
    return Workday(machine, day, opens, hours, 0.0, 0.0, tuple(one for one in breaks if one[1] > opens))


def extra_hours_of(problem: Problem, plan: Plan) -> list[ExtraHours]:
    """Spreads each period's extra shifts over its days, and then its overtime, from its first day on."""
    machines, shifts, found = problem.machines, _shift_days(problem, plan), []
    overtime_left = plan.overtime.astype(float)
    for machine, day in np.argwhere(machines.daily_hours > 0).tolist():
        period, shift = problem.period_of_day(day), bool(shifts[machine, day])
        overtime = 0.0 if shift else float(min(machines.overtime_hours[machine], overtime_left[machine, period]))
        overtime_left[machine, period] -= overtime
        if shift or overtime > 0:
            found.append(ExtraHours(machine, day, overtime, shift))
    return found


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
