"""The default method: how the time and the threads are divided among the searches that choice.py lists."""

import logging
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from planning_core.settings.solver import Solver as Options
from planning_core.solve import params, tolerances
from planning_core.solve.bounds.proof import Proof
from planning_core.solve.choice import Choice, Role
from planning_core.solve.compiling import is_compiling
from planning_core.solve.construct.relaxation import start_from_relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.runs.annealing import RunAnnealing
from planning_core.solve.search import Search
from planning_core.solve.searcher import Seat, Team
from planning_core.solve.worker import Worker
from planning_core.solve.workers import run_together

log = logging.getLogger(__name__)

PROGRAM_ROLES = Role.CYCLES, Role.POLISH, Role.PROOF  # of the searches that solve linear programs


def portfolio(search: Search, options: Options) -> bool:
    return _Portfolio(search, options).run()


class _Portfolio:
    """Runs and linear programs suit different plants. Where both apply, their first results divide the time."""

    def __init__(self, search: Search, options: Options) -> None:
        self.search, self.threads = search, options.threads
        self.team = Team(search, self.threads, is_compiled=not is_compiling())
        self.choice = Choice(self.team)
        self.seats = [
            Seat(number, np.random.default_rng(seed), Pricer(search))
            for number, seed in enumerate(np.random.SeedSequence(options.seed).spawn(self.threads))
        ]
        self.workers: list[Worker] = []
        self.is_bounded = False
        self.cells = (len(search.problem.routings) + len(search.problem.products)) * search.problem.periods

    def run(self) -> bool:
        problem = self.search.problem
        if opening := self.choice.of(Role.OPENING):
            opening.improve(self.seats[0], params.OPENING_SHARE * self.search.clock.budget)
        if not isinstance(runs := self.choice.of(Role.MAIN), RunAnnealing):
            return self._programs_alone()
        if self.cells <= params.LARGE_CELLS:
            return self._race(runs)
        if not runs.can_start():
            self.choice.leave_out(Role.MAIN, because="Fixed work fits only with a setup that is made ahead of it.")
            return self._programs_alone()
        suits_programs = (problem.has_components or len(problem.tools)) and not problem.campaigns
        if suits_programs and self.cells <= params.MOST_PROGRAM_CELLS:
            return self._runs_first(runs)
        return self._by_runs(runs, f"With {self.cells:,} cells, the plant is too large for linear programs to keep up.")

    def _programs_alone(self) -> bool:
        self._start_programs()
        return self._by_programs(descended=False)

    def _race(self, runs: RunAnnealing) -> bool:
        """Each kind descends from the first plan."""
        if not self._start_programs():
            return self.team.is_proven
        search, lead = self.search, 0.0
        self._beside_descents(runs, self.workers[0].descend)
        if runs.best and self.team.decisions >= params.FEW_DECISIONS:
            lead = 1 - search.value(runs.best) / max(search.value(search.incumbent.best), tolerances.LEAST_COST)
        search.incumbent.offer(runs.best, runs.name)
        if lead < params.RUNS_LEAD:
            self._explain(runs, "It made a first descent, but had no clear lead over the linear programs.")
            return self._by_programs(descended=True)
        leading = f"Runs led by {lead:.0%} after the first descents"
        if self._is_near_the_bound(runs):
            return self._by_runs(runs, f"{leading}, and were near the lower bound.")
        if self.threads > 1:
            return self._by_runs(runs, f"{leading}, but were far from the lower bound.", beside=self.workers[-1])
        if lead > params.RUNS_LEAD_ALONE:
            return self._by_runs(runs, f"{leading}.")
        self._explain(runs, f"{leading}, which is too little for the only thread.")
        return self._by_programs(descended=True)

    def _runs_first(self, runs: RunAnnealing) -> bool:
        """Programs handle levels and tools better, but take long to build: they wait until runs leave a wide gap."""
        runs.first_plan(self.seats[0])
        if self._is_near_the_bound(runs):
            return self._by_runs(runs, "Runs came near the lower bound before any linear program was built.")
        self._beside_descents(runs, self._start_programs)
        if runs.best is None or self.search.incumbent.best.beats(runs.best):
            self._explain(runs, "It made the first descents, but the linear programs began with a better plan.")
            return self._by_programs(descended=False)
        beside = self.workers[-1] if self.workers and self.threads > 1 else None
        return self._by_runs(runs, "Runs had a better plan than the linear programs began with.", beside)

    def _explain(self, runs: RunAnnealing, reason: str) -> None:
        runs.reason = reason
        self.search.recorder.note_search(runs.name, reason, ran=runs.has_descended)

    def _start_programs(self) -> bool:
        """Builds the programs, and tries the whole model on a tiny plant. Returns whether there is more to do."""
        search, team, first = self.search, self.team, self.seats[0]
        first.pricer.offer(search.incumbent.best.schedule, "construction")
        team.relaxation = start_from_relaxation(search, first.pricer)
        if team.relaxation is None:
            return False
        self.workers = [Worker(team, self.choice, seat) for seat in self.seats]
        log.info("Searching %d decisions.", team.decisions)
        least = params.LEAST_COUNTED_MIP_SECONDS if search.clock.counts_rounds else 0.0
        if team.is_tiny and (proof := self.choice.of(Role.PROOF)):
            proof.improve(first, max(search.clock.budget / params.TINY_PARTS, least))
        return not team.is_proven

    def _beside_descents(self, runs: RunAnnealing, job: Callable[[], object]) -> None:
        """Does the job, while another thread descends with the runs."""
        done = threading.Event()

        def do() -> bool:
            try:
                job()
            finally:
                done.set()
            return False

        def descend() -> bool:
            runs.descend(self.seats[-1])
            while not done.wait(self.search.clock.budget / params.RACE_WAIT_PARTS) and self.search.clock.left:
                runs.descend(self.seats[-1])
            if not self.search.clock.left:
                self.search.incumbent.offer(runs.best, runs.name)
            return False

        if self.threads > 1:
            run_together(self.search.clock, [do, descend])
        else:
            do()
            descend()

    def _is_near_the_bound(self, runs: RunAnnealing) -> bool:
        """Runs start faster than programs, so a lead alone does not show that they will end better."""
        self._beside_descents(runs, self._bound)
        bound, found = self.search.incumbent.lower_bound or 0.0, runs.best
        return found is not None and not found.rank.missed and bound > (1 - params.UNRIVALLED_GAP) * found.rank.cost

    def _by_programs(self, *, descended: bool) -> bool:
        if self.team.is_proven or not self.workers:
            return self.team.is_proven
        # The last worker bounds, so with two or more the first can search from the start.
        jobs = [
            partial(worker.run, descends=not descended, bounds=worker is self.workers[-1]) for worker in self.workers
        ]
        return run_together(self.search.clock, jobs)

    def _by_runs(self, runs: RunAnnealing, reason: str, beside: Worker | None = None) -> bool:
        """Runs get every thread but that of the worker `beside` them."""
        search, seats = self.search, self.seats[: self.threads - bool(beside)]
        log.info("Searching for runs%s. %s", ", in parts" if runs.threads > 1 else "", reason)
        self._explain(runs, reason)
        if not beside:
            self.choice.leave_out(*PROGRAM_ROLES, because=reason)
        search.incumbent.offer(runs.best, runs.name)

        def work(seat: Seat) -> bool:
            if seat is seats[-1] and not (self.is_bounded or runs.links.is_cut_through_levels):
                if seat is seats[0]:
                    runs.first_plan(seat)
                self._bound()
            runs.improve(seat, search.clock.left)
            return search.is_optimal

        jobs: list[Callable[[], bool]] = [partial(work, seat) for seat in seats]
        return run_together(
            search.clock, jobs + ([partial(beside.run, descends=False, bounds=False)] if beside else [])
        )

    def _bound(self) -> None:
        """The layered bound leaves out components and expiry, which the outline's linear program knows."""
        search, self.is_bounded = self.search, True
        proof, seconds = Proof(search, self.seats[0].pricer), params.LAYERED_SHARE * search.clock.budget
        has_materials = search.problem.has_components or search.problem.perishable.any()
        fits = self.cells <= min(params.MOST_PROGRAM_CELLS, params.OUTLINE_CELLS_PER_SECOND * seconds)
        if has_materials and fits and search.incumbent.lower_bound is None:
            proof.outline(seconds)
        proof.lot_sizes(seconds)
