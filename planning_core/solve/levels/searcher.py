"""The search for patterns of setups, as the rest of the solver sees it."""

import numpy as np

from planning_core.model import Missing
from planning_core.solve import params
from planning_core.solve.clock import cycle_length
from planning_core.solve.levels import ascent
from planning_core.solve.levels.estimate import Estimate
from planning_core.solve.levels.patterns import Patterns, why_no_pattern
from planning_core.solve.levels.population import Population
from planning_core.solve.search import Search
from planning_core.solve.searcher import Searcher, Seat, Team


class SetupPatterns(Searcher):
    name, sources = "setup patterns", ascent.SOURCES

    def __init__(self, team: Team, reason: str = "") -> None:
        super().__init__(team, reason)
        self._population = Population(team.search.clock.budget * team.threads)
        self._patterns: dict[Seat, Patterns] = {}

    @classmethod
    def warm_up(cls, search: Search) -> None:
        every_setup = np.ones((len(search.nodes), search.problem.periods), dtype=bool)
        Estimate(search.whole_model(Missing.ANY), 1.0).settle(every_setup, 1.0)

    def why_not(self) -> str | None:
        if self.team.is_tiny:
            return "The plant is small enough for the whole model."
        return why_no_pattern(self.search)

    @property
    def outpaces_mips(self) -> bool:
        """There is a population only while patterns are priced by the estimate."""
        return bool(self._population.members)

    def _descend(self, seat: Seat) -> None:
        doubt = params.DIVE_DOUBT if seat.number else 0.0
        self._patterns_of(seat).descend(self.search.clock.budget * params.DIVE_SHARE, doubt)

    def _improve(self, seat: Seat, seconds: float) -> bool:
        wanted = self.search.clock.budget / params.PATTERN_CYCLES
        self._patterns_of(seat).cycle(cycle_length(seconds, wanted), self._population)
        return True

    def _patterns_of(self, seat: Seat) -> Patterns:
        if seat not in self._patterns:
            self._patterns[seat] = Patterns(self.search, seat.pricer, seat.random, compiled=self.team.is_compiled)
        return self._patterns[seat]
