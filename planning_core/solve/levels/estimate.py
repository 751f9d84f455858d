"""A lower bound on what a pattern of setups costs, some twenty times quicker than its linear program.

With a price on each machine's hours in place of their limit, every unit takes its cheapest way through the levels.
The best prices give the program's own value, unless the plant has rules that are left out here.
"""

import numpy as np

from planning_core.model import Model
from planning_core.problem import NONE, Flags, Floats, Problem
from planning_core.solve import params, tolerances
from planning_core.solve.levels import ascent


def can_estimate(problem: Problem) -> bool:
    """Every unit must come from a lot of its own, and be there at once."""
    routings, products = problem.routings, problem.products
    has_other_sources = products.opening.any() or problem.receipts.any() or len(problem.offers)
    has_one_output = routings.yields.nnz == len(routings) and (routings.product != NONE).all()
    is_small = problem.regular_hours.size <= params.MOST_HOUR_PRICES
    return bool(has_one_output and is_small and not has_other_sources and not products.wait.any())


def tables(problem: Problem, arc_of_routing: np.ndarray, missed_price: float) -> ascent.Tables:
    routings, machines, lines = problem.routings, problem.machines, problem.lines
    order, periods = np.argsort(-problem.routing_levels, kind="stable"), np.arange(problem.periods + 1)
    matrix = routings.uses[:, order].tocsc()
    uses, ways = np.zeros(matrix.nnz, ascent.USE), np.zeros(len(order), ascent.ROUTING)
    uses["component"], uses["amount"] = matrix.indices, matrix.data
    ways["first_use"], ways["end_use"], ways["arc"] = matrix.indptr[:-1], matrix.indptr[1:], arc_of_routing[order]
    ways["product"], ways["machine"] = routings.product[order], routings.machine[order]
    ways["hours"], ways["cost"] = 1 / routings.rate[order], routings.unit_cost[order]
    arcs, example = np.unique(arc_of_routing, return_index=True)
    example = example[arcs != NONE]
    late = lines.late_cost[:, None] * np.maximum(0, problem.edges - problem.edges[lines.due, None])
    missed = np.where(lines.committed, missed_price, lines.shortage_cost)[:, None] * (periods > lines.deadline[:, None])
    too_soon = periods < np.minimum(lines.earliest, problem.periods)[:, None]
    by_product, count = (problem.periods, len(problem.products)), problem.regular_hours.size
    return ascent.Tables(
        routings=ways,
        uses=uses,
        holding=np.outer(np.roll(problem.days, 1), problem.products.holding_cost),
        line_product=lines.product.astype(np.uint64),
        line_quantity=lines.quantity.copy(),
        line_cost=np.where(too_soon, tolerances.HUGE, late + missed),
        arc_machine=routings.machine[example],
        arc_hours=routings.setup_hours[example],
        arc_cost=routings.setup_cost[example],
        regular=problem.regular_hours.T.copy(),
        overtime=(problem.working_days.T * machines.overtime_hours).copy(),
        overtime_cost=machines.overtime_cost.copy(),
        room=np.zeros(problem.regular_hours.shape[::-1]),
        value=np.zeros(by_product),
        made_by=np.zeros(by_product, dtype=np.int64),
        shipped=np.zeros(by_product),
        wanted=np.zeros(len(problem.products)),
        vectors=np.zeros((ascent.VECTORS, count)),
        metric=np.zeros((count, count)),
    )


class Estimate:
    def __init__(self, model: Model, missed_price: float) -> None:
        assert model.graph is not None
        arc_of_node = np.append(np.argsort(model.graph.after), NONE)
        self._tables = tables(model.problem, arc_of_node[model.nodes.of_routing], missed_price)
        self._hours = max(tolerances.TINY, float(model.problem.regular_hours.sum()))
        self._prices, self._found = np.zeros((2, model.problem.regular_hours.size))
        self._refuting: dict[bytes, Floats] = {}  # by change of pattern: prices that once showed it to be too dear

    def settle(self, pattern: Flags, about: float, limit: float = np.inf) -> float:
        """Of the pattern that the next trials start from. It stops once above `limit`."""
        return self._ascend(pattern, self._prices, limit, params.SETTLING_STEPS, about)

    def trial(self, pattern: Flags, change: bytes, limit: float) -> float:
        """Above `limit` as soon as that is certain."""
        self._found = self._prices.copy()
        if (known := self._refuting.get(change)) is not None:
            if (bound := self._ascend(pattern, known, limit, 1, limit)) > limit:
                return bound
            if bound > self._ascend(pattern, self._found, limit, 1, limit):
                self._found = known
        if (bound := self._ascend(pattern, self._found, limit, params.TRIAL_STEPS, limit)) > limit:
            if len(self._refuting) > params.MOST_REFUTATIONS:
                self._refuting.clear()
            self._refuting[change] = self._found
        return bound

    def accept(self) -> None:
        self._prices = self._found.copy()

    def _ascend(self, pattern: Flags, prices: Floats, limit: float, steps: int, about: float) -> float:
        return ascent.ascend(self._tables, pattern, prices, limit, steps, params.FIRST_STEP * about / self._hours)
