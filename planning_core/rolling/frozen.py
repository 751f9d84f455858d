"""The frozen zone: the earlier plan's next lots are kept as far as they still fit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from planning_core import limits
from planning_core.plan import Lot, Plan
from planning_core.problem import Problem
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rules.usage import quantities


def frozen_lots(problem: Problem, plan: EarlierPlan, days: int) -> tuple[Lot, ...]:
    """What is left of the plan's lots that start within so many days of the problem's first."""
    return plan.lots_in(problem, before=last_frozen_day(problem, days) + timedelta(1))


def last_frozen_day(problem: Problem, days: int) -> date:
    return min(problem.start + timedelta(min(days, limits.HORIZON_DAYS) - 1), problem.last_day(problem.periods - 1))


def freeze(problem: Problem, lots: Sequence[Lot], fits: Callable[[Problem], bool]) -> Problem:
    """The problem with as many of `lots` made firm as fit beside its own firm lots, earliest first."""

    def with_firm(chosen: list[Lot]) -> Problem:
        return replace(problem, firm=np.maximum(problem.firm, quantities(problem, chosen)))

    def extend(kept: list[Lot], candidates: list[Lot]) -> list[Lot]:
        # Halving finds the few lots hit by a breakdown without testing each of the others.
        if not candidates or fits(with_firm(kept + candidates)):
            return kept + candidates
        if len(candidates) == 1:
            return kept
        middle = len(candidates) // 2
        return extend(extend(kept, candidates[:middle]), candidates[middle:])

    wanted = sorted((lot for lot in lots if lot.quantity > 0), key=lambda lot: (lot.period, lot.machine))
    return with_firm(extend([], wanted))


def moved_lots(problem: Problem, frozen: Sequence[Lot], plan: Plan) -> list[str]:
    """One sentence for each frozen quantity that the plan does not hold."""
    wanted, planned = quantities(problem, frozen), quantities(problem, plan.lots)
    sentences = []
    for period, routing in np.argwhere((planned < wanted * (1 - 1e-6) - 1e-6).T):
        machine = problem.machines.names[problem.routings.machine[routing]]
        kept = planned[routing, period]
        sentences.append(
            f"Frozen lot moved: {wanted[routing, period]:,.10g} of {problem.routings.names[routing]} on machine "
            f"{machine}, {problem.first_day(period)}, no longer fits" + (f"; {kept:,.10g} stays." if kept else ".")
        )
    return sentences
