"""The rules on shipping: lateness, deadlines and complete orders."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planning_core.model.demand import Demand, Missing
from planning_core.model.formulation import Formulation, Vector, summing, times
from planning_core.problem import NONE, Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class Shipping:
    """[product, period]"""

    shipped: Vector
    due: Floats  # of the lines that cannot ship before their due period
    unserved: Vector  # at least the part of `due` that does not ship in its period


def shipments(model: Formulation, problem: Problem, demand: Demand, missing: Missing) -> Shipping:
    backlog, pools = _backlog(model, problem, demand, missing), _pools(model, problem, demand)
    shipped = backlog.shipped + pools.shipped + _whole_orders(model, problem, demand)
    return Shipping(shipped, backlog.due + pools.due, backlog.unserved + pools.unserved)


def _into_cells(problem: Problem, product: Ints, period: Ints, weight: Floats | float = 1.0) -> sparse.csr_array:
    cell = np.where(period < problem.periods, product * problem.periods + period, NONE)
    return summing(cell, len(problem.products) * problem.periods, weight)


def _backlog(model: Formulation, problem: Problem, demand: Demand, missing: Missing) -> Shipping:
    """shipped = due + the backlog before - the backlog after. The last backlog is missed."""
    lines, products, count = problem.lines, demand.backlog_products, len(problem.products)
    terms, upper = demand.backlog_line, demand.backlog_due.cumsum(axis=1)
    if missing is Missing.NEVER:
        upper[lines.committed[terms], -1] = 0
    backlog = model.variable("backlog", [problem.products.names[p] for p in products], upper=upper, product=products)
    at_end = np.arange(problem.periods) == problem.periods - 1
    price = problem.days * lines.late_cost[terms, None] + np.outer(lines.shortage_cost[terms], at_end)
    model.charge("cost", price, backlog)
    model.charge("missed", np.outer(lines.committed[terms], at_end), backlog)
    due, backlog = model.total(products, count, demand.backlog_due.ravel()), model.total(products, count, backlog)
    return Shipping(due + model.shifted(backlog) - backlog, due, backlog)


def _pools(model: Formulation, problem: Problem, demand: Demand) -> Shipping:
    """A pool ships in its usual period, but for its deviations, which sum to at most its quantity."""
    lines, usual, other, quantity = problem.lines, demand.usual, demand.deviations, demand.pool_quantity
    product, labels = lines.product[demand.pool_line], [f"{lines.order[i]}/{lines.line[i]}" for i in demand.pool_line]
    moved = model.variable(
        "ship", labels, upper=quantity[other.owner], product=product, entries=(other.owner, other.period)
    )
    for measure, usual_price, extra_price in (("cost", usual.cost, other.cost), ("missed", usual.missed, other.missed)):
        model.charge(measure, usual_price, quantity)
        model.charge(measure, extra_price, moved)
    by_pool = summing(other.owner, len(usual))
    several = np.flatnonzero(np.bincount(other.owner, minlength=len(usual)) > 1)
    model.at_most("ordered", times(by_pool[several], moved), quantity[several])

    in_usual_period = _into_cells(problem, product, usual.period)
    elsewhere = _into_cells(problem, product[other.owner], other.period) - in_usual_period @ by_pool
    punctual = _into_cells(problem, product, usual.period, 1.0 * (lines.earliest[demand.pool_line] == usual.period))
    return Shipping(
        in_usual_period @ quantity + times(elsewhere, moved), punctual @ quantity, times(punctual @ by_pool, moved)
    )


def _whole_orders(model: Formulation, problem: Problem, demand: Demand) -> Vector:
    """Each ship-complete order picks one period, or never."""
    lines, whole, groups = problem.lines, demand.whole, demand.group_count
    names = dict(zip(lines.group.tolist(), lines.order, strict=True))
    labels = [names[group] for group in range(groups)]
    chosen = model.variable("ship_whole", labels, upper=1, integer=True, entries=(whole.owner, whole.period))
    model.charge("cost", whole.cost, chosen)
    model.charge("missed", whole.missed, chosen)
    model.equal("ship_once", times(summing(whole.owner, groups), chosen), np.ones(groups))
    contents = summing(lines.product, len(problem.products), lines.quantity) @ summing(lines.group, groups).T
    by_choice = (contents @ summing(whole.owner, groups)).tocoo()
    cells = _into_cells(problem, by_choice.row.astype(np.int64), whole.period[by_choice.col], by_choice.data)
    return times(cells @ summing(by_choice.col.astype(np.int64), len(whole)).T, chosen)
