"""Turns the solver's plan into the one that is issued. Each step's result is audited, and dropped if it fails."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from planning_core.audit import Audit, audit
from planning_core.finish.duplicates import without_duplicates
from planning_core.finish.orders import in_fewer_orders
from planning_core.finish.released import a_lot_for_each_order
from planning_core.finish.tidying import without_idle_setups
from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.solve.evaluate.rounding import in_decimals
from planning_core.solve.result import Result

__all__ = ["finished"]

log = logging.getLogger(__name__)
SAME_COST = 1e-6  # relative


def finished(problem: Problem, result: Result, decimals: int) -> Result:
    """`decimals` are those that the load files can hold."""
    steps: dict[str, Callable[[Problem, Plan], Plan]] = {
        "duplicates": without_duplicates,
        "idle setups": without_idle_setups,
        "decimals": partial(in_decimals, decimals=decimals),
        "fewer orders": in_fewer_orders,
        "released orders": a_lot_for_each_order,
    }
    plan, checked, added = result.plan, result.audit, dict(result.record.finishing)
    for name, step in steps.items():
        try:
            changed = step(problem, plan)
        except Exception:
            log.exception("A finishing step failed, and is left out.")
            continue
        if changed is plan:
            continue
        if (verdict := audit(problem, changed)).violations:
            log.error("A finishing step broke a rule, and is left out: %s", verdict.violations[0].message)
            continue
        if _is_dearer(verdict, checked):
            added[name] = verdict.total_cost - checked.total_cost
            log.info("Finishing the plan (%s) added %.2f to its cost.", name, added[name])
        plan, checked = changed, verdict
    dearer = _is_dearer(checked, result.audit)
    stopped_by = "finished" if dearer and result.stopped_by == "optimal" else result.stopped_by
    bound = None if result.lower_bound is None else min(result.lower_bound, checked.total_cost)
    if checked.missed_committed > result.audit.missed_committed + 1e-4:
        bound = None  # it held for plans that miss no more than the solver's
    record = replace(result.record, finishing=added)
    return replace(result, plan=plan, audit=checked, stopped_by=stopped_by, lower_bound=bound, record=record)


def _is_dearer(after: Audit, before: Audit) -> bool:
    return after.total_cost > before.total_cost * (1 + SAME_COST) + 0.005
