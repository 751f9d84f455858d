"""Leads the search: starts, then generations of local search from between the elites.

Threads work in rounds and share results only between them, so that a count of moves gives the same result every time.
"""

import itertools
import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from planning_core.sequencing import params
from planning_core.sequencing.bounds import least_makespan, least_tardiness, tardiness
from planning_core.sequencing.budget import Budget
from planning_core.sequencing.elites import Schedule, between, mean_distance, survivors
from planning_core.sequencing.job_order import MOST_JOBS
from planning_core.sequencing.records import Layout, layout_of
from planning_core.sequencing.searcher import Pace, Searcher, has_one_order
from planning_core.sequencing.shop import OUTSIDE, JobShop, Sequenced

SAME_COST = 1e-12  # relative; sums of the same terms differ by their order


def sequenced(
    shop: JobShop,
    seconds: float,
    *,
    moves: int | None = None,
    threads: int = 1,
    seed: int = 0,
    interrupt: threading.Event | None = None,
) -> Sequenced:
    """Minimises the orders' weighted tardiness. However soon it is stopped, it returns a whole schedule.

    With `moves`, a count of work for each thread, the result is repeatable and `seconds` is only a cap.
    """
    budget = Budget(seconds, moves, len(shop.machine), interrupt)
    if len(shop.first_mode) <= 1:
        return Sequenced(np.zeros(0, np.int64), np.zeros(0, np.int64), 0.0, True)
    layout, threads = layout_of(shop), max(1, threads)
    with ThreadPoolExecutor(threads) as pool:
        search = _Search(layout, budget, pool, threads, seed)
        try:
            best = search.best()
        finally:
            budget.seconds = 0.0  # so that an exception need not wait for the threads' runs
    cost = tardiness(layout, best.start + layout.duration[best.mode])
    return Sequenced(best.mode, best.start, cost, best.cost <= search.target)


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache on disk."""
    zero, one, both = np.array([0]), np.array([1]), np.array([0, 1])
    sequenced(JobShop(1, both, both, zero, one, zero, zero, zero, zero, np.ones(1)), 0.0)


def is_flow_shop(shop: Layout) -> bool:
    """Whether all jobs have the same number of stages, and each machine serves one stage."""
    if np.ptp(shop.last - shop.first) > 0 or len(shop.first) > MOST_JOBS:
        return False
    stage = np.repeat(np.arange(shop.nobody) - shop.first[shop.job], np.diff(shop.first_mode))
    is_inside = shop.machine != OUTSIDE
    served = np.zeros(len(shop.line_start), np.int64)
    served[shop.machine[is_inside]] = stage[is_inside]
    return bool((served[shop.machine[is_inside]] == stage[is_inside]).all())


def _target(shop: Layout) -> float:
    """What the searchers' cost need not go below."""
    if not has_one_order(shop):
        return least_tardiness(shop) * (1 + SAME_COST)
    order = shop.order[0]
    return float(max(least_makespan(shop), shop.due[order])) if shop.weight[order] > 0 else math.inf


class _Search:
    def __init__(self, shop: Layout, budget: Budget, pool: ThreadPoolExecutor, threads: int, seed: int) -> None:
        self.shop, self.budget, self.pool, self.target = shop, budget, pool, _target(shop)
        self.searchers = [Searcher(shop, self.target, random) for random in np.random.default_rng(seed).spawn(threads)]
        self.is_bound_met = False

    def best(self) -> Schedule:
        budget, threads = self.budget, len(self.searchers)
        steps = max(params.LEAST_RUN_STEPS, params.RUN_STEPS_PER_SQUARED_TASK * self.shop.nobody**2)
        if has_one_order(self.shop):
            steps = min(steps, budget.expected_steps // params.LEAST_ROUNDS + 1)
        runs = threads * budget.expected_steps / steps
        count = int(np.clip(math.sqrt(runs / params.RUNS_PER_SQUARED_ELITE), 1, params.MOST_ELITES))
        starts = self._dispatched()
        if has_one_order(self.shop) and is_flow_shop(self.shop) and not self._is_over():
            starts = self._by_job_order() + starts
        starts = survivors(starts, count, 0.0)
        if self._is_over():
            return starts[0]

        def from_start(searcher: Searcher, number: int) -> Schedule:
            start = starts[number % len(starts)]
            return searcher.improved(start.mode, start.start, steps, self._pace(steps, 1.0))

        def from_elites(searcher: Searcher, number: int) -> Schedule:
            one, other = (elites[at] for at in searcher.random.permutation(max(2, len(elites)))[:2] % len(elites))
            return searcher.improved(*between(self.shop, one, other, searcher.random), steps, self._pace(steps, 1.0))

        elites = survivors(self._round(from_start, count), count, 0.0)
        spacing = params.FIRST_SPACING * mean_distance(elites)
        while not self._is_over():
            children = self._round(from_elites, count)
            elites = survivors(children + elites, count, spacing * (1 - budget.progress()))
        return min(elites[0], starts[0], key=lambda schedule: schedule.cost)

    def _dispatched(self) -> list[Schedule]:
        found: list[Schedule] = []
        while not found or not (
            self._is_over() or len(found) >= params.MOST_DISPATCHES or self.budget.progress() >= params.DISPATCH_SHARE
        ):
            found += self._round(lambda searcher, _: searcher.dispatched(), 1)
        return found

    def _by_job_order(self) -> list[Schedule]:
        turns = math.ceil(params.JOB_ORDER_RUNS / len(self.searchers))
        steps = int(params.JOB_ORDER_SHARE * self.budget.expected_steps / turns) + 1

        def run(searcher: Searcher, number: int) -> Schedule:
            return searcher.by_job_order(number % 2 == 1, steps, self._pace(steps, params.JOB_ORDER_SHARE / turns))

        return self._round(run, params.JOB_ORDER_RUNS)

    def _round(self, run: Callable[[Searcher, int], Schedule], count: int) -> list[Schedule]:
        """Makes at least that many runs, as many on each thread, unless the search ends first."""

        def take_turn(searcher: Searcher, number: int) -> tuple[Schedule, int]:
            began = searcher.tally.steps
            schedule = run(searcher, number)
            if schedule.cost <= self.target:
                self.is_bound_met = True
            return schedule, int(searcher.tally.steps - began)

        found: list[Schedule] = []
        while not found or (len(found) < count and not self._is_over()):
            turns = list(self.pool.map(take_turn, self.searchers, itertools.count(len(found))))
            found += [schedule for schedule, _ in turns]
            self.budget.spent += max(params.LEAST_RUN_STEPS, *(steps for _, steps in turns))
        return found

    def _pace(self, steps: int, share: float) -> Pace:
        """For a run that starts now, and ends after those steps or that share of the budget, or with the budget."""
        began = self.budget.progress()
        share = min(share, 1 - began)

        def pace(taken: int) -> float:
            # Which thread meets the bound first is a matter of chance, so a repeatable run goes on to its own end.
            if share <= 0 or self.budget.progress(taken) >= 1 or (self.is_bound_met and not self.budget.is_repeatable):
                return 1.0
            return max(taken / steps, (self.budget.progress(taken) - began) / share)

        return pace

    def _is_over(self) -> bool:
        return self.is_bound_met or self.budget.progress() >= 1
