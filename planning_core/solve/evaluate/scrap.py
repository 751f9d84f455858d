"""Holds a plan to the rule that good stock is kept until it expires, so that it is ranked as it will be published."""

from dataclasses import replace

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.rules import stock
from planning_core.rules.tolerances import DUST


def keeping_good_stock(problem: Problem, plan: Plan) -> Plan:
    """A product without `may_scrap` goes before it expires only if the warehouse has no room to keep it.

    Returns the plan itself if it already does so.
    """
    scraps = problem.perishable & ~problem.products.may_scrap & plan.scrapped.any(axis=1)
    if not scraps.any():
        return plan
    expiring = stock.scrapping_only_what_expires(problem, plan, scraps).scrapped
    more_stock = (plan.scrapped - expiring).cumsum(axis=1)
    kept = np.abs(more_stock).max(axis=1) > DUST
    if kept.any() and problem.warehouse_capacity is not None:
        space = problem.products.space
        room = np.maximum(0.0, problem.warehouse_capacity - space @ stock.closing(problem, plan))
        # What has dated batches but no shelf life may never go early, so it has the first claim on the room.
        for product in sorted(np.flatnonzero(kept).tolist(), key=problem.scrappable.__getitem__):
            needed = space[product] * more_stock[product]
            kept[product] = (needed <= room + DUST).all() or not problem.scrappable[product]
            room -= needed * kept[product]
    return replace(plan, scrapped=np.where(kept[:, None], expiring, plan.scrapped)) if kept.any() else plan
