"""How many of each resource are in use at each moment, and where there is room for more."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from math import inf

from planning_core.problem import Problem
from planning_core.rules.workdays import SECOND, OpenHours, Span, spend

SHORTEST_TURN = 0.25  # hours: a run does not start for less, only to stop again


class _Load:
    def __init__(self, count: float) -> None:
        self.count, self.since, self.used = count, [-inf, inf], [0.0, 0.0]

    def add(self, start: float, end: float, amount: float) -> None:
        for moment in (start, end):
            if self.since[at := bisect_left(self.since, moment)] != moment:
                self.since.insert(at, moment)
                self.used.insert(at, self.used[at - 1])
        for at in range(bisect_left(self.since, start), bisect_left(self.since, end)):
            self.used[at] += amount

    def first_full(self, start: float, end: float, amount: float) -> tuple[float, float] | None:
        """The first time between two moments in which that amount does not fit."""
        at = bisect_right(self.since, start + 1e-9) - 1
        while self.since[at] < end - 1e-9:
            if self.used[at] + amount > self.count + 1e-9:
                return self.since[at], self.since[at + 1]
            at += 1
        return None


class Bookings:
    """A machine that needs more of a resource than there is takes all of it."""

    def __init__(self, problem: Problem) -> None:
        resources, counts = problem.resources, problem.resources.count.tolist()
        self._loads = [_Load(count) for count in counts]
        self._needs = {
            (machine, activity): [(at, min(one, counts[at])) for at, one in enumerate(amounts) if one and counts[at]]
            for activity, use in (("setup", resources.per_setup_hour), ("run", resources.per_run_hour))
            for machine, amounts in enumerate(use.T.tolist())
        }
        self.in_the_way: Counter[int] = Counter()  # resources, by how often `room` has had to go round them

    def book(self, machine: int, activity: str, spans: Iterable[Span], times: int = 1) -> None:
        for _, start, end in spans:
            for resource, amount in self._needs[machine, activity] if end > start else ():
                self._loads[resource].add(start, end, times * amount)

    def room(self, machine: int, activity: str, spans: list[Span], hours: OpenHours) -> list[Span]:
        """That work, as soon as its resources are free. A setup is done in one go, and a run may pause."""
        if not self._needs[machine, activity] or (full := self.first_full(machine, activity, spans)) is None:
            return spans
        length, now = max(SECOND, sum(end - start for _, start, end in spans)), spans[0].start
        if activity == "run":
            return spend(length, now, self._turns(machine, now, hours))
        while full is not None:
            spans = spend(length, full[1], hours.after(full[1]))
            full = self.first_full(machine, activity, spans)
        return spans

    def first_full(self, machine: int, activity: str, spans: Iterable[Span]) -> tuple[float, float] | None:
        for _, start, end in spans:
            found = [
                (full, resource)
                for resource, amount in self._needs[machine, activity]
                if end > start and (full := self._loads[resource].first_full(start, end, amount))
            ]
            if found:
                self.in_the_way[min(found)[1]] += 1
                return min(found)[0]
        return None

    def _turns(self, machine: int, now: float, hours: OpenHours) -> Iterator[Span]:
        for day, start, end in hours.after(now):
            start = max(start, now)
            while full := self.first_full(machine, "run", [Span(day, start, end)]):
                if full[0] - start >= SHORTEST_TURN:
                    yield Span(day, start, full[0])
                start = full[1]
            yield Span(day, start, end)
