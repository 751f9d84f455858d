"""Rows that every plan meets anyway, and that lift the linear relaxation."""

import numpy as np
from scipy import sparse

from planning_core.model.formulation import Formulation, Vector, summing, times
from planning_core.model.graph import SetupGraph
from planning_core.model.nodes import Nodes
from planning_core.model.setups import Walks
from planning_core.model.shipments import Shipping
from planning_core.problem import NONE, Floats, Problem

COVER_ROWS = "stock_covers_demand"
MOST_DEMANDS = 10  # in one row
TERM_BUDGET = 400_000


def stock_covers_demand(
    model: Formulation,
    problem: Problem,
    nodes: Nodes,
    graph: SetupGraph,
    walk: Walks,
    stock: Vector,
    bought: Vector,
    shipping: Shipping,
) -> None:
    """Demand that falls due before a product is next set up comes from stock, or ships late.

    For periods s <= l:  stock[s-1] + sum(unserved + receipts) >= sum(due[u] - net[u] x set up in s..u), over u in s..l.
    For a component, each of these counts what is in the products made from it too: its echelon.
    """
    periods, count = problem.periods, len(problem.products)
    echelon = _echelon(problem)
    due = echelon @ shipping.due.reshape(count, periods)
    families = int(walk.family_of.max()) + 1
    family = np.append(walk.family_of, NONE)[nodes.of_routing]
    makes = 1.0 * (problem.routings.yields @ summing(family, families).T > 0)
    unruled = problem.routings.yields @ (family == NONE) > 0
    net = _net_demand(problem, echelon, shipping.due.reshape(count, periods))
    products = np.flatnonzero(~unruled & (problem.products.wait == 0) & net.any(axis=1))
    width = max(1.0, float(makes.nnz / count))
    spacing = periods * len(products) / max(1, int(np.count_nonzero(due[products])))
    demands = min(MOST_DEMANDS, int((2 * TERM_BUDGET / max(1, len(products) * periods * width * spacing)) ** 0.5))

    rows = [
        (product, first, last)
        for product in products.tolist()
        for first in range(periods)
        for last in (first + np.flatnonzero(net[product, first:])[:demands]).tolist()
    ]
    if not rows:
        return
    product, first, last = np.array(rows).T
    row = np.repeat(np.arange(len(rows)), last - first + 1)
    period = np.concatenate([np.arange(begin, end + 1) for _, begin, end in rows])
    cell, shape = product[row] * periods + period, (len(rows), count * periods)
    running = net.cumsum(axis=1)
    still_to_come = running[product, last][row] - running.ravel()[cell] + net.ravel()[cell]
    span = sparse.csr_array((np.ones(len(row)), (row, cell)), shape=shape)
    weighted = sparse.csr_array((still_to_come, (row, cell)), shape=shape)
    opening = summing(product * periods + first, count * periods).T
    at_first = weighted.multiply(opening)

    # A family that is left for a lot filling the whole period makes nothing in it.
    hours = graph.hours + nodes.min_hours[graph.after]
    fills = graph.from_lot & graph.is_lot & graph.setup & (hours >= nodes.most_hours.max(axis=1)[graph.machine] - 1e-9)
    fills &= graph.most_lots[graph.machine] == 1
    crowded_out = model.total(np.append(walk.family_of, NONE)[graph.before], families, walk.arc, fills)
    made = times(at_first, model.each_period(makes, walk.family_start - crowded_out))
    made = made + times(weighted, model.each_period(makes, walk.family_setups))
    before = model.shifted(stock) + np.outer(problem.products.opening, np.arange(periods) == 0).ravel()
    arriving = model.each_period(echelon, shipping.unserved + problem.receipts.ravel() + bought)
    supply = times(opening, model.each_period(echelon, before)) + times(span, arriving)
    model.at_most(COVER_ROWS, span @ due.ravel(), supply + made)


def _echelon(problem: Problem) -> sparse.csr_array:
    """[product, product] the units of the first that one of the second surely holds, itself included."""
    routings, count = problem.routings, len(problem.products)
    gives, uses = routings.yields.tocsr(), routings.uses.tocsc()
    direct = sparse.lil_array((count, count))
    alone = np.diff(routings.yields.indptr) == 1
    for product in np.flatnonzero((problem.products.wait == 0) & problem.has_components).tolist():
        span = slice(*gives.indptr[product : product + 2])
        if len(makers := gives.indices[span]) and alone[makers].all() and uses[:, makers].nnz:
            direct[:, [product]] = (uses[:, makers].toarray() / gives.data[span]).min(axis=1, keepdims=True)
    total = step = sparse.eye_array(count, format="csr")
    while (step := sparse.csr_array(direct) @ step).nnz:
        total = total + step
    return total


def _net_demand(problem: Problem, echelon: sparse.csr_array, own_due: Floats) -> Floats:
    """The echelon's demand less its opening stock, for the products whose stock can go nowhere else."""
    lines, products, due = problem.lines, problem.products, echelon @ own_due
    ordered = np.bincount(lines.product, lines.quantity, len(products))
    stays = ~(products.may_scrap | problem.perishable | problem.is_component)
    stays &= np.isclose(ordered, own_due.sum(axis=1), rtol=1e-12, atol=0)
    uncovered = np.maximum(0.0, due.cumsum(axis=1) - (products.opening * stays)[:, None])
    return np.where(due > 0, np.diff(uncovered, axis=1, prepend=0.0), 0.0)
