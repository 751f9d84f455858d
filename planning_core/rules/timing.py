"""The timed schedule: a lot runs once its components exist and its resources are free."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem
from planning_core.rules.clock import Stretch, Timetable, Timing, back_to_back
from planning_core.rules.dispatching import Dispatch, ready_at
from planning_core.rules.flows import Draw, draws
from planning_core.rules.planned_orders import unbroken_runs
from planning_core.rules.workdays import SECOND

MOST_ROUNDS, LOTS_IN_ALL_ROUNDS = 12, 6_000  # which takes a few tenths of a second
HASTE_IF_LATE = 2.0  # times the hours by which a lot ends too late, if an order line suffers
NEGLIGIBLE = 1e-4  # nothing waits for less


def time_plan(problem: Problem, plan: Plan, setup_hours: Floats) -> Timing:
    """Waiting may push work past its period, and past the horizon."""
    table = Timetable(problem, plan, setup_hours)
    unhindered = back_to_back(table)
    joints = [
        at
        for run in unbroken_runs(problem, plan, table.setup_hours)
        for at, following in pairwise(run)
        if plan.lots[at].period < plan.lots[following].period
    ]
    if not (problem.has_components or len(problem.resources) or joints):
        return unhindered
    drawn = [draw for draw in draws(problem, plan, unhindered) if draw.quantity > NEGLIGIBLE]
    timer = _Timer(table, plan, unhindered, drawn)
    best = timer.best()
    for at in reversed(joints):
        timer.close_up(best, at)
    return replace(best.timing(), unhindered=unhindered)


class _Timer:
    def __init__(self, table: Timetable, plan: Plan, unhindered: Timing, drawn: list[Draw]) -> None:
        self.table, self.problem, self.plan, self.unhindered = table, table.problem, plan, unhindered
        self.needs: dict[int, list[Draw]] = defaultdict(list)
        self.gives: dict[int, list[Draw]] = defaultdict(list)
        for draw in drawn:
            if draw.lot != NONE:
                self.needs[draw.lot].append(draw)
            if draw.source.kind == "lot":
                self.gives[draw.source.position].append(draw)
        self.due_day = [self.problem.day_number(day) for day in self.problem.lines.due_date]

    def best(self) -> Dispatch:
        """The lot with the least slack goes first. What still ends late is more urgent in the next round."""
        table, deadlines = self.table, self._deadlines()
        haste, best, least = [0.0] * len(deadlines), None, None
        can_choose = len(self.problem.resources) or (self.problem.campaigns and self.problem.has_components)
        for _ in range(max(2, min(MOST_ROUNDS, LOTS_IN_ALL_ROUNDS // (1 + len(haste)))) if can_choose else 1):
            tried = Dispatch(table, self.plan, self.unhindered, self.needs, self._latest(deadlines, haste), any(haste))
            late = {index: self._late_lines(index, done) for index, done in tried.done.items()}
            past = {index: tried.hours_past(index, deadlines[index]) for index in tried.done}
            score = len(set().union(*late.values())), round(sum(past.values()), 2)
            if least is None or score < least:
                best, least = tried, score
            if not score[1]:
                break
            for index, hours in past.items():
                haste[index] += hours * (HASTE_IF_LATE if late[index] else 1.0)
        assert best is not None
        return best

    def close_up(self, timed: Dispatch, index: int) -> None:
        """Moves a run's lot up to the next period's, so that the run is unbroken, unless that would hurt anything."""
        if timed.out_of_turn or self.table.dated[index] != NONE or not (later := timed.at_the_end(index)):
            return
        for draw in self.gives[index]:
            day, hour = ready_at(self.problem, self.plan, draw, later)
            if draw.lot != NONE:
                if hour > next(one.start for one in timed.done[draw.lot] if one.activity == "run") + SECOND:
                    return
            elif day > max(self.due_day[draw.line], ready_at(self.problem, self.plan, draw, timed.done[index])[0]):
                return
        timed.move(index, later)

    def _deadlines(self) -> list[float]:
        """The end of each lot's period, or of an earlier day on which its goods are due."""
        ends = {stretch.lot: stretch.day for stretch in self.unhindered.stretches}
        found = list(self.table.closes)
        for index, given in self.gives.items() if self.problem.period_days > 1 else ():
            if due := [self.due_day[draw.line] for draw in given if draw.line != NONE]:
                hours = self.table.hours[self.plan.lots[index].machine]
                found[index] = min(found[index], hours.opens(max(min(due), ends[index]) + 1))
        return found

    def _latest(self, deadlines: list[float], haste: list[float]) -> list[float]:
        """Latest starts, with each component made before its user must start: once more for each level."""
        table, lots = self.table, self.plan.lots
        ends = [table.hours[lot.machine].before(*own) for lot, *own in zip(lots, deadlines, haste, strict=True)]
        for _ in range(int(self.problem.routing_levels.max(initial=0))):
            starts = table.latest_starts(ends)
            for index, given in self.gives.items():
                users = (starts[draw.lot] + table.setup_hours[draw.lot] for draw in given if draw.lot != NONE)
                ends[index] = min(ends[index], min(users, default=ends[index]))
        return table.latest_starts(ends)

    def _late_lines(self, index: int, done: list[Stretch]) -> set[int]:
        forecast, wait = self.problem.lines.forecast, self.problem.products.wait_days
        return {
            draw.line
            for draw in self.gives[index]
            if draw.line != NONE
            and done[-1].day + wait[draw.product] > (due := self.due_day[draw.line])
            and not forecast[draw.line]
            and ready_at(self.problem, self.plan, draw, done)[0] > due
        }
