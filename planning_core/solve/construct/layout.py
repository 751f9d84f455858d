"""Fills the plan editor period by period. A lot gets its components first: from stock, bought, or made."""

from collections.abc import Sequence
from math import copysign, inf

import numpy as np

from planning_core.audit.orders import orders_for
from planning_core.plan import Plan
from planning_core.problem import Problem, round_down, round_up
from planning_core.rules.editor import PlanEditor
from planning_core.rules.long_runs import LongRun, add_long_run, long_run, outlasts_a_period
from planning_core.rules.setups import set_up_for
from planning_core.rules.stock import ship_promptly
from planning_core.rules.stores import Stores
from planning_core.rules.tolerances import DUST
from planning_core.solve import params


class Layout:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.editor = problem, PlanEditor(problem)
        self.made = np.zeros((len(problem.routings), problem.periods))
        self.stores, self._by_product = Stores(problem, self.made), problem.routings.yields.tocsr()
        self._exhausted: set[tuple[int, int]] = set()  # (product, period) by which no more can be made
        self._tries_left = params.MOST_COMPONENT_TRIES
        self._outlasts = outlasts_a_period(problem)
        self._reserved = np.zeros(problem.regular_hours.shape, dtype=bool)  # for released or frozen work
        np.logical_or.at(self._reserved, problem.routings.machine, problem.least > 0)

    def add(
        self, routing: int, period: int, wanted: float, *, released: float | None = None, extra_shifts: bool = True
    ) -> float:
        """Unless `released` says otherwise, the lot first makes whatever released work the period still lacks."""
        if released is None:
            released = round(max(0.0, self.problem.firm[routing, period] - self.made[routing, period]), 9)
            released = released if wanted > 0 else 0.0
        wanted, most = max(wanted, released), inf
        if wanted > 0 and not released and self._outlasts[routing]:
            return self.add_run(routing, period, [wanted], may_wait=True)
        if self.stores.inputs[routing]:
            if (room := self.editor.most_at_end(routing, period)) < min(wanted, self.editor.step(routing)):
                return 0.0
            size = self.editor.rounded(routing, period, wanted, released)
            most = self.with_components(routing, period, min(size, room))
        quantity = self.editor.append(routing, period, wanted, most, released=released, extra_shifts=extra_shifts)
        self._record(routing, period, quantity)
        return quantity

    def add_run(self, routing: int, period: int, wishes: Sequence[float], *, may_wait: bool = False) -> float:
        """A run from this period on, which leaves alone the later periods that released or frozen work needs.

        If it `may_wait`, it starts as soon as its setup is done.
        """
        problem, editor, machine = self.problem, self.editor, self.editor.machine(routing)
        needed = np.flatnonzero(self._reserved[machine]).tolist()
        most = {at: 0.0 for at in needed if at >= period + len(wishes)}
        setup_hours, start = (self.next_setup(routing, period) or (0.0,))[0], period
        while (run := long_run(editor, routing, start, wishes, most)) is None:
            is_set_up = editor.hours.spare(machine, range(period, start + 1)) > setup_hours
            if not may_wait or is_set_up or (start := start + 1) in most or start == problem.periods:
                return 0.0
        if self.stores.inputs[routing]:
            run = long_run(editor, routing, start, wishes, self._components_for(run, most))
        return self._lay(run) if run else 0.0

    def with_components(self, routing: int, period: int, quantity: float) -> float:
        """Makes what that much of a routing lacks and cannot buy. Returns the most that its components then allow."""
        stores = self.stores
        scarce = {one: need for one, need in stores.needs(routing, quantity).items() if not stores.offers(one, period)}
        for component, need in scarce.items():
            self._make(component, need - self._obtainable(component, period), period)
        return min(
            (stores.largest_lot(routing, one, self._obtainable(one, period)) + 1e-9 for one in scarce), default=inf
        )

    def most_from_stock(self, routing: int, period: int, quantity: float) -> float:
        """The largest lot whose components are there or can be bought, in whole steps."""
        stores = self.stores
        sizes = (
            stores.largest_lot(routing, one, self._obtainable(one, period)) + 1e-9
            for one in stores.needs(routing, quantity)
            if not stores.offers(one, period)
        )
        most = min(sizes, default=inf)
        return (
            most if most >= quantity else float(round_down(most, self.editor.step(routing) or params.FINEST_QUANTITY))
        )

    def _obtainable(self, product: int, period: int) -> float:
        return self.stores.free(product, period) + self.stores.buyable(product, period)

    def makers(self, product: int) -> list[tuple[int, float]]:
        """Its cheapest routings, each with its share."""
        span = slice(*self._by_product.indptr[product : product + 2])
        options, shares = self._by_product.indices[span], self._by_product.data[span]
        cheapest = np.argsort(self.problem.routings.unit_cost[options] / shares, kind="stable")[: params.ROUTINGS_TRIED]
        return list(zip(options[cheapest].tolist(), shares[cheapest].tolist(), strict=True))

    def state(self, machine: int, period: int) -> int:
        return set_up_for(self.problem, self.editor.last(machine), period)

    def next_setup(self, routing: int, period: int) -> tuple[float, float] | None:
        """The hours and cost of the setup that a lot would need now; None if it needs none."""
        link, machine = self.editor.next_link(routing, period), int(self.problem.routings.machine[routing])
        return None if link and not link.setup else self.problem.setup(self.state(machine, period), routing)

    def plan(self) -> Plan:
        lots, purchases = self.editor.lots(), self.stores.purchases()
        shipments, scrapped = ship_promptly(self.problem, self.made, purchases, lots)
        return Plan(lots, shipments, *self.editor.hours.cheapest(), scrapped, purchases)

    def _components_for(self, run: LongRun, most: dict[int, float]) -> dict[int, float]:
        """Makes them, and returns the most that they allow in each period."""
        routing, allowed = run.opening.routing, dict.fromkeys(range(self.problem.periods), 0.0)
        for period, quantity in run.parts.items():
            allowed[period] = min(quantity, self.with_components(routing, period, quantity), most.get(period, inf))
            self._claim(routing, period, allowed[period])
        for period in run.parts:
            self._claim(routing, period, -allowed[period])
        return allowed

    def _claim(self, routing: int, period: int, quantity: float) -> None:
        for component, need in self.stores.needs(routing, abs(quantity)).items():
            if not self.stores.offers(component, period):
                self.stores.use(component, period, copysign(need, quantity))

    def _make(self, product: int, lacking: float, by: int) -> None:
        products = self.problem.products
        if lacking <= DUST / 10 or (product, by) in self._exhausted:
            return
        for period in range(by - products.wait[product], max(0, by - products.life[product]) - 1, -1):
            self._tries_left -= 1
            if self._tries_left < 0:
                return
            for routing, share in self.makers(product):
                if size := self._size(routing, period, lacking / share, inf):
                    size = self._size(routing, period, size, self.with_components(routing, period, size))
                if size and (opening := self.editor.opening(routing, period)):
                    self.editor.add(opening, size)
                    self._record(routing, period, size)
                    lacking -= size * share
                elif self._outlasts[routing]:
                    lacking -= share * self._run_ending_by(
                        routing, period, lacking / share, by - products.wait[product]
                    )
                if lacking <= DUST / 10:
                    return
        self._exhausted.add((product, by))

    def _run_ending_by(self, routing: int, period: int, wanted: float, last: int) -> float:
        most = dict.fromkeys(range(last + 1, self.problem.periods), 0.0)
        run = long_run(self.editor, routing, period, [wanted], most)
        if run and self.stores.inputs[routing]:
            run = long_run(self.editor, routing, period, [wanted], self._components_for(run, most))
        return self._lay(run) if run else 0.0

    def _lay(self, run: LongRun) -> float:
        add_long_run(self.editor, run)
        for period, quantity in run.parts.items():
            self._record(run.opening.routing, period, quantity)
        return run.quantity

    def _size(self, routing: int, period: int, wanted: float, most: float) -> float:
        editor = self.editor
        room = editor.hours.room(int(self.problem.routings.machine[routing]), period)
        if room <= DUST or (opening := editor.opening(routing, period)) is None:
            return 0.0
        step = editor.step(routing)
        most = float(round_down(min(most, editor.most(opening, room)), step))
        size = min(float(round_up(max(wanted, opening.minimum), step)), most)
        return size if size > DUST and size >= opening.minimum - DUST else 0.0

    def _record(self, routing: int, period: int, quantity: float) -> None:
        self.made[routing, period] += quantity
        if not self.problem.has_components or not quantity:
            return
        orders = orders_for(
            self.problem, routing, quantity
        )  # the most: it may join an order, until a lot comes between
        for component, need in self.stores.needs(routing, quantity, orders).items():
            if (lacking := need - self.stores.free(component, period)) > DUST / 10:
                self.stores.buy(component, period, lacking)
        self.stores.run(routing, period, quantity, orders=orders)
