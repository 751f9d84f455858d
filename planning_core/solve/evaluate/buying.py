"""Gathers an LP's purchases into orders that meet their minimums and multiples, and are worth their order cost."""

from dataclasses import replace
from itertools import accumulate
from itertools import product as pairs

import numpy as np

from planning_core.model import LinearProgram, Model
from planning_core.model.materials import lumpy_offers
from planning_core.plan import Purchase
from planning_core.problem import NONE, Floats, Problem
from planning_core.rules.purchasing import SupplierRoom, order_count, size_for, size_within
from planning_core.rules.tolerances import DUST
from planning_core.solve import params


def in_orders(problem: Problem, wanted: Floats, *, gather: bool) -> Floats:
    """[offer, period] never later than `wanted`. Without `gather`, an order covers no more than it has to."""
    orders, lumpy = wanted.copy(), set(lumpy_offers(problem).tolist())
    for rows in problem.offers_by_supplier.values():
        if rows[0] in lumpy:
            total = wanted[rows].sum(axis=0)
            orders[rows] = _one_supplier(problem, rows, total, gather)
            if problem.is_limited[rows].any() and not orders[rows].any():
                orders[rows] = _within_capacity(problem, rows, total)
    return orders


def _within_capacity(problem: Problem, rows: list[int], wanted: Floats) -> Floats:
    """[row, period] For a supplier that cannot meet each need in its own week: as much as it can, and as soon."""
    orders, room, lacking = np.zeros((len(rows), len(wanted))), SupplierRoom(problem), float(wanted.sum())
    for period, (row, offer) in pairs(range(len(wanted)), enumerate(rows)):
        if lacking > DUST and problem.can_buy[offer, period]:
            day = problem.purchase_days[offer, period]
            size = min(size_for(problem, offer, lacking), size_within(problem, offer, room.on(offer, day)))
            room.take(offer, day, size)
            orders[row, period], lacking = size, lacking - size
    return orders


def with_loose_orders(model: Model, program: LinearProgram) -> LinearProgram:
    """Many whole orders make a MIP slow, and `in_orders` settles them well enough afterwards."""
    columns = np.concatenate([model.columns("ordered"), model.columns("packs")])
    if len(columns) <= params.MOST_WHOLE_ORDERS:
        return program
    integer = program.integer.copy()
    integer[columns] = False
    return replace(program, integer=integer)


def _one_supplier(problem: Problem, rows: list[int], wanted: Floats, gather: bool) -> Floats:
    """[row, period] Wagner and Whitin's recursion over the needs, with each of the supplier's prices for the product.

    What rounding leaves over serves the next needs while it keeps.
    """
    offers, products, product = problem.offers, problem.products, problem.offers.product[rows[0]]
    needs = [(period, size) for period, size in enumerate(wanted.tolist()) if size > DUST]
    life, edges = int(products.life[product]), problem.edges.tolist()
    holding, cheapest = float(products.holding_cost[product]), offers.unit_cost[rows].min()
    # With one price and no limit, an order never covers needs that an order of their own would serve for less.
    is_plain = len(rows) == 1 and not problem.is_limited[rows[0]]
    another_order = 2 * float(offers.order_cost[rows[0]]) if is_plain else np.inf
    so_far, rounding = [0.0, *accumulate(size for _, size in needs)], 2 * size_for(problem, rows[0], DUST)
    # For each number of needs met: the least cost, what is left over towards the next one, and the orders.
    best: list[tuple[float, float, list[Purchase]]] = [(0.0, 0.0, []), *[(np.inf, 0.0, [])] * len(needs)]
    for (first, (period, _)), offer in pairs(enumerate(needs), rows):
        cost, left_over, placed = best[first]
        if cost == np.inf or not problem.can_buy[offer, period]:
            continue
        total, room = -left_over, _room(problem, placed, offer, period)
        for last in range(first, len(needs) if gather else first + 1):
            middle = (first + last + 1) // 2
            held_for_later = (so_far[last + 1] - so_far[middle] - rounding) * (edges[needs[middle][0]] - edges[period])
            if needs[last][0] > period + life or holding * held_for_later > another_order:
                break
            total += needs[last][1]
            if (size := size_for(problem, offer, total)) > room + DUST:
                break
            met, left, held = first, size + left_over, 0.0
            while met < len(needs) and needs[met][0] <= period + life and needs[met][1] <= left + DUST:
                left, held = left - needs[met][1], held + needs[met][1] * (edges[needs[met][0]] - edges[period])
                met += 1
            keeps = met < len(needs) and needs[met][0] <= period + life
            until = needs[met][0] if keeps else min(problem.periods, period + life)
            price = cost + offers.order_cost[offer] * order_count(offers, offer, size)
            price += holding * (held + left * (edges[until] - edges[period]))
            price += size * (offers.unit_cost[offer] - cheapest)
            price += 0.0 if keeps else left * (cheapest + products.waste_cost[product] * (until < problem.periods))
            if met > first and price < best[met][0]:
                best[met] = price, left if keeps else 0.0, [*placed, Purchase(offer, period, size)]
    orders = np.zeros((len(rows), len(wanted)))
    for offer, period, size in best[-1][2]:
        orders[rows.index(offer), period] = size
    return orders


def _room(problem: Problem, placed: list[Purchase], offer: int, period: int) -> float:
    if problem.offers.quota[offer] == NONE:
        return np.inf
    room, days = SupplierRoom(problem), problem.purchase_days
    for one in placed:
        room.take(one.offer, days[one.offer, one.period], one.quantity)
    return room.on(offer, days[offer, period])
