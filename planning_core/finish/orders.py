"""Fills orders up to a supplier's largest quantity, where that saves an order for a trifle."""

from dataclasses import replace

import numpy as np

from planning_core.audit import audit
from planning_core.plan import Plan, Purchase
from planning_core.problem import NONE, Problem
from planning_core.rules.purchasing import order_count, size_for
from planning_core.rules.tolerances import DUST

TRIFLE = 1e-3  # of the cost of those purchases


def in_fewer_orders(problem: Problem, plan: Plan) -> Plan:
    """With no order cost, the cheapest plan may buy a full order and a small one on one day after another."""
    offers, purchases = problem.offers, list(plan.purchases)
    is_free = (offers.quota == NONE) & ~problem.perishable[offers.product]
    for offer in np.flatnonzero(np.isfinite(offers.max_quantity) & is_free).tolist():
        own = sorted(one for one in purchases if one.offer == offer)
        if len(own) < 2:
            continue
        filled = _filled(problem, own)
        before, after = (sum(order_count(offers, offer, one.quantity) for one in some) for some in (own, filled))
        days_sooner = sum(
            sign * one.quantity * problem.edges[one.period] for sign, some in ((1, own), (-1, filled)) for one in some
        )
        holding = days_sooner * problem.products.holding_cost[offers.product[offer]]
        if after < before and holding <= TRIFLE * offers.unit_cost[offer] * sum(one.quantity for one in own):
            purchases = [one for one in purchases if one.offer != offer] + filled
    if purchases == list(plan.purchases):
        return plan
    changed = replace(plan, purchases=tuple(sorted(purchases)))
    return plan if audit(problem, changed).violations else changed


def _filled(problem: Problem, purchases: list[Purchase]) -> list[Purchase]:
    """Each takes over from the next what its last order has room for."""
    offer, sizes = purchases[0].offer, [one.quantity for one in purchases]
    for at in range(len(sizes) - 1):
        room = order_count(problem.offers, offer, sizes[at]) * float(problem.offers.max_quantity[offer]) - sizes[at]
        left = round(max(0.0, sizes[at + 1] - room), 9)
        if sizes[at] > DUST and (not left or size_for(problem, offer, left) <= left + DUST):
            sizes[at], sizes[at + 1] = round(sizes[at] + sizes[at + 1] - left, 9), left
    return [one._replace(quantity=size) for one, size in zip(purchases, sizes, strict=True) if size > DUST]
