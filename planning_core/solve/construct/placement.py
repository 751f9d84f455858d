"""Gives released orders their place: from their date, or as soon after as there is room."""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from math import floor, inf

import numpy as np

from planning_core.plan import Lot, Plan
from planning_core.problem import Piece, Problem, round_down
from planning_core.rules.hours import most_hours
from planning_core.rules.resources import FIT
from planning_core.rules.stock import net_requirements
from planning_core.rules.tolerances import CRUMB, DUST
from planning_core.solve.construct.firm import holding_plan, is_overdue, overloaded
from planning_core.solve.construct.greedy import by_least_setup
from planning_core.solve.construct.layout import Layout


@dataclass(frozen=True, eq=False)
class Placement:
    problem: Problem  # whose released and frozen work fits
    holding: Plan | None  # a plan that shows it; None where there is no such work


def place(problem: Problem, seconds: float, like: Sequence[Lot] = ()) -> Placement:
    """Never fails: what finds no room within the horizon is left out of the problem's pieces.

    `like` are an earlier plan's lots, whose order is worth trying.
    """
    if not problem.pieces or problem.operations:  # with steps, the scheduler finds the room
        return Placement(problem, None)
    until, queue = time.monotonic() + seconds, _Queue(problem, like)
    placed = Placement(problem.with_pieces(queue.run()), queue.layout.plan())
    late = {queue.machine(piece.order) for piece in set(problem.pieces) - set(placed.problem.pieces)}
    # Taking orders by date is one way among many. Unless hours alone rule it out, another may keep the dates.
    hopeful = sorted(late - queue.cut_by_date - set(np.flatnonzero(overloaded(problem)).tolist()))
    for machines in [hopeful, *([machine] for machine in hopeful if len(hopeful) > 1)] if hopeful else []:
        if is_overdue(until, seconds):
            break
        kept = [piece for piece in placed.problem.pieces if queue.machine(piece.order) not in machines]
        trial = problem.with_pieces([*kept, *(p for p in problem.pieces if queue.machine(p.order) in machines)])
        if plan := holding_plan(trial, (until - time.monotonic()) / 2, like):
            placed = Placement(trial, plan)
            if machines is hopeful:
                break
    return placed


class _Queue:
    """Runs the orders components first, then oldest first, and those of one date in the order of least setup.

    A run that goes on in the next period comes last.
    """

    def __init__(self, problem: Problem, like: Sequence[Lot]) -> None:
        self.problem, self.layout = problem, Layout(problem.with_pieces(()))
        self.left = {piece.order: float(piece.quantity) for piece in problem.pieces}
        self.cut_by_date: set[int] = set()  # machines with an order that is dated too late in its period to fit
        self._most, self._required = most_hours(problem), net_requirements(problem)
        self._clock: dict[tuple[int, int], float] = defaultdict(float)  # hours gone, by machine and period
        self._going_on = {
            (lot.routing, lot.period)
            for lot, following in pairwise(like)
            if following.routing == lot.routing and following.period > lot.period and not following.setup
        }

    def machine(self, order: int) -> int:
        return int(self.problem.routings.machine[self.problem.released[order].routing])

    def run(self) -> list[Piece]:
        pieces: list[Piece] = []
        for period in range(self.problem.periods):
            for _, same_day in groupby(self._waiting(self.left, period), key=self._turn):
                orders = self._by_routing(same_day)
                last = [routing for routing, own in orders.items() if self._goes_on(routing, own, period)]
                for routings in ([routing for routing in orders if routing not in last], last):
                    for routing in by_least_setup(self.layout, routings, period):
                        pieces += filter(None, [self._make(order, period) for order in orders[routing]])
            self._set_up_ahead(period)
        return pieces

    def _goes_on(self, routing: int, orders: list[int], period: int) -> bool:
        """With campaigns, whether a run passes the period's end, as it did in the earlier plan or for its length."""
        problem, machine = self.problem, self.machine(orders[0])
        if not problem.campaigns:
            return False
        hours = sum(self.left[order] for order in orders) / problem.routings.rate[routing]
        return (routing, period) in self._going_on or hours > self._most[machine, period]

    def _waiting(self, orders: Iterable[int], period: int) -> list[int]:
        last, released = self.problem.last_day(period), self.problem.released
        return sorted((order for order in orders if released[order].day <= last), key=self._turn)

    def _turn(self, order: int) -> tuple[int, date]:
        released = self.problem.released[order]
        return -self.problem.routing_levels[released.routing], released.day

    def _by_routing(self, orders: Iterable[int]) -> dict[int, list[int]]:
        groups = defaultdict(list)
        for order in orders:
            groups[self.problem.released[order].routing].append(order)
        return groups

    def _make(self, order: int, period: int) -> Piece | None:
        problem, machine, left = self.problem, self.machine(order), self.left[order]
        routing, first = problem.released[order].routing, int(problem.edges[period])
        rate, setup = float(problem.routings.rate[routing]), (self.layout.next_setup(routing, period) or (0.0,))[0]
        before_date = float(
            problem.machines.daily_hours[
                machine, first : max(first, problem.day_number(problem.released[order].day))
            ].sum()
        )
        start = max(self._clock[machine, period] + setup, before_date)
        hours = problem.regular_hours[machine, period] - start if before_date else inf
        if hours * rate < left - CRUMB:
            self.cut_by_date.add(machine)
        most = min(hours * rate, self.layout.editor.most_at_end(routing, period))
        if most > 0 and self.layout.stores.inputs[routing]:
            allowed = self.layout.with_components(routing, period, min(left, most))
            most = min(allowed, hours * rate, self.layout.editor.most_at_end(routing, period))
        unit = float(problem.routings.unit[routing])
        if problem.campaigns and most > 0 and self._runs_on(order, period, most):
            most = min(most, self._in_regular_hours(routing, period))
        finishes = most >= left - (1e-9 if unit else CRUMB)
        if not finishes and most <= 0:
            return None
        if unit:
            most = left if finishes else float(round_down(most - 1e-7 * unit, unit))
        elif most < left:  # an order for a whole number is cut between two units
            most = floor(most + DUST) if left.is_integer() and not finishes else floor(most * 1e4) / 1e4
        if most <= 0 or not (made := self.layout.add(routing, period, min(left, most), released=min(left, most))):
            return None
        self._clock[machine, period] = start + made / rate
        self.left[order] = round(left - made, 9)
        if finishes:
            del self.left[order]
        return Piece(order, period, made)

    def _in_regular_hours(self, routing: int, period: int) -> float:
        editor, machine = self.layout.editor, self.layout.editor.machine(routing)
        if (opening := editor.opening_at_end(routing, period)) is None:
            return 0.0
        return editor.room(opening, editor.hours.spare(machine, range(period, period + 1)) + FIT, capped=False)

    def _runs_on(self, order: int, period: int, most: float) -> bool:
        """Whether an order that cannot be made in its own period anyway can do without overtime and extra shifts.

        It can if it is then still in time for its product's demand, and for the machine's next released order.
        """
        problem, released, left = self.problem, self.problem.released[order], self.left[order]
        routing, machine = released.routing, self.machine(order)
        if problem.period_of(released.day) == period and most >= left - CRUMB:
            return False
        pace = problem.regular_hours[machine, period:] * problem.routings.rate[routing]
        pace[0] = max(0.0, self._in_regular_hours(routing, period))
        made = np.minimum(pace.cumsum(), left)
        last = period + int(np.searchsorted(made, left - CRUMB))
        others = [problem.released[one].day for one in self.left if one != order and self.machine(one) == machine]
        if last >= problem.periods or any(problem.period_of(day) < last for day in others):
            return False
        for product, share in self.layout.stores.outputs[routing].items():
            so_far = (problem.routings.yields[[product]] @ self.layout.made).sum()
            wanted = self._required[product, min(problem.periods - 1, period + problem.products.wait[product]) :]
            behind = np.minimum(wanted - so_far, left * share) > made[: len(wanted)] * share + CRUMB
            if problem.is_component[product] or behind.any():
                return False
        return True

    def _set_up_ahead(self, period: int) -> None:
        """Where the next working period's orders would otherwise not fit in it."""
        problem, routings = self.problem, self.problem.routings
        if not problem.setup_carryover or problem.campaigns:
            return
        by_machine = defaultdict(list)
        for order in self.left:
            by_machine[self.machine(order)].append(order)
        for machine, own in by_machine.items():
            later = np.flatnonzero(self._most[machine, period + 1 :] > 0)
            if not len(later) or not self._most[machine, period]:
                continue
            then = period + 1 + int(later[0])
            orders = self._waiting(own, then)
            if not orders:
                continue
            released = problem.released
            first = [released[order].routing for order in orders if released[order].day == released[orders[0]].day]
            routing = next(by_least_setup(self.layout, first, then))
            hours = sum(self.left[order] / routings.rate[released[order].routing] for order in orders)
            setup = self.layout.next_setup(routing, then)
            if setup and not routings.min_lot[routing] and setup[0] + hours > self._most[machine, then] + DUST:
                self.layout.add(routing, period, 0.0, extra_shifts=False)
