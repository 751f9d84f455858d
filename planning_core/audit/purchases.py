"""Lead times, minimum quantities and multiples of purchases."""

from collections.abc import Iterator

import numpy as np

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Plan
from planning_core.problem import Floats, Problem


def bought_by_product(problem: Problem, plan: Plan) -> Floats:
    """[product, period]"""
    bought = np.zeros((len(problem.products), problem.periods))
    for offer, period, quantity in plan.purchases:
        bought[problem.offers.product[offer], period] += quantity
    return bought


def check_purchases(problem: Problem, plan: Plan) -> Iterator[Violation]:
    offers = problem.offers
    for offer, period, quantity in plan.purchases:
        where = f"purchase of {problem.products.names[offers.product[offer]]}, period {period + 1}"
        if period < offers.first[offer]:
            yield Violation("lead_time", f"{where}: it cannot arrive so soon")
        if not quantity >= 0 or exceeds(offers.min_quantity[offer], quantity):
            yield Violation("min_quantity", f"{where}: {quantity:g} is below the minimum")
        if offers.multiple[offer] and not is_multiple(quantity, offers.multiple[offer]):
            yield Violation("purchase_multiple", f"{where}: {quantity:g} is no multiple of {offers.multiple[offer]:g}")
