"""The best schedules found, kept apart from each other, and the starts that are bred from them."""

from typing import NamedTuple

import numpy as np

from planning_core.sequencing import params
from planning_core.sequencing.records import Layout
from planning_core.sequencing.shop import Floats, Ints


class Schedule(NamedTuple):
    cost: float  # the makespan, if there is one order
    mode: Ints  # [task]
    start: Ints  # [task]
    follows: Ints  # [task] the task before it on its machine


def distances(schedule: Schedule, others: list[Schedule]) -> Ints:
    """How many tasks have another mode, plus how many follow another task."""
    return np.array(
        [
            np.count_nonzero(schedule.mode != other.mode) + np.count_nonzero(schedule.follows != other.follows)
            for other in others
        ],
        np.int64,
    )


def mean_distance(schedules: list[Schedule]) -> float:
    return float(distances(schedules[0], schedules[1:]).mean()) if len(schedules) > 1 else 0.0


def survivors(candidates: list[Schedule], count: int, spacing: float) -> list[Schedule]:
    """The cheapest that keep their distance from those chosen before, or else the most distant. The best is first."""
    candidates = sorted(candidates, key=lambda schedule: schedule.cost)
    chosen = [candidates[0]]
    nearest = distances(chosen[0], candidates)
    while len(chosen) < count and nearest.max() > 0:
        is_apart = nearest > spacing
        chosen.append(candidates[int(is_apart.argmax() if is_apart.any() else nearest.argmax())])
        nearest = np.minimum(nearest, distances(chosen[-1], candidates))
    return chosen


def between(shop: Layout, one: Schedule, other: Schedule, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Modes and starts part of the way from one schedule to another. The starts keep only the order within jobs."""
    share = random.uniform(*params.BLEND, len(shop.first))[shop.job]
    mode = np.where(random.random(shop.nobody) < share, other.mode, one.mode)
    return mode, (1 - share) * one.start + share * other.start


def with_an_order_shifted(shop: Layout, start: Floats, random: np.random.Generator) -> Floats:
    """Which orders are given up decides a schedule's tardiness, and moves of single tasks seldom change that."""
    order = shop.order[shop.job]
    shift = random.uniform(-1, 1) * params.MOST_SHIFT * start.max()
    return np.where(order == random.choice(order), start + shift, start)
