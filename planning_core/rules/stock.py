"""The stock balance: what comes in, what is wanted, and what can ship."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planning_core.audit.orders import taken_by_orders
from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.rules.stores import Stores, after_waiting, bought, by_product
from planning_core.rules.tolerances import DUST, clean
from planning_core.rules.usage import quantities


def inflow(problem: Problem, quantity: Floats, purchases: Iterable[Purchase] = ()) -> Floats:
    """[product, period] what enters stock less what its units consume, given each routing's quantity in each period."""
    made = after_waiting(problem, problem.routings.yields @ quantity)
    return made + problem.receipts + bought(problem, purchases) - problem.routings.uses @ quantity


def supply(problem: Problem, quantity: Floats, purchases: Iterable[Purchase] = ()) -> Floats:
    """[product, period] all that there has been to ship or scrap up to the period's end."""
    return inflow(problem, quantity, purchases).cumsum(axis=1) + problem.products.opening[:, None]


def shipped(problem: Problem, shipments: Iterable[Shipment]) -> Floats:
    """[product, period]"""
    return by_product(problem, problem.lines.product, shipments)


def closing(problem: Problem, plan: Plan) -> Floats:
    """[product, period]"""
    gone = shipped(problem, plan.shipments) + plan.scrapped + taken_by_orders(problem, plan.lots)
    return supply(problem, quantities(problem, plan.lots), plan.purchases) - gone.cumsum(axis=1)


def stores_of(problem: Problem, plan: Plan) -> Stores:
    gone = shipped(problem, plan.shipments) + taken_by_orders(problem, plan.lots)
    return Stores(problem, quantities(problem, plan.lots), plan.purchases, gone)


def scrapping_only_what_expires(problem: Problem, plan: Plan, which: Flags) -> Plan:
    """For the products in `which`."""
    if not which.any():
        return plan
    stores, scrapped = stores_of(problem, plan), plan.scrapped.copy()
    for product in np.flatnonzero(which).tolist():
        scrapped[product] = clean(stores.expired(product))
    return replace(plan, scrapped=scrapped)


def surplus(problem: Problem, plan: Plan, stock: Floats) -> Floats:
    """[product] what a plan with this closing stock, and released orders after it, leave that nothing needs."""
    products, later = problem.products, np.zeros(len(problem.routings))
    for order in problem.released:
        later[order.routing] += order.quantity * (problem.period_of(order.day) >= problem.periods)
    left = stock[:, -1] + plan.scrapped.sum(axis=1) + problem.routings.yields @ later
    return np.maximum(0.0, left - products.safety_stock - products.later_orders)


def wanted_at_end(problem: Problem) -> Floats:
    """[product] the most closing stock that an open end puts a price on."""
    wanted = np.zeros(len(problem.products))
    if problem.closing is not None:
        np.maximum.at(wanted, problem.closing.product, problem.closing.quantity)
    return wanted


def net_requirements(problem: Problem) -> Floats:
    """[product, period] what must have been made by then."""
    due = np.zeros_like(problem.receipts)
    np.add.at(due, (problem.lines.product, problem.lines.due), problem.lines.quantity)
    due[:, -1] += wanted_at_end(problem)
    return np.maximum.accumulate((due - problem.receipts).cumsum(axis=1), axis=1) - problem.products.opening[:, None]


def scrapped_so_far(problem: Problem, product: int, unscrapped: Floats) -> Floats:
    """[period] as much and as early as later shipments allow, sparing a safety stock that is worth keeping."""
    products = problem.products
    if not products.may_scrap[product] or problem.perishable[product]:
        return np.zeros_like(unscrapped)
    kept = products.safety_stock[product] * (products.safety_cost[product] > products.holding_cost[product])
    spare = unscrapped - kept
    spare[-1] = min(spare[-1], unscrapped[-1] - wanted_at_end(problem)[product])
    return np.maximum(0.0, np.minimum.accumulate(spare[::-1])[::-1])


def ship_promptly(
    problem: Problem, quantity: Floats, purchases: Sequence[Purchase] = (), lots: Sequence[Lot] = ()
) -> tuple[tuple[Shipment, ...], Floats]:
    """Ships whatever can be shipped, nearest deadline first, and scraps what is left if the warehouse is too full.

    The `lots` that make the quantities are needed where a routing takes something for each order.
    """
    lines, products, for_orders = problem.lines, problem.products, taken_by_orders(problem, lots)
    arriving = inflow(problem, quantity, purchases) - for_orders
    # What later lots consume is not there to ship, and what expires is not there later.
    tracked = np.flatnonzero(problem.is_component | problem.perishable).tolist()
    stores = Stores(problem, quantity, purchases, for_orders) if tracked else None
    stock, still_open, scrapped = products.opening.copy(), lines.quantity.copy(), np.zeros_like(arriving)
    by_group = np.argsort(lines.group, kind="stable")
    members = np.split(by_group, np.searchsorted(lines.group[by_group], range(lines.group_count)))[1:]
    shipments = []
    for period in range(problem.periods):
        stock += arriving[:, period]
        waits = (still_open > DUST) & (lines.earliest <= period)
        wanted = set(lines.product[waits].tolist()).intersection(tracked)
        free = {product: stores.free(product, period) for product in wanted} if stores else {}
        stock[list(free)] = list(free.values())
        ready = np.flatnonzero(waits & (stock[lines.product] > DUST))
        keys = lines.deadline[ready], ~lines.committed[ready], lines.deadline[ready] < period, lines.forecast[ready]
        for line in ready[np.lexsort((lines.due[ready], *keys))].tolist():
            if lines.group[line] == NONE:
                there = stock[lines.product[line]]
                sent = [(line, min(still_open[line], np.floor(there + DUST) if problem.whole_lines[line] else there))]
            else:
                group = members[lines.group[line]]
                ordered, which = np.unique(lines.product[group], return_inverse=True)
                fits = (np.bincount(which, still_open[group]) <= stock[ordered] + DUST).all()
                fits = fits and lines.earliest[group].max() <= period
                sent = list(zip(group.tolist(), still_open[group], strict=True)) if fits else []
            for one, amount in sent:
                if amount > DUST:
                    shipments.append(Shipment(one, period, round(float(amount), 9)))
                    stock[lines.product[one]] -= amount
                    still_open[one] -= amount
        if stores:
            for product, before in free.items():
                if before != stock[product]:
                    stores.use(product, period, before - stock[product])
            stock[tracked] = [stores.level(product)[period] for product in tracked]
        if problem.warehouse_capacity is not None and products.space @ stock > problem.warehouse_capacity:
            scrapped[:, period] = clean(stock * problem.scrappable)
            if stores:
                for product in filter(problem.scrappable.__getitem__, tracked):
                    scrapped[product, period] = stores.free(product, period)
                    stores.use(product, period, scrapped[product, period])
            stock -= scrapped[:, period]
    for product in tracked:
        scrapped[product] = clean(scrapped[product] + (stores.expired(product) if stores else 0.0))
    return tuple(shipments), scrapped


def reshipped(problem: Problem, plan: Plan, products: Ints) -> Plan:
    """The plan with prompt shipments of these products, and of any that must ship together with them."""
    lines, affected = problem.lines, np.isin(np.arange(len(problem.products)), products)
    while True:
        tied = np.isin(lines.group, lines.group[affected[lines.product] & (lines.group != NONE)])
        if affected[lines.product[tied]].all():
            break
        affected[lines.product[tied]] = True
    prompt, scrapped = ship_promptly(problem, quantities(problem, plan.lots), plan.purchases, plan.lots)
    shipments = [sent for sent in plan.shipments if not affected[lines.product[sent.line]]]
    shipments += [sent for sent in prompt if affected[lines.product[sent.line]]]
    return replace(plan, shipments=tuple(shipments), scrapped=np.where(affected[:, None], scrapped, plan.scrapped))
