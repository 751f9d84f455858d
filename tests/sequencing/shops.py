"""Random job shops, and a check of a schedule that shares nothing with the search."""

from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from planning_core.sequencing import JobShop


def random_shop(seed, jobs, stages, orders):
    """With lags, releases, outside work, tasks that take no time, and jobs that return to a machine."""
    random = np.random.default_rng(seed)
    lengths = random.integers(1, stages + 1, jobs)
    tasks = lengths.sum()
    choices = random.integers(1, 4, tasks)
    modes = choices.sum()
    return JobShop(
        machines=stages,
        first_task=np.append(0, lengths.cumsum()),
        first_mode=np.append(0, choices.cumsum()),
        machine=np.where(random.random(modes) < 0.05, -1, random.integers(stages, size=modes)),
        duration=random.integers(1, 30, modes) * (random.random(modes) > 0.05),
        lag=random.integers(10, size=tasks) * (random.random(tasks) < 0.3),
        release=random.integers(20, size=jobs) * (random.random(jobs) < 0.5),
        order=random.permutation(jobs) % orders,
        due=random.integers(30, size=orders),
        weight=random.integers(1, 5, orders).astype(float),
    )


def random_flow_shop(seed, jobs, stages):
    """One order, and up to three identical machines at each stage, which tasks list in any order."""
    random = np.random.default_rng(seed)
    counts = random.integers(1, 4, stages)
    machines, choices = np.split(np.arange(counts.sum()), counts.cumsum()[:-1]), np.tile(counts, jobs)
    tasks = jobs * stages
    return JobShop(
        machines=int(counts.sum()),
        first_task=np.arange(jobs + 1) * stages,
        first_mode=np.append(0, choices.cumsum()),
        machine=np.concatenate([random.permutation(stage) for stage in machines * jobs]),
        duration=(choices * random.integers(1, 30, tasks) * (random.random(tasks) > 0.05)).repeat(choices),
        lag=random.integers(10, size=tasks) * (random.random(tasks) < 0.3),
        release=random.integers(20, size=jobs) * (random.random(jobs) < 0.5),
        order=np.zeros(jobs, int),
        due=np.zeros(1, int),
        weight=np.ones(1),
    )


KINDS = {
    "makespan": partial(random_shop, orders=1),
    "tardiness": partial(random_shop, orders=4),
    "flow shop": random_flow_shop,
}


def plain_shop(machine, duration, due=0):
    """One order, from tables by job and step."""
    (jobs, steps), tasks = np.shape(machine), np.size(machine)
    return JobShop(
        machines=int(np.max(machine)) + 1,
        first_task=np.arange(jobs + 1) * steps,
        first_mode=np.arange(tasks + 1),
        machine=np.ravel(machine),
        duration=np.ravel(duration),
        lag=np.zeros(tasks, int),
        release=np.zeros(jobs, int),
        order=np.zeros(jobs, int),
        due=np.array([due]),
        weight=np.ones(1),
    )


def assert_valid(shop, result):
    assert ((shop.first_mode[:-1] <= result.mode) & (result.mode < shop.first_mode[1:])).all()
    end, machine = result.start + shop.duration[result.mode], shop.machine[result.mode]
    late = np.zeros(len(shop.due))
    for job, (first, beyond) in enumerate(pairwise(shop.first_task)):
        ready, order = shop.release[job], shop.order[job]
        for task in range(first, beyond):
            assert result.start[task] >= ready
            ready = end[task] + shop.lag[task]
            late[order] = max(late[order], end[task] - shop.due[order])
    for number in range(shop.machines):
        spans = sorted(zip(result.start[machine == number], end[machine == number], strict=True))
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
    assert result.cost == pytest.approx(late @ shop.weight)
