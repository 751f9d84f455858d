"""The dates, sizes and cost of purchases, and what suppliers can deliver."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import ceil

import numpy as np

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem


def bought_by_product(problem: Problem, plan: Plan) -> Floats:
    """[product, period]"""
    bought = np.zeros((len(problem.products), problem.periods))
    for offer, period, quantity in plan.purchases:
        bought[problem.offers.product[offer], period] += quantity
    return bought


def orders_in(problem: Problem, offer: int, quantity: float) -> int:
    """What is bought at once is ordered in as few purchases as the largest quantity allows."""
    most = problem.offers.max_quantity[offer]
    return ceil(quantity / most - 1e-7) if quantity > most else 1


def cost_of_purchases(problem: Problem, purchases: Iterable[tuple[int, int, float]]) -> float:
    offers = problem.offers
    return sum(
        size * offers.unit_cost[at] + orders_in(problem, at, size) * offers.order_cost[at] for at, _, size in purchases
    )


def check_suppliers(problem: Problem, arrivals: Iterable[tuple[int, int, float]]) -> Iterator[Violation]:
    """Each is an offer, the day on which the purchase enters stock, and its quantity."""
    offers, delivered = problem.offers, defaultdict[tuple[int, int], float](float)
    for offer, day, quantity in arrivals:
        if offers.quota[offer] != NONE and offers.lead_days[offer] <= day < problem.day_count:
            delivered[offers.quota[offer], problem.delivery_week(offer, day)] += quantity
    for (quota, week), total in delivered.items():
        if exceeds(total, offers.weekly_room[quota, week]):
            name = problem.products.names[offers.product[offers.quota == quota][0]]
            yield Violation("supplier_capacity", f"{name}, week {week + 1}: its supplier cannot deliver {total:g}")


def check_purchases(problem: Problem, plan: Plan) -> Iterator[Violation]:
    offers = problem.offers
    if len(offers.weekly_room):
        days = problem.purchase_days
        yield from check_suppliers(problem, ((at, days[at, period], size) for at, period, size in plan.purchases))
    for offer, period, quantity in plan.purchases:
        where = f"purchase of {problem.products.names[offers.product[offer]]}, period {period + 1}"
        if period < offers.first[offer]:
            yield Violation("lead_time", f"{where}: it cannot arrive so soon")
        elif not problem.can_buy[offer, period]:
            yield Violation("lead_time", f"{where}: its terms have ended")
        if not quantity >= 0 or exceeds(offers.min_quantity[offer] * orders_in(problem, offer, quantity), quantity):
            yield Violation("min_quantity", f"{where}: {quantity:g} is below the minimum")
        if offers.multiple[offer] and not is_multiple(quantity, offers.multiple[offer]):
            yield Violation("purchase_multiple", f"{where}: {quantity:g} is no multiple of {offers.multiple[offer]:g}")
