"""The rules on purchases and shelf life."""

import numpy as np
from scipy import sparse

from planning_core.model.formulation import Formulation, Vector, summing, times
from planning_core.problem import NONE, Flags, Floats, Ints, Problem, round_up
from planning_core.rules.shelf import given_batches


def lumpy_offers(problem: Problem) -> Ints:
    """Those that are not just a price per unit."""
    offers = problem.offers
    is_lumpy = (offers.order_cost > 0) | (offers.min_quantity > 0) | (offers.multiple > 0)
    for rows in problem.offers_by_supplier.values():  # price breaks are settled together
        if len(rows) > 1:
            is_lumpy[rows] = is_lumpy[rows].any()
    return np.flatnonzero(is_lumpy)


def offer_labels(problem: Problem) -> list[str]:
    labels = [""] * len(problem.offers)
    for (product, supplier), rows in problem.offers_by_supplier.items():
        for number, offer in enumerate(rows, 1):
            labels[offer] = product + (f".{supplier}" if supplier else "") + f".{number}" * (len(rows) > 1)
    return labels


def purchases(model: Formulation, problem: Problem, most_wanted: Floats, *, whole: bool) -> Vector:
    """min_quantity x ordered <= bought <= most x ordered, and bought = multiple x a whole number. [product, period]

    `ordered` counts the orders, which is more than one only beyond a largest quantity.
    Without `whole`, only the dates, the suppliers' capacities and the unit costs are left.
    """
    offers, labels = problem.offers, offer_labels(problem)
    most = round_up(np.maximum(most_wanted[offers.product], offers.min_quantity), problem.purchase_step)
    orders = np.maximum(1.0, np.ceil(most / offers.max_quantity - 1e-7))
    most, possible = np.maximum(most, orders * offers.min_quantity), problem.can_buy
    upper = most[:, None] * possible if whole else np.where(possible, np.inf, 0.0)
    bought = model.variable("bought", labels, upper=upper, product=offers.product)
    model.charge("cost", offers.unit_cost, bought)
    _supplier_capacity(model, problem, bought)
    if whole:
        fixed = np.flatnonzero((offers.order_cost > 0) | (offers.min_quantity > 0))
        most_orders, largest = (orders[:, None] * possible)[fixed], np.minimum(most, offers.max_quantity)[fixed]
        ordered = model.variable(
            "ordered", [labels[at] for at in fixed], upper=most_orders, integer=True, product=offers.product[fixed]
        )
        model.charge("cost", offers.order_cost[fixed], ordered)
        model.at_most("bought_if_ordered", model.pick(fixed, bought), model.scaled(largest, ordered))
        model.at_most("min_quantity", model.scaled(offers.min_quantity[fixed], ordered), model.pick(fixed, bought))
        packed = np.flatnonzero(offers.multiple > 0)
        packs = model.variable("packs", [labels[at] for at in packed], integer=True, product=offers.product[packed])
        model.equal("purchase_multiple", model.pick(packed, bought), model.scaled(offers.multiple[packed], packs))
    return model.total(offers.product, len(problem.products), bought)


def _supplier_capacity(model: Formulation, problem: Problem, bought: Vector) -> None:
    """What a supplier delivers of a product in a week <= what it has left for that week."""
    offers, weeks = problem.offers, problem.offers.weekly_room.shape[1]
    offer, period = np.nonzero(problem.can_buy & (offers.quota != NONE)[:, None])
    if len(offer):
        week = problem.delivery_week(offer, problem.purchase_days[offer, period])
        cells, row = np.unique(offers.quota[offer] * weeks + week, return_inverse=True)
        matrix = sparse.csr_array(
            (np.ones(len(row)), (row, offer * problem.periods + period)), (len(cells), bought.size)
        )
        model.at_most("supplier_capacity", times(matrix, bought), offers.weekly_room.ravel()[cells])


def after_waiting(problem: Problem, started: Vector) -> Vector:
    """[product, period] what lots bring into stock, from what they make in their own periods."""
    return _delayed(started, problem.products.wait) if problem.products.wait.any() else started


def _delayed(vector: Vector, by: Ints) -> Vector:
    """[product, period] each product's values, so many periods later."""
    periods = vector.size // len(by)
    product, period = np.nonzero(np.arange(periods) >= by[:, None])
    cell = product * periods + period
    return times(sparse.csr_array((np.ones(len(cell)), (cell, cell - by[product])), shape=(vector.size,) * 2), vector)


def most_scrap(problem: Problem) -> Floats:
    """[product, period] Without `may_scrap`, no more than can expire then, unless it may have to make room."""
    products = problem.products
    is_free = (products.may_scrap | _may_make_room(problem))[:, None] | _lots_can_expire(problem)
    return np.where(is_free, np.inf, _given_expiring(problem))


def _may_make_room(problem: Problem) -> Flags:
    """[product] whether it is scrapped before it expires only where the warehouse is full."""
    products = problem.products
    return problem.scrappable & ~products.may_scrap & (products.space > 0) & (problem.warehouse_capacity is not None)


def _lots_can_expire(problem: Problem) -> Flags:
    """[product, period] whether anything made or bought within the plan can be old enough."""
    return np.arange(problem.periods) >= problem.products.life[:, None]


def _given_expiring(problem: Problem) -> Floats:
    """[product, period] the stock and receipts that must be gone by the end of that period."""
    expiring = np.zeros_like(problem.receipts)
    for batches in given_batches(problem).values() if problem.perishable.any() else ():
        for batch in batches:
            if (period := max(batch.last, problem.period_of_day(batch.day))) < problem.periods:
                expiring[batch.product, period] += batch.quantity
    return expiring


def good_stock_is_kept(model: Formulation, problem: Problem, scrap: Vector, started: Vector, bought: Vector) -> None:
    """scrap <= what reaches its last period + discarded, for a shelf life without `may_scrap`. [product, period]

    Only a limited warehouse allows discarding. It is charged the holding cost that it saves, and so gains only room.
    """
    products, periods, makes_room = problem.products, problem.periods, _may_make_room(problem)
    has_row = (problem.scrappable & ~products.may_scrap)[:, None] & (makes_room[:, None] | _lots_can_expire(problem))
    if not has_row.any():
        return
    crowding = np.flatnonzero(makes_room)
    discarded = model.variable("discarded", [products.names[product] for product in crowding], product=crowding)
    kept_until = np.minimum(periods, np.arange(periods) + products.life[crowding, None])
    days_saved = problem.edges[kept_until] - problem.edges[:-1]
    model.charge("discarded", products.holding_cost[crowding, None] * days_saved, discarded)
    expiring = _delayed(started, np.maximum(products.life, products.wait)) + _delayed(bought, products.life)
    allowed = expiring + _given_expiring(problem).ravel() + model.total(crowding, len(products), discarded)
    rows = summing(np.flatnonzero(has_row), has_row.size).T
    model.at_most("good_stock_is_kept", times(rows, scrap - allowed), 0)


def shelf_life(
    model: Formulation, problem: Problem, stock: Vector, scrap: Vector, started: Vector, bought: Vector
) -> None:
    """For periods s <= t:  stock[t] <= stock[s-1] + what arrives in s..t and lasts beyond t. All are [product, period].

    s = 0 is enough, unless something that was there before s outlasts what arrives in s.
    What has expired by the time it arrives is scrapped at once.
    """
    products, periods = problem.products, problem.periods
    if not problem.perishable.any():
        return
    given, is_made = given_batches(problem), problem.routings.yields.sum(axis=1) > 0
    rows, dead = _Rows(stock.size), _Rows(stock.size)
    for product in np.flatnonzero(problem.perishable).tolist():
        wait, life, first = int(products.wait[product]), int(products.life[product]), product * periods
        # (arrival, last period, vector, its cell or else the quantity)
        sources: list[tuple[int, int, str, float]] = [
            (problem.period_of_day(batch.day), batch.last, "given", batch.quantity) for batch in given[product]
        ]
        sources += [(t + wait, t + life, "started", first + t) for t in range(periods - wait) if is_made[product]]
        sources += [(t, t + life, "bought", first + t) for t in range(periods) if product in problem.offers.product]
        for period in sorted({max(arrival, last) for arrival, last, *_ in sources} & set(range(periods))):
            lasting = [source for source in sources if source[0] <= period < source[1]]
            oldest = min((source[0] for source in lasting), default=periods)
            starts = {source[0] for source in sources if oldest < source[0] <= period and source[1] <= period}
            for start in (0, *sorted(starts)):
                before = [("stock", first + start - 1, -1.0)] if start else []
                kept = [(kind, at, -1.0) for arrival, _, kind, at in lasting if arrival >= start]
                rows.add([("stock", first + period, 1.0), *before, *kept])
            if spoilt := [(kind, at, 1.0) for arrival, last, kind, at in sources if last < arrival == period]:
                dead.add([("scrap", first + period, -1.0), *spoilt])
    vectors = {"stock": stock, "scrap": scrap, "started": started, "bought": bought}
    model.at_most("shelf_life", rows.total(vectors), 0)
    model.at_most("expired_on_arrival", dead.total(vectors), 0)


class _Rows:
    """Sums of cells of named vectors, and of "given" constants."""

    def __init__(self, size: int) -> None:
        self.size, self.constants = size, list[float]()
        self.terms: dict[str, list[tuple[int, float, float]]] = {}

    def add(self, terms: list[tuple[str, float, float]]) -> None:
        for kind, at, sign in terms:
            if kind != "given":
                self.terms.setdefault(kind, []).append((len(self.constants), at, sign))
        self.constants.append(sum(sign * quantity for kind, quantity, sign in terms if kind == "given"))

    def total(self, vectors: dict[str, Vector]) -> Vector:
        total: Vector = np.array(self.constants)
        for kind, terms in self.terms.items():
            row, cell, sign = np.array(terms).T
            matrix = sparse.csr_array(
                (sign, (row.astype(int), cell.astype(int))), shape=(len(self.constants), self.size)
            )
            total = total + times(matrix, vectors[kind])
        return total
