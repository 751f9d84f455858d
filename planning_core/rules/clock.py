"""Puts setups and lots on the clock one after another, inside each machine's working hours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise
from math import floor
from typing import NamedTuple

from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.rules.released import first_days
from planning_core.rules.workdays import SECOND, OpenHours, Span, Workday, workdays_of


class Stretch(NamedTuple):
    """An unbroken part of a setup or a run, on one production day."""

    lot: int
    activity: str  # "setup" or "run"
    day: int
    start: float
    end: float


@dataclass(frozen=True)
class Timing:
    workdays: list[Workday]
    stretches: list[Stretch]  # in the order of the lots; every lot has a run, if only of no length
    units: Sequence[float]  # [lot] of which it makes whole numbers, or 0
    under_way: Mapping[int, list[Span]] = field(default_factory=dict)  # machine -> the rest of a setup begun earlier
    unhindered: "Timing | None" = None  # the same plan if no lot waited
    waits_for: Mapping[int, int] = field(default_factory=dict)  # lot -> the component that comes last
    queues_for: Mapping[int, int] = field(default_factory=dict)  # lot -> the resource that it waits for longest
    hours_waited: Mapping[int, float] = field(default_factory=dict)  # lot -> working hours, for either
    out_of_turn: tuple[int, ...] = ()  # lots that run before their place in the sequence, as others need them

    def by_period(self, problem: Problem) -> dict[tuple[int, int], list[Workday]]:
        """Workdays by (machine, period)."""
        found = defaultdict(list)
        for workday in self.workdays:
            found[workday.machine, problem.period_of_day(workday.day)].append(workday)
        return found

    def made(self, plan: Plan) -> Iterator[float]:
        """For each stretch, its share of its lot's quantity, by hours. A piece counts once it is finished."""
        for (index, activity), same in groupby(self.stretches, key=lambda stretch: stretch[:2]):
            hours = list(accumulate(stretch.end - stretch.start for stretch in same))
            quantity, unit = plan.lots[index].quantity * (activity == "run"), self.units[index]
            so_far = [quantity * part / hours[-1] for part in hours[:-1]]
            so_far = [floor(part / unit + 1e-6) * unit for part in so_far] if unit else so_far
            yield from (after - before for before, after in pairwise([0.0, *so_far, quantity]))

    def output(self, plan: Plan) -> Iterator[tuple[int, int, float]]:
        """(lot, day, quantity), for each day on which a lot gives something."""
        both = zip(self.stretches, self.made(plan), strict=True)
        for (index, day), same in groupby(both, key=lambda one: (one[0].lot, one[0].day)):
            if quantity := sum(made for _, made in same):
                yield index, day, quantity


class Timetable:
    """A plan's hours, and the times between which each lot is meant to be made."""

    def __init__(self, problem: Problem, plan: Plan, setup_hours: Sequence[float]) -> None:
        self.problem, self.lots, self.setup_hours = problem, plan.lots, setup_hours
        self.workdays = workdays_of(problem, plan)
        self.hours = [OpenHours(problem, machine, days) for machine, days in enumerate(self.workdays)]
        rate, edges = problem.routings.rate.tolist(), problem.edges.tolist()
        self.run_hours = [lot.quantity / rate[lot.routing] for lot in plan.lots]
        self.units = [float(problem.routings.unit[lot.routing]) for lot in plan.lots]
        self.opens = [self.hours[lot.machine].opens(edges[lot.period]) for lot in plan.lots]
        self.closes = [self.hours[lot.machine].opens(edges[lot.period + 1]) for lot in plan.lots]
        self.dated = first_days(problem, plan.lots)
        latest = self.latest_starts(self.closes)
        self.not_before = [self._not_before(index, start) for index, start in enumerate(latest)]

    def latest_starts(self, deadlines: Sequence[float]) -> list[float]:
        """For each lot to end by its deadline, and its machine's later lots by theirs."""
        starts, following = [0.0] * len(self.lots), dict[int, float]()
        for index in reversed(range(len(self.lots))):
            machine, hours = self.lots[index].machine, self.setup_hours[index] + self.run_hours[index]
            end = min(deadlines[index], following.get(machine, deadlines[index]))
            starts[index] = following[machine] = self.hours[machine].before(end, hours)
        return starts

    def may_begin_early(self, index: int) -> bool:
        """With campaigns, the setup of a period's first lot may begin in the free hours before."""
        is_first = not index or self.lots[index - 1][:2] != self.lots[index][:2]
        return self.problem.campaigns and is_first and self.setup_hours[index] > 0

    def _not_before(self, index: int, latest: float) -> float:
        """A setup begins no earlier than it must. A released lot waits for its date, if its period allows."""
        hours, opens = self.hours[self.lots[index].machine], self.opens[index]
        if self.may_begin_early(index) and hours.worked(opens) - hours.worked(latest) > SECOND:
            return max(latest, hours.before(opens, self.setup_hours[index]))
        return max(opens, min(hours.opens(self.dated[index]), latest))


def back_to_back(table: Timetable) -> Timing:
    """Each lot starts as early as its own machine allows."""
    stretches, now = [], [hours.opens(0) for hours in table.hours]
    under_way = {
        machine: table.hours[machine].spend(left, now[machine], 0)
        for machine, left in enumerate(table.problem.machines.setup_left.tolist())
        if left
    }
    for machine, spans in under_way.items():
        now[machine] = spans[-1].end
    for index, (machine, period, _, _, setup) in enumerate(table.lots):
        work = [("setup", table.setup_hours[index], table.not_before[index])] if setup else []
        run = "run", table.run_hours[index], max(table.opens[index], table.not_before[index])
        for activity, hours, earliest in (*work, run):
            spans = table.hours[machine].spend(hours, max(now[machine], earliest), period)
            stretches += [Stretch(index, activity, *span) for span in spans]
            now[machine] = spans[-1].end
    return Timing([workday for workdays in table.workdays for workday in workdays], stretches, table.units, under_way)
