"""Anneals the order in which jobs enter the shop. Each later stage takes them as they arrive.

One move so shifts a job at every stage. No sorting is needed, because the job that leaves the first free machine is
the next to arrive. The loops over lanes have no branches, so that the compiler makes vector instructions of them.
"""

import math
from typing import Any

import numba
import numpy as np

from planning_core.compiled.draws import below, heads, uniform
from planning_core.compiled.jit import integer, kernel
from planning_core.sequencing import params
from planning_core.sequencing.flow.records import Flow

NO_JOB = 2**31 - 1

# A `kernel` is optimised only as part of its entry point, and there the loops over lanes stay scalar.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_vector_kernel = numba.njit(nogil=True, error_model="numpy", **_OPTIONS)


@_vector_kernel
def _pass_stage(flow: Flow, stage: int) -> None:
    orders, direction = flow.orders, flow.tally[0].direction
    arrivals, running, started = orders.arrivals, orders.running, orders.started
    duration, machines = orders.duration[direction, stage], flow.stages.machines[direction, stage]
    jobs, job_mask = len(arrivals), np.int32((1 << orders.job_bits) - 1)
    for machine in range(machines):
        for lane in range(params.LANES):
            running[machine, lane] = 0
    first, last = running[0], running[machines - 1]
    for place in range(jobs + machines):
        if place < jobs:
            arrival = arrivals[place]
            for lane in range(params.LANES):
                started[lane] = duration[np.uint32(arrival[lane] & job_mask)]
            for lane in range(params.LANES):
                started[lane] += max(arrival[lane], np.int32(first[lane] & ~job_mask | arrival[lane] & job_mask))
        else:
            for lane in range(params.LANES):
                started[lane] = NO_JOB
        if place >= machines:
            leaving = arrivals[place - machines]
            for lane in range(params.LANES):
                leaving[lane] = first[lane]
        for machine in range(1, machines):
            earlier, later = running[machine - 1], running[machine]
            for lane in range(params.LANES):
                one, other = started[lane], later[lane]
                earlier[lane], started[lane] = min(one, other), max(one, other)
        for lane in range(params.LANES):
            last[lane] = started[lane]


@_vector_kernel
def _decode(flow: Flow) -> None:
    """Leaves each lane's makespan in `started`."""
    orders, direction = flow.orders, flow.tally[0].direction
    arrivals, on_trial, started = orders.arrivals, orders.on_trial, orders.started
    stages, job_mask = flow.stages.machines.shape[1], (1 << orders.job_bits) - 1
    for place in range(len(arrivals)):
        for lane in range(params.LANES):
            arrivals[place, lane] = on_trial[place, lane]
    for stage in range(stages + 1):
        for place in range(len(arrivals) if orders.has_wait[direction, stage] else 0):
            for lane in range(params.LANES):
                arrivals[place, lane] += orders.wait[direction, stage, arrivals[place, lane] & job_mask]
        if stage < stages:
            _pass_stage(flow, stage)
    for lane in range(params.LANES):
        started[lane] = 0
    for place in range(len(arrivals)):
        for lane in range(params.LANES):
            started[lane] = max(started[lane], arrivals[place, lane])
    flow.tally[0].steps += params.STEPS_PER_DECODED_TASK * (stages + 1) * len(arrivals)


@kernel
def _propose(flow: Flow) -> None:
    """In each lane, exchanges two jobs or moves one."""
    current, on_trial = flow.orders.current, flow.orders.on_trial
    for place in range(len(current)):
        for lane in range(params.LANES):
            on_trial[place, lane] = current[place]
    for lane in range(params.LANES):
        source, target = below(flow, len(current)), below(flow, len(current) - 1)
        target += target >= source
        if heads(flow):
            on_trial[source, lane] = current[target]
        else:
            way = 1 if target > source else -1
            for place in range(source, target, way):
                on_trial[place, lane] = current[place + way]
        on_trial[target, lane] = current[source]


@kernel
def search_job_order(flow: Flow, until: int) -> None:
    orders, tally = flow.orders, flow.tally[0]
    while tally.steps < until and tally.best > tally.target:
        _propose(flow)
        _decode(flow)
        chosen, least = 0, math.inf
        for lane in range(params.LANES):
            makespan = (integer(orders.started[lane]) >> orders.job_bits) * orders.unit
            if makespan < least:
                chosen, least = lane, makespan
        if least <= tally.cost or uniform(flow) < math.exp((tally.cost - least) / tally.temperature):
            tally.cost = least
            for place in range(len(orders.current)):
                orders.current[place] = orders.on_trial[place, chosen]
                if least < tally.best:
                    orders.best[place] = orders.current[place]
            tally.best = min(tally.best, least)
