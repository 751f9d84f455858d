"""MIP windows: drawn at random, with a size that follows what HiGHS can finish, or where good schedules disagree."""

from collections.abc import Sequence

import numpy as np

from planning_core.problem import Flags
from planning_core.solve import params
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.mip.neighbourhoods import Neighbourhoods
from planning_core.solve.mip.windows import improve_window
from planning_core.solve.search import Search


class Polishing:
    def __init__(self, search: Search, pricer: Pricer, random: np.random.Generator) -> None:
        self.search, self.pricer, self.random = search, pricer, random
        self.parts = Neighbourhoods(search.problem, search.nodes, random)
        self.cells = dict.fromkeys((False, True), params.FIRST_CELLS)
        self.seconds = float(np.clip(search.clock.budget / params.WINDOW_PARTS, *params.WINDOW_SECONDS))
        self.seconds *= 1 if len(search.nodes) else params.WINDOW_TIME_WITHOUT_SETUPS

    def step(self, most_seconds: float) -> bool:
        """Solves one random window, and returns whether the best plan improved."""
        search, periods = self.search, self.search.problem.periods
        by_item = bool(self.random.random() < params.BY_ITEM_ODDS)
        cells, orders, groups = self.cells[by_item], None, search.quantity_model().demand.group_count
        if len(search.nodes):
            window, everything = self.parts.window(cells, by_item), float(len(search.nodes) * periods)
        elif by_item and groups:
            window, everything = np.ones((1, periods), dtype=bool), params.CELLS_PER_ORDER * groups
            orders = self.random.permutation(groups) < cells / params.CELLS_PER_ORDER
        else:
            window, everything = np.zeros((1, periods), dtype=bool), params.CELLS_PER_PERIOD * periods
            window[0, self.parts.span(max(2, round(cells / params.CELLS_PER_PERIOD)))] = True
        improved, finished = self._solve(window, "window", min(self.seconds, most_seconds), orders)
        cells *= params.WINDOW_GROWTH if finished else params.WINDOW_SHRINK
        self.cells[by_item] = float(max(params.LEAST_CELLS, min(cells, everything)))
        return improved

    def recombine(self, others: Sequence[Schedule]) -> bool:
        """Frees the lots on which the best plan and as many other schedules as fit in a window disagree."""
        best = self._new_lots(self.search.incumbent.best.schedule)
        window = np.zeros_like(best)
        for other in others:
            wider = window | (best != self._new_lots(other))
            window = wider if wider.sum() <= params.RECOMBINED_CELLS else window
        return bool(window.any()) and self._solve(window, "recombination", self.seconds)[0]

    def _new_lots(self, schedule: Schedule) -> Flags:
        starts = np.zeros((len(self.search.nodes), self.search.problem.periods), dtype=bool)
        for visits in schedule.visits:
            for visit in visits:
                starts[visit.node, visit.period] |= visit.new
        return starts

    def _solve(self, window: Flags, source: str, seconds: float, orders: Flags | None = None) -> tuple[bool, bool]:
        self.search.clock.count(params.WINDOW_ROUNDS * params.ROUND_SECONDS)
        return improve_window(self.search, self.pricer, window, seconds, source, core=True, orders=orders)
