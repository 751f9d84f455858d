"""Yesterday's timetable of a plant without steps, exactly as SAP and the floor have it, as a start for today."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.problem import Piece, Problem
from planning_core.publish.reading import TimedLot
from planning_core.rolling.carrying import released_since, still_to_order
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rules.tolerances import CRUMB
from planning_core.schedule.drafting import IssuedTimes, Start
from planning_core.schedule.steadiness import Issued
from planning_core.schedule.summary import extra_hours_by_period
from planning_core.timetable import ExtraHours, Timetable


class _KnownLot(NamedTuple):
    lot: Lot
    times: IssuedTimes | None = None  # in the earlier plan


def as_issued(problem: Problem, earlier: EarlierPlan) -> Issued:
    """It has today's released, pinned and frozen work, but nothing yet for new orders."""
    orders = _Orders(problem, earlier)
    pieces = list(orders.released_pieces())
    known = [*orders.planned_lots(), *(lot for _, lot in pieces)]
    known.sort(key=lambda one: (*one.lot[:2], one.times.start if one.times else -1))
    arrivals, scrapped = tuple(still_to_order(problem, earlier)), np.zeros_like(problem.receipts)
    like = Timetable((), (), _extra_hours(problem, earlier), (), arrivals, scrapped)
    lines = problem.lines
    plan = Plan(
        tuple(one.lot for one in known),
        tuple(map(Shipment, range(len(lines)), lines.due.tolist(), lines.quantity.tolist())),
        *extra_hours_by_period(problem, like),
        scrapped,
        tuple(Purchase(offer, problem.period_of_day(day), quantity) for offer, day, quantity in arrivals),
    )
    issued = {at: one.times for at, one in enumerate(known) if one.times}
    start = Start(plan, scrapped, like=like, issued=issued)
    return Issued(problem.with_pieces(piece for piece, _ in pieces), start)


class _Orders:
    """The earlier plan's orders, each with its lots in the order they run."""

    def __init__(self, problem: Problem, earlier: EarlierPlan) -> None:
        self.problem, self.routings = problem, {name: at for at, name in enumerate(problem.routings.names)}
        by_order: dict[str | None, list[TimedLot]] = defaultdict(list)
        for lot in sorted(earlier.timed_lots, key=lambda lot: lot.steps[0].start):
            if lot.routing in self.routings:
                by_order[lot.order_id].append(lot)
        self.lots = list(by_order.values())
        whole = [own[0]._replace(quantity=sum(lot.quantity for lot in own)) for own in self.lots]
        self.released = released_since(problem, whole)

    def planned_lots(self) -> Iterator[_KnownLot]:
        """Those that are neither released nor overdue. A pin or frozen work replaces lots that do not keep to it."""
        problem, by_cell, released = self.problem, defaultdict(list), set(self.released.values())
        for at, own in enumerate(self.lots):
            if at not in released and not own[0].is_released and own[0].day >= problem.start:
                for lot in (lot for lot in own if problem.period_of(lot.day) < problem.periods):
                    by_cell[self.routings[lot.routing], problem.period_of(lot.day)].append(lot)
        for cell in sorted({*by_cell, *problem.frozen}):
            own, least = by_cell[cell], problem.frozen.get(cell, 0.0)
            if least - CRUMB <= sum(lot.quantity for lot in own) <= problem.caps.get(cell, np.inf) + CRUMB:
                yield from (_KnownLot(self._lot(*cell, lot.quantity), self._times(lot)) for lot in own)
            elif least:
                yield _KnownLot(self._lot(*cell, least))

    def released_pieces(self) -> Iterator[tuple[Piece, _KnownLot]]:
        """An order that has come back as it was expected to keeps its lots. Others stay where they were placed."""
        problem, placed = self.problem, defaultdict(list)
        for piece in problem.pieces:
            placed[piece.order].append(piece)
        for number, order in enumerate(problem.released):
            lots = self._still_to_make(number)
            for lot in lots:
                piece = Piece(number, problem.period_of(lot.day), lot.quantity)
                yield piece, _KnownLot(self._lot(order.routing, *piece[1:]), self._times(lot))
            for piece in () if lots else placed[number]:
                yield piece, _KnownLot(self._lot(order.routing, *piece[1:]))

    def _still_to_make(self, number: int) -> list[TimedLot]:
        problem, order = self.problem, self.problem.released[number]
        own = self.lots[self.released[number]] if number in self.released else []
        later = [lot for lot in own if lot.day >= problem.start]
        running = [lot for lot in own if lot.day < problem.start and self._times(lot).end > 0]
        rest = round(order.quantity - sum(lot.quantity for lot in later), 9)
        if any(problem.period_of(lot.day) >= problem.periods for lot in later):
            return []
        if running and CRUMB < rest <= running[0].quantity:
            return [running[0]._replace(quantity=rest), *later]
        is_on_its_date = later and (later[0].day == order.day or order.day < problem.start)
        return later if is_on_its_date and abs(rest) < 1e-6 else []

    def _lot(self, routing: int, period: int, quantity: float) -> Lot:
        return Lot(int(self.problem.routings.machine[routing]), period, routing, quantity, True)

    def _times(self, lot: TimedLot) -> IssuedTimes:
        step, origin = lot.steps[0], self.problem.clock.utc(0.0)
        moments = step.begins, step.start, step.end
        return IssuedTimes(*(max(0, round((moment - origin).total_seconds())) for moment in moments))


def _extra_hours(problem: Problem, earlier: EarlierPlan) -> tuple[ExtraHours, ...]:
    machines, found = problem.machines, []
    overtime = [(name, day, hours, False) for name, day, hours in earlier.overtime if hours]
    for name, day, hours, is_shift in (*overtime, *((name, day, 0.0, True) for name, day in earlier.extra_shifts)):
        if name in machines.names and 0 <= (number := problem.day_number(day)) < problem.day_count:
            machine = machines.names.index(name)
            if machines.daily_hours[machine, number] and (machines.shift_hours[machine] or not is_shift):
                found.append(ExtraHours(machine, number, min(hours, machines.overtime_hours[machine]), is_shift))
    return tuple(found)
