"""Runs a construction and then its improvements."""

import copy
from collections.abc import Callable

import numpy as np

from planning_core.research.methods.blocks import BlockPlan, fix_in_blocks
from planning_core.research.methods.improvement import improve
from planning_core.research.methods.orderings import Ordered
from planning_core.research.methods.other_solver import solve_with
from planning_core.research.methods.time_blocks import Myopic, TimeWindows
from planning_core.settings.solver import MethodName, parse_method
from planning_core.settings.solver import Solver as Options
from planning_core.solve.bounds.proof import Proof, whole_model_fits
from planning_core.solve.clock import Clock
from planning_core.solve.driver import Method
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.incumbent import Candidate, Incumbent
from planning_core.solve.portfolio import portfolio
from planning_core.solve.search import Search
from planning_core.support.errors import Finding, InputRefused

BLOCK_PLANS: dict[str, Callable[[Search, Options], BlockPlan]] = {"myopic": Myopic, "relax-and-fix": TimeWindows}
CONSTRUCTION_SHARE = 0.5  # of the time, when an improvement follows
BOUND_SHARE = 0.1
WINDOW_GAP, SOLVER_GAP = 0.005, 0.0001  # the sequencing study's, and the usual default of MIP solvers
WIND_UP_SHARE = 0.08  # kept back to price the plan, since HiGHS can overrun a short limit


class _OwnBest(Incumbent):
    """The method's own best plan, so that it never builds on another's. Plans are passed on to the solve's best."""

    def __init__(self, clock: Clock, overall: Incumbent) -> None:
        super().__init__(clock, None)
        self._overall = overall

    def offer(self, candidate: Candidate | None, source: str) -> bool:
        self._overall.offer(candidate, source)
        return super().offer(candidate, source)

    def raise_bound(self, value: float, overflow: float = np.inf, missed: float = np.inf) -> None:
        self._overall.raise_bound(value, overflow, missed)


def method_named(name: str) -> Method:
    """What `solve` is to run for the setting `method`."""
    return portfolio if name == "default" else published_method


def published_method(search: Search, options: Options) -> bool:
    if not whole_model_fits(search):
        message = f"This plant's changeover model is too large for the method {options.method}."
        raise InputRefused([Finding("error", "method", message, "Use the default method or a shorter horizon.")])
    name, clock = parse_method(options.method), search.clock
    seconds = clock.left * (CONSTRUCTION_SHARE if name.improvements else 1.0)
    own = copy.copy(search)
    own.incumbent = _OwnBest(clock, search.incumbent)
    pricer = Pricer(own)
    if name.construction == "mip":
        greedy = search.incumbent.best
        if _whole_mip(search, name, seconds * (1 - WIND_UP_SHARE / 2)):
            return True
        if search.incumbent.best is not greedy:
            own.incumbent.offer(search.incumbent.best, "mip")
    elif name.construction != "greedy":
        plan = BLOCK_PLANS.get(name.construction, Ordered)(own, options)
        usual_gap = WINDOW_GAP if name.construction == "relax-and-fix" else SOLVER_GAP
        gap = usual_gap if options.block_gap is None else options.block_gap
        fix_in_blocks(own, pricer, plan, seconds * (1 - WIND_UP_SHARE), gap, name.construction)
    if not own.incumbent.exists:
        own.incumbent.offer(search.incumbent.best, "construction")
        pricer.offer(own.incumbent.best.schedule, "construction")
    if not clock.stopped:
        Proof(search, pricer).relax(min(clock.left, clock.budget * BOUND_SHARE))
    search.build_seconds = max(search.build_seconds, own.build_seconds)
    for place, improvement in enumerate(name.improvements):
        improve(own, pricer, options, improvement, clock.left / (len(name.improvements) - place))
    return False


def _whole_mip(search: Search, name: MethodName, seconds: float) -> bool:
    if name.cvxpy_solver:
        return solve_with(search, name.cvxpy_solver, seconds)
    return Proof(search, Pricer(search), "mip").branch(seconds)
