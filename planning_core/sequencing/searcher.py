"""One thread's runs. Each makes or improves one schedule."""

import math
from typing import cast

import numpy as np

from planning_core.compiled.draws import new_generator
from planning_core.sequencing import entry, params
from planning_core.sequencing.budget import Pace, between_ends, strides
from planning_core.sequencing.elites import Schedule
from planning_core.sequencing.records import Layout, Tally, new_graph
from planning_core.sequencing.shop import Floats, Ints


class Searcher:
    def __init__(self, shop: Layout, target: float, random: np.random.Generator) -> None:
        self.shop, self.random, self.graph = shop, random, new_graph(shop)
        self.graph.random[:] = new_generator(random)
        self.tally = cast(Tally, np.asarray(self.graph.tally).view(np.recarray)[0])  # with fields as attributes
        self.tally.target = target
        self.is_makespan = has_one_order(shop)
        self.search = entry.MAKESPAN if self.is_makespan else entry.TARDINESS
        self.mean_duration = max(1.0, float(shop.shortest.mean()))

    def dispatched(self) -> Schedule:
        """Under a rule drawn at random."""
        shop, random = self.shop, self.random
        if self.is_makespan:
            priority = shop.work_after - random.uniform(-1, 1) * shop.shortest
            self.tally.hunger = params.MOST_HUNGER * random.random() ** 2
        else:
            order = shop.order[shop.job]
            latest_end = shop.due[order] - random.random() * shop.work_after
            work = np.bincount(order, shop.shortest)[order]
            weight = np.maximum(shop.weight[order] / max(shop.weight.max(), math.ulp(1)), math.ulp(1))
            share = random.random()
            priority = -(1 - share) * latest_end - share * work / weight
            self.tally.hunger = 0.0
        noise = params.MOST_NOISE * random.random() * self.mean_duration
        self.graph.priority[:-1] = priority + noise * random.standard_normal(shop.nobody)
        entry.run(self.graph, entry.DISPATCH, 0)
        mode = self.graph.mode[:-1].copy()
        return self.priced(mode, self.graph.end[:-1] - shop.duration[mode])

    def improved(self, mode: Ints, start: Ints | Floats, steps: int, pace: Pace) -> Schedule:
        """`start` need only put the tasks in an order."""
        self._load(mode, start)
        scale = self.mean_duration * max(float(self.shop.weight.mean()), math.ulp(1))
        heat = between_ends(params.FIRST_TARDINESS_HEAT, self.random.random()), params.LAST_TARDINESS_HEAT
        for progress, until in strides(self.tally, steps, pace, cools=not self.is_makespan):
            self.tally.temperature = scale * between_ends(heat, progress)
            entry.run(self.graph, self.search, until)
        mode = self.graph.best_mode[:-1].copy()
        return self.priced(mode, self.graph.best_end[:-1] - self.shop.duration[mode])

    def _load(self, mode: Ints, start: Ints | Floats) -> None:
        # A task that takes no time goes before one that starts with it. Other ties keep the order within jobs.
        is_tied = np.append(start[1:] == start[:-1], False) & (self.shop.job_after != self.shop.nobody)
        self.graph.ranked[:] = np.lexsort(((self.shop.duration[mode] > 0) & ~is_tied, start))
        self.graph.mode[:-1] = mode
        self.tally.best = math.inf
        entry.run(self.graph, entry.LOAD, 0)

    def priced(self, mode: Ints, start: Ints) -> Schedule:
        """With every task as early as its place in the order allows."""
        self._load(mode, start)
        entry.run(self.graph, self.search, 0)
        start = self.graph.end[:-1] - self.shop.duration[mode]
        return Schedule(float(self.tally.cost), mode, start, self.graph.before[:-1].astype(np.int64))


def has_one_order(shop: Layout) -> bool:
    return bool((shop.order == shop.order[0]).all())
