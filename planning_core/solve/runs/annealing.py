"""Cycles of the search for runs: each thread on a plan of its own, or all on the parts of one."""

import logging
import threading
from functools import cached_property
from itertools import count

import numpy as np

from planning_core.solve import params
from planning_core.solve.clock import cycle_length
from planning_core.solve.incumbent import Candidate
from planning_core.solve.runs import trials
from planning_core.solve.runs.cycle import Cycle
from planning_core.solve.runs.sectors import Links
from planning_core.solve.runs.state import load
from planning_core.solve.runs.template import Template, template, why_no_template
from planning_core.solve.search import Search
from planning_core.solve.searcher import STILL_COMPILING, Searcher, Seat, Team

log = logging.getLogger(__name__)


class RunAnnealing(Searcher):
    name, sources = "runs", trials.SOURCES

    def __init__(self, team: Team, reason: str = "") -> None:
        super().__init__(team, reason)
        self.best: Candidate | None = None  # of its descents
        self.has_descended = False
        self._open: Cycle | None = None
        self._over, self._finishing_seconds = threading.Event(), 0.0

    @classmethod
    def warm_up(cls, search: Search) -> None:
        load(search.problem, template(search), search.incumbent.best, np.random.default_rng(0))

    def why_not(self) -> str | None:
        problem, routings = self.problem, self.problem.routings
        if why_not := why_no_template(problem):
            return why_not
        if (np.diff(routings.yields.indptr) > 1).mean() > params.MOST_COPRODUCING_SHARE:
            return "Most routings give several products, and only a linear program can blend them."
        return None if self.team.is_compiled else STILL_COMPILING

    @cached_property
    def template(self) -> Template:
        return template(self.search)

    @cached_property
    def links(self) -> Links:
        return Links(self.problem, self.template)

    @cached_property
    def threads(self) -> int:
        """How many work on one plan."""
        return self.team.threads if self.links.divides else 1

    def can_start(self) -> bool:
        """Fixed work may fit only with a setup made ahead of it, which a run cannot hold."""
        start, random = self.search.incumbent.best, np.random.default_rng(0)
        return not self.problem.least.any() or bool(load(self.problem, self.template, start, random))

    def first_plan(self, seat: Seat) -> None:
        if not self.has_descended:
            self.descend(seat)
            self.search.incumbent.offer(self.best, self.name)

    def _descend(self, seat: Seat) -> None:
        """A short cycle. Its plan is only noted in `best`, so that another search can be compared with it."""
        seconds = min(
            self.search.clock.budget / params.DESCENT_PARTS, self._wanted_seconds() / params.RUN_DESCENT_PARTS
        )
        found = self._cycle(self.best or self.search.incumbent.best, seconds, params.RUN_HEAT, seat.random)
        if found and (self.best is None or found.beats(self.best)):
            self.best = found
        self.has_descended = True

    def _improve(self, seat: Seat, seconds: float) -> bool:
        """Where the threads share one plan, the first leads and the others work on its cycles."""
        until, before = self.search.clock.spent + seconds, self.search.incumbent.best
        if seat.number and self.threads > 1:
            while not self._over.wait(params.POLL_SECONDS) and self._left(until):
                if cycle := self._open:
                    cycle.work(seat.random)
        else:
            self._over.clear()
            try:
                self._lead(seat, until)
            finally:
                self._over.set()
        return self.search.incumbent.best is not before

    def _lead(self, seat: Seat, until: float) -> None:
        search, clock = self.search, self.search.clock
        self.first_plan(seat)
        for cycles in count():
            left = self._left(until) - self._reserve()
            if left < clock.budget / params.LEAST_RUN_CYCLE_PARTS or search.is_optimal or search.has_stalled(cycles):
                return
            seconds = cycle_length(left, max(self._wanted_seconds(), clock.budget / params.MOST_RUN_CYCLES))
            began, hot = clock.spent, params.RUN_LOOSENING_HEAT if cycles % 2 else params.RUN_HEAT
            if found := self._cycle(search.incumbent.best, seconds, hot, seat.random):
                # Where the linear programs are built, they may ship and buy better.
                if search.incumbent.offer(found, self.name) and self.team.relaxation and not clock.stopped:
                    seat.pricer.offer(found.schedule, self.name)
            elif clock.spent - began < seconds / 2:
                return

    def _left(self, until: float) -> float:
        clock = self.search.clock
        return max(0.0, min(clock.left, until - clock.spent))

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
        self._open = cycle = Cycle(
            search, self.template, self.links, chain, seconds - (clock.spent - began), hot, self.threads
        )
        cycle.work(random)
        began = clock.elapsed
        found = cycle.finish(random)
        self._finishing_seconds = clock.elapsed - began
        return found
