"""One try at timing a plan: lots are taken most urgent first, and each starts as soon as it can."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil

from planning_core.plan import Plan
from planning_core.problem import NONE, Problem
from planning_core.rules import setups
from planning_core.rules.bookings import Bookings
from planning_core.rules.clock import Stretch, Timetable, Timing
from planning_core.rules.flows import Draw
from planning_core.rules.workdays import SECOND, Span, dawn

SHORTEST_MOVE = 1 / 60  # hours


def ready_at(problem: Problem, plan: Plan, draw: Draw, stretches: list[Stretch]) -> tuple[int, float]:
    """The day and the hour from which goods drawn from a lot with these stretches can be used."""
    lot, wait = plan.lots[draw.source.position], int(problem.products.wait_days[draw.product])
    share, runs = draw.share_made, [stretch for stretch in stretches if stretch.activity == "run"]
    if draw.lot != NONE and (multiple := problem.routings.lot_multiple[lot.routing]):
        share = (
            ceil(share * lot.quantity / multiple - 1e-6) * multiple / lot.quantity
        )  # a batch exists once it is whole
    hours = min(1.0, share) * sum(run.end - run.start for run in runs)
    for run in runs:
        if hours <= run.end - run.start + SECOND / 10 or run is runs[-1]:
            break
        hours -= run.end - run.start
    made = min(run.end, run.start + hours)
    return run.day + wait, max(made, dawn(problem, run.day + wait)) if wait else made


class Dispatch:
    def __init__(
        self,
        table: Timetable,
        plan: Plan,
        unhindered: Timing,
        needs: Mapping[int, list[Draw]],
        latest: Sequence[float],
        hurried: bool,
    ) -> None:
        """`latest` is when each lot must start. Only if `hurried` may a setup begin earlier than planned for that."""
        self.table, self.problem, self.plan, self.unhindered = table, table.problem, plan, unhindered
        self.needs, self.latest, self.hurried = needs, latest, hurried
        self.queues: dict[int, deque[int]] = defaultdict(deque)
        for index, lot in enumerate(plan.lots):
            self.queues[lot.machine].append(index)
        self.planned_last = [last for last, _ in setups.with_last(self.problem, plan.lots)]
        self.last = {machine: setups.opening_state(self.problem, machine) for machine in self.queues}
        self.now, self.bookings = [hours.opens(0) for hours in table.hours], Bookings(self.problem)
        self.under_way = {machine: self._booked(machine, "setup", one) for machine, one in unhindered.under_way.items()}
        self.done: dict[int, list[Stretch]] = {}
        self.waits_for: dict[int, int] = {}
        self.queues_for: dict[int, int] = {}
        self.hours_waited: dict[int, float] = {}
        self.held_by: dict[int, int] = {}  # lot -> the lot but for which it could have started sooner
        self._before: dict[int, int] = {}  # machine -> its latest lot
        self.out_of_turn: list[int] = []
        while heads := sorted((queue[0] for queue in self.queues.values() if queue), key=latest.__getitem__):
            ready = next((index for index in heads if self._blocker(index) is None), None)
            self._make(
                self._unblocked(min(heads, key=lambda at: (plan.lots[at].period, at))) if ready is None else ready
            )

    def timing(self) -> Timing:
        in_turn = sorted(self.done, key=lambda index: self.plan.lots[index].machine)  # as they ran, on each machine
        return replace(
            self.unhindered,
            stretches=[stretch for index in in_turn for stretch in self.done[index]],
            under_way=self.under_way,
            waits_for=self.waits_for,
            queues_for=self.queues_for,
            hours_waited=self.hours_waited,
            out_of_turn=tuple(self.out_of_turn),
        )

    def hours_past(self, index: int, deadline: float) -> float:
        return sum(end - max(start, deadline) for *_, start, end in self.done[index] if end > deadline + SECOND)

    def at_the_end(self, index: int) -> list[Stretch] | None:
        """A period's last lot as it would be if it ended with the period. None if it does, or if resources are busy."""
        machine, period = self.plan.lots[index][:2]
        done, hours = self.done[index], self.table.hours[machine]
        lengths: dict[str, float] = defaultdict(float)
        for stretch in done:
            lengths[stretch.activity] += stretch.end - stretch.start
        now = hours.before(min(self.table.closes[index], self.done[index + 1][0].start), sum(lengths.values()))
        if hours.worked(now) < hours.worked(done[0].start) + SHORTEST_MOVE:
            return None
        later: list[Stretch] = []
        for activity, length in lengths.items():
            later += [Stretch(index, activity, *span) for span in hours.spend(length, now, period)]
            now = later[-1].end
        self._book(done, -1)
        fits = not any(self.bookings.first_full(machine, one.activity, [Span(*one[2:])]) for one in later)
        self._book(done, 1)
        return later if fits else None

    def move(self, index: int, stretches: list[Stretch]) -> None:
        self._book(self.done[index], -1)
        self._book(stretches, 1)
        self.done[index] = stretches
        for waits in (self.waits_for, self.queues_for, self.hours_waited):
            waits.pop(index, None)

    def _book(self, stretches: list[Stretch], times: int) -> None:
        for lot, activity, day, start, end in stretches:
            self.bookings.book(self.plan.lots[lot].machine, activity, [Span(day, start, end)], times)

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
        table, lot = self.table, self.plan.lots[index]
        machine, hours = lot.machine, table.hours[lot.machine]
        self.queues[machine].remove(index)
        self.bookings.in_the_way.clear()
        free_from, stretches = max(self.now[machine], table.not_before[index]), []
        if machine in self._before and self.now[machine] > table.not_before[index]:
            self.held_by[index] = self._before[machine]
        if (setup := self._setup(index)) is not None:
            spans = hours.spend(setup, max(self.now[machine], self._setup_from(index)), lot.period)
            stretches = [Stretch(index, "setup", *span) for span in self._booked(machine, "setup", spans)]
        now = max(self.now[machine], table.opens[index], table.not_before[index])
        last = max(self.needs[index], key=lambda draw: (self._hour(draw), draw.product), default=None)
        there = self._hour(last) if last else now
        if last and there > hours.spend(min(table.run_hours[index], 2 * SECOND), now, lot.period)[0].start + SECOND:
            self.waits_for[index] = last.product
            if last.source.kind == "lot":
                self.held_by[index] = last.source.position
        spans = self._booked(machine, "run", hours.spend(table.run_hours[index], max(now, there), lot.period))
        self.done[index] = stretches + [Stretch(index, "run", *span) for span in spans]
        self.last[machine], self._before[machine] = setups.Last(lot.routing, lot.period), index
        if self.bookings.in_the_way or index in self.waits_for:
            waited = hours.between(free_from, self.now[machine]) - (setup or 0.0) - table.run_hours[index]
            if waited >= SECOND:
                self.hours_waited[index] = waited
                if self.bookings.in_the_way:
                    self.queues_for[index] = self.bookings.in_the_way.most_common(1)[0][0]

    def _setup(self, index: int) -> float | None:
        """Its hours. A lot that is out of turn, or follows one, may need another than was planned."""
        lot = self.plan.lots[index]
        if (last := self.last[lot.machine]) == self.planned_last[index]:
            return self.table.setup_hours[index] if lot.setup else None
        previous = setups.set_up_for(self.problem, last, lot.period)
        needed = lot.setup or setups.needs_setup(self.problem, previous, lot.routing)
        return self.problem.setup(previous, lot.routing)[0] if needed else None

    def _setup_from(self, index: int) -> float:
        """Where a period's work would not fit otherwise, its first setup begins up to twice its length ahead."""
        table = self.table
        if not (self.hurried and table.may_begin_early(index) and table.not_before[index] <= table.opens[index]):
            return table.not_before[index]
        earliest = table.hours[self.plan.lots[index].machine].before(table.opens[index], 2 * table.setup_hours[index])
        return min(table.not_before[index], max(earliest, self.latest[index]))

    def _booked(self, machine: int, activity: str, spans: list[Span]) -> list[Span]:
        spans = self.bookings.room(machine, activity, spans, self.table.hours[machine])
        self.bookings.book(machine, activity, spans)
        self.now[machine] = spans[-1].end
        return spans

    def _hour(self, draw: Draw) -> float:
        if draw.source.kind != "lot":
            return dawn(self.problem, draw.source.day)
        return ready_at(self.problem, self.plan, draw, self.done[draw.source.position])[1]
