"""Random job shops, and a check of a schedule that shares nothing with the search."""

from itertools import pairwise

import numpy as np
import pytest

from planning_core.sequencing import JobShop


def random_shop(seed, jobs, stages, orders, is_flow=False):
    """With lags, releases, outside work, tasks that take no time, and jobs that return to a machine."""
    random = np.random.default_rng(seed)
    machines = 2 * stages if is_flow else stages
    lengths = np.full(jobs, stages) if is_flow else random.integers(1, stages + 1, jobs)
    stage = np.concatenate([np.arange(length) for length in lengths])
    choices = random.integers(1, 4, len(stage))
    modes = choices.sum()
    machine = (
        2 * stage.repeat(choices) + random.integers(2, size=modes) if is_flow else random.integers(machines, size=modes)
    )
    return JobShop(
        machines=machines,
        first_task=np.append(0, lengths.cumsum()),
        first_mode=np.append(0, choices.cumsum()),
        machine=np.where(random.random(modes) < 0.05, -1, machine),
        duration=random.integers(1, 30, modes) * (random.random(modes) > 0.05),
        lag=random.integers(10, size=len(stage)) * (random.random(len(stage)) < 0.3),
        release=random.integers(20, size=jobs) * (random.random(jobs) < 0.5),
        order=random.permutation(jobs) % orders,
        due=random.integers(30, size=orders),
        weight=random.integers(1, 5, orders).astype(float),
    )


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
