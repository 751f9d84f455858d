"""Prices for what is wanted but not committed: enough to get it made in regular hours, and little more."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning_core.problem import Floats, Problem
from planning_core.rules.cost import with_materials

MARGIN = 1.001  # over the cost of making, so that making wins a tie
LEAST_WORTH = 1e-3  # where making and holding are free


class Way(NamedTuple):
    """A machine's cheapest routing for a product, in units of that product."""

    machine: int
    routing: int
    rate: float
    unit_cost: float
    min_lot: float


def ways_to_make(problem: Problem) -> dict[int, list[Way]]:
    """By product, cheapest first."""
    routings, yields = problem.routings, problem.routings.yields.tocoo()
    offers = problem.offers
    kept = routings.uses.T @ (problem.products.holding_cost * problem.day_count)
    unit_cost = with_materials(problem, routings.unit_cost + kept, offers.unit_cost, np.fmin)
    found: dict[int, dict[int, Way]] = defaultdict(dict)
    for at in np.argsort(unit_cost[yields.col] / yields.data, kind="stable").tolist():
        routing, share = int(yields.col[at]), float(yields.data[at])
        terms = routings.rate[routing] * share, unit_cost[routing] / share, routings.min_lot[routing] * share
        way = Way(int(routings.machine[routing]), routing, *map(float, terms))
        found[int(yields.row[at])].setdefault(way.machine, way)
    return {product: list(ways.values()) for product, ways in found.items()}


def worth(problem: Problem, wanted: Floats, *, whole_lot: bool = False) -> Floats:
    """[product] the cost per unit of making `wanted` in a run of its own, and holding it through the horizon.

    With `whole_lot`, it also pays for the rest of a minimum lot.
    """
    routings, entering = problem.routings, defaultdict(list)
    for (machine, _, family), (_, cost) in problem.changeovers.items():
        entering[machine, family].append(cost)
    holding = problem.products.holding_cost * problem.day_count
    prices, beneath = holding.copy(), _fixed_costs_of_components(problem)
    for product, ways in ways_to_make(problem).items():
        for way in ways if wanted[product] > 0 else ():
            changeovers = entering.get((way.machine, int(routings.family[way.routing])), [0.0])
            there_and_back = 2 * max(routings.setup_cost[way.routing], float(np.median(changeovers)))
            made = max(wanted[product], way.min_lot * whole_lot)
            cost = made * (way.unit_cost + holding[product]) + there_and_back + beneath[way.routing]
            prices[product] = max(prices[product], cost / wanted[product])
    offers, wanted_bought = problem.offers, np.maximum(wanted[problem.offers.product], LEAST_WORTH)
    size = np.maximum(wanted_bought, offers.min_quantity * whole_lot)
    cost_bought = size * (offers.unit_cost + holding[offers.product]) + offers.order_cost
    np.maximum.at(prices, offers.product, cost_bought / wanted_bought)
    return np.maximum(MARGIN * prices, LEAST_WORTH)


def _fixed_costs_of_components(problem: Problem) -> Floats:
    """[routing] a setup or a purchase order for each of its components, at every level, and what a lot takes once."""
    routings = problem.routings
    once = replace(routings, uses=1.0 * (routings.takes > 0), yields=1.0 * (routings.yields > 0))
    total = with_materials(replace(problem, routings=once), routings.setup_cost, problem.offers.order_cost, np.fmin)
    price = np.zeros(len(problem.products))
    np.maximum.at(price, problem.offers.product, problem.offers.unit_cost)
    return total - routings.setup_cost + routings.per_order.T @ price
