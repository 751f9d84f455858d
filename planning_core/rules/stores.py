"""The plan editor's book on stock: what lots, purchases and shipments do to each product."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy

import numpy as np
from scipy import sparse

from planning_core.plan import Purchase
from planning_core.problem import Floats, Ints, Problem, round_up
from planning_core.rules import shelf
from planning_core.rules.tolerances import DUST

STARTED, BOUGHT, USED = range(3)


def by_routing(matrix: sparse.csc_array) -> dict[int, dict[int, float]]:
    """routing -> product -> units for one of the routing."""
    found: dict[int, dict[int, float]] = defaultdict(dict)
    cells = matrix.tocoo()
    for product, routing, share in zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True):
        found[routing][product] = share
    return found


def by_product(problem: Problem, product_of: Ints, entries: Iterable[tuple[int, int, float]]) -> Floats:
    """[product, period] the totals of (owner, period, quantity), where `product_of` gives each owner's product."""
    totals = np.zeros_like(problem.receipts)
    for owner, period, quantity in entries:
        totals[product_of[owner], period] += quantity
    return totals


def bought(problem: Problem, purchases: Iterable[Purchase]) -> Floats:
    """[product, period]"""
    return by_product(problem, problem.offers.product, purchases)


def after_waiting(problem: Problem, started: Floats) -> Floats:
    """[product, period] what lots of these periods bring into stock, and when."""
    wait = problem.products.wait
    if not wait.any():
        return started
    source = np.arange(problem.periods) - wait[:, None]
    return np.take_along_axis(started, np.maximum(source, 0), axis=1) * (source >= 0)


class Stores:
    """Nothing is scrapped here but what expires. `shipped` is [product, period]."""

    def __init__(
        self, problem: Problem, quantity: Floats, purchases: Iterable[Purchase] = (), shipped: Floats | float = 0.0
    ) -> None:
        routings, purchases = problem.routings, tuple(purchases)
        self.problem, self.outputs, self.inputs = problem, by_routing(routings.yields), by_routing(routings.uses)
        self._base = routings.yields @ quantity, bought(problem, purchases), routings.uses @ quantity + shipped
        change = problem.receipts + after_waiting(problem, self._base[STARTED]) + self._base[BOUGHT] - self._base[USED]
        self._level = problem.products.opening[:, None] + change.cumsum(axis=1)
        self._given = shelf.given_batches(problem) if problem.perishable.any() else {}
        self._offers_of: dict[int, list[int]] = defaultdict(list)
        for offer, product in enumerate(problem.offers.product.tolist()):
            self._offers_of[product].append(offer)
        self._purchases = {(offer, period): size for offer, period, size in purchases}
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.flows: dict[int, Floats] = {}  # product -> [period] change in all that has come in less gone out
        self.more_bought: dict[tuple[int, int], float] = defaultdict(float)  # by (offer, period)
        self._own: dict[int, Floats] = {}  # perishable product -> [started, bought or used, period]
        self._outlooks: dict[int, shelf.Outlook] = {}

    def fork(self) -> "Stores":
        """The stores as they were made, without the changes since."""
        other = copy(self)
        other._start_afresh()
        return other

    def flow(self, product: int) -> Floats:
        if product not in self.flows:
            self.flows[product] = np.zeros(self.problem.periods)
        return self.flows[product]

    def level(self, product: int) -> Floats:
        """[period] closing stock; negative where uses run ahead of supply."""
        if self.problem.perishable[product]:
            return self._outlook(product).level
        return self._level[product] + self.flows.get(product, 0.0)

    def expired(self, product: int) -> Floats:
        return self._outlook(product).expired if self.problem.perishable[product] else np.zeros(self.problem.periods)

    def free(self, product: int, period: int) -> float:
        """How much more can be used in a period, with every later use still served."""
        if self.problem.perishable[product]:
            return max(0.0, shelf.free_in(self._arrivals(product), self._account(product)[USED], period))
        return max(0.0, float(self.level(product)[period:].min()))

    def run(self, routing: int, period: int, quantity: float, *, consume: bool = True) -> None:
        for product, share in self.outputs[routing].items():
            self.flow(product)[period + self.problem.products.wait[product] :] += share * quantity
            self._note(product, STARTED, period, share * quantity)
        for product, share in self.inputs[routing].items() if consume else ():
            self.use(product, period, share * quantity)

    def use(self, product: int, period: int, quantity: float) -> None:
        self.flow(product)[period:] -= quantity
        self._note(product, USED, period, quantity)

    def offers(self, product: int, period: int) -> list[int]:
        """Those that can deliver by then."""
        return [offer for offer in self._offers_of.get(product, ()) if self.problem.offers.first[offer] <= period]

    def buy(self, product: int, period: int, wanted: float) -> float:
        """From the cheapest supplier that can deliver then. Returns the quantity, which may be more or none."""
        offers, choices = self.problem.offers, []
        for offer in self.offers(product, period):
            so_far = self.ordered(offer, period)
            size = np.maximum(so_far + wanted, offers.min_quantity[offer])
            more = float(round_up(size, self.problem.purchase_step[offer])) - so_far
            choices.append((more * offers.unit_cost[offer] + offers.order_cost[offer] * (not so_far), offer, more))
        if not choices:
            return 0.0
        _, offer, more = min(choices)
        self.change_order(offer, period, more)
        return more

    def ordered(self, offer: int, period: int) -> float:
        return self._purchases.get((offer, period), 0.0) + self.more_bought.get((offer, period), 0.0)

    def change_order(self, offer: int, period: int, change: float) -> None:
        product = int(self.problem.offers.product[offer])
        self.more_bought[offer, period] += change
        self.flow(product)[period:] += change
        self._note(product, BOUGHT, period, change)

    def purchases(self) -> tuple[Purchase, ...]:
        sizes = ((cell, self.ordered(*cell)) for cell in sorted({*self._purchases, *self.more_bought}))
        return tuple(Purchase(*cell, round(size, 9)) for cell, size in sizes if size > DUST / 10)

    def purchase_cost(self) -> float:
        """Of the changes."""
        offers, cost = self.problem.offers, 0.0
        for (offer, period), change in self.more_bought.items():
            orders = int(self.ordered(offer, period) > DUST / 10) - ((offer, period) in self._purchases)
            cost += change * offers.unit_cost[offer] + orders * offers.order_cost[offer]
        return float(cost)

    def _note(self, product: int, kind: int, period: int, quantity: float) -> None:
        if self.problem.perishable[product]:
            self._account(product)[kind, period] += quantity
            self._outlooks.pop(product, None)

    def _account(self, product: int) -> Floats:
        if product not in self._own:
            self._own[product] = np.array([part[product] for part in self._base])
        return self._own[product]

    def _arrivals(self, product: int) -> list[shelf.Arrival]:
        started, buying, _ = self._account(product)
        return shelf.arrivals(self.problem, product, self._given.get(product, ()), started, buying)

    def _outlook(self, product: int) -> shelf.Outlook:
        if product not in self._outlooks:
            self._outlooks[product] = shelf.outlook(self._arrivals(product), self._account(product)[USED])
        return self._outlooks[product]
