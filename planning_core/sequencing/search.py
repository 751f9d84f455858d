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
from planning_core.sequencing.budget import Budget, Pace
from planning_core.sequencing.elites import Schedule, between, mean_distance, survivors, with_an_order_shifted
from planning_core.sequencing.flow.records import Stages, stages_of
from planning_core.sequencing.flow.searcher import FlowSearcher
from planning_core.sequencing.records import Layout, layout_of
from planning_core.sequencing.searcher import Searcher, has_one_order
from planning_core.sequencing.shop import JobShop, Sequenced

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
    # Two jobs on two machines in a row, whose best order misses the simple bound, so that every search gets a turn.
    zeros, tasks = np.zeros(4, np.int64), np.arange(5)
    machine, duration = np.array([0, 1, 0, 1]), np.array([1, 1, 3, 3])
    shop = JobShop(2, tasks[::2], tasks, machine, duration, zeros, zeros[:2], zeros[:2], zeros[:1], np.ones(1))
    sequenced(shop, math.inf, moves=100)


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
        budget, starts = self.budget, self._dispatched()
        stages = stages_of(self.shop) if has_one_order(self.shop) and not self._is_over() else None
        if stages is not None:
            starts = self._as_flow_shop(stages, min(starts, key=lambda schedule: schedule.cost))
        left = max(0, budget.expected_steps - budget.spent)
        least, most = (factor * self.shop.nobody**2 for factor in params.RUN_STEPS_PER_SQUARED_TASK)
        steps = max(params.LEAST_RUN_STEPS, least, min(most, len(self.searchers) * left // params.WANTED_RUNS))
        if has_one_order(self.shop):
            steps = min(steps, max(left, budget.expected_steps // params.LEAST_ROUNDS) // params.LEAST_ROUNDS + 1)
        runs = len(self.searchers) * left / steps
        count = int(np.clip(math.sqrt(runs / params.RUNS_PER_SQUARED_ELITE), 1, params.MOST_ELITES))
        starts = survivors(starts, count, 0.0)
        if self._is_over():
            return starts[0]

        def from_start(searcher: Searcher, number: int) -> Schedule:
            start = starts[number % len(starts)]
            return searcher.improved(start.mode, start.start, steps, self._pace(steps, 1.0))

        def from_elites(searcher: Searcher, number: int) -> Schedule:
            one, other = (elites[at] for at in searcher.random.permutation(max(2, len(elites)))[:2] % len(elites))
            mode, start = between(self.shop, one, other, searcher.random)
            while not searcher.is_makespan and searcher.random.random() < params.SHIFT_ODDS:
                start = with_an_order_shifted(self.shop, start, searcher.random)
            return searcher.improved(mode, start, steps, self._pace(steps, 1.0))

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

    def _as_flow_shop(self, stages: Stages, dispatched: Schedule) -> list[Schedule]:
        """The order of jobs settles the broad shape, and sweeps then let jobs overtake each other."""
        flows = {searcher: FlowSearcher(stages, searcher) for searcher in self.searchers}
        share = params.JOB_ORDER_SHARE / math.ceil(params.JOB_ORDER_RUNS / len(flows))

        def allotted(share: float) -> tuple[int, Pace]:
            steps = int(share * self.budget.expected_steps) + 1
            return steps, self._pace(steps, share)

        found = self._round(
            lambda searcher, number: flows[searcher].by_job_order(number % 2, *allotted(share)), params.JOB_ORDER_RUNS
        )
        best = min([*found, dispatched], key=lambda schedule: schedule.cost)
        if self._is_over():
            return [best]
        return [best, *self._round(lambda searcher, _: flows[searcher].swept(best, *allotted(params.SWEEP_SHARE)), 1)]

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
