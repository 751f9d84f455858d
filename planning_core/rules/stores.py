"""The plan editor's book on stock: what lots, purchases and shipments do to each product."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from math import inf

import numpy as np
from scipy import sparse

from planning_core.audit.orders import orders_for
from planning_core.plan import Purchase
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.rules import shelf
from planning_core.rules.purchasing import SupplierRoom, order_count, size_for, size_within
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
    """Nothing is scrapped here but what expires. `shipped` is [product, period], with what orders take once each."""

    def __init__(
        self, problem: Problem, quantity: Floats, purchases: Iterable[Purchase] = (), shipped: Floats | float = 0.0
    ) -> None:
        routings, purchases = problem.routings, tuple(purchases)
        self.problem, self.outputs, self.inputs = problem, by_routing(routings.yields), by_routing(routings.uses)
        self._quantity, self._per_order = quantity.copy(), by_routing(routings.per_order)
        for routing, fixed in self._per_order.items():
            self.inputs[routing] = dict.fromkeys(fixed, 0.0) | self.inputs[routing]
        self._base = routings.yields @ quantity, bought(problem, purchases), routings.uses @ quantity + shipped
        change = problem.receipts + after_waiting(problem, self._base[STARTED]) + self._base[BOUGHT] - self._base[USED]
        self._level = problem.products.opening[:, None] + change.cumsum(axis=1)
        self._given = shelf.given_batches(problem) if problem.perishable.any() else {}
        self._offers_of: dict[int, list[int]] = defaultdict(list)
        for offer, product in enumerate(problem.offers.product.tolist()):
            self._offers_of[product].append(offer)
        self._purchases: dict[tuple[int, int], float] = {}
        for offer, period, size in purchases:
            self._purchases[offer, period] = self._purchases.get((offer, period), 0.0) + size
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.flows: dict[int, Floats] = {}  # product -> [period] change in all that has come in less gone out
        self.more_bought: dict[tuple[int, int], float] = defaultdict(float)  # by (offer, period)
        self._more_made: dict[tuple[int, int], float] = defaultdict(float)  # by (routing, period)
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

    def needs(self, routing: int, quantity: float, orders: int | None = None) -> dict[int, float]:
        """By component. Unless `orders` says how many it begins, the quantity is a lot of its own."""
        found = {component: share * quantity for component, share in self.inputs[routing].items()}
        for component, fixed in self._per_order.get(routing, {}).items():
            found[component] += fixed * (orders_for(self.problem, routing, quantity) if orders is None else orders)
        return found

    def allowed_by(self, routing: int, period: int, component: int, there: float) -> float:
        """The most that a period's lot can grow by, with so much of a component."""
        made = self._made(routing, period) if routing in self._per_order else 0.0
        return max(0.0, self.largest_lot(routing, component, there + self.needs(routing, made)[component]) - made)

    def largest_lot(self, routing: int, component: int, there: float) -> float:
        """The largest lot for which so much of a component is enough."""
        share, fixed = self.inputs[routing][component], self._per_order.get(routing, {}).get(component, 0.0)
        if not fixed or there == inf:
            return there / share if share else inf
        made, largest = 0.0, float(self.problem.largest_order[routing])
        if largest < inf:
            full_orders = (there + DUST / 10) // (fixed + share * largest)
            made, there = full_orders * largest, there - full_orders * (fixed + share * largest)
        if there < fixed - DUST / 10:
            return made
        return made + max(0.0, there - fixed) / share if share else inf

    def more_orders(self, routing: int, period: int, change: float) -> int:
        """If a period's quantity of a routing is one lot. With campaigns, its order may outlast it."""
        if routing not in self._per_order:
            return 0
        before = self._made(routing, period)
        more = orders_for(self.problem, routing, round(before + change, 6)) - orders_for(self.problem, routing, before)
        return max(0, more) if self.problem.campaigns else more

    def _made(self, routing: int, period: int) -> float:
        return round(float(self._quantity[routing, period]) + self._more_made[routing, period], 6)

    def run(
        self, routing: int, period: int, quantity: float, *, consume: bool = True, orders: int | None = None
    ) -> None:
        orders = self.more_orders(routing, period, quantity) if orders is None else orders
        self._more_made[routing, period] += quantity
        for product, share in self.outputs[routing].items():
            self.flow(product)[period + self.problem.products.wait[product] :] += share * quantity
            self._note(product, STARTED, period, share * quantity)
        for product, need in self.needs(routing, quantity, orders).items() if consume else ():
            self.use(product, period, need)

    def use(self, product: int, period: int, quantity: float) -> None:
        self.flow(product)[period:] -= quantity
        self._note(product, USED, period, quantity)

    def offers(self, product: int, period: int) -> list[int]:
        """Those that can deliver any quantity in that period."""
        can_buy, quota = self.problem.can_buy, self.problem.offers.quota
        return [at for at in self._offers_of.get(product, ()) if can_buy[at, period] and quota[at] == NONE]

    def buyable(self, product: int, period: int) -> float:
        """How much more can be bought for use in a period."""
        if self.offers(product, period):
            return inf
        return sum(size for _, _, size in self._limited_purchases(product, period, inf))

    def buy(self, product: int, period: int, wanted: float) -> float:
        """From the cheapest suppliers that can deliver by then. Returns the quantity, which may be more, or less."""
        choices = []
        for offer in self.offers(product, period):
            so_far = self.ordered(offer, period)
            choices.append([(offer, period, size_for(self.problem, offer, so_far + wanted) - so_far)])
        if limited := self._limited_purchases(product, period, wanted):
            lacking = wanted - sum(size for _, _, size in limited)
            if lacking <= DUST or not choices:
                choices.append(limited)
            for offer in self.offers(product, period) if lacking > DUST else ():
                so_far = self.ordered(offer, period)
                choices.append([*limited, (offer, period, size_for(self.problem, offer, so_far + lacking) - so_far)])
        chosen = min(choices, key=lambda parts: sum(self._price_of_more(*part) for part in parts), default=[])
        for part in chosen:
            self.change_order(*part)
        return sum(size for _, _, size in chosen)

    def _price_of_more(self, offer: int, period: int, more: float) -> float:
        offers, so_far = self.problem.offers, self.ordered(offer, period)
        orders = order_count(offers, offer, so_far + more) - order_count(offers, offer, so_far) * bool(so_far)
        return float(more * offers.unit_cost[offer] + orders * offers.order_cost[offer])

    def _limited_purchases(self, product: int, period: int, wanted: float) -> list[tuple[int, int, float]]:
        """(offer, period, quantity) from offers that are limited, as late as they can deliver and the goods keep."""
        problem, found = self.problem, list[tuple[int, int, float]]()
        limited = [offer for offer in self._offers_of.get(product, ()) if problem.is_limited[offer]]
        if not limited:
            return found
        room, days = SupplierRoom(problem), problem.purchase_days
        for offer in limited:
            for at in np.flatnonzero(problem.can_buy[offer]).tolist():
                room.take(offer, days[offer, at], self.ordered(offer, at))
        for at in range(period, max(0, period - int(problem.products.life[product])) - 1, -1):
            sellers = [one for one in limited if problem.can_buy[one, at] and one not in self.offers(product, period)]
            while sellers and wanted > DUST:
                sizes = {one: self._most_more(one, at, wanted, room.on(one, days[one, at])) for one in sellers}
                if not (sellers := [one for one in sellers if sizes[one] > DUST]):
                    break
                if inf in sizes.values():
                    return [(sellers[0], at, inf)]
                offer = min(sellers, key=lambda one: self._price_of_more(one, at, sizes[one]) / min(wanted, sizes[one]))
                found.append((offer, at, sizes[offer]))
                room.take(offer, days[offer, at], sizes[offer])
                sellers.remove(offer)
                wanted -= sizes[offer]
        return found

    def _most_more(self, offer: int, period: int, wanted: float, room: float) -> float:
        so_far = self.ordered(offer, period)
        enough = size_for(self.problem, offer, so_far + wanted) if wanted < inf else inf
        return min(enough, size_within(self.problem, offer, so_far + room)) - so_far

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
            sizes = self.ordered(offer, period), self._purchases.get((offer, period), 0.0)
            now, before = (order_count(offers, offer, size) * (size > DUST / 10) for size in sizes)
            orders = now - before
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
