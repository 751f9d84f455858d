"""The annealer as two searches: on the whole plant at once, and on a large one by sectors."""

from collections import Counter

import numpy as np

from planning_core.solve import params
from planning_core.solve.anneal import trials
from planning_core.solve.anneal.chain import Annealer
from planning_core.solve.anneal.cycles import Annealing
from planning_core.solve.anneal.sectors import Sectors
from planning_core.solve.clock import cycle_length
from planning_core.solve.search import Search
from planning_core.solve.searcher import STILL_COMPILING, Searcher, Seat, Team


def _descent_seconds(search: Search) -> float:
    return min(search.clock.budget / params.DESCENT_PARTS, params.MOST_DESCENT_SECONDS)


class PlantAnnealing(Searcher):
    name, sources = "annealing", trials.SOURCES

    def __init__(self, team: Team, reason: str = "") -> None:
        super().__init__(team, reason)
        self._annealings: dict[Seat, Annealing] = {}
        self._cycles: Counter[Seat] = Counter()

    @classmethod
    def warm_up(cls, search: Search) -> None:
        model = search.quantity_model()
        program = search.program(model)
        free = np.ones(len(program.cost), dtype=bool)
        Annealer(model, program, free, program.lower, np.random.default_rng(0)).load(search.incumbent.best.schedule)

    def why_not(self) -> str | None:
        return None if self.team.is_compiled else STILL_COMPILING

    def _descend(self, seat: Seat) -> None:
        if not self._cool(seat, seconds := _descent_seconds(self.search), params.DESCENT_HEAT):
            annealing = self._annealing(seat)
            annealing.cycle(annealing.relaxation.start, seconds, params.DESCENT_HEAT)

    def _improve(self, seat: Seat, seconds: float) -> bool:
        """One cycle, of a length that lets a whole number of them fit."""
        cells = len(self.search.nodes) * self.problem.periods
        wanted = max(cells / params.CELLS_PER_SECOND, self.search.clock.budget / params.MOST_CYCLES)
        # Hot cycles start afresh; every other one only loosens the best plan.
        hot = params.LOOSENING_HEAT if self._cycles[seat] % 2 else params.HOT
        self._cycles[seat] += 1
        return self._cool(seat, cycle_length(seconds, wanted), hot)

    def _cool(self, seat: Seat, seconds: float, hot: float) -> bool:
        if found := self._annealing(seat).cycle(self.search.incumbent.best.schedule, seconds, hot):
            self.team.annealed.append(found)
        return found is not None

    def _annealing(self, seat: Seat) -> Annealing:
        if seat not in self._annealings:
            assert self.team.relaxation is not None
            self._annealings[seat] = Annealing(self.search, seat.pricer, seat.random, self.team.relaxation)
        return self._annealings[seat]


class SectorAnnealing(Searcher):
    name = "annealing in sectors"

    def __init__(self, team: Team, reason: str = "") -> None:
        super().__init__(team, reason)
        self._sectors = Sectors(team.search)

    def why_not(self) -> str | None:
        if self._sectors.model.compiled.program.matrix.shape[0] <= params.MOST_CHAIN_ROWS:
            return f"The plant's linear program has no more than {params.MOST_CHAIN_ROWS:,} rows."
        return None if self.team.is_compiled else STILL_COMPILING

    @property
    def turns_per_sweep(self) -> float:
        return self._sectors.count

    def _descend(self, seat: Seat) -> None:
        clock, incumbent = self.search.clock, self.search.incumbent
        until = clock.spent + clock.budget / params.SECTOR_DESCENT_PARTS
        seconds = min(params.MOST_SECTOR_DESCENT_SECONDS, _descent_seconds(self.search))
        while clock.spent < until and incumbent.best.rank.missed and clock.left:
            self._sectors.anneal_one(seat.pricer, seat.polishing.parts, seconds, params.SECTOR_DESCENT_HEAT)

    def _improve(self, seat: Seat, seconds: float) -> bool:
        """One sector. The plant gets about two sweeps, each cooler than the last as time runs out."""
        budget = self.search.clock.budget
        turn = min(seconds, budget * self.team.threads / (params.SECTOR_TURN_PARTS * self.turns_per_sweep))
        hot = params.SECTOR_HEAT * max(params.LEAST_SECTOR_HEAT_SHARE, (seconds / budget) ** 2)
        self._sectors.anneal_one(seat.pricer, seat.polishing.parts, turn, hot)
        return True
