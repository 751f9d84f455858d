"""Anneals the order in which jobs enter a flow shop, for the makespan.

Each later stage takes the jobs as they arrive, each on the machine that ends it first. One move so shifts a job at
every stage, which would take the tabu search many moves uphill. Backwards, jobs enter at the last stage instead.
"""

import math

from planning_core.compiled.draws import below, heads, uniform
from planning_core.compiled.jit import kernel
from planning_core.sequencing import params
from planning_core.sequencing.graph import copy, keep_as_best
from planning_core.sequencing.records import NEVER, Graph
from planning_core.sequencing.shop import OUTSIDE

JOB_BITS = 20  # an arrival is one number, its time above its job, so that sorting moves one array
MOST_JOBS = 1 << JOB_BITS


@kernel
def _decode(graph: Graph) -> int:
    """Sets `mode` and `end`, in mirrored time if backwards. Returns the makespan."""
    shop, tally, arrivals, free_at = graph.shop, graph.tally[0], graph.arrivals, graph.free_at
    first_mode, machines, durations, modes, ends = shop.first_mode, shop.machine, shop.duration, graph.mode, graph.end
    stages, is_backwards, makespan = shop.nobody // len(arrivals), tally.is_backwards, 0
    wait = shop.wait_before if is_backwards else shop.wait_after
    for machine in range(len(free_at)):
        free_at[machine] = 0
    for at in range(len(arrivals)):
        job = graph.jobs[at]
        arrivals[at] = job if is_backwards else shop.wait_before[job * stages] << JOB_BITS | job
    for count in range(stages):
        stage = stages - 1 - count if is_backwards else count
        for at in range(len(arrivals)):
            job, arrives = arrivals[at] & (MOST_JOBS - 1), arrivals[at] >> JOB_BITS
            task, end, chosen, least = job * stages + stage, 0, 0, NEVER
            for mode in range(first_mode[task], first_mode[task + 1]):
                free = arrives if machines[mode] == OUTSIDE else free_at[machines[mode]]
                # Of machines that end it equally soon, the one that has stood idle least leaves the most room.
                rating = ((max(free, arrives) + durations[mode]) << JOB_BITS) + min(
                    max(arrives - free, 0), MOST_JOBS - 1
                )
                chosen = mode if rating < least else chosen
                least = min(least, rating)
            end = least >> JOB_BITS
            modes[task], ends[task] = chosen, end
            if machines[chosen] != OUTSIDE:
                free_at[machines[chosen]] = end
            makespan = max(makespan, end + wait[task])
            arrival, place = (end + wait[task]) << JOB_BITS | job, at
            while place > 0 and arrivals[place - 1] > arrival:
                arrivals[place] = arrivals[place - 1]
                place -= 1
            arrivals[place] = arrival
    tally.steps += params.STEPS_PER_DECODED_TASK * shop.nobody + len(machines)
    return makespan


@kernel
def search_job_order(graph: Graph, until: int) -> None:
    tally, jobs = graph.tally[0], graph.jobs
    tally.cost = _decode(graph)
    copy(jobs, graph.kept_jobs)
    if tally.cost < tally.best:
        keep_as_best(graph)
    while tally.steps < until and tally.best > tally.target:
        source, target = below(graph, len(jobs)), below(graph, len(jobs))
        if heads(graph):
            jobs[source], jobs[target] = jobs[target], jobs[source]
        else:
            way = 1 if target > source else -1
            for at in range(source, target, way):
                jobs[at], jobs[at + way] = jobs[at + way], jobs[at]
        cost = _decode(graph)
        if cost <= tally.cost or uniform(graph) < math.exp((tally.cost - cost) / tally.temperature):
            tally.cost = cost
            copy(jobs, graph.kept_jobs)
            if cost < tally.best:
                keep_as_best(graph)
        else:
            copy(graph.kept_jobs, jobs)
