"""Anneals each machine's sequence against a soft makespan, which prices a move in constant time.

A path of length L weighs exp(L / softness), and the soft makespan is softness times the logarithm of all paths' weight.
Unlike the makespan it rewards shortening any one of many long paths. Weights multiply along a path and add up across
paths, so a sweep through a stage knows the weight behind and ahead of it, and a move there changes only a few terms.
"""

import math

from planning_core.compiled.draws import uniform
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.sequencing import params
from planning_core.sequencing.flow.records import Flow

POSTPONE, ADVANCE, EXCHANGE, CROSS = range(4)
NO_MACHINE = -1


@kernel
def _with(flow: Flow, job: int, onward: float, within: float) -> tuple[float, float]:
    """`onward` and `within` of a stack, with one more job on top."""
    weights = flow.sweep.weights[job]
    onward = weights.factor * (weights.leaving + onward)
    return onward, within + weights.arriving * onward


@kernel
def _weigh(flow: Flow, machine: int, lowest: int) -> None:
    sweep = flow.sweep
    onward, within = sweep.onward[machine, lowest - 1], sweep.within[machine, lowest - 1]
    for at in range(lowest, sweep.top[machine] + 1):
        onward, within = _with(flow, sweep.waiting[machine, at], onward, within)
        sweep.onward[machine, at], sweep.within[machine, at] = onward, within


@kernel
def _added(flow: Flow, machine: int, onward: float, within: float) -> float:
    sweep, top = flow.sweep, flow.sweep.top[machine]
    return sweep.behind[machine] * (onward - sweep.onward[machine, top]) + within - sweep.within[machine, top]


@kernel
def _try_on_one(flow: Flow, machine: int, move: int, depth: int, allowed: float) -> None:
    """Puts the top job below a deeper one, or that one on top, or exchanges them."""
    sweep, top = flow.sweep, flow.sweep.top[machine]
    jobs, place = sweep.waiting[machine], top - 1 - depth
    if place < 1:
        return
    upper, lower = jobs[top], jobs[place]
    onward, within = sweep.onward[machine, place - 1], sweep.within[machine, place - 1]
    if move != ADVANCE:
        onward, within = _with(flow, upper, onward, within)
    for at in range(place + (move != POSTPONE), top + (move == ADVANCE)):
        onward, within = _with(flow, jobs[at], onward, within)
    if move != POSTPONE:
        onward, within = _with(flow, lower, onward, within)
    added = _added(flow, machine, onward, within)
    if added < allowed:
        flow.tally[0].total += added
        if move == POSTPONE:
            for at in range(top, place, -1):
                jobs[at] = jobs[at - 1]
        elif move == ADVANCE:
            for at in range(place, top):
                jobs[at] = jobs[at + 1]
        if move != ADVANCE:
            jobs[place] = upper
        if move != POSTPONE:
            jobs[top] = lower
        _weigh(flow, machine, place)


@kernel
def _try_on_two(flow: Flow, machine: int, other: int, move: int, depth: int, allowed: float) -> None:
    """Puts the top job into another machine's stack, or a job from there on top, or exchanges them."""
    sweep, top, other_top = flow.sweep, flow.sweep.top[machine], flow.sweep.top[other]
    jobs, place = sweep.waiting[other], other_top - depth
    kept, other_kept = top - (move != ADVANCE), place - (move != POSTPONE)
    if other_kept < 0:
        return
    given, taken = sweep.waiting[machine, top], jobs[place]
    onward, within = sweep.onward[other, other_kept], sweep.within[other, other_kept]
    if move != ADVANCE:
        onward, within = _with(flow, given, onward, within)
    for at in range(place + 1, other_top + 1):
        onward, within = _with(flow, jobs[at], onward, within)
    added = _added(flow, other, onward, within)
    onward, within = sweep.onward[machine, kept], sweep.within[machine, kept]
    if move != POSTPONE:
        onward, within = _with(flow, taken, onward, within)
    added += _added(flow, machine, onward, within)
    if added < allowed:
        flow.tally[0].total += added
        if move == POSTPONE:
            for at in range(other_top, place, -1):
                jobs[at + 1] = jobs[at]
            sweep.top[machine], sweep.top[other] = top - 1, other_top + 1
        elif move == ADVANCE:
            for at in range(place, other_top):
                jobs[at] = jobs[at + 1]
            sweep.top[machine], sweep.top[other] = top + 1, other_top - 1
        if move != ADVANCE:
            jobs[other_kept + 1] = given
        if move != POSTPONE:
            sweep.waiting[machine, kept + 1] = taken
        _weigh(flow, machine, kept + 1)
        _weigh(flow, other, other_kept + 1)


@kernel
def _try_crossing(flow: Flow, machine: int, other: int, allowed: float) -> None:
    """Two machines exchange all the jobs that they have left."""
    sweep, behind, owner = flow.sweep, flow.sweep.behind, flow.sweep.owner
    more_ahead = sweep.onward[other, sweep.top[other]] - sweep.onward[machine, sweep.top[machine]]
    added = (behind[machine] - behind[other]) * more_ahead
    if added < allowed:
        flow.tally[0].total += added
        behind[machine], behind[other] = behind[other], behind[machine]
        owner[machine], owner[other] = owner[other], owner[machine]


@kernel
def _first_free(flow: Flow, machines: int) -> int:
    """Of those with jobs left."""
    sweep, first = flow.sweep, NO_MACHINE
    for machine in range(machines):
        if sweep.top[machine] > 0 and (first == NO_MACHINE or sweep.behind[machine] < sweep.behind[first]):
            first = machine
    return first


@kernel
def _try_moves(flow: Flow, machines: int) -> None:
    machine = _first_free(flow, machines)
    for _ in range(params.TRIALS_PER_SWEPT_TASK):
        # One draw has bits enough for all four choices.
        bits = integer(uniform(flow) * 2.0**52)
        other, depth = (bits & 0xFFFF) * machines >> 16, (bits >> 16 & 0xFF) * params.MOST_DEPTH >> 8
        move, allowed = (
            bits >> 24 & 3,
            flow.tally[0].total * flow.sweep.allowance[(bits >> 26 & 0xFFFF) * params.ALLOWANCES >> 16],
        )
        if flow.sweep.top[machine] == 0:
            return
        if other == machine:
            _try_on_one(flow, machine, move, depth, allowed)
        elif move == CROSS:
            _try_crossing(flow, machine, other, allowed)
        else:
            _try_on_two(flow, machine, other, move, depth, allowed)


@kernel
def _sweep_stage(flow: Flow, count: int, tries_moves: bool) -> None:
    """`count` is the stage's number in the direction of the sweep."""
    sweep, tally, direction = flow.sweep, flow.tally[0], flow.tally[0].direction
    mirrored = len(sweep.stack) - 1 - count
    stage, machines = mirrored if direction else count, flow.stages.machines[direction, count]
    for job in range(len(sweep.weights)):
        weights = sweep.weights[job]
        weights.arriving, weights.factor = sweep.arriving[direction, count, job], sweep.factor[direction, count, job]
        weights.leaving = sweep.arriving[1 - direction, mirrored, job]
    tally.total = 0.0
    for machine in range(machines):
        sweep.top[machine] = sweep.height[stage, machine]
        for at in range(1, sweep.top[machine] + 1):
            sweep.waiting[machine, at] = sweep.stack[stage, machine, at]
        _weigh(flow, machine, integer(1))
        tally.total += sweep.within[machine, sweep.top[machine]]
        sweep.behind[machine], sweep.owner[machine] = 0.0, machine
        sweep.free_at[machine] = sweep.height[stage, machine] = 0
    for _ in range(len(sweep.arrival)):
        if tries_moves:
            _try_moves(flow, machines)
        machine = _first_free(flow, machines)
        job, owner = sweep.waiting[machine, sweep.top[machine]], sweep.owner[machine]
        sweep.top[machine] -= 1
        sweep.height[stage, owner] += 1
        sweep.stack[stage, owner, sweep.height[stage, owner]] = job
        sweep.behind[machine] = (sweep.behind[machine] + sweep.weights[job].arriving) * sweep.weights[job].factor
        sweep.arriving[direction, count + 1, job] = sweep.behind[machine] * sweep.wait_factor[direction, count + 1, job]
        end = max(sweep.free_at[owner], sweep.arrival[job]) + flow.stages.duration[direction, count, job]
        sweep.free_at[owner], sweep.end[stage, job], sweep.machine[stage, job] = end, end, owner
        sweep.arrival[job] = end + flow.stages.wait[direction, count + 1, job]


@kernel
def _sweep(flow: Flow, tries_moves: bool) -> None:
    sweep, tally = flow.sweep, flow.tally[0]
    stages, jobs = sweep.end.shape
    for job in range(jobs):
        sweep.arrival[job] = flow.stages.wait[tally.direction, 0, job]
    for count in range(stages):
        _sweep_stage(flow, count, tries_moves)
    tally.cost = 0.0
    for job in range(jobs):
        tally.cost = max(tally.cost, sweep.arrival[job])
    if tally.cost < tally.best:
        tally.best, tally.best_direction = tally.cost, tally.direction
        for stage in range(stages):
            for job in range(jobs):
                sweep.best_end[stage, job], sweep.best_machine[stage, job] = (
                    sweep.end[stage, job],
                    sweep.machine[stage, job],
                )
    tally.direction = 1 - tally.direction
    tally.steps += params.STEPS_PER_SWEPT_TASK * stages * jobs


@kernel
def search_sweeps(flow: Flow, until: int) -> None:
    sweep, tally = flow.sweep, flow.tally[0]
    stages, jobs = sweep.end.shape
    softness = max(tally.softness, tally.cost / params.MOST_EXPONENT)
    # Paths start from a weight far below 1, which doubles the range of lengths that a float can hold.
    seed = math.exp(-tally.cost / 2 / softness)
    for direction in range(2):
        for job in range(jobs):
            for count in range(stages + 1):
                sweep.wait_factor[direction, count, job] = math.exp(flow.stages.wait[direction, count, job] / softness)
            for count in range(stages):
                sweep.factor[direction, count, job] = math.exp(flow.stages.duration[direction, count, job] / softness)
            sweep.arriving[direction, 0, job] = seed * sweep.wait_factor[direction, 0, job]
    for at in range(params.ALLOWANCES):
        sweep.allowance[at] = math.expm1(-tally.temperature / softness * math.log((at + 0.5) / params.ALLOWANCES))
    # The weights ahead come from the sweep before, which must have had the same softness.
    _sweep(flow, flag(False))
    while tally.best > tally.target:
        _sweep(flow, flag(True))
        if tally.steps >= until:
            break
