"""A first plan for plants with levels: needs are netted from the top down, and lots loaded backwards from them.

Its time grows with the number of lots alone. Making each lot's components as it is laid does not scale so.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import Floats, Problem, round_down, round_up
from planning_core.rules.stock import net_requirements
from planning_core.rules.stores import after_waiting
from planning_core.rules.tolerances import DUST
from planning_core.solve import params
from planning_core.solve.construct.greedy import add_firm_lots
from planning_core.solve.construct.layout import Layout


class _Wish(NamedTuple):
    routing: int
    quantity: float
    latest: int  # the period in which it is needed


def by_netting(problem: Problem) -> Plan:
    """What a lot cannot make in its period, for want of hours or components, it makes as soon after as it can."""
    layout, required, levels = Layout(problem), net_requirements(problem), problem.routing_levels.tolist()
    loading = _Loading(layout, problem.day_count)
    for days in params.NETTING_COVERS:
        if loading.hours_short > params.HOURS_SHORT_SHARE * problem.regular_hours.sum() and days < problem.day_count:
            loading = min(loading, _Loading(layout, days), key=lambda one: one.hours_short)
    sold = sorted(set(problem.lines.product.tolist()) & set(problem.offers.product.tolist()))
    waiting: list[_Wish] = []
    for period in range(problem.periods):
        add_firm_lots(layout, period)
        queue, waiting = waiting + loading.wishes[period], []
        for wish in sorted(queue, key=lambda wish: (-levels[wish.routing], wish.latest)):
            routing, left = wish.routing, wish.quantity
            if layout.editor.hours.room(layout.editor.machine(routing), period) > DUST:
                size = min(left, layout.most_from_stock(routing, period, left))
                left -= layout.add(routing, period, size) if size >= min(left, loading.worth_a_setup[routing]) else 0.0
            waiting += [wish._replace(quantity=left)] * bool(left > DUST)
        for product in sold:
            gone = required[product, period] + problem.products.opening[product]
            gone += problem.receipts[product, : period + 1].sum()
            if (lacking := gone - layout.stores.level(product)[period]) > DUST:
                layout.stores.buy(product, period, lacking)
    return layout.plan()


class _Loading:
    """Lots that cover at most so many days of needs, each in the latest period with regular hours for it."""

    def __init__(self, layout: Layout, most_days: int) -> None:
        self.layout, self.problem, self.most_days = layout, layout.problem, most_days
        problem, routings = self.problem, self.problem.routings
        self.wishes: dict[int, list[_Wish]] = defaultdict(list)  # by period
        self.hours_short = 0.0
        self.worth_a_setup = np.maximum(DUST, params.WORTH_A_SETUP * routings.setup_hours * routings.rate)
        self._quantity = problem.least.copy()
        self._free = problem.regular_hours.copy()
        taken = problem.least / routings.rate[:, None] + (problem.least > 0) * routings.setup_hours[:, None]
        np.subtract.at(self._free, routings.machine, taken)
        self._required = net_requirements(problem)
        products = problem.products
        self._required += (products.safety_stock * (products.safety_cost > products.holding_cost))[:, None]
        for level in range(int(problem.levels.max(initial=0)) + 1):
            self._add_level(level)

    def _add_level(self, level: int) -> None:
        """The latest lots are loaded first, so that what does not fit goes earlier."""
        problem, routings, quantity = self.problem, self.problem.routings, self._quantity
        used = routings.uses @ quantity + routings.per_order @ (quantity > 0)
        lacking = self._required + (used - after_waiting(problem, routings.yields @ quantity)).cumsum(axis=1)
        needs = np.diff(np.maximum.accumulate(np.maximum(0.0, lacking), axis=1), axis=1, prepend=0.0)
        lots = defaultdict(list)
        for product in np.flatnonzero((problem.levels == level) & (needs > DUST).any(axis=1)).tolist():
            if makers := self.layout.makers(product):
                for period, size in self._gathered(product, needs[product], *makers[0]):
                    lots[max(0, period - problem.products.wait[product])].append((makers, size))
        for period in sorted(lots, reverse=True):
            for makers, size in lots[period]:
                self._load(makers, period, size)

    def _gathered(self, product: int, needs: Floats, routing: int, share: float) -> Iterator[tuple[int, float]]:
        """A lot covers later needs until holding them has cost as much as a setup."""
        problem, routings, edges = self.problem, self.problem.routings, self.problem.edges
        setup = routings.setup_cost[routing]
        setup += routings.setup_hours[routing] * problem.machines.overtime_cost[routings.machine[routing]]
        holding, life = problem.products.holding_cost[product], problem.products.life[product]
        periods, spare = np.flatnonzero(needs > DUST).tolist(), 0.0
        while periods:
            first = periods.pop(0)
            total, held = needs[first] - spare, 0.0
            while total > DUST and periods and periods[0] <= first + life:
                held += holding * needs[periods[0]] * (edges[periods[0]] - edges[first])
                if held > setup or edges[periods[0]] - edges[first] >= self.most_days:
                    break
                total += needs[periods.pop(0)]
            size = 0.0
            if total > DUST:
                least = max(total / share, routings.min_lot[routing])
                size = share * float(round_up(least, self.layout.editor.step(routing) or params.FINEST_QUANTITY))
                yield first, size
            spare = size - total

    def _load(self, makers: list[tuple[int, float]], latest: int, wanted: float) -> None:
        """What no period has room for is wished for in the first, where overtime and later periods take it up."""
        routings = self.problem.routings
        for period in range(latest, -1, -1):
            for routing, share in makers:
                machine, setup, rate = routings.machine[routing], routings.setup_hours[routing], routings.rate[routing]
                room, size = (self._free[machine, period] - setup) * rate, wanted / share
                if room < size:
                    least = routings.min_lot[routing]
                    size = float(round_down(min(room, size - least), self.layout.editor.step(routing)))
                    if size < max(least, self.worth_a_setup[routing]):
                        continue
                self._wish(routing, period, size, latest)
                self._free[machine, period] -= setup + size / rate
                if (wanted := wanted - size * share) <= DUST:
                    return
        routing, share = makers[0]
        self._wish(routing, 0, wanted / share, latest)
        self.hours_short += wanted / share / routings.rate[routing]

    def _wish(self, routing: int, period: int, quantity: float, latest: int) -> None:
        self.wishes[period].append(_Wish(routing, quantity, latest))
        self._quantity[routing, period] += quantity
