"""The default method: which part of the solver runs when, on each thread."""

import logging
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from planning_core.settings.solver import Solver as Options
from planning_core.solve import params, tolerances
from planning_core.solve.batches import sequence_batches
from planning_core.solve.bounds.proof import Proof
from planning_core.solve.compiling import is_compiling
from planning_core.solve.construct.relaxation import start_from_relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.incumbent import Candidate
from planning_core.solve.runs.annealing import RunAnnealing
from planning_core.solve.runs.plant import suits
from planning_core.solve.search import Search
from planning_core.solve.strategies import Team
from planning_core.solve.worker import Worker
from planning_core.solve.workers import run_together

log = logging.getLogger(__name__)


def portfolio(search: Search, options: Options) -> bool:
    return _Portfolio(search, options).run()


class _Portfolio:
    """Two kinds of search suit different plants. Where both apply, their first results decide which gets the time."""

    def __init__(self, search: Search, options: Options) -> None:
        self.search, self.threads, self.pricer = search, options.threads, Pricer(search)
        self.randoms = [
            np.random.default_rng(seed) for seed in np.random.SeedSequence(options.seed).spawn(self.threads)
        ]
        self.is_compiled = not is_compiling()
        self.workers: list[Worker] = []
        self.is_proven = self.is_bounded = False

    def run(self) -> bool:
        search, problem = self.search, self.search.problem
        cells = (len(problem.routings) + len(problem.products)) * problem.periods
        sequence_batches(search)
        if not (self.is_compiled and suits(problem)):
            return self._programs_alone()
        if cells <= params.LARGE_CELLS:
            return self._race()
        if not (runs := RunAnnealing(search, self.threads)).can_start():
            return self._programs_alone()
        suits_programs = (problem.has_components or len(problem.tools)) and not problem.campaigns
        if suits_programs and cells <= params.MOST_PROGRAM_CELLS:
            return self._runs_first(runs)
        return self._by_runs(runs)

    def _programs_alone(self) -> bool:
        self._start()
        return self._by_programs(descended=False)

    def _race(self) -> bool:
        """Each kind descends from the first plan."""
        if not self._start():
            return self.is_proven
        search, runs, lead = self.search, RunAnnealing(self.search, self.threads), 0.0
        self._beside_descents(runs, self.workers[0].strategy.descend)
        if runs.best and self.workers[0].team.decisions >= params.FEW_DECISIONS:
            lead = 1 - search.value(runs.best) / max(search.value(search.incumbent.best), tolerances.LEAST_COST)
        log.debug("After the first descents, runs lead by %.1f%%.", 100 * lead)
        search.incumbent.offer(runs.best, "runs")
        if lead < params.RUNS_LEAD:
            return self._by_programs(descended=True)
        if self._is_near_the_bound(runs) or (self.threads == 1 and lead > params.RUNS_LEAD_ALONE):
            return self._by_runs(runs)
        return self._by_programs(descended=True) if self.threads == 1 else self._by_runs(runs, beside=self.workers[-1])

    def _runs_first(self, runs: RunAnnealing) -> bool:
        """Programs handle levels and tools better, but take long to build: they wait until runs leave a wide gap."""
        runs.first_plan(self.randoms[0])
        if self._is_near_the_bound(runs):
            return self._by_runs(runs)
        self._beside_descents(runs, self._start)
        if runs.best is None or self.search.incumbent.best.beats(runs.best):
            return self._by_programs(descended=False)
        return self._by_runs(runs, beside=self.workers[-1] if self.workers and self.threads > 1 else None)

    def _start(self) -> bool:
        """Builds the programs, and tries the whole model on a tiny plant. Returns whether there is more to do."""
        search = self.search
        self.pricer.offer(search.incumbent.best.schedule, "construction")
        if (relaxation := start_from_relaxation(search, self.pricer)) is None:
            return False
        team = Team(search, relaxation, self.threads)
        self.workers = [
            Worker(team, Pricer(search) if at else self.pricer, random, first=not at, compiled=self.is_compiled)
            for at, random in enumerate(self.randoms)
        ]
        log.info("Searching %d decisions%s.", team.decisions, " in sectors" if team.sectors else "")
        least = params.LEAST_COUNTED_MIP_SECONDS if search.clock.counts_rounds else 0.0
        if team.is_tiny:
            self.is_proven = self.workers[0].proof.branch(max(search.clock.budget / params.TINY_PARTS, least))
        return not self.is_proven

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
            runs.descend(self.randoms[-1])
            while not done.wait(self.search.clock.budget / params.RACE_WAIT_PARTS) and self.search.clock.left:
                runs.descend(self.randoms[-1])
            if not self.search.clock.left:
                self.search.incumbent.offer(runs.best, "runs")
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
        if self.is_proven or not self.workers:
            return self.is_proven
        # The last worker bounds, so with two or more the first can search from the start.
        jobs = [
            partial(worker.run, descends=not descended, bounds=worker is self.workers[-1]) for worker in self.workers
        ]
        return run_together(self.search.clock, jobs)

    def _by_runs(self, runs: RunAnnealing, beside: Worker | None = None) -> bool:
        search, count = self.search, self.threads - bool(beside)
        log.info("Searching for runs%s.", ", in parts" if runs.threads > 1 else "")
        search.incumbent.offer(runs.best, "runs")

        def work(place: int) -> bool:
            random, pricer = self.randoms[place], self.workers[place].proof.pricer if self.workers else None
            if place == count - 1 and not self.is_bounded:
                if not place:
                    runs.first_plan(random)
                self._bound()
            if place and runs.threads > 1:
                runs.assist(random)
            else:
                runs.lead(random, partial(self._offer, pricer))
            return search.is_optimal

        jobs: list[Callable[[], bool]] = [partial(work, place) for place in range(count)]
        return run_together(
            search.clock, jobs + ([partial(beside.run, descends=False, bounds=False)] if beside else [])
        )

    def _offer(self, pricer: Pricer | None, found: Candidate) -> None:
        """Where the programs are built, they may ship and buy better."""
        if self.search.incumbent.offer(found, "runs") and pricer and not self.search.clock.stopped:
            pricer.offer(found.schedule, "runs")

    def _bound(self) -> None:
        self.is_bounded = True
        Proof(self.search, self.pricer).lot_sizes(params.LAYERED_SHARE * self.search.clock.budget)
