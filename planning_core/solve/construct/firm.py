"""A plan that holds the released and the frozen work."""

import time
from collections.abc import Sequence

import numpy as np

from planning_core.audit import audit
from planning_core.model import Missing
from planning_core.model.graph import arc_count
from planning_core.plan import Lot, Plan
from planning_core.problem import Flags, Problem
from planning_core.rules.hours import most_hours
from planning_core.rules.tolerances import DUST
from planning_core.solve import params
from planning_core.solve.bounds.proof import whole_model_fits
from planning_core.solve.clock import Clock
from planning_core.solve.construct.greedy import firm_layout, from_lots
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.mip.walks import schedule_from
from planning_core.solve.search import Search


def holding_plan(problem: Problem, seconds: float, like: Sequence[Lot] = ()) -> Plan | None:
    """None if that work cannot fit, or if no way was found in time.

    Two orders of lots are tried even with no time at all: by least setup, and as in `like`.
    """
    if overloaded(problem).any():
        return None
    until, plan = time.monotonic() + seconds, firm_layout(problem).plan()
    if not audit(problem, plan).violations:
        return plan
    if like and not audit(problem, plan := from_lots(problem, like, firm_first=False)).violations:
        return plan
    # Another order, a setup made ahead or another use of the crews may work.
    if (seconds := until - time.monotonic()) <= 0 or not whole_model_fits(search := Search(problem, Clock(seconds))):
        return None
    if arc_count(problem, search.nodes) > params.HOLDING_ARCS_PER_SECOND * seconds:
        return None
    model = search.whole_model(Missing.ANY)
    values = Subproblem(model, model.weighted({}), search.clock).solve(np.inf).values
    candidate = None if values is None else Pricer(search).price(schedule_from(model, values))
    return candidate.plan if candidate else None


def is_overdue(until: float, seconds: float) -> bool:
    """Whether work that was given `seconds`, up to `until`, must stop trying. Quick layouts always get a moment."""
    return time.monotonic() > until + max(0.0, params.LEAST_LAYOUT_SECONDS - seconds)


def overloaded(problem: Problem) -> Flags:
    """[machine] whether the run hours alone are too many for some period."""
    hours = np.zeros_like(problem.regular_hours)
    np.add.at(hours, problem.routings.machine, problem.least / problem.routings.rate[:, None])
    return np.asarray((hours > most_hours(problem) + DUST).any(axis=1))
