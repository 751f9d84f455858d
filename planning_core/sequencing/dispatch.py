"""Simulates the shop under a dispatching rule, which gives a start of any size quickly.

A task joins the queue of the machine that would finish it first. A free machine takes the task of highest priority,
but holds back those whose next machine has plenty to do, so that no machine starves while a bottleneck's queue grows.
"""

import math

from planning_core.compiled.jit import integer, kernel
from planning_core.sequencing import params
from planning_core.sequencing.graph import copy, ready
from planning_core.sequencing.records import NEVER, Graph
from planning_core.sequencing.shop import OUTSIDE


@kernel
def _push(graph: Graph, time: int, subject: int) -> None:
    """The subject is a job that arrives or, counted after the jobs, a free machine. `events[0]` is the count."""
    events = graph.events
    events[0] += 1
    at, event = events[0], time * len(events) + subject
    while at > 1 and events[at >> 1] > event:
        events[at] = events[at >> 1]
        at >>= 1
    events[at] = event


@kernel
def _pop(graph: Graph) -> int:
    events = graph.events
    earliest, moved, at = events[1], events[events[0]], 1
    events[0] -= 1
    while 2 * at <= events[0]:
        child = 2 * at + (2 * at < events[0] and events[2 * at + 1] < events[2 * at])
        if events[child] >= moved:
            break
        events[at], at = events[child], child
    events[at] = moved
    return earliest


@kernel
def _start(graph: Graph, task: int, now: int) -> None:
    shop = graph.shop
    graph.end[task] = now + shop.duration[graph.mode[task]]
    if shop.job_after[task] != shop.nobody:
        graph.path[shop.job[task]] = task + 1
        _push(graph, ready(graph, task + 1), shop.job[task])


@kernel
def _wait_at(graph: Graph, machine: int, now: int) -> int:
    return 0 if machine == OUTSIDE else max(0, graph.free_at[machine] - now) + graph.backlog[machine]


@kernel
def _arrive(graph: Graph, task: int, now: int) -> None:
    shop, soonest = graph.shop, NEVER
    for mode in range(shop.first_mode[task], shop.first_mode[task + 1]):
        # A slow mode also takes time from the tasks that come later, so its duration counts twice.
        takes = _wait_at(graph, shop.machine[mode], now) + 2 * shop.duration[mode]
        if takes < soonest:
            soonest, graph.mode[task] = takes, mode
    machine = shop.machine[graph.mode[task]]
    if machine == OUTSIDE:
        _start(graph, task, now)
        return
    graph.line[graph.line_end[machine]] = task
    graph.line_end[machine] += 1
    graph.backlog[machine] += shop.duration[graph.mode[task]]
    if not graph.is_called[machine]:
        graph.is_called[machine] = True
        _push(graph, now, len(shop.first) + machine)


@kernel
def _serve(graph: Graph, machine: int, now: int) -> None:
    shop, line, tally = graph.shop, graph.line, graph.tally[0]
    chosen, highest = shop.line_start[machine], -math.inf
    if graph.line_end[machine] == chosen:
        graph.is_called[machine] = False
        return
    for at in range(shop.line_start[machine], graph.line_end[machine]):
        task, priority = integer(line[at]), graph.priority[line[at]]
        if priority > highest and shop.job_after[task] != shop.nobody:
            wait = NEVER
            for mode in range(shop.first_mode[task + 1], shop.first_mode[task + 2]):
                wait = min(wait, _wait_at(graph, shop.machine[mode], now))
            priority -= tally.hunger * wait
        if priority > highest:
            chosen, highest = at, priority
    tally.steps += params.STEPS_PER_DISPATCH + graph.line_end[machine] - shop.line_start[machine]
    task = integer(line[chosen])
    graph.line_end[machine] -= 1
    line[chosen] = line[graph.line_end[machine]]
    _start(graph, task, now)
    graph.backlog[machine] -= graph.end[task] - now
    graph.free_at[machine] = graph.end[task]
    _push(graph, graph.end[task], len(shop.first) + machine)


@kernel
def dispatch(graph: Graph) -> None:
    """Sets `mode` and `end`. Meanwhile the lines hold the queues, and `path` holds each job's next task."""
    shop, jobs = graph.shop, len(graph.shop.first)
    copy(shop.line_start, graph.line_end)
    for machine in range(len(graph.free_at)):
        graph.free_at[machine] = 0
    for job in range(jobs):
        graph.path[job] = shop.first[job]
        _push(graph, shop.wait_before[shop.first[job]], job)
    while graph.events[0] > 0:
        event = _pop(graph)
        now, subject = event // len(graph.events), event % len(graph.events)
        if subject < jobs:
            _arrive(graph, integer(graph.path[subject]), now)
        else:
            _serve(graph, subject - jobs, now)
