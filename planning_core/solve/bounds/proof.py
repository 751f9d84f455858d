"""Solves the whole model, one priority after another, for a true lower bound and, given time, a proven optimum."""

from collections.abc import Callable

import numpy as np

from planning_core.model import LinearProgram, Missing, Model
from planning_core.model.graph import arc_count
from planning_core.problem import Floats
from planning_core.solve import params, tolerances
from planning_core.solve.bounds.layered import layered_bounds
from planning_core.solve.bounds.outline import horizon_bound
from planning_core.solve.evaluate.extraction import extract_plan
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.whole_units import with_whole_units
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.mip.walks import schedule_from, values_of
from planning_core.solve.search import Search


def whole_model_fits(search: Search) -> bool:
    return arc_count(search.problem, search.nodes) <= params.MOST_ARCS


class Proof:
    def __init__(self, search: Search, pricer: Pricer, source: str = "whole model") -> None:
        self.search, self.pricer, self.source = search, pricer, source

    def _program(self, model: Model, weights: dict[str, float], limits: dict[str, float]) -> LinearProgram:
        program = model.weighted(weights)
        for measure, limit in limits.items():
            prices, constant = model.compiled.measures[measure]
            if prices.any():
                most = limit * (1 + tolerances.LIMIT_SHARE) + tolerances.LIMIT_AMOUNT * (limit > 0)
                program = program.with_limit(prices, most - constant)
        return program

    def _limits(self) -> dict[str, float]:
        return self.search.incumbent.best.rank.limits

    def _reached(self, measure: str) -> float:
        return getattr(self.search.incumbent.best.rank, measure)

    def _cost_program(self) -> tuple[Model, LinearProgram, dict[str, float]]:
        """The whole model, held to overflow and miss no more than the best plan."""
        limits = self._limits()
        model = self.search.whole_model(Missing.ANY if limits["missed"] else Missing.NEVER)
        return model, self._program(model, {"cost": 1.0}, limits), limits

    def lot_sizes(self, seconds: float) -> bool:
        """Raises the bound by the layered relaxation, which needs no model. True if no other is likely to do better."""
        search, problem, nodes, missed = self.search, self.search.problem, self.search.nodes, self._reached("missed")
        if missed in search.layered:
            return search.layered[missed]
        known, bound = search.incumbent.lower_bound or 0.0, 0.0
        for bound in layered_bounds(problem, nodes, missed, search.clock, seconds, known):
            search.incumbent.raise_bound(bound, missed=missed)
        # The whole model knows more of materials, of tools, and of lots that crowd each other out of a period.
        crowded = (2 * nodes.min_hours > nodes.most_hours.max(axis=1)[nodes.machine]).any() or problem.max_lots == 1
        has_rival = crowded or problem.has_components or len(problem.tools)
        search.layered[missed] = bool(bound > params.CLEAR_LEAD * known and not has_rival)
        return search.layered[missed]

    def outline(self, seconds: float, *, branch: bool = False) -> None:
        """Raises the bound by the LP with setups in outline, which is quick on any plant; or by branching on it."""
        limits, clock = self._limits(), self.search.clock
        model = self.search.outline_model(Missing.ANY if limits["missed"] else Missing.NEVER)
        program = self._program(model, {"cost": 1.0}, limits)
        bound = (
            horizon_bound(model, program, clock, seconds)
            if branch
            else HighsSession(program.relaxed(), clock).solve_lp(seconds).bound
        )
        self.search.incumbent.raise_bound(bound, **limits)

    def relax(self, seconds: float) -> bool:
        """Raises the bound by the linear relaxation with all cuts. False if that is too large for the time."""
        model, program, limits = self._cost_program()
        # The flows double the LP and hardly lift it.
        kept = ~model.compiled.is_row_of(program, "flow", "flow_on_arc")
        if kept.sum() > params.ROWS_PER_SECOND * seconds:
            return False
        solver = HighsSession(program.with_rows(kept).relaxed(), self.search.clock, solver="ipm", run_crossover="off")
        outcome = solver.solve_lp(seconds)
        self.search.incumbent.raise_bound(outcome.bound * (1 - tolerances.INTERIOR_ERROR), **limits)
        return outcome.values is not None

    def branch(self, seconds: float) -> bool:
        """Returns whether the best plan is now proven optimal."""
        search, clock = self.search, self.search.clock
        until, incumbent = clock.elapsed + seconds, search.incumbent

        def left() -> float:
            return seconds if clock.counts_rounds else until - clock.elapsed

        settled = True
        limits: dict[str, float] = {}
        for measure in self._limits():
            if self._reached(measure) and settled:
                model = search.whole_model(Missing.ANY)
                problem = Subproblem(model, self._program(model, {measure: 1.0}, limits), clock)
                settled = self._solve(model, problem, left(), measure)
            limits[measure] = self._reached(measure)
        if not settled:
            return False

        model, program, held = self._cost_program()
        problem = Subproblem(model, program, clock)

        def watch(bound: float) -> bool:
            incumbent.raise_bound(bound, **held)
            return incumbent.gap_is_closed and search.anchor is None

        if search.anchor is None:
            return self._solve(model, problem, left(), "cost", watch)
        outcome = problem.solve(
            left() / params.STEADY_BOUND_PARTS, values_of(model, incumbent.best.schedule), watch=watch
        )
        watch(outcome.bound)
        steady = self._program(model, {"cost": 1.0, "change": search.weights["change"]}, self._limits())
        return self._solve(model, Subproblem(model, steady, clock), left(), "cost")

    def _solve(
        self,
        model: Model,
        problem: Subproblem,
        seconds: float,
        measure: str,
        watch: Callable[[float], bool] | None = None,
    ) -> bool:
        """Returns whether the bound has reached the best plan's value of `measure`."""
        incumbent = self.search.incumbent

        def offer(values: Floats) -> None:
            self.pricer.offer(schedule_from(model, values), self.source)

        start = values_of(model, incumbent.best.schedule)
        outcome = problem.solve(
            seconds,
            start,
            gap=tolerances.OPTIMAL_GAP / 2,
            watch=watch,
            mip_feasibility_tolerance=tolerances.PROOF_FEASIBLE,
            mip_allow_restart=False,
        )
        if outcome.values is not None:
            offer(outcome.values)
        if watch:
            watch(outcome.bound)
        if incumbent.is_proven_by(outcome.bound, reached := self._reached(measure)):
            return True
        if not outcome.proven or not model.problem.products.whole.any() or incumbent.has_false_bound:
            return False
        # The search is over but for the rounding to whole units, which is seldom worth more time.
        if measure == "cost" and reached - outcome.bound <= params.UNIT_GAP * reached:
            return True
        return self._in_whole_units(model, problem, seconds, measure, watch)

    def _in_whole_units(
        self, model: Model, relaxed: Subproblem, seconds: float, measure: str, watch: Callable[[float], bool] | None
    ) -> bool:
        search = self.search
        problem = Subproblem(model, with_whole_units(model, relaxed.given), search.clock)
        gap = params.UNIT_GAP / 10 if measure == "cost" else 0.0
        outcome = problem.solve(seconds, gap=gap, watch=watch, mip_feasibility_tolerance=tolerances.PROOF_FEASIBLE)
        if outcome.values is not None:
            values = np.where(problem.given.integer, np.rint(outcome.values), outcome.values)
            plan = extract_plan(model, schedule_from(model, values), values)[0]
            search.incumbent.offer(search.candidate(plan), self.source)
        if watch:
            watch(outcome.bound)
        reached = self._reached(measure)
        return search.incumbent.is_proven_by(outcome.bound, reached) or reached - outcome.bound <= 2 * gap * reached
