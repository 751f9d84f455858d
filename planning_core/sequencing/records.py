"""The arrays that the kernels work on.

Arrays by task have one more entry, for a task called `nobody`. It stands in for every missing neighbour and takes no
time, which keeps branches out of the loops. Task numbers are unsigned so that indexing skips the test for negatives.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning_core.compiled.records import Record, Table, table_of
from planning_core.sequencing import params
from planning_core.sequencing.shop import OUTSIDE, Floats, Ints, JobShop

Tasks = NDArray[np.uint32]
NEVER = 1 << 60


class Layout(NamedTuple):
    """The shop, without jobs that have no tasks."""

    nobody: int
    job_before: Tasks  # [task]
    job_after: Tasks  # [task]
    wait_before: Ints  # [task] the lag before it, or its job's release
    wait_after: Ints  # [task]
    work_before: Ints  # [task] its earliest start in an empty shop
    work_after: Ints  # [task] least time from its end to its job's
    shortest: Ints  # [task] duration
    job: Ints  # [task]
    first_mode: Ints  # [task + 1]
    machine: Ints  # [mode]
    duration: Ints  # [mode]
    first: Tasks  # [job]
    last: Tasks  # [job]
    order: Ints  # [job]
    due: Ints  # [order]
    weight: Floats  # [order]
    line_start: Ints  # [machine] its first slot in `Graph.line`


class Tally(Record):
    steps: int
    iteration: int
    cost: float  # the makespan, if there is one order
    best: float
    target: float  # a cost that cannot be beaten
    temperature: float
    hunger: float
    stale_from: int  # the ranks from which ends, and up to which rests, are out of date
    stale_to: int
    chosen_task: int  # the best move seen in this iteration
    chosen_mode: int
    chosen_ahead: int
    chosen_score: float
    ties: int


class Graph(NamedTuple):
    """One thread's schedule, as an order of tasks on each machine, and its working space."""

    shop: Layout
    tally: Table[Tally]
    random: NDArray[np.uint64]
    mode: Ints  # [task]
    machine: Ints  # [task]
    duration: Ints  # [task]
    before: Tasks  # [task] on its machine
    after: Tasks  # [task]
    end: Ints  # [task] at the earliest
    rest: Ints  # [task] the longest path from its start on
    ranked: Tasks  # all tasks, each after those that it waits for
    rank: Ints  # [task] its place in `ranked`
    line: Tasks  # each machine's tasks in order, with nobody on either side
    line_end: Ints  # [machine]
    slot: Ints  # [task] its place in `line`
    best_mode: Ints  # [task]
    best_end: Ints  # [task]
    kept_end: Ints  # [task] before the move on trial
    path: Tasks
    shifted: Tasks
    is_marked: NDArray[np.bool_]  # [task]
    arc_free_at: Ints  # [hash of two tasks] the iteration from which the first may go before the second again
    mode_free_at: Ints  # [mode]
    finisher: Tasks  # [order] the task that ends last
    priority: Floats  # [task]
    events: Ints  # a heap
    free_at: Ints  # [machine]
    backlog: Ints  # [machine] work that waits for it
    is_called: NDArray[np.bool_]  # [machine] whether it has an event


def layout_of(shop: JobShop) -> Layout:
    def whole(values: Ints) -> Ints:
        return np.array(values, np.int64)

    first_task, first_mode = whole(shop.first_task), whole(shop.first_mode)
    machine, duration = whole(shop.machine), whole(shop.duration)
    if (np.diff(first_mode) < 1).any():
        raise ValueError("Every task needs at least one mode.")
    nobody, has_tasks = len(first_mode) - 1, np.diff(first_task) > 0
    first, last = first_task[:-1][has_tasks], first_task[1:][has_tasks] - 1
    job = np.repeat(np.arange(len(first)), last - first + 1)
    job_before, job_after = np.arange(nobody) - 1, np.arange(nobody) + 1
    job_before[first] = job_after[last] = nobody
    wait_after = whole(shop.lag)
    wait_after[last] = 0
    wait_before = np.roll(wait_after, 1)
    wait_before[first] = np.maximum(shop.release[has_tasks], 0)
    shortest = np.minimum.reduceat(duration, first_mode[:-1])
    done = np.cumsum(wait_before + shortest)
    done -= (done - wait_before - shortest)[first][job]
    slots = np.bincount(machine[machine != OUTSIDE], minlength=shop.machines) + 1
    return Layout(
        nobody=nobody,
        job_before=job_before.astype(np.uint32),
        job_after=job_after.astype(np.uint32),
        wait_before=wait_before,
        wait_after=wait_after,
        work_before=done - shortest,
        work_after=done[last][job] - done,
        shortest=shortest,
        job=job,
        first_mode=first_mode,
        machine=machine,
        duration=duration,
        first=first.astype(np.uint32),
        last=last.astype(np.uint32),
        order=whole(shop.order)[has_tasks],
        due=whole(shop.due),
        weight=np.array(shop.weight, np.float64),
        line_start=np.cumsum(slots) - slots + 1,
    )


def new_graph(shop: Layout) -> Graph:
    tasks, jobs, machines, modes = shop.nobody + 1, len(shop.first), len(shop.line_start), len(shop.machine)

    def zeros(count: int) -> Ints:
        return np.zeros(count, np.int64)

    def nobodies(count: int) -> Tasks:
        return np.full(count, shop.nobody, np.uint32)

    return Graph(
        shop=shop,
        tally=table_of(Tally, 1),
        random=np.ones(1, np.uint64),
        mode=zeros(tasks),
        machine=zeros(tasks),
        duration=zeros(tasks),
        before=nobodies(tasks),
        after=nobodies(tasks),
        end=zeros(tasks),
        rest=zeros(tasks),
        ranked=nobodies(shop.nobody),
        rank=zeros(tasks),
        line=nobodies(modes + machines + 1),
        line_end=zeros(machines),
        slot=zeros(tasks),
        best_mode=zeros(tasks),
        best_end=zeros(tasks),
        kept_end=zeros(tasks),
        path=nobodies(tasks),
        shifted=nobodies(tasks),
        is_marked=np.zeros(tasks, np.bool_),
        arc_free_at=zeros(params.ARC_SLOTS),
        mode_free_at=zeros(modes),
        finisher=nobodies(len(shop.due)),
        priority=np.zeros(tasks),
        events=zeros(jobs + machines + 1),
        free_at=zeros(machines),
        backlog=zeros(machines),
        is_called=np.zeros(machines, np.bool_),
    )
