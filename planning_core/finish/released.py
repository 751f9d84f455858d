"""Gives each released order a lot of its own."""

from collections import Counter
from dataclasses import replace
from math import inf

from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.rules.released import open_quantities, pieces_made


def a_lot_for_each_order(problem: Problem, plan: Plan) -> Plan:
    """What is added to released work follows it as a further lot. The limit on lots may keep them in one."""
    if not problem.pieces:
        return plan
    count, lots = Counter(lot[:2] for lot in plan.lots), []
    parts = zip(plan.lots, pieces_made(problem, plan.lots), open_quantities(problem, plan.lots), strict=True)
    for lot, pieces, added in parts:
        sizes = [piece.quantity for piece in pieces] + [added] * (added > 0)
        if len(sizes) < 2 or count[lot[:2]] + len(sizes) - 1 > (problem.max_lots or inf):
            lots.append(lot)
            continue
        count[lot[:2]] += len(sizes) - 1
        lots += [lot._replace(quantity=size, setup=lot.setup and not at) for at, size in enumerate(sizes)]
    return replace(plan, lots=tuple(lots))
