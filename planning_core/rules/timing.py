"""The timed schedule: a lot runs only once all of its components exist."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import count
from math import ceil

from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem
from planning_core.rules import setups
from planning_core.rules.clock import SECOND, Stretch, Timing, Workday, back_to_back, spend
from planning_core.rules.flows import Draw, draws
from planning_core.rules.released import first_days

NEGLIGIBLE = 1e-4  # of a component: no lot waits for less
WEEK = 7


def time_plan(problem: Problem, plan: Plan, setup_hours: Floats) -> Timing:
    """Waiting may push work past its period, and past the horizon, whose last week is then taken to repeat."""
    unhindered = back_to_back(problem, plan, setup_hours)
    return _Floor(problem, plan, setup_hours, unhindered).run() if problem.has_components else unhindered


def ready_at(problem: Problem, plan: Plan, draw: Draw, runs: list[Stretch]) -> tuple[int, float]:
    """The day and the hour from which goods drawn from a lot with these runs can be used."""
    lot, wait = plan.lots[draw.source.position], int(problem.products.wait_days[draw.product])
    share = draw.share_made
    if draw.lot != NONE and (
        multiple := problem.routings.lot_multiple[lot.routing]
    ):  # a batch exists only once it is whole
        share = ceil(share * lot.quantity / multiple - 1e-6) * multiple / lot.quantity
    hours = min(1.0, share) * sum(run.end - run.start for run in runs)
    for run in runs:
        if hours <= run.end - run.start + SECOND / 10 or run is runs[-1]:
            break
        hours -= run.end - run.start
    return run.day + wait, 24.0 * (run.day + wait) if wait else min(run.end, run.start + hours)


class _Floor:
    def __init__(self, problem: Problem, plan: Plan, setup_hours: Floats, unhindered: Timing) -> None:
        self.problem, self.plan, self.setup_hours, self.unhindered = problem, plan, setup_hours, unhindered
        self.needs: dict[int, list[Draw]] = defaultdict(list)
        for draw in draws(problem, plan, unhindered):
            if draw.lot != NONE and draw.quantity > NEGLIGIBLE:
                self.needs[draw.lot].append(draw)
        self.queues: dict[int, deque[int]] = defaultdict(deque)
        for index, lot in enumerate(plan.lots):
            self.queues[lot.machine].append(index)
        self.workdays: dict[int, list[Workday]] = defaultdict(list)
        for workday in unhindered.workdays:
            self.workdays[workday.machine].append(workday)
        self.planned_last = [last for last, _ in setups.with_last(problem, plan.lots)]
        self.last = {machine: setups.opening_state(problem, machine) for machine in self.queues}
        self.now: dict[int, float] = defaultdict(float)
        starts = {stretch.lot: stretch.start for stretch in reversed(unhindered.stretches)}
        self.not_before = [
            24.0 * problem.edges[lot.period] if day == NONE else min(starts[index], 24.0 * day)
            for index, (lot, day) in enumerate(zip(plan.lots, first_days(problem, plan.lots), strict=True))
        ]
        self.done: dict[int, list[Stretch]] = {}
        self.waits_for: dict[int, int] = {}
        self.out_of_turn: list[int] = []

    def run(self) -> Timing:
        while heads := [queue[0] for queue in self.queues.values() if queue]:
            ready = [index for index in heads if self._blocker(index) is None]
            for index in ready or [self._unblocked(min(heads, key=lambda at: self.plan.lots[at].period))]:
                self._make(index)
        in_turn = sorted(self.done, key=lambda index: self.plan.lots[index].machine)  # as they ran, on each machine
        stretches = [stretch for index in in_turn for stretch in self.done[index]]
        return Timing(self.unhindered.workdays, stretches, self.unhindered, self.waits_for, tuple(self.out_of_turn))

    def _blocker(self, index: int) -> int | None:
        made = (draw.source.position for draw in self.needs[index] if draw.source.kind == "lot")
        return next((lot for lot in made if lot not in self.done), None)

    def _unblocked(self, index: int) -> int:
        """Every machine waits for a lot that is further down a queue, so one of those must run out of turn."""
        while (blocker := self._blocker(index)) is not None:
            index = blocker
        self.out_of_turn.append(index)
        return index

    def _make(self, index: int) -> None:
        problem, lot = self.problem, self.plan.lots[index]
        self.queues[lot.machine].remove(index)
        now, last = max(self.now[lot.machine], self.not_before[index]), self.last[lot.machine]
        setup = float(self.setup_hours[index]) if lot.setup else None
        if last != self.planned_last[index]:
            previous = setups.set_up_for(problem, last, lot.period)
            needed = lot.setup or setups.needs_setup(problem, previous, lot.routing)
            setup = problem.setup(previous, lot.routing)[0] if needed else None
        stretches = []
        if setup is not None:
            stretches = [Stretch(index, "setup", *piece) for piece in self._spend(lot.machine, setup, now)]
            now = stretches[-1].end
        there, component = max(((self._hour(draw), draw.product) for draw in self.needs[index]), default=(0.0, NONE))
        hours = lot.quantity / float(problem.routings.rate[lot.routing])
        if there > self._spend(lot.machine, min(hours, 2 * SECOND), now)[0][1] + SECOND:
            self.waits_for[index] = component
        stretches += [Stretch(index, "run", *piece) for piece in self._spend(lot.machine, hours, max(now, there))]
        self.done[index], self.now[lot.machine] = stretches, stretches[-1].end
        self.last[lot.machine] = setups.Last(lot.routing, lot.period)

    def _hour(self, draw: Draw) -> float:
        if draw.source.kind != "lot":
            return 24.0 * draw.source.day
        runs = [stretch for stretch in self.done[draw.source.position] if stretch.activity == "run"]
        return ready_at(self.problem, self.plan, draw, runs)[1]

    def _spend(self, machine: int, hours: float, now: float) -> list[tuple[int, float, float]]:
        if not hours or not self.workdays[machine]:
            return [(int(now // 24), now, now)]
        return spend(hours, now, self._days(machine, now))

    def _days(self, machine: int, now: float) -> Iterator[Workday]:
        yield from (workday for workday in self.workdays[machine] if workday.closes > now)
        daily, end = self.problem.machines.daily_hours[machine], self.problem.day_count
        week = daily[-WEEK:] if daily[-WEEK:].any() else daily
        for day in count(max(end, int(now // 24))):
            if hours := float(week[(day - end) % len(week)]):
                yield Workday(machine, day, 24.0 * day, hours, 0.0, 0.0)
