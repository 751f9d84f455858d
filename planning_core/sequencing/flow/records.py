"""Recognises a flow shop, and holds the arrays that its kernels work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning_core.compiled.records import Record, Table, table_of
from planning_core.sequencing import params
from planning_core.sequencing.records import Layout
from planning_core.sequencing.shop import OUTSIDE, Floats, Ints

Keys = NDArray[np.int32]
KEY_BITS = 30


class Stages(NamedTuple):
    """Read backwards, a flow shop is another with the same makespan. Direction 1 is that mirror image."""

    machines: Ints  # [direction, stage] how many
    duration: Ints  # [direction, stage, job]
    wait: Ints  # [direction, stage + 1, job] before each stage, and after the last
    mode: Ints  # [stage, job, machine of the stage] forwards


class FlowTally(Record):
    steps: int
    best: float
    target: float
    temperature: float
    direction: int
    cost: float  # of the job order, or the last sweep's makespan
    best_direction: int
    softness: float
    total: float  # the weight of all paths


class Weights(Record):
    """Of one job at the stage that is being swept."""

    arriving: float  # of the paths from the stages before
    factor: float  # of its duration
    leaving: float  # of the paths through the stages after


class Orders(NamedTuple):
    """A key holds a time in its high bits and a job in its low bits. Each lane holds another order on trial."""

    unit: int  # of time in a key
    job_bits: int
    duration: Keys  # [direction, stage, job]
    wait: Keys  # [direction, stage + 1, job]
    has_wait: NDArray[np.bool_]  # [direction, stage + 1]
    current: Keys  # [place] job
    best: Keys  # [place] job
    on_trial: Keys  # [place, lane] job
    arrivals: Keys  # [place, lane]
    running: Keys  # [machine, lane] in order of their ends
    started: Keys  # [lane]


class Sweep(NamedTuple):
    """A machine's jobs are a stack, counted from 1, with the next to run on top. A sweep turns every stack over."""

    stack: Ints  # [stage, machine, height] with stages counted forwards
    height: Ints  # [stage, machine]
    factor: Floats  # [direction, stage, job] of its duration
    wait_factor: Floats  # [direction, stage + 1, job]
    arriving: Floats  # [direction, stage + 1, job] the weight of the paths that lead to its arrival
    allowance: Floats  # random shares by which a move may raise the total weight
    weights: Table[Weights]  # [job]
    waiting: NDArray[np.uint32]  # [machine, height] the stacks of the stage that is being swept
    top: Ints  # [machine]
    onward: Floats  # [machine, height] the weight of the paths from that job's start on
    within: Floats  # [machine, height] the weight of the whole paths that join the machine there or later
    behind: Floats  # [machine] the weight of the paths to the end of the last job taken off
    owner: Ints  # [machine] whose stack it was when the stage began
    free_at: Ints  # [machine]
    arrival: Ints  # [job]
    end: Ints  # [stage, job] with stages counted forwards
    machine: Ints  # [stage, job]
    best_end: Ints
    best_machine: Ints


class Flow(NamedTuple):
    stages: Stages
    tally: Table[FlowTally]
    random: NDArray[np.uint64]
    orders: Orders
    sweep: Sweep


def stages_of(shop: Layout) -> Stages | None:
    """None unless all jobs pass the same stages, and any machine of a stage does a task in the same time."""
    jobs = len(shop.first)
    if jobs < 2 or np.ptp(shop.last - shop.first) > 0 or (shop.machine == OUTSIDE).any():
        return None
    choices = np.diff(shop.first_mode)
    counts, task = choices.reshape(jobs, -1), np.repeat(np.arange(shop.nobody), choices)
    if (counts != counts[0]).any() or (shop.duration != shop.shortest[task]).any():
        return None
    modes = np.lexsort((shop.machine, task)).reshape(jobs, -1)
    machines = shop.machine[modes]
    if (machines != machines[0]).any() or len(np.unique(machines[0])) < machines.shape[1]:
        return None
    place = np.minimum(np.arange(counts.max()), counts[0][:, None] - 1) + shop.first_mode[: counts.shape[1], None]
    duration = shop.shortest.reshape(jobs, -1).T
    wait = np.vstack([shop.wait_before.reshape(jobs, -1).T, np.zeros(jobs, np.int64)])
    both = (np.ascontiguousarray([values, values[::-1]]) for values in (counts[0], duration, wait))
    return Stages(next(both), next(both), next(both), np.ascontiguousarray(modes[:, place].transpose(1, 0, 2)))


def new_flow(stages: Stages, random: NDArray[np.uint64]) -> Flow:
    return Flow(stages, table_of(FlowTally, 1), random, _new_orders(stages), _new_sweep(stages))


def _new_orders(stages: Stages) -> Orders:
    jobs, lanes = stages.duration.shape[2], params.LANES
    job_bits, times = (jobs - 1).bit_length(), np.append(stages.duration[0], stages.wait[0])
    # Times are rounded only if the longest conceivable schedule would not fit in a key.
    unit = max(1, int(np.gcd.reduce(times)))
    unit *= (int(stages.duration[0].sum() + stages.wait[0].max(axis=1).sum()) // unit >> (KEY_BITS - job_bits)) + 1
    return Orders(
        unit=unit,
        job_bits=job_bits,
        duration=(stages.duration // unit << job_bits).astype(np.int32),
        wait=(stages.wait // unit << job_bits).astype(np.int32),
        has_wait=np.asarray(stages.wait.any(axis=2)),
        current=np.zeros(jobs, np.int32),
        best=np.zeros(jobs, np.int32),
        on_trial=np.zeros((jobs, lanes), np.int32),
        arrivals=np.zeros((jobs, lanes), np.int32),
        running=np.zeros((stages.machines.max(), lanes), np.int32),
        started=np.zeros(lanes, np.int32),
    )


def _new_sweep(stages: Stages) -> Sweep:
    (_, count, jobs), machines = stages.duration.shape, int(stages.machines.max())

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    return Sweep(
        stack=zeros(count, machines, jobs + 2),
        height=zeros(count, machines),
        factor=np.zeros(stages.duration.shape),
        wait_factor=np.zeros(stages.wait.shape),
        arriving=np.zeros(stages.wait.shape),
        allowance=np.zeros(params.ALLOWANCES),
        weights=table_of(Weights, jobs),
        waiting=np.zeros((machines, jobs + 2), np.uint32),
        top=zeros(machines),
        onward=np.zeros((machines, jobs + 2)),
        within=np.zeros((machines, jobs + 2)),
        behind=np.zeros(machines),
        owner=zeros(machines),
        free_at=zeros(machines),
        arrival=zeros(jobs),
        end=zeros(count, jobs),
        machine=zeros(count, jobs),
        best_end=zeros(count, jobs),
        best_machine=zeros(count, jobs),
    )
