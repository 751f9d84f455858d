"""The cost of a schedule, and simple lower bounds on it."""

import numpy as np

from planning_core.sequencing.records import Layout
from planning_core.sequencing.shop import OUTSIDE, Ints


def tardiness(shop: Layout, end: Ints) -> float:
    """Of the schedule whose tasks end then."""
    late = np.zeros(len(shop.due), np.int64)
    np.maximum.at(late, shop.order, end[shop.last] - shop.due[shop.order])
    return float((shop.weight * late).sum())


def least_tardiness(shop: Layout) -> float:
    """No order ends before it would in an empty shop, and one ends at the makespan."""
    alone = shop.work_before + shop.shortest
    late = np.zeros(len(shop.due), np.int64)
    np.maximum.at(late, shop.order, alone[shop.last] - shop.due[shop.order])
    if_last = shop.weight * np.maximum(0, least_makespan(shop) - shop.due - late)
    return tardiness(shop, alone) + float(if_last[shop.order].min())


def least_makespan(shop: Layout) -> int:
    """The longest job, or the work that a machine or a group of machines cannot avoid."""
    lowest = np.minimum.reduceat(shop.machine, shop.first_mode[:-1])
    highest = np.maximum.reduceat(shop.machine, shop.first_mode[:-1])
    least = int((shop.work_before + shop.shortest).max())
    inside = np.flatnonzero(lowest != OUTSIDE)
    for tasks in _split(inside[lowest[inside] == highest[inside]], lowest):
        least = max(least, _least_span(shop, tasks, 1))
    if (lowest != highest).any():
        group = _machine_groups(shop, lowest)
        sizes = np.bincount(group)
        for tasks in _split(inside, group[lowest]):
            least = max(least, _least_span(shop, tasks, int(sizes[group[lowest[tasks[0]]]])))
    # Every end is a sum of these times, so it is a multiple of their common divisor.
    unit = max(1, int(np.gcd.reduce(np.concatenate([shop.duration, shop.wait_before]))))
    return -(-least // unit) * unit


def _split(tasks: Ints, key: Ints) -> list[Ints]:
    tasks = tasks[np.argsort(key[tasks], kind="stable")]
    return np.split(tasks, np.flatnonzero(np.diff(key[tasks])) + 1) if len(tasks) else []


def _least_span(shop: Layout, tasks: Ints, machines: int) -> int:
    """Each machine waits for its first task, and the job of its last task goes on."""
    machines = min(machines, len(tasks))
    idle = np.sort(shop.work_before[tasks])[:machines].sum() + np.sort(shop.work_after[tasks])[:machines].sum()
    return -(-int(shop.shortest[tasks].sum() + idle) // machines)


def _machine_groups(shop: Layout, lowest: Ints) -> Ints:
    """A number for each machine, which is the same for machines that can stand in for each other."""
    partner = np.repeat(lowest, np.diff(shop.first_mode))
    one, other = partner[partner != OUTSIDE], shop.machine[partner != OUTSIDE]
    group = np.arange(len(shop.line_start))
    while (group[one] != group[other]).any():
        least = np.minimum(group[one], group[other])
        np.minimum.at(group, one, least)
        np.minimum.at(group, other, least)
        group = group[group]
    return group
