"""Puts lots on machines one at a time, period by period, never breaking a machine or tool rule."""

from collections import defaultdict

import numpy as np

from planning_core.plan import Lot, Plan, Shipment
from planning_core.problem import NONE, Floats, Problem
from planning_core.solve.evaluate.extraction import clean, extra_hours


class Layout:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lots: list[list[Lot]] = [[] for _ in range(len(problem.machines))]
        self.made = np.zeros((len(problem.routings), problem.periods))
        self._busy = np.zeros_like(problem.regular_hours)
        self._shifts = np.zeros(self._busy.shape, dtype=np.int64)
        self._lot_count = np.zeros_like(self._shifts)
        self._tool_hours = np.zeros((len(problem.tools), problem.periods))
        self._holders: dict[tuple[int, int], set[int]] = defaultdict(set)

    def state(self, machine: int, period: int) -> int:
        """The routing that a machine is set up for, after the lots laid so far."""
        if not self.lots[machine]:
            return int(self.problem.machines.initial_routing[machine])
        last = self.lots[machine][-1]
        return last.routing if self.problem.setup_carryover or last.period == period else NONE

    def next_setup(self, routing: int, period: int) -> tuple[float, float] | None:
        """The hours and cost of the setup that a lot would need now; None if it needs none."""
        routings, machine = self.problem.routings, int(self.problem.routings.machine[routing])
        before = self.state(machine, period)
        related = before != NONE and routings.family[before] == routings.family[routing]
        if related and self._can_hold(routing, self._idle_since(machine, period), period):
            return None
        return self.problem.setup(before, routing)

    def add(self, routing: int, period: int, wanted: float, *, extra_shifts: bool = True) -> float:
        """Makes as much of `wanted` as fits, after the machine's other lots. Returns the quantity made."""
        problem, routings = self.problem, self.problem.routings
        machine, tool, rate = int(routings.machine[routing]), int(routings.tool[routing]), routings.rate[routing]
        lots, setup = self.lots[machine], self.next_setup(routing, period)
        extends = bool(lots) and lots[-1][1:3] == (period, routing)
        full = self._lot_count[machine, period] >= (problem.max_lots or np.inf) and not extends
        if full or not self._can_hold(routing, period, period):
            return 0.0
        setup_hours, step = setup[0] if setup else 0.0, routings.lot_multiple[routing]
        least = 0.0 if setup is None and self.state(machine, period) == routing else routings.min_lot[routing]
        quantity = max(wanted, least)
        quantity = np.ceil(quantity / step - 1e-7) * step if step else quantity
        shifts = self._shifts_for(machine, period, setup_hours + quantity / rate if extra_shifts else 0.0)
        hours = self._hours(machine, period, shifts) - self._busy[machine, period]
        if tool != NONE:
            hours = min(hours, problem.tool_hours[tool] - self._tool_hours[tool, period])
        room = (hours - setup_hours + 1e-8) * rate
        if room < quantity:
            quantity = np.floor(room / step) * step if step else np.floor(room * 1e4) / 1e4
        if quantity < least or (quantity <= 0 and (wanted > 0 or setup is None)):
            return 0.0

        quantity, taken = float(round(quantity, 9)), setup_hours + quantity / rate
        if tool != NONE:
            self._tool_hours[tool, period] += taken
            for held in range(period if setup else self._idle_since(machine, period), period + 1):
                self._holders[tool, held].add(machine)
        if extends:
            lots[-1] = lots[-1]._replace(quantity=lots[-1].quantity + quantity)
        else:
            lots.append(Lot(machine, period, routing, quantity, setup is not None))
            self._lot_count[machine, period] += 1
        self._busy[machine, period] += taken
        self._shifts[machine, period] = shifts
        self.made[routing, period] += quantity
        return quantity

    def _idle_since(self, machine: int, period: int) -> int:
        return min(period, self.lots[machine][-1].period + 1 if self.lots[machine] else 0)

    def _can_hold(self, routing: int, first: int, last: int) -> bool:
        tool, machine = int(self.problem.routings.tool[routing]), int(self.problem.routings.machine[routing])
        periods = range(first, last + 1) if tool != NONE else ()
        return all(len(self._holders[tool, t] | {machine}) <= self.problem.tools.copies[tool] for t in periods)

    def _hours(self, machine: int, period: int, shifts: int) -> float:
        problem, machines = self.problem, self.problem.machines
        overtime = (problem.working_days[machine, period] - shifts) * machines.overtime_hours[machine]
        return problem.regular_hours[machine, period] + overtime + shifts * machines.shift_hours[machine]

    def _shifts_for(self, machine: int, period: int, more_hours: float) -> int:
        problem, shifts = self.problem, int(self._shifts[machine, period])
        if problem.machines.shift_hours[machine] > problem.machines.overtime_hours[machine]:
            most = min(
                problem.working_days[machine, period], shifts + problem.crews[period] - self._shifts[:, period].sum()
            )
            while (
                shifts < most and self._hours(machine, period, shifts) < self._busy[machine, period] + more_hours - 1e-8
            ):
                shifts += 1
        return shifts

    def plan(self) -> Plan:
        overtime, shifts = extra_hours(self.problem, self._busy, self._shifts)
        shipments, scrapped = ship_promptly(self.problem, self.problem.routings.yields @ self.made)
        return Plan(tuple(lot for lots in self.lots for lot in lots), shipments, overtime, shifts, scrapped)


def ship_promptly(problem: Problem, made: Floats) -> tuple[tuple[Shipment, ...], Floats]:
    """Ships whatever can be shipped, nearest deadline first, and scraps what is left if the warehouse is too full."""
    lines, products = problem.lines, problem.products
    stock, still_open, scrapped = products.opening.copy(), lines.quantity.copy(), np.zeros_like(made)
    members = [np.flatnonzero(lines.group == group) for group in range(lines.group.max(initial=NONE) + 1)]
    shipments = []
    for period in range(problem.periods):
        stock += made[:, period] + problem.receipts[:, period]
        ready = np.flatnonzero((still_open > 1e-6) & (lines.earliest <= period) & (stock[lines.product] > 1e-6))
        keys = lines.deadline[ready], ~lines.committed[ready], lines.deadline[ready] < period
        for line in ready[np.lexsort((lines.due[ready], *keys))].tolist():
            if lines.group[line] == NONE:
                sent = [(line, min(still_open[line], stock[lines.product[line]]))]
            else:
                group = members[lines.group[line]]
                needed = np.bincount(lines.product[group], still_open[group], len(products))
                fits = (needed <= stock + 1e-6).all() and lines.earliest[group].max() <= period
                sent = list(zip(group.tolist(), still_open[group], strict=True)) if fits else []
            for one, quantity in sent:
                if quantity > 1e-6:
                    shipments.append(Shipment(one, period, round(float(quantity), 9)))
                    stock[lines.product[one]] -= quantity
                    still_open[one] -= quantity
        if problem.warehouse_capacity is not None and products.space @ stock > problem.warehouse_capacity:
            scrapped[:, period] = clean(stock * products.may_scrap)
            stock -= scrapped[:, period]
    return tuple(shipments), scrapped
