"""Cycles of the search for runs: each thread on a plan of its own, or all on the parts of one."""

import logging
import threading
from collections.abc import Callable
from itertools import count

import numpy as np

from planning_core.solve import params
from planning_core.solve.clock import cycle_length
from planning_core.solve.incumbent import Candidate
from planning_core.solve.runs.cycle import Cycle
from planning_core.solve.runs.plant import template
from planning_core.solve.runs.sectors import Links
from planning_core.solve.runs.state import load
from planning_core.solve.search import Search

log = logging.getLogger(__name__)


class RunAnnealing:
    def __init__(self, search: Search, threads: int) -> None:
        self.search, self.template = search, template(search)
        self.links = Links(search.problem, self.template)
        self.threads = threads if self.links.divides else 1  # on one plan
        self.best: Candidate | None = None
        self.has_descended = False
        self._open: Cycle | None = None
        self._over, self._finishing_seconds = threading.Event(), 0.0

    def can_start(self) -> bool:
        """Fixed work may fit only with a setup made ahead of it, which a run cannot hold."""
        start, random = self.search.incumbent.best, np.random.default_rng(0)
        return not self.search.problem.least.any() or bool(load(self.search.problem, self.template, start, random))

    def descend(self, random: np.random.Generator) -> None:
        """A short cycle. Its plan is only noted in `best`, so that another search can be compared with it."""
        seconds = min(
            self.search.clock.budget / params.DESCENT_PARTS, self._wanted_seconds() / params.RUN_DESCENT_PARTS
        )
        found = self._cycle(self.best or self.search.incumbent.best, seconds, params.RUN_HEAT, random)
        if found and (self.best is None or found.beats(self.best)):
            self.best = found
        self.has_descended = True

    def first_plan(self, random: np.random.Generator) -> None:
        if not self.has_descended:
            self.descend(random)
            self.search.incumbent.offer(self.best, "runs")

    def lead(self, random: np.random.Generator, offer: Callable[[Candidate], None]) -> None:
        """Cycles until the time is over."""
        search, clock = self.search, self.search.clock
        try:
            self.first_plan(random)
            for cycles in count():
                left = clock.left - self._reserve()
                if (
                    left < clock.budget / params.LEAST_RUN_CYCLE_PARTS
                    or search.is_optimal
                    or search.has_stalled(cycles)
                ):
                    return
                wanted = max(self._wanted_seconds(), clock.budget / params.MOST_RUN_CYCLES)
                seconds = cycle_length(left, wanted)
                began, hot = clock.spent, params.RUN_LOOSENING_HEAT if cycles % 2 else params.RUN_HEAT
                if found := self._cycle(search.incumbent.best, seconds, hot, random):
                    offer(found)
                elif clock.spent - began < seconds / 2:
                    return
        finally:
            self._over.set()

    def assist(self, random: np.random.Generator) -> None:
        """Works on the leading thread's cycles."""
        while not self._over.wait(params.POLL_SECONDS) and self.search.clock.left:
            if cycle := self._open:
                cycle.work(random)

    def _wanted_seconds(self) -> float:
        problem = self.search.problem
        cycle = len(problem.routings) * problem.periods / params.RUN_CELLS_PER_SECOND / self.threads
        return max(cycle, params.LEAST_RUN_CYCLE_SECONDS)

    def _reserve(self) -> float:
        clock = self.search.clock
        mending = params.MENDING_SHARE * clock.budget * bool(self.template.plant.levels)
        return 0.0 if clock.counts_rounds else params.FINISHING_MARGIN * self._finishing_seconds + mending

    def _cycle(self, start: Candidate, seconds: float, hot: float, random: np.random.Generator) -> Candidate | None:
        search, clock = self.search, self.search.clock
        began = clock.spent
        if (chain := load(search.problem, self.template, start, random)) is None:
            log.debug("The search for runs cannot lay out the fixed work of this plan.")
            return None
        self._open = cycle = Cycle(search, self.links, chain, seconds - (clock.spent - began), hot, self.threads)
        cycle.work(random)
        began = clock.elapsed
        found = cycle.finish(random)
        self._finishing_seconds = clock.elapsed - began
        return found
