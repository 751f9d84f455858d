"""Anneals the pattern of setups, pricing each by HiGHS.

The compiled annealer gives a trial a few pivots. Here a change runs through every level and needs about a hundred.
"""

import numpy as np

from planning_core.model import Missing, Model
from planning_core.model.cuts import COVER_ROWS
from planning_core.problem import NONE, Flags
from planning_core.solve import params, tolerances
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.levels.dive import dive
from planning_core.solve.levels.moves import Moves
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.mip.walks import schedule_from, values_of
from planning_core.solve.search import Search


def is_a_pattern(search: Search) -> bool:
    """Whether the plant has levels, and a yes or no for each node and period settles its plan."""
    problem, cells = search.problem, len(search.nodes) * search.problem.periods
    if not problem.levels.any() or problem.setup_carryover or search.anchor is not None:
        return False
    if not 0 < cells <= params.MOST_PATTERN_CELLS or search.nodes.has_matrix.any():
        return False
    model = _model(search)
    return int(model.compiled.program.integer.sum()) == model.grid("arc").size == cells


def _model(search: Search) -> Model:
    return search.whole_model(Missing.ANY if search.incumbent.best.rank.missed else Missing.NEVER)


class Patterns:
    def __init__(self, search: Search, pricer: Pricer, random: np.random.Generator) -> None:
        self.search, self.pricer, self.random, self.model = search, pricer, random, _model(search)
        model, self.program = self.model, search.program(self.model)
        assert model.graph is not None
        self.moves, self.arcs = Moves(model, random), model.grid("arc")
        ruled = np.flatnonzero(search.nodes.of_routing != NONE)
        self.lots = model.grid("quantity")[ruled]
        self.arc_of_lot = np.argsort(model.graph.after)[search.nodes.of_routing[ruled]]
        # With whole setups these rows say no more than the bounds of the lots do.
        kept = ~model.compiled.is_row_of(self.program, COVER_ROWS, "lot_hours", "lot_is_open")
        fixed = self.program.with_rows(kept).relaxed()
        self.solver = HighsSession(fixed, search.clock, simplex_dual_edge_weight_strategy=params.DEVEX)

    def dive(self, seconds: float, doubt: float) -> None:
        self.search.clock.count(seconds)
        noise = doubt * self.random.random(self.arcs.shape)
        if (pattern := dive(self.model, self.program, self.search.clock, seconds, noise)) is not None:
            self._offer(pattern, "dive")

    def cycle(self, seconds: float, hot: float) -> None:
        """Cools from the best plan. `hot` is a share of its cost."""
        clock, best = self.search.clock, self.search.incumbent.best
        pattern = values_of(self.model, best.schedule)[self.arcs] > 0
        began, value = clock.spent, self._price(pattern, np.inf)
        record, too_dear = value, {pattern.tobytes(): value}
        while (done := (clock.spent - began) / seconds) < 1 and not clock.stopped:
            clock.count(params.PATTERN_TRIAL_SECONDS)
            limit = value + hot * best.audit.total_cost * params.PATTERN_COOLING**done * self.random.exponential()
            trial = self.moves.changed(pattern)
            if np.array_equal(trial, pattern) or too_dear.get(trial.tobytes(), -np.inf) >= limit:
                continue
            price = self._price(trial, limit)
            too_dear[trial.tobytes()] = min(price, limit)
            if price < limit:
                pattern, value = trial, price
                if value < min(record, self.search.value(self.search.incumbent.best)) * (1 - tolerances.REAL_GAIN):
                    record = value
                    self._offer(pattern, "setup pattern")

    def _price(self, pattern: Flags, limit: float) -> float:
        """Infinite if above `limit`."""
        lower, upper = self.program.lower, self.program.upper
        if (pattern < lower[self.arcs]).any() or (pattern > upper[self.arcs]).any():
            return np.inf
        most = upper[self.lots] * pattern[self.arc_of_lot]
        if (lower[self.lots] > most).any():
            return np.inf
        chosen = pattern.ravel().astype(float)
        self.solver.set_bounds(chosen, chosen, self.arcs.ravel())
        self.solver.set_bounds(lower[self.lots].ravel(), most.ravel(), self.lots.ravel())
        return self.solver.objective_below(limit)

    def _offer(self, pattern: Flags, source: str) -> None:
        values = np.zeros(len(self.program.cost))
        values[self.arcs] = pattern
        self.pricer.offer(schedule_from(self.model, values), source)
