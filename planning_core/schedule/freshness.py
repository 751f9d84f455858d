"""Where a plan by periods counts on goods that are too old by the day."""

import numpy as np

from planning_core.audit.tolerance import exceeds
from planning_core.problem import Flags, Problem
from planning_core.rules.remaining_life import with_sure_lives
from planning_core.rules.stock import stores_of
from planning_core.rules.tolerances import CRUMB
from planning_core.solve.result import Result


def _late_by_the_clock_alone(problem: Problem, result: Result) -> Flags:
    """[line]"""
    by_periods = result.audit.open_quantity[np.arange(len(problem.lines)), problem.lines.due]
    return np.asarray(result.timed.audit.service.late_quantity > by_periods + CRUMB) & (problem.due_days >= 0)


def stretches_a_life(problem: Problem, result: Result) -> bool:
    """Whether lines are late by the clock, in a plan that uses goods in a period which they may not last through."""
    if (sure := with_sure_lives(problem)) is problem or not _late_by_the_clock_alone(problem, result).any():
        return False
    stores, shorter = stores_of(sure, result.plan), sure.products.life < problem.products.life
    return any(stores.level(product).min() < -CRUMB for product in np.flatnonzero(shorter).tolist())


def loses_goods_by_the_day(problem: Problem, result: Result) -> bool:
    """Whether goods that the plan ships are too old to be delivered."""
    if not (problem.perishable.any() and (problem.period_days > 1 or problem.min_life.any())):
        return False
    timed, is_strict = result.timed.audit, problem.min_life > 0
    is_undelivered = timed.service.open_quantity[:, -1] > result.audit.open_quantity[:, -1] + CRUMB
    has_expired = timed.stores.expired.sum(axis=1)[problem.lines.product] > CRUMB
    is_late = _late_by_the_clock_alone(problem, result) & is_strict & has_expired
    return bool((is_late | (is_undelivered & (has_expired | is_strict))).any())


def serves_better(result: Result, than: Result) -> bool:
    new, old = result.timed.audit, than.timed.audit
    if new.violations or result.audit.violations or exceeds(new.missed_committed, old.missed_committed):
        return False
    is_less_late = exceeds(old.service.late_quantity.sum(), new.service.late_quantity.sum())
    misses_less = exceeds(old.missed_committed, new.missed_committed)
    return bool(misses_less or (is_less_late and new.total_cost < old.total_cost))
