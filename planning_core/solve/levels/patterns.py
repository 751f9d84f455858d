"""Anneals the pattern of setups, pricing each by an estimate or by HiGHS.

The compiled annealer gives a trial a few pivots. Here a change runs through every level and needs about a hundred.
"""

from random import Random

import numpy as np

from planning_core.model import Missing, Model
from planning_core.model.cuts import COVER_ROWS
from planning_core.problem import NONE, Flags
from planning_core.solve import params, tolerances
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.levels.dive import dive
from planning_core.solve.levels.estimate import Estimate, can_estimate
from planning_core.solve.levels.moves import Moves
from planning_core.solve.levels.population import Member, Population
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.mip.walks import schedule_from, values_of
from planning_core.solve.search import Search


def why_no_pattern(search: Search) -> str | None:
    """None if the plant has levels, and a yes or no for each node and period settles its plan."""
    problem, cells = search.problem, len(search.nodes) * search.problem.periods
    if not problem.levels.any() or problem.setup_carryover:
        return "It needs a plant with components and without carry-over."
    if problem.routings.per_order.nnz:
        return "It cannot take a component once for each order."
    if search.anchor is not None:
        return "It cannot stay close to an earlier plan."
    if not 0 < cells <= params.MOST_PATTERN_CELLS or search.nodes.has_matrix.any():
        return f"It needs from 1 to {params.MOST_PATTERN_CELLS} possible setups, and no changeover matrix."
    model = _model(search)
    if int(model.compiled.program.integer.sum()) == model.grid("arc").size == cells:
        return None
    return "The plant has other discrete choices than its setups."


def _model(search: Search) -> Model:
    return search.whole_model(Missing.ANY if search.incumbent.best.rank.missed else Missing.NEVER)


class Patterns:
    def __init__(self, search: Search, pricer: Pricer, random: np.random.Generator, *, compiled: bool) -> None:
        self.search, self.pricer, self.random, self.model = search, pricer, random, _model(search)
        model, self.program = self.model, search.program(self.model)
        assert model.graph is not None
        self.moves, self.arcs = Moves(model, Random(int(random.integers(2**63)))), model.grid("arc")
        self.estimate = Estimate(model, search.weights["missed"]) if compiled and can_estimate(search.problem) else None
        ruled = np.flatnonzero(search.nodes.of_routing != NONE)
        self.lots = model.grid("quantity")[ruled]
        self.arc_of_lot = np.argsort(model.graph.after)[search.nodes.of_routing[ruled]]
        # With whole setups these rows say no more than the bounds of the lots do.
        kept = ~model.compiled.is_row_of(self.program, COVER_ROWS, "lot_hours", "lot_is_open")
        fixed = self.program.with_rows(kept).relaxed()
        self.solver = HighsSession(fixed, search.clock, simplex_dual_edge_weight_strategy=params.DEVEX)

    def descend(self, seconds: float, doubt: float) -> None:
        """By the estimate if it can be trusted, and else by a dive."""
        if self.estimate:
            self._offer(self.program.upper[self.arcs] > 0, "all setups")
            if self._trusts(*self._best()):
                return
        self.search.clock.count(seconds)
        noise = doubt * self.random.random(self.arcs.shape)
        if (pattern := dive(self.model, self.program, self.search.clock, seconds, noise)) is not None:
            self._offer(pattern, "dive")

    def cycle(self, seconds: float, population: Population) -> None:
        """Breeds patterns while the estimate can be trusted, and cools the best one by HiGHS."""
        clock, hot = self.search.clock, params.PATTERN_HEAT
        began = clock.spent
        if self._trusts(*self._best()):
            while (left := seconds * params.ESTIMATED_SHARE - (clock.spent - began)) > 0 and not clock.stopped:
                self._breed(population, left)
            hot = params.CHILD_HEATS[1]
        self._cool(*self._best(), seconds - (clock.spent - began), (hot, params.PATTERN_COLD), priced={})

    def _breed(self, population: Population, most_seconds: float) -> None:
        """Anneals one more member: a splice of two, or a founder while there are too few."""
        clock = self.search.clock
        if population.is_full and (child := self._cheapest(population.splices(self.moves.random), population.least)):
            pattern = self._cool(*child, min(population.child_seconds, most_seconds), params.CHILD_HEATS)
        else:
            seconds = min(population.founder_seconds, most_seconds)
            pattern = self._cool(*self._best(), seconds, params.FOUNDER_HEATS, leaves=True)
        value = self._price(pattern, np.inf)
        self._offer_if_better(pattern, value)
        if value < np.inf:
            population.admit(Member(value, pattern), params.MEMBER_SPACING * clock.left / clock.budget)

    def _cheapest(self, patterns: list[Flags], about: float) -> tuple[Flags, float] | None:
        assert self.estimate is not None
        best, least = None, np.inf
        for pattern in patterns:
            if (value := self.estimate.settle(pattern, about, least)) < least:
                best, least = pattern, value
        return None if best is None else (best, self.estimate.settle(best, about))

    def _best(self) -> tuple[Flags, float]:
        pattern = values_of(self.model, self.search.incumbent.best.schedule)[self.arcs] > 0
        return pattern, self._price(pattern, np.inf)

    def _trusts(self, pattern: Flags, value: float) -> bool:
        """Whether the estimate reaches the program's value, so that it leaves out no rule that matters."""
        if self.estimate is None or value == np.inf:
            return False
        bound = max(self.estimate.settle(pattern, value) for _ in range(params.FIRST_SETTLINGS))
        return bound > value * (1 - params.TRUSTED_ESTIMATE)

    def _cool(
        self,
        pattern: Flags,
        value: float,
        seconds: float,
        heats: tuple[float, float],
        *,
        priced: dict[bytes, float] | None = None,
        leaves: bool = False,
    ) -> Flags:
        """Returns the best pattern met. With `priced`, HiGHS prices what the estimate lets through.

        A search that `leaves` forgets what it met while hot, or it would often return its start.
        """
        clock, estimate, (hot, cold) = self.search.clock, self.estimate, heats
        began, best, record, unchanged = clock.spent, pattern, value, 0
        if estimate and priced is None:
            value = estimate.settle(pattern, value)
        while seconds > 0 and (done := (clock.spent - began) / seconds) < 1 and not clock.stopped:
            if leaves and done > params.LEAVING_SHARE:
                best, record, leaves = pattern, value, False
            clock.count(params.PATTERN_TRIAL_SECONDS if priced is not None else params.ESTIMATED_TRIAL_SECONDS)
            limit = value * (1 + hot * (cold / hot) ** done * self.moves.random.expovariate(1.0))
            trial, price = self.moves.changed(pattern), -np.inf
            if (key := trial.tobytes()) == pattern.tobytes() or (priced and priced.get(key, price) >= limit):
                continue
            if estimate:
                price = estimate.trial(trial, (trial.view(np.int8) - pattern.view(np.int8)).tobytes(), limit)
            if priced is not None and price < limit:
                price = self._price(trial, limit)
                priced[key] = min(price, limit)
            unchanged += 1
            if price < limit:
                pattern, value, unchanged = trial, price, 0
                if estimate:
                    estimate.accept()
            # An estimate that is too low would hold the search, or pass for a record.
            if estimate and priced is None and (unchanged == params.TRIALS_BEFORE_SETTLING or value < record):
                value = estimate.settle(pattern, value)
            if value < record * (1 - tolerances.REAL_GAIN):
                best, record = pattern, value
                if priced is not None:
                    self._offer_if_better(pattern, value)
        return best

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

    def _offer_if_better(self, pattern: Flags, value: float) -> None:
        if value < self.search.value(self.search.incumbent.best):
            self._offer(pattern, "setup pattern")

    def _offer(self, pattern: Flags, source: str) -> None:
        values = np.zeros(len(self.program.cost))
        values[self.arcs] = pattern
        self.pricer.offer(schedule_from(self.model, values), source)
