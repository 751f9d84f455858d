"""Goods that a plan makes only because they are cheaper to hold than their components."""

import numpy as np

from planning_core.explain.phrases import number
from planning_core.problem import NONE, Problem
from planning_core.rules.stock import surplus, wanted_at_end
from planning_core.rules.usage import quantities
from planning_core.solve.result import Result


def unordered_goods(problem: Problem, result: Result) -> str:
    """A warning, or nothing. What a minimum lot or a multiple leaves over does not count."""
    routings, holding = problem.routings, problem.products.holding_cost
    is_cheaper = (routings.yields.T @ holding < routings.uses.T @ holding) & (routings.product != NONE)
    if not is_cheaper.any():
        return ""
    made = (quantities(problem, result.plan.lots) - problem.least).sum(axis=1)
    left = surplus(problem, result.plan, result.audit.stock) - wanted_at_end(problem)
    spare = np.minimum(made, left[routings.product])
    spare *= is_cheaper & (spare > np.maximum(routings.min_lot, routings.lot_multiple) + 1)
    if not spare.any():
        return ""
    name, others = problem.products.names[routings.product[spare.argmax()]], len(set(routings.product[spare > 0])) - 1
    text = f"The plan makes {number(spare.max())} {name} that nothing needs,"
    text += " as it is cheaper to hold than its components."
    text += f" The same holds for {others:,} more of the products." * bool(others)
    return f"{text} If that is wrong, raise its holding_cost."
