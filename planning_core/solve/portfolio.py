"""The default method: which part of the solver runs when, on each thread."""

import logging
from functools import partial
from itertools import count

import numpy as np

from planning_core.model.graph import arc_count
from planning_core.model.materials import lumpy_offers
from planning_core.settings.solver import Solver as Options
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.cycles import Annealing
from planning_core.solve.anneal.sectors import Sectors
from planning_core.solve.bounds.proof import Proof, whole_model_fits
from planning_core.solve.construct.relaxation import Relaxation, start_from_relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.levels.patterns import Patterns, is_a_pattern
from planning_core.solve.mip.polishing import Polishing
from planning_core.solve.search import Search
from planning_core.solve.workers import run_together

log = logging.getLogger(__name__)


def portfolio(search: Search, options: Options) -> bool:
    pricer = Pricer(search)
    pricer.offer(search.incumbent.best.schedule, "construction")
    if (relaxation := start_from_relaxation(search, pricer)) is None:
        return False
    team = Team(search, relaxation, options.threads)
    seeds = np.random.SeedSequence(options.seed).spawn(options.threads)
    workers = [Worker(team, pricer if place == 0 else Pricer(search), seed) for place, seed in enumerate(seeds)]
    log.info("Searching %d decisions%s.", team.decisions, " in sectors" if team.sectors else "")
    least = params.LEAST_COUNTED_MIP_SECONDS if search.clock.counts_rounds else 0.0
    if team.is_tiny and workers[0].proof.branch(max(search.clock.budget / params.TINY_PARTS, least)):
        return True
    # The last worker bounds, so with two or more the first can search from the start.
    return run_together(
        search.clock,
        [partial(worker.run, bounds=worker is workers[-1], first=worker is workers[0]) for worker in workers],
    )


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
        self.annealed: list[Schedule] = []  # the result of each cycle

    @property
    def gap_is_small(self) -> bool:
        """Then the relaxation is tight, and MIPs are quick."""
        return self.search.incumbent.gap < params.SMALL_GAP

    @property
    def is_optimal(self) -> bool:
        incumbent = self.search.incumbent
        return self.search.anchor is None and not any(incumbent.best.rank.limits.values()) and incumbent.gap_is_closed


class Worker:
    def __init__(self, team: Team, pricer: Pricer, seed: np.random.SeedSequence) -> None:
        search, random = team.search, np.random.default_rng(seed)
        self.team, self.search, self.clock, self.pricer = team, search, search.clock, pricer
        self.annealing = Annealing(search, pricer, random, team.relaxation)
        self.polishing, self.proof = Polishing(search, pricer, random), Proof(search, pricer)
        self.patterns = Patterns(search, pricer, random) if team.is_a_pattern else None
        self._cycles = count()
        budget = self.clock.budget
        reserve = min(params.MOST_RESERVE_SHARE * budget, params.RESERVE_SECONDS + params.RESERVE_SHARE * budget)
        self.reserve = 0.0 if self.clock.counts_rounds else reserve  # to price the last plan

    def run(self, *, bounds: bool, first: bool) -> bool:
        """Returns whether the best plan is proven optimal."""
        if self.patterns:
            self.patterns.dive(self.clock.budget * params.DIVE_SHARE, 0.0 if first else params.DIVE_DOUBT)
        else:
            self._first_descent()
        if bounds and self._bound():
            return True
        cycles, next_polish = 0, 1 if self.team.sectors is None else self.team.sectors.count
        while self._left() > 0 and not self.team.is_optimal:
            began, before = self.clock.spent, self._value()
            annealed, cycles = self._anneal(), cycles + 1
            taken = max(tolerances.LEAST_SECONDS, self.clock.spent - began)
            rate = (before - self._value()) / taken if self.team.sectors else 0.0
            patience = params.PATIENCE_AFTER_ANNEALING if annealed and len(self.search.nodes) else params.PATIENCE_ALONE
            # Windows get a turn less and less often while they do not pay.
            if (cycles >= next_polish or not annealed) and not self._polish(patience, rate):
                next_polish = params.WINDOW_BACK_OFF * cycles + 1
                if not annealed:
                    break
        return self.team.is_optimal or (bounds and self._branch(self._left()))

    def _value(self) -> float:
        return self.search.value(self.search.incumbent.best)

    def _left(self) -> float:
        return self.clock.left - self.reserve

    def _first_descent(self) -> None:
        """A short, cool cycle, so that there soon is a good plan to show and to bound against."""
        team, search = self.team, self.search
        seconds = min(self.clock.budget / params.DESCENT_PARTS, params.MOST_DESCENT_SECONDS)
        if team.sectors:
            until = self.clock.spent + self.clock.budget / params.SECTOR_DESCENT_PARTS
            seconds = min(params.MOST_SECTOR_DESCENT_SECONDS, seconds)
            while self.clock.spent < until and search.incumbent.best.rank.missed and self._left() > 0:
                team.sectors.anneal_one(self.pricer, self.polishing.parts, seconds, params.SECTOR_DESCENT_HEAT)
        elif not self._cycle(seconds, params.DESCENT_HEAT):
            self.annealing.cycle(team.relaxation.start, seconds, params.DESCENT_HEAT)

    def _bound(self) -> bool:
        search, clock = self.search, self.clock
        share = params.BOUND_SHARE if self.team.threads > 1 else params.BOUND_SHARE_ALONE
        seconds, began = clock.budget * share, clock.elapsed
        if search.incumbent.lower_bound is None:
            self.proof.outline(params.OUTLINE_TIME * seconds)
        if not whole_model_fits(search) or clock.stopped or not self.proof.relax(seconds):
            if search.problem.setup_carryover and len(search.nodes) and self._has_time_for_a_mip():
                self.proof.outline(params.OUTLINE_BRANCHING_TIME * seconds, branch=True)
            return self.team.is_optimal
        quick = clock.counts_rounds or clock.elapsed - began < seconds / params.QUICK_BOUND_PARTS
        promising = self.team.gap_is_small or self.team.decisions < params.FEW_DECISIONS
        if self.team.is_optimal or not (quick and promising):
            return self.team.is_optimal
        if len(search.nodes) and self._branch(min(params.BRANCHING_TIME * seconds, self._left())):
            return True
        self._polish(params.PATIENCE_AFTER_BOUND)
        return False

    def _branch(self, seconds: float) -> bool:
        if not self._has_time_for_a_mip():
            return False
        self.clock.count(seconds)
        return self.proof.branch(seconds)

    def _has_time_for_a_mip(self) -> bool:
        """Counted in rounds, a MIP runs to its node limit however long that takes, so a short search does without."""
        least = params.LEAST_COUNTED_MIP_SECONDS if self.clock.counts_rounds else params.LEAST_MIP_SECONDS
        return self._left() > least and whole_model_fits(self.search)

    def _anneal(self) -> bool:
        """One cycle, of a length that lets a whole number of them fit. False if there is nothing to anneal."""
        search, sectors, left = self.search, self.team.sectors, self._left()
        if self.patterns:
            self.patterns.cycle(
                left / max(1, round(params.PATTERN_CYCLES * left / self.clock.budget)), params.PATTERN_HEAT
            )
            return True
        if sectors:
            # The plant gets about two sweeps, each cooler than the last as time runs out.
            seconds = min(left, self.clock.budget * self.team.threads / (params.SECTOR_TURN_PARTS * sectors.count))
            hot = params.SECTOR_HEAT * max(params.LEAST_SECTOR_HEAT_SHARE, (left / self.clock.budget) ** 2)
            sectors.anneal_one(self.pricer, self.polishing.parts, seconds, hot)
            return True
        cells = len(search.nodes) * search.problem.periods
        wanted = max(cells / params.CELLS_PER_SECOND, self.clock.budget / params.MOST_CYCLES)
        seconds = left / max(1, round(left / wanted))
        # Hot cycles start afresh; every other one only loosens the best plan.
        if not self._cycle(seconds, params.HOT if next(self._cycles) % 2 == 0 else params.LOOSENING_HEAT):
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
