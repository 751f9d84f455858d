"""The searches that price by a linear program, as a worker sees them: a first descent, and then cycles."""

from itertools import count
from typing import Protocol

import numpy as np

from planning_core.model.graph import arc_count
from planning_core.model.materials import lumpy_offers
from planning_core.solve import params
from planning_core.solve.anneal.cycles import Annealing
from planning_core.solve.anneal.sectors import Sectors
from planning_core.solve.clock import cycle_length
from planning_core.solve.construct.relaxation import Relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.levels.patterns import Patterns, is_a_pattern
from planning_core.solve.levels.population import Population
from planning_core.solve.mip.polishing import Polishing
from planning_core.solve.search import Search


class Team:
    """What the workers share beyond the search itself."""

    def __init__(self, search: Search, relaxation: Relaxation, threads: int) -> None:
        self.search, self.relaxation, self.threads = search, relaxation, threads
        model = search.quantity_model()
        self.sectors = Sectors(search) if model.compiled.program.matrix.shape[0] > params.MOST_CHAIN_ROWS else None
        self.decisions = arc_count(search.problem, search.nodes) + int(model.compiled.program.integer.sum())
        self.decisions += len(lumpy_offers(search.problem)) * search.problem.periods
        self.is_tiny = self.decisions <= params.TINY_DECISIONS and len(model.compiled.period) < params.TINY_COLUMNS
        self.is_a_pattern = not self.is_tiny and is_a_pattern(search)
        self.population = Population(search.clock.budget * threads)
        self.annealed: list[Schedule] = []  # the result of each cycle

    @property
    def gap_is_small(self) -> bool:
        """Then the relaxation is tight, and MIPs are quick."""
        return self.search.incumbent.gap < params.SMALL_GAP

    @property
    def is_breeding(self) -> bool:
        """Then patterns are priced by the estimate, which gains more in a second than a MIP does."""
        return bool(self.population.members)


class Strategy(Protocol):
    turns: float  # cycles that it takes to go over the whole plant

    def descend(self) -> None:
        """A short, cool search, so that there soon is a good plan to show and to bound against."""

    def cycle(self, left: float) -> bool:
        """Of a length that lets a whole number of them fit. False if there is nothing to search."""


def strategy_for(
    team: Team, pricer: Pricer, polishing: Polishing, random: np.random.Generator, *, first: bool, compiled: bool
) -> Strategy:
    if team.is_a_pattern:
        patterns = Patterns(team.search, pricer, random, compiled=compiled)
        return _OnPatterns(patterns, team.population, 0.0 if first else params.DIVE_DOUBT)
    if not compiled:
        return _WindowsAlone()
    if team.sectors:
        return _OnSectors(team, team.sectors, pricer, polishing)
    return _OnWholePlant(team, Annealing(team.search, pricer, random, team.relaxation))


def _descent_seconds(search: Search) -> float:
    return min(search.clock.budget / params.DESCENT_PARTS, params.MOST_DESCENT_SECONDS)


class _WindowsAlone:
    turns = 1.0

    def descend(self) -> None:
        return

    def cycle(self, left: float) -> bool:
        return False


class _OnWholePlant:
    turns = 1.0

    def __init__(self, team: Team, annealing: Annealing) -> None:
        self.team, self.search, self.annealing, self._cycles = team, team.search, annealing, count()

    def descend(self) -> None:
        if not self._cool(seconds := _descent_seconds(self.search), params.DESCENT_HEAT):
            self.annealing.cycle(self.team.relaxation.start, seconds, params.DESCENT_HEAT)

    def cycle(self, left: float) -> bool:
        cells = len(self.search.nodes) * self.search.problem.periods
        wanted = max(cells / params.CELLS_PER_SECOND, self.search.clock.budget / params.MOST_CYCLES)
        # Hot cycles start afresh; every other one only loosens the best plan.
        hot = params.HOT if next(self._cycles) % 2 == 0 else params.LOOSENING_HEAT
        return self._cool(cycle_length(left, wanted), hot)

    def _cool(self, seconds: float, hot: float) -> bool:
        if found := self.annealing.cycle(self.search.incumbent.best.schedule, seconds, hot):
            self.team.annealed.append(found)
        return found is not None


class _OnSectors:
    def __init__(self, team: Team, sectors: Sectors, pricer: Pricer, polishing: Polishing) -> None:
        self.team, self.search, self.sectors, self.turns = team, team.search, sectors, sectors.count
        self._tools = pricer, polishing.parts

    def descend(self) -> None:
        clock, incumbent = self.search.clock, self.search.incumbent
        until = clock.spent + clock.budget / params.SECTOR_DESCENT_PARTS
        seconds = min(params.MOST_SECTOR_DESCENT_SECONDS, _descent_seconds(self.search))
        while clock.spent < until and incumbent.best.rank.missed and clock.left:
            self.sectors.anneal_one(*self._tools, seconds, params.SECTOR_DESCENT_HEAT)

    def cycle(self, left: float) -> bool:
        """The plant gets about two sweeps, each cooler than the last as time runs out."""
        budget = self.search.clock.budget
        seconds = min(left, budget * self.team.threads / (params.SECTOR_TURN_PARTS * self.turns))
        hot = params.SECTOR_HEAT * max(params.LEAST_SECTOR_HEAT_SHARE, (left / budget) ** 2)
        self.sectors.anneal_one(*self._tools, seconds, hot)
        return True


class _OnPatterns:
    turns = 1.0

    def __init__(self, patterns: Patterns, population: Population, doubt: float) -> None:
        self.patterns, self.population, self.doubt = patterns, population, doubt
        self.budget = patterns.search.clock.budget

    def descend(self) -> None:
        self.patterns.descend(self.budget * params.DIVE_SHARE, self.doubt)

    def cycle(self, left: float) -> bool:
        self.patterns.cycle(cycle_length(left, self.budget / params.PATTERN_CYCLES), self.population)
        return True
