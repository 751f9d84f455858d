"""Runs a method against the clock, from a first plan that is always there."""

import logging
import threading
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from planning_core.audit import audit
from planning_core.model.quantities import change_weights
from planning_core.plan import Lot, Plan
from planning_core.problem import Problem
from planning_core.rules.stock import ship_promptly
from planning_core.rules.usage import quantities
from planning_core.settings.solver import Solver as Options
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.construct import greedy
from planning_core.solve.construct.firm import holding_plan
from planning_core.solve.construct.netting import by_netting
from planning_core.solve.portfolio import portfolio
from planning_core.solve.result import Progress, Result, Steadiness
from planning_core.solve.search import Search
from planning_core.solve.workers import run_until_stopped

# A method improves search.incumbent until search.clock runs out, and returns whether it proved the optimum.
Method = Callable[[Search, Options], bool]

log = logging.getLogger(__name__)


def solve(
    problem: Problem,
    options: Options,
    *,
    method: Method | None = None,
    holding: Plan | None = None,
    previous: Sequence[Lot] = (),
    steady: bool = True,
    progress: Callable[[Progress], None] | None = None,
    interrupt: threading.Event | None = None,
) -> Result:
    """Plans a problem whose released and frozen work fits: `place` gives one, and the plan `holding` that work.

    The search starts from the `previous` lots and, if `steady`, prefers plans close to them. Setting `interrupt` ends
    it with the best plan so far. If `options` name a published method, `research.methods.method_named` gives `method`.
    """
    method = method or _default_method(options)
    clock = Clock(options.time_limit, options.iterations, interrupt)
    search = Search(problem, clock, progress)
    search.may_stall = options.stops_when_stalled
    _first_plan(search, holding, previous, steady)
    proven, failure = False, None
    try:
        proven = run_until_stopped(clock, lambda: method(search, options))
    except Exception as error:
        if method is not portfolio:
            raise
        # The factory still needs a plan today, and the best so far has passed the audit.
        failure = traceback.format_exc()
        log.error("The search failed (%s: %s). The best plan so far is kept.", type(error).__name__, error)
        log.debug("%s", failure)
    history, best = search.incumbent.close(), search.incumbent.best
    out_of_time = clock.elapsed >= (1.0 if clock.counts_rounds else params.TIME_USED_SHARE) * options.time_limit
    is_proven = proven and not search.incumbent.has_false_bound and not _has_rounding_gap(search)
    # With an earlier plan to follow, what is proven best is the cost together with the price of changes.
    is_dearer = search.anchor is not None and search.incumbent.gap > tolerances.PROVEN_GAP
    reasons = (
        ("optimal", is_proven and not is_dearer),
        ("failure", failure is not None),
        ("interrupt", clock.interrupt.is_set()),
        ("time limit", out_of_time),
        ("stalled", search.stalled),
    )
    stopped_by = next((why for why, so in reasons if so), "iteration limit" if clock.counts_rounds else "finished")
    log.info("The search ended after %.1f s (%s) at a cost of %.2f.", clock.elapsed, stopped_by, best.audit.total_cost)
    return Result(
        plan=best.plan,
        audit=best.audit,
        objective=best.objective,
        lower_bound=search.incumbent.lower_bound,
        seconds=clock.elapsed,
        stopped_by=stopped_by,
        method=options.method,
        history=history,
        build_seconds=search.build_seconds,
        raw_bound=search.incumbent.raw_bound,
        failure=failure,
        steadiness=None if search.anchor is None else Steadiness(search.anchor, search.weights["change"]),
        record=search.recorder.so_far(),
    )


def _has_rounding_gap(search: Search) -> bool:
    """A proof leaves the last pieces alone."""
    return bool(search.problem.products.whole.any() and search.incumbent.gap > tolerances.PROVEN_GAP)


def _default_method(options: Options) -> Method:
    if options.method != "default":
        raise ValueError(f"Pass method=method_named({options.method!r}).")
    return portfolio


def _first_plan(search: Search, holding: Plan | None, previous: Sequence[Lot], steady: bool) -> None:
    problem, previous = search.problem, [lot for lot in previous if 0 <= lot.period < search.problem.periods]
    earlier = list(greedy.layouts_of(problem, previous)) if previous else []
    fresh = _from_demand(problem, search.clock.budget)
    if previous and steady:
        _anchor(search, previous, [*earlier, *fresh])
    for plan in earlier:
        search.incumbent.offer(search.candidate(plan), "earlier plan")
    for plan in fresh:
        search.incumbent.offer(search.candidate(plan), "construction")
    if not search.incumbent.exists or (holding and search.incumbent.best.rank.overflow):
        holding = holding or holding_plan(problem, search.clock.real_seconds(np.inf))
        if holding is None:
            raise ValueError("The released work does not fit as it is dated. Call `place` first.")
        shipments, scrapped = ship_promptly(problem, quantities(problem, holding.lots), holding.purchases, holding.lots)
        search.incumbent.offer(
            search.candidate(replace(holding, shipments=shipments, scrapped=scrapped)), "construction"
        )


def _from_demand(problem: Problem, seconds: float) -> list[Plan]:
    """Netting does not look at the warehouse, so its plan may be of no use."""
    if not problem.routing_levels.any() or (checked := audit(problem, netted := by_netting(problem))).violations:
        return [greedy.from_demand(problem)]
    cells = len(problem.routings) * problem.periods
    is_enough = not checked.missed_committed or cells > params.GREEDY_CELLS_PER_SECOND * seconds
    return [netted] if is_enough and cells > params.NETTING_ALONE_CELLS else [greedy.from_demand(problem), netted]


def _anchor(search: Search, previous: Sequence[Lot], plans: Sequence[Plan]) -> None:
    problem = search.problem
    anchor = quantities(problem, previous)
    cost = min(audit(problem, plan).total_cost for plan in plans)
    search.anchor = anchor
    kept = max(1.0, (change_weights(problem, anchor) * anchor).sum())
    search.weights["change"] = params.STEADINESS * max(cost, tolerances.LEAST_COST) / kept
