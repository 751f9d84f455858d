"""Leaves out lots that only stand in for a released order dated too late, while it can still be brought forward."""

from dataclasses import replace

import numpy as np

from planning_core.audit import audit
from planning_core.plan import Plan
from planning_core.problem import NONE, Problem
from planning_core.rules.editor import PlanEditor
from planning_core.rules.stock import reshipped, surplus
from planning_core.rules.tolerances import DUST
from planning_core.rules.usage import usage_of


def without_duplicates(problem: Problem, plan: Plan) -> Plan:
    """A duplicate stays if it starts in the first period, or if a deadline depends on it."""
    routings = problem.routings
    coming = [order for order in problem.released if 1 < problem.period_of(order.day) < problem.periods]
    if not coming:
        return plan
    checked = audit(problem, plan)
    for order in reversed(coming):
        product = int(routings.product[order.routing])
        if product == NONE or (spare := min(order.quantity, surplus(problem, plan, checked.stock)[product])) <= DUST:
            continue
        editor = PlanEditor(problem, usage_of(problem, plan))
        earlier = [lot for lot in plan.lots if 0 < lot.period < problem.period_of(order.day)]
        cut = 0.0
        for lot in sorted(earlier, key=lambda lot: -lot.period):
            if routings.product[lot.routing] == product:
                cut += editor.cut(lot.routing, lot.period, spare - cut)
        if cut <= DUST:
            continue
        overtime, shifts = editor.hours.cheapest()
        shorter = replace(plan, lots=editor.lots(), overtime=overtime, extra_shifts=shifts)
        shorter = reshipped(problem, shorter, np.array([product]))
        verdict = audit(problem, shorter)
        if not verdict.violations and (verdict.missed <= checked.missed + DUST)[~problem.lines.forecast].all():
            plan, checked = shorter, verdict
    return plan
