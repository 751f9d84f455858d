"""The frozen zone: a plan's next lots are kept as far as they still fit."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from planning_core import limits
from planning_core.audit.stock import inherited_overflow
from planning_core.audit.tolerance import exceeds
from planning_core.plan import Lot, Plan
from planning_core.problem import Problem
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import quantities
from planning_core.solve import Placement
from planning_core.solve.construct.firm import holding_plan


def last_frozen_day(problem: Problem, days: int) -> date:
    return min(problem.start + timedelta(min(days, limits.HORIZON_DAYS) - 1), problem.last_day(problem.periods - 1))


def frozen_lots(problem: Problem, plan: EarlierPlan, days: int) -> tuple[Lot, ...]:
    """What is still to make, and not released, of the plan's lots that start within so many days."""
    return plan.unreleased(problem).lots_in(problem, before=last_frozen_day(problem, days) + timedelta(1))


def with_frozen(problem: Problem, lots: Sequence[Lot]) -> Problem:
    frozen: dict[tuple[int, int], float] = defaultdict(float)
    for lot in lots:
        if lot.quantity > 0:
            frozen[lot.routing, lot.period] += lot.quantity
    return replace(problem, frozen=dict(frozen))


def freeze(placed: Placement, lots: Sequence[Lot], seconds: float, like: Sequence[Lot] = ()) -> Placement:
    """Adds as many of `lots` as fit beside the released work and in the warehouse, earliest first."""
    until, unavoidable = time.monotonic() + seconds, inherited_overflow(placed.problem)

    def extend(kept: list[Lot], best: Placement, candidates: list[Lot]) -> tuple[list[Lot], Placement]:
        # Halving finds the few lots hit by a breakdown without testing each of the others.
        if not candidates:
            return kept, best
        trial = with_frozen(placed.problem, kept + candidates)
        overflows = exceeds(inherited_overflow(trial), unavoidable).any()
        if not overflows and (plan := holding_plan(trial, (until - time.monotonic()) / 2, like)):
            return kept + candidates, Placement(trial, plan)
        if len(candidates) == 1:
            return kept, best
        middle = len(candidates) // 2
        return extend(*extend(kept, best, candidates[:middle]), candidates[middle:])

    wanted = sorted((lot for lot in lots if lot.quantity > 0), key=lambda lot: (lot.period, lot.machine))
    return extend([], placed, wanted)[1]


def moved_lots(problem: Problem, frozen: Sequence[Lot], plan: Plan) -> list[str]:
    """One sentence for each frozen quantity that the plan does not hold."""
    wanted, planned = quantities(problem, frozen), np.maximum(0.0, quantities(problem, plan.lots) - problem.firm)
    sentences = []
    for period, routing in np.argwhere((planned < wanted * (1 - 1e-6) - CRUMB).T):
        machine = problem.machines.names[problem.routings.machine[routing]]
        kept = round(planned[routing, period], 6)
        sentences.append(
            f"Frozen lot moved: {wanted[routing, period]:,.10g} of {problem.routings.names[routing]} on machine "
            f"{machine}, {problem.first_day(period)}, no longer fits" + (f"; {kept:,.10g} stays." if kept else ".")
        )
    return sentences
