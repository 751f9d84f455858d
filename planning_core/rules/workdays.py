"""When each machine works: its days, with their overtime, extra shifts and breaks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate, count, takewhile
from math import isnan
from typing import NamedTuple

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import Flags, Problem

SECOND = 1 / 3600
WEEK = 7


class Span(NamedTuple):
    """Unbroken time on one production day, in hours after the first day's start."""

    day: int
    start: float
    end: float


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


class OpenHours:
    """One machine's working time. After the horizon, the regular hours of its last week repeat."""

    def __init__(self, problem: Problem, machine: int, workdays: list[Workday]) -> None:
        self._problem, self._machine = problem, machine
        self._spans = [span for workday in workdays for span in workday.spans(workday.opens, workday.hours)]
        self._ends, self._days = [span.end for span in self._spans], [span.day for span in self._spans]
        self._worked = [0.0, *accumulate(span.end - span.start for span in self._spans)]

    def opens(self, day: int) -> float:
        """When a production day begins for this machine, whether or not it works then."""
        before, start = (
            bisect_left(self._days, day),
            self._problem.clock.hour(day, _start(self._problem, self._machine)),
        )
        return max(start, self._ends[before - 1]) if before else start

    def worked(self, now: float) -> float:
        """Its working hours up to a moment, or up to the horizon's end."""
        at = bisect_left(self._ends, now)
        return self._worked[at] + (max(0.0, now - self._spans[at].start) if at < len(self._spans) else 0.0)

    def between(self, start: float, end: float) -> float:
        """Its working hours between two moments."""
        spans = takewhile(lambda span: span.start < end, self.after(start))
        return sum(max(0.0, min(end, span.end) - max(start, span.start)) for span in spans)

    def before(self, now: float, hours: float) -> float:
        """The latest start for work that must end by `now`. Time before the plan counts as working time."""
        if not self._spans:
            return now - hours
        worked = self.worked(now) - hours
        at = min(max(0, bisect_right(self._worked, worked + SECOND) - 1), len(self._spans) - 1)
        return min(now, self._spans[at].start + worked - self._worked[at])

    def after(self, now: float) -> Iterator[Span]:
        """Without end, unless the machine never works."""
        for at in range(bisect_left(self._ends, now), len(self._spans)):
            yield self._spans[at]
        daily, end = self._problem.machines.daily_hours[self._machine], self._problem.day_count
        week, closed = daily[-WEEK:] if daily[-WEEK:].any() else daily, self._ends[-1] if self._ends else 0.0
        for day in count(max(end, int(now // 24) - 2)) if self._spans else ():
            if hours := float(week[(day - end) % len(week)]):
                workday = _workday(self._problem, self._machine, day, closed, hours)
                yield from workday.spans(workday.opens, hours)
                closed = workday.closes

    def spend(self, hours: float, now: float, period: int) -> list[Span]:
        """The next `hours` of work. Work of no length stays in its period, even one without working hours."""
        if hours >= SECOND and self._spans:
            return spend(hours, now, self.after(now))
        first, end = self._problem.edges[period : period + 2].tolist()
        span = next((span for span in self.after(now) if span.day >= first and span.end >= now), None)
        if span and (span.day < end or now > self.opens(end)):
            return [Span(span.day, max(now, span.start), max(now, span.start))]
        return [Span(max(first, min(end - 1, int(now // 24))), now, now)]


def spend(hours: float, now: float, spans: Iterable[Span]) -> list[Span]:
    """Less than a second is dropped, so that the audit's tolerance does not spill into the next day."""
    pieces = []
    for day, opens, closes in spans:
        start = max(now, opens)
        if closes - start >= SECOND:
            pieces.append(Span(day, start, min(start + hours, closes)))
            if (hours := hours - (closes - start)) < SECOND:
                break
    return pieces


def dawn(problem: Problem, day: int) -> float:
    """When a day's goods are there: as the first machine starts."""
    return problem.clock.hour(day, _first_start(problem))


def workdays_of(problem: Problem, plan: Plan) -> list[list[Workday]]:
    """By machine."""
    machines, shifts = problem.machines, _shift_days(problem, plan)
    overtime_left = plan.overtime.astype(float)
    found: list[list[Workday]] = [[] for _ in machines.names]
    for machine, workdays in enumerate(found):
        closed = -np.inf
        for day in np.flatnonzero(machines.daily_hours[machine] > 0).tolist():
            period, shift = problem.period_of_day(day), bool(shifts[machine, day])
            overtime = 0.0 if shift else float(min(machines.overtime_hours[machine], overtime_left[machine, period]))
            overtime_left[machine, period] -= overtime
            regular, extra = float(machines.daily_hours[machine, day]), shift * float(machines.shift_hours[machine])
            workdays.append(_workday(problem, machine, day, closed, regular, overtime, extra))
            closed = workdays[-1].closes
    return found


@lru_cache(maxsize=1)
def _first_start(problem: Problem) -> float:
    return float(np.nanmin(problem.machines.day_start, initial=problem.clock.start))


def _start(problem: Problem, machine: int) -> float:
    own = float(problem.machines.day_start[machine])
    return problem.clock.start if isnan(own) else own


def _workday(
    problem: Problem, machine: int, day: int, closed: float, regular: float, overtime: float = 0.0, extra: float = 0.0
) -> Workday:
    """A day of more than 24 hours pushes the next one back rather than overlapping it."""
    clock = problem.clock
    opens = max(clock.hour(day, _start(problem, machine)), closed)
    breaks = [
        (begins := clock.hour(on, start), begins + end - start)
        for on in range(day - 1, day + 3)
        for start, end in problem.machines.breaks[machine]
    ]
    return Workday(machine, day, opens, regular, overtime, extra, tuple(one for one in breaks if one[1] > opens))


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
