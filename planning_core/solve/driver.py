"""Runs a method against the clock, from a first plan that is always there."""

import threading
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from planning_core.audit import audit
from planning_core.model.quantities import change_weights
from planning_core.plan import Lot, Plan
from planning_core.problem import Problem
from planning_core.settings.solver import Solver as Options
from planning_core.solve.clock import Clock
from planning_core.solve.construct import greedy
from planning_core.solve.construct.firm import plan_for_firm_lots
from planning_core.solve.methods import published_method
from planning_core.solve.portfolio import portfolio
from planning_core.solve.result import Progress, Result
from planning_core.solve.search import Search
from planning_core.solve.workers import run_until_stopped

# A method improves search.incumbent until search.clock runs out, and returns whether it proved the optimum.
Method = Callable[[Search, Options], bool]

STEADINESS = 0.02  # the share of a plan's cost that it is worth to keep all the earlier plan's near lots


def solve(
    problem: Problem,
    options: Options,
    *,
    previous: Sequence[Lot] = (),
    steady: bool = True,
    progress: Callable[[Progress], None] | None = None,
    interrupt: threading.Event | None = None,
) -> Result:
    """Plans a problem. Raises InputRefused if its firm lots cannot fit.

    The search starts from the `previous` lots and, if `steady`, prefers plans close to them. Setting `interrupt` ends
    it with the best plan so far.
    """
    method = _method(options.method)
    clock = Clock(options.time_limit, options.iterations, interrupt)
    search = Search(problem, clock, progress)
    _first_plan(search, previous, steady)
    proven = failed = False
    try:
        proven = run_until_stopped(clock, lambda: method(search, options))
    except Exception as error:
        if method is not portfolio:
            raise
        # The factory still needs a plan today, and the best so far has passed the audit.
        warnings.warn(f"The search failed ({type(error).__name__}: {error}).", RuntimeWarning, stacklevel=2)
        failed = True
    history, best = search.incumbent.close(), search.incumbent.best
    out_of_time = clock.elapsed >= (1.0 if clock.counts_rounds else 0.9) * options.time_limit
    reasons = (
        ("optimal", proven),
        ("failure", failed),
        ("interrupt", clock.interrupt.is_set()),
        ("time limit", out_of_time),
    )
    return Result(
        plan=best.plan,
        audit=best.audit,
        objective=best.objective,
        lower_bound=search.incumbent.lower_bound,
        seconds=clock.elapsed,
        stopped_by=next((why for why, so in reasons if so), "iteration limit" if clock.counts_rounds else "finished"),
        method=options.method,
        history=history,
        build_seconds=search.build_seconds,
    )


def _method(name: str) -> Method:
    return portfolio if name == "default" else published_method


def _first_plan(search: Search, previous: Sequence[Lot], steady: bool) -> None:
    problem, previous = search.problem, [lot for lot in previous if 0 <= lot.period < search.problem.periods]
    orders = ((False, True) if problem.firm.any() else (False,)) if previous else ()
    earlier = [greedy.from_lots(problem, previous, firm_first=firm_first) for firm_first in orders]
    fresh = greedy.from_demand(problem)
    if previous and steady:
        _anchor(search, previous, [*earlier, fresh])
    for plan in earlier:
        search.incumbent.offer(search.candidate(plan), "earlier plan")
    search.incumbent.offer(search.candidate(fresh), "construction")
    if not search.incumbent.exists:
        search.incumbent.offer(plan_for_firm_lots(search), "construction")


def _anchor(search: Search, previous: Sequence[Lot], plans: Sequence[Plan]) -> None:
    problem = search.problem
    anchor = np.zeros_like(problem.firm)
    for lot in previous:
        anchor[lot.routing, lot.period] += lot.quantity
    cost = min(audit(problem, plan).total_cost for plan in plans)
    search.anchor = anchor
    search.weights["change"] = STEADINESS * max(cost, 1e-3) / max(1.0, (change_weights(problem, anchor) * anchor).sum())
