"""Gathers an LP's purchases into orders that meet their minimums and multiples, and are worth their order cost."""

from dataclasses import replace

import numpy as np

from planning_core.model import LinearProgram, Model
from planning_core.model.materials import lumpy_offers
from planning_core.problem import Floats, Problem, round_up
from planning_core.rules.tolerances import DUST
from planning_core.solve import params


def in_orders(problem: Problem, wanted: Floats, *, gather: bool) -> Floats:
    """[offer, period] never later than `wanted`. Without `gather`, an order covers no more than it has to."""
    orders = wanted.copy()
    for offer in lumpy_offers(problem).tolist():
        orders[offer] = _one_offer(problem, offer, wanted[offer], gather)
    return orders


def with_loose_orders(model: Model, program: LinearProgram) -> LinearProgram:
    """Many whole orders make a MIP slow, and `in_orders` settles them well enough afterwards."""
    columns = np.concatenate([model.columns("ordered"), model.columns("packs")])
    if len(columns) <= params.MOST_WHOLE_ORDERS:
        return program
    integer = program.integer.copy()
    integer[columns] = False
    return replace(program, integer=integer)


def _one_offer(problem: Problem, offer: int, wanted: Floats, gather: bool) -> Floats:
    """Wagner and Whitin's recursion over the needs. What rounding leaves over serves the next ones while it keeps."""
    offers, products, product = problem.offers, problem.products, problem.offers.product[offer]
    needs = [(period, size) for period, size in enumerate(wanted.tolist()) if size > DUST]
    life, edges = int(products.life[product]), problem.edges.tolist()
    holding, multiple = float(products.holding_cost[product]), problem.purchase_step[offer]
    # For each number of needs met: the least cost, what is left over towards the next one, and the orders.
    best: list[tuple[float, float, list[tuple[int, float]]]] = [(0.0, 0.0, []), *[(np.inf, 0.0, [])] * len(needs)]
    for first, (period, _) in enumerate(needs):
        cost, left_over, placed = best[first]
        total = -left_over
        for last in range(first, len(needs) if gather else first + 1) if cost < np.inf else ():
            if needs[last][0] > period + life:
                break
            total += needs[last][1]
            size = float(round_up(np.maximum(total, offers.min_quantity[offer]), multiple))
            met, left, held = first, size + left_over, 0.0
            while met < len(needs) and needs[met][0] <= period + life and needs[met][1] <= left + DUST:
                left, held = left - needs[met][1], held + needs[met][1] * (edges[needs[met][0]] - edges[period])
                met += 1
            keeps = met < len(needs) and needs[met][0] <= period + life
            until = needs[met][0] if keeps else min(problem.periods, period + life)
            price = cost + offers.order_cost[offer] + holding * (held + left * (edges[until] - edges[period]))
            price += (
                0.0
                if keeps
                else left * (offers.unit_cost[offer] + products.waste_cost[product] * (until < problem.periods))
            )
            if met > first and price < best[met][0]:
                best[met] = price, left if keeps else 0.0, [*placed, (period, size)]
    orders = np.zeros_like(wanted)
    for period, size in best[-1][2]:
        orders[period] = size
    return orders
