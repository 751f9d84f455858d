"""The default method: which part of the solver runs when, on each thread."""

from functools import partial
from itertools import count

import numpy as np

from planning_core.model.graph import arc_count
from planning_core.settings.solver import Solver as Options
from planning_core.solve.anneal.cycles import HOT, MOST_ROWS, Annealing
from planning_core.solve.anneal.sectors import Sectors
from planning_core.solve.bounds.proof import Proof, whole_model_fits
from planning_core.solve.construct.relaxation import Relaxation, start_from_relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.incumbent import OPTIMAL_GAP
from planning_core.solve.mip.polishing import Polishing
from planning_core.solve.search import Search
from planning_core.solve.workers import run_together

TINY_DECISIONS = 250  # arcs and other choices; up to here the whole model is tried first
SMALL_GAP = 0.03  # below this after the cuts, branching has a chance
CELLS_PER_SECOND = 70  # a plant's (node, period) cells for each second that an annealing cycle needs
MOST_CYCLES = 12


def portfolio(search: Search, options: Options) -> bool:
    pricer = Pricer(search)
    pricer.offer(search.incumbent.best.schedule, "construction")
    if (relaxation := start_from_relaxation(search, pricer)) is None:
        return False
    team = Team(search, relaxation, options.threads)
    seeds = np.random.SeedSequence(options.seed).spawn(options.threads)
    workers = [Worker(team, pricer if place == 0 else Pricer(search), seed) for place, seed in enumerate(seeds)]
    if team.is_tiny and workers[0].proof.branch(
        max(search.clock.budget / 10, 1.0 if search.clock.counts_rounds else 0.0)
    ):
        return True
    # The last worker bounds, so with two or more the first can search from the start.
    return run_together(search.clock, [partial(worker.run, bounds=worker is workers[-1]) for worker in workers])


class Team:
    """What the workers share beyond the search itself."""

    def __init__(self, search: Search, relaxation: Relaxation, threads: int) -> None:
        self.search, self.relaxation, self.threads = search, relaxation, threads
        model = search.quantity_model()
        self.sectors = Sectors(search) if model.compiled.program.matrix.shape[0] > MOST_ROWS else None
        self.decisions = arc_count(search.problem, search.nodes) + int(model.compiled.program.integer.sum())
        self.is_tiny = self.decisions <= TINY_DECISIONS and len(model.compiled.period) < 20 * TINY_DECISIONS
        self.annealed: list[Schedule] = []  # the result of each cycle

    @property
    def gap_is_small(self) -> bool:
        """Then the relaxation is tight, and MIPs are quick."""
        return self.search.incumbent.gap < SMALL_GAP

    @property
    def is_optimal(self) -> bool:
        search = self.search
        return search.anchor is None and not any(search.incumbent.best.rank[:2]) and search.incumbent.gap <= OPTIMAL_GAP


class Worker:
    def __init__(self, team: Team, pricer: Pricer, seed: np.random.SeedSequence) -> None:
        search, random = team.search, np.random.default_rng(seed)
        self.team, self.search, self.clock, self.pricer = team, search, search.clock, pricer
        self.annealing = Annealing(search, pricer, random, team.relaxation)
        self.polishing, self.proof = Polishing(search, pricer, random), Proof(search, pricer)
        self._cycles = count()
        self.reserve = (
            0.0 if self.clock.counts_rounds else min(0.1 * self.clock.budget, 0.2 + 0.012 * self.clock.budget)
        )  # to price the last plan

    def run(self, *, bounds: bool) -> bool:
        """Returns whether the best plan is proven optimal."""
        self._first_descent()
        if bounds and self._bound():
            return True
        cycles, next_polish = 0, 1 if self.team.sectors is None else self.team.sectors.count
        while self._left() > 0 and not self.team.is_optimal:
            began, before = self.clock.spent, self._value()
            annealed, cycles = self._anneal(), cycles + 1
            rate = (before - self._value()) / max(1e-3, self.clock.spent - began) if self.team.sectors else 0.0
            # Windows get a turn less and less often while they do not pay.
            if (cycles >= next_polish or not annealed) and not self._polish(
                2 if annealed and len(self.search.nodes) else 6, rate
            ):
                next_polish = 3 * cycles + 1
                if not annealed:
                    break
        return self.team.is_optimal or (bounds and self._branch(self._left()))

    def _value(self) -> float:
        return self.search.value(self.search.incumbent.best)

    def _left(self) -> float:
        return self.clock.left - self.reserve

    def _first_descent(self) -> None:
        """A short, cool cycle, so that there soon is a good plan to show and to bound against."""
        team, search, seconds = self.team, self.search, min(self.clock.budget / 15, 2.0)
        if team.sectors:
            until = self.clock.spent + self.clock.budget / 8
            while self.clock.spent < until and search.incumbent.best.rank[1] and self._left() > 0:
                team.sectors.anneal_one(self.pricer, self.polishing.parts, min(1.5, seconds), HOT / 10)
        elif not self._cycle(seconds, HOT / 4):
            self.annealing.cycle(team.relaxation.start, seconds, HOT / 4)

    def _bound(self) -> bool:
        search, clock = self.search, self.clock
        seconds, began = clock.budget * (0.2 if self.team.threads > 1 else 0.1), clock.elapsed
        if search.incumbent.lower_bound is None:
            self.proof.outline(2 * seconds)
        if not whole_model_fits(search) or clock.stopped or not self.proof.relax(seconds):
            if search.problem.setup_carryover and len(search.nodes) and self._has_time_for_a_mip():
                self.proof.outline(seconds / 2, branch=True)
            return self.team.is_optimal
        quick = clock.counts_rounds or clock.elapsed - began < seconds / 3
        promising = self.team.gap_is_small or self.team.decisions < 8 * TINY_DECISIONS
        if self.team.is_optimal or not (quick and promising):
            return self.team.is_optimal
        if len(search.nodes) and self._branch(min(1.5 * seconds, self._left())):
            return True
        self._polish(4)
        return False

    def _branch(self, seconds: float) -> bool:
        if not self._has_time_for_a_mip():
            return False
        self.clock.count(seconds)
        return self.proof.branch(seconds)

    def _has_time_for_a_mip(self) -> bool:
        """Counted in rounds, a MIP runs to its node limit however long that takes, so a short search does without."""
        return self._left() > (1.0 if self.clock.counts_rounds else 0.05) and whole_model_fits(self.search)

    def _anneal(self) -> bool:
        """One cycle, of a length that lets a whole number of them fit. False if there is nothing to anneal."""
        search, sectors, left = self.search, self.team.sectors, self._left()
        if sectors:
            # The plant gets about two sweeps, each cooler than the last as time runs out.
            seconds = min(left, self.clock.budget * self.team.threads / (3 * sectors.count))
            hot = HOT * max(0.15, (left / self.clock.budget) ** 2) / 2
            sectors.anneal_one(self.pricer, self.polishing.parts, seconds, hot)
            return True
        wanted = max(len(search.nodes) * search.problem.periods / CELLS_PER_SECOND, self.clock.budget / MOST_CYCLES)
        seconds = left / max(1, round(left / wanted))
        # Hot cycles start afresh; every other one only loosens the best plan.
        if not self._cycle(seconds, HOT if next(self._cycles) % 2 == 0 else HOT / 5):
            return False
        if self._has_time_for_a_mip() and self.team.gap_is_small:
            self.polishing.recombine(self.team.annealed[::-1])
        return True

    def _cycle(self, seconds: float, hot: float) -> bool:
        found = self.annealing.cycle(self.search.incumbent.best.schedule, seconds, hot)
        if found:
            self.team.annealed.append(found)
        return found is not None

    def _polish(self, patience: int, least_rate: float = 0.0) -> bool:
        """Solves windows until `patience` in a row have saved no more than `least_rate` a second. True if any did."""
        failures, helped = 0, False
        while failures < patience and self._has_time_for_a_mip() and not self.team.is_optimal:
            began, before = self.clock.spent, self._value()
            paid = self.polishing.step() and before - self._value() >= least_rate * (self.clock.spent - began)
            failures, helped, patience = 0 if paid else failures + 1, helped or paid, patience + paid
        return helped
