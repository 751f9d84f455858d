"""The whole model with some columns fixed or relaxed, tightened by the cuts that it needs, and solved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from planning_core.model import LinearProgram, Model
from planning_core.model.cuts import COVER_ROWS
from planning_core.problem import Flags, Floats
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.mip.highs import HighsSession, ProgramResult


class Subproblem:
    """`program` is the model's, with any objective, bounds, integrality and added rows. Fixed columns are dropped."""

    def __init__(self, model: Model, program: LinearProgram, clock: Clock, *, focus: Flags | None = None) -> None:
        """With `focus`, parts of the program that no row links to those columns are left out too, and get no value."""
        self.clock, self.given, self.fixed_values = clock, program, program.lower
        is_cut = model.compiled.is_row_of(program, COVER_ROWS)
        core, cuts = program.with_rows(~is_cut), program.with_rows(is_cut)
        self.free = program.lower < program.upper
        if focus is not None:
            apart = self.free & ~_linked(core.matrix, self.free, focus)
            self.free &= ~apart
            cuts = cuts.with_rows(abs(cuts.matrix) @ apart == 0)
        self.program = core.restricted(self.free, program.lower)
        self.cuts = cuts.restricted(self.free, program.lower)
        self.relaxation: ProgramResult | None = None

    def expand(self, values: Floats) -> Floats:
        whole = self.fixed_values.copy()
        whole[self.free] = values
        return whole

    def tighten(self, seconds: float) -> ProgramResult:
        """Solves the linear relaxation, adding violated cuts, and keeps those that end up tight."""
        solver, until = HighsSession(self.program.relaxed(), self.clock), self.clock.elapsed + seconds
        added, last = np.zeros(self.cuts.matrix.shape[0], dtype=bool), solver.solve_lp(seconds)
        size = np.sqrt(self.cuts.matrix.power(2).sum(axis=1))
        excess = np.zeros(len(added))
        for _ in range(params.CUT_ROUNDS):
            if last.values is None:
                break
            excess = (self.cuts.matrix @ last.values - self.cuts.row_upper) / size
            violated = np.flatnonzero(~added & (excess > tolerances.CUT_VIOLATION))
            violated = violated[np.argsort(-excess[violated])[: max(params.LEAST_CUTS, len(added) // params.CUT_PARTS)]]
            if not len(violated) or self.clock.stopped:
                break
            added[violated] = True
            solver.add_rows(self.cuts.with_rows(violated))
            outcome = solver.solve_lp(until - self.clock.elapsed)
            if outcome.values is None and not outcome.proven:
                break
            last = outcome
        self.program = self.program.with_more_rows(self.cuts.with_rows(added & (excess > -tolerances.CUT_VIOLATION)))
        self.relaxation = last
        return replace(last, values=None if last.values is None else self.expand(last.values))

    def solve(
        self,
        seconds: float,
        start: Floats | None = None,
        *,
        gap: float = 0.0,
        watch: Callable[[float], bool] | None = None,
        found: Callable[[Floats], None] | None = None,
        **options: object,
    ) -> ProgramResult:
        """`start` and the values returned cover all the model's columns."""
        began = self.clock.elapsed
        if self.relaxation is None and self.cuts.matrix.shape[0]:
            self.tighten(seconds * params.CUTTING_SHARE)
        outcome = HighsSession(self.program, self.clock, **options).solve_mip(
            seconds if self.clock.counts_rounds else seconds - (self.clock.elapsed - began),
            None if start is None else start[self.free],
            gap=gap,
            watch=watch,
            found=(lambda values: found(self.expand(values))) if found else None,
        )
        return replace(outcome, values=None if outcome.values is None else self.expand(outcome.values))


def _linked(matrix: sparse.csc_array, free: Flags, focus: Flags) -> Flags:
    """The free columns that share rows, directly or not, with a free column in focus."""
    part = matrix[:, free]
    graph = sparse.block_array([[None, part.T], [part, None]], format="csr")
    label = connected_components(graph, directed=False)[1][: part.shape[1]]
    linked = np.zeros_like(free)
    linked[free] = np.isin(label, label[focus[free]])
    return linked
