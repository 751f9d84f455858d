"""The timed schedule: a lot runs once its components exist and its resources are free."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import ceil

from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem
from planning_core.rules.clock import Stretch, Timetable, Timing, back_to_back
from planning_core.rules.dispatching import Dispatch, ready_at
from planning_core.rules.flows import Draw, draws
from planning_core.rules.planned_orders import unbroken_runs
from planning_core.rules.workdays import SECOND

LEAST_ROUNDS, MOST_ROUNDS, LOTS_IN_ALL_ROUNDS = 4, 40, 5_000  # which takes about a quarter of a second
MORE_HASTE = 0.0, 3.0, 12.0  # hours beyond its wait by which a lot is hurried, at each try
HOURS_A_LINE = 8.0  # a late order line weighs as much as work that ends so much too late
NEGLIGIBLE = 1e-4  # nothing waits for less


def time_plan(problem: Problem, plan: Plan, setup_hours: Floats) -> Timing:
    """Waiting may push work past its period, and past the horizon."""
    return _timed(problem, plan, tuple(setup_hours.tolist()))


@lru_cache(maxsize=2)  # figures, causes and tables all ask for the same plan
def _timed(problem: Problem, plan: Plan, setup_hours: tuple[float, ...]) -> Timing:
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
        """The lot with the least slack goes first. Then the waits that do most harm are hurried, while that helps."""
        deadlines, haste, tries = self._deadlines(), [0.0] * len(self.plan.lots), Counter[int]()
        best, score, blame = self._tried(deadlines, haste)
        for left in range(max(LEAST_ROUNDS, min(MOST_ROUNDS, LOTS_IN_ALL_ROUNDS // (1 + len(haste)))), 0, -1):
            culprits = [index for index in blame if tries[index] < len(MORE_HASTE)]
            if not culprits:
                break
            hurried = haste.copy()
            for index in sorted(culprits, key=lambda at: -blame[at] / 4 ** tries[at])[: ceil(len(culprits) / left)]:
                hurried[index] += best.hours_waited.get(index, 0.0) + MORE_HASTE[tries[index]]
                tries[index] += 1
            if (found := self._tried(deadlines, hurried))[1] < score:
                (best, score, blame), haste = found, hurried
        return best

    def _tried(self, deadlines: list[float], haste: list[float]) -> tuple[Dispatch, tuple[int, float], Counter[int]]:
        """A timing; its late lines and hours past deadlines; and how much of that goes back to each wait."""
        timed = Dispatch(self.table, self.plan, self.unhindered, self.needs, self._latest(deadlines, haste), any(haste))
        late: set[int] = set()
        harm: dict[int, float] = defaultdict(float)
        blame, hours = Counter[int](), 0.0
        for index in reversed(timed.done):
            if past := timed.hours_past(index, deadlines[index]):
                lines = self._late_lines(index, timed.done[index])
                late, hours = late | lines, hours + past
                harm[index] += past + HOURS_A_LINE * len(lines)
            if harm[index]:
                if index in timed.held_by:
                    harm[timed.held_by[index]] += harm[index]
                if self._can_hurry(timed, index):
                    blame[index] = round(harm[index] * 60)
        return timed, (len(late), round(hours, 2)), blame

    def _can_hurry(self, timed: Dispatch, index: int) -> bool:
        """By taking a resource first, or by setting up ahead what another lot waits for."""
        return index in timed.queues_for or (self.problem.has_components and self.table.may_begin_early(index))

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
