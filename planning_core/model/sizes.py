"""Limits on quantities that some best plan keeps. They tighten the model and cut off no optimum."""

from dataclasses import dataclass

import numpy as np

from planning_core.model.demand import Missing
from planning_core.model.nodes import Nodes
from planning_core.problem import Flags, Floats, Problem, round_up
from planning_core.rules.stock import wanted_at_end


@dataclass(frozen=True, eq=False)
class Sizes:
    largest_lot: Floats  # [routing, period] all that could still be used, or else what must be made
    useful: Floats  # [routing] over the horizon, minimum lots and multiples aside
    most_wanted: Floats  # [product] the most that can be put to use over the horizon


def useful_sizes(problem: Problem, nodes: Nodes, missing: Missing) -> Sizes:
    lines, routings, possible = problem.lines, problem.routings, most_possible(problem, nodes)
    yields, any_size = routings.yields.tocoo(), _more_can_pay(problem)
    least, consumed = problem.in_whole_multiples(problem.least).sum(axis=1), np.zeros(len(problem.products))
    padding = _padding(problem)
    rounding = problem.periods * (repeated_minimum(problem, nodes) + routings.lot_multiple) + padding.sum(axis=1)
    for _ in range(problem.levels.max(initial=0) + 1):  # each pass settles one more level
        most_wanted = _still_wanted(problem, consumed)
        useful = np.bincount(yields.col, most_wanted[yields.row] / yields.data, len(routings)) + least
        useful = np.where(any_size, possible.sum(axis=1), useful)
        made = np.minimum(useful + rounding, possible.sum(axis=1))
        consumed = routings.uses @ made + routings.per_order @ (2 * problem.periods + made / problem.largest_order)

    last = np.where(lines.committed & (missing is not Missing.ANY), lines.deadline, problem.periods - 1)
    demand = np.zeros((len(problem.products), problem.periods))
    np.add.at(
        demand, (lines.product, np.minimum(problem.periods - 1, np.maximum(last, lines.earliest))), lines.quantity
    )
    wanted = demand[:, ::-1].cumsum(axis=1)[:, ::-1] + (_wanted_in_stock(problem) + consumed)[:, None]
    wanted, largest = np.minimum(wanted, most_wanted[:, None]), np.zeros_like(possible)
    np.maximum.at(largest, yields.col, wanted[yields.row] / yields.data[:, None])
    largest = problem.in_whole_multiples(np.maximum(np.maximum(largest, problem.least), routings.min_lot[:, None]))
    largest += padding
    return Sizes(np.where(any_size[:, None], possible, np.minimum(largest, possible)), useful, most_wanted)


def most_possible(problem: Problem, nodes: Nodes) -> Floats:
    routings = problem.routings
    possible = nodes.most_hours[routings.machine] * routings.rate[:, None]
    return problem.odd_part - round_up(problem.odd_part - possible, problem.lot_multiple[:, None]) + 0.0


def repeated_minimum(problem: Problem, nodes: Nodes) -> Floats:
    """[routing] Passing through a node again can shorten a changeover, at the price of another minimum lot."""
    routings, visits = problem.routings, np.array([len(members) for members in nodes.of_machine]) * nodes.has_matrix
    return round_up(routings.min_lot, routings.lot_multiple) * (visits[routings.machine] + 1)


def _padding(problem: Problem) -> Floats:
    """[routing, period] what whole units and runs can add to a lot that covers all that is wanted.

    A period can end one run and start another. Filling it, to keep a run going, pays only if the goods may be gone by
    the time of a later lot, or if that lot is frozen.
    """
    routings, products = problem.routings, problem.products
    sizes = 2 * (round_up(routings.min_lot, routings.lot_multiple) + routings.lot_multiple) * problem.campaigns
    may_fill = (routings.yields.T @ (products.may_scrap | problem.perishable) > 0) | problem.least.any(axis=1)
    filled = problem.regular_hours[routings.machine] * (routings.rate * (may_fill & problem.has_run_sizes))[:, None]
    return filled + (sizes + routings.unit)[:, None]


def _wanted_in_stock(problem: Problem) -> Floats:
    return np.maximum(problem.products.safety_stock, wanted_at_end(problem))


def _still_wanted(problem: Problem, consumed: Floats) -> Floats:
    """[product] Stock that may be scrapped, or can expire, is not counted on."""
    products, in_stock = problem.products, _wanted_in_stock(problem)
    used = np.bincount(problem.lines.product, problem.lines.quantity, len(products)) + consumed
    kept = np.maximum(0.0, used + in_stock - products.opening)
    return np.where(products.may_scrap | problem.perishable, used + in_stock * problem.periods, kept)


def _more_can_pay(problem: Problem) -> Flags:
    """[routing] Making what nothing needs pays if it gets rid of components that are dearer, or harder, to keep."""
    products, routings = problem.products, problem.routings
    kept = ~(products.may_scrap | problem.perishable | (products.wait > 0))
    dearer = routings.uses.T @ products.holding_cost > routings.yields.T @ (products.holding_cost * kept) * (1 + 1e-9)
    awkward = problem.perishable | ((products.space > 0) & (problem.warehouse_capacity is not None))
    return np.asarray(dearer | (routings.takes.T @ awkward > 0))
