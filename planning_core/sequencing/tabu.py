"""Tabu search for the makespan. Every move of a task on one longest path is estimated, and the best is made."""

import math

from planning_core.compiled.draws import below
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.sequencing import params
from planning_core.sequencing.graph import job_rest, keep_as_best, move, ready, trace_path, update_ends, update_rests
from planning_core.sequencing.records import NEVER, Graph
from planning_core.sequencing.shop import OUTSIDE

FORBIDDEN = float(NEVER)  # the score of every tabu move, so that a random one is made when there is no other


@kernel
def last_to_end(graph: Graph) -> int:
    """Also notes the makespan as the cost."""
    end, last, latest, chosen, ties = graph.end, graph.shop.last, -1, 0, 1
    for job in range(len(last)):
        if end[last[job]] >= latest:
            ties = ties + 1 if end[last[job]] == latest else 1
            latest = end[last[job]]
            if ties == 1 or below(graph, ties) == 0:
                chosen = integer(last[job])
    graph.tally[0].cost = latest
    return chosen


@kernel
def _arc(first: int, second: int) -> int:
    return ((integer(first) * 0x9E3779B1 + integer(second) * 0x85EBCA6B) >> 13) & (params.ARC_SLOTS - 1)


@kernel
def _offer(graph: Graph, task: int, mode: int, ahead: int, score: float) -> None:
    tally = graph.tally[0]
    if score <= tally.chosen_score:
        tally.ties = tally.ties + 1 if score == tally.chosen_score else 1
        if tally.ties == 1 or below(graph, tally.ties) == 0:
            tally.chosen_task, tally.chosen_mode, tally.chosen_ahead, tally.chosen_score = task, mode, ahead, score


@kernel
def _offer_jump(graph: Graph, source: int, target: int, estimate: int) -> None:
    """Offers to move the task in one slot past all others up to another slot of the same machine."""
    tally, line, end, rest, duration = graph.tally[0], graph.line, graph.end, graph.rest, graph.duration
    task, passed, is_later = integer(line[source]), line[target], target > source
    # There is a cycle only if a path joins the task's neighbour in its job to the farthest task that it passes.
    neighbour = graph.shop.job_after[task] if is_later else graph.shop.job_before[task]
    early, late = (neighbour, passed) if is_later else (passed, neighbour)
    if neighbour == passed or (
        neighbour != graph.shop.nobody
        and graph.rank[early] < graph.rank[late]
        and end[early] <= end[late] - duration[late]
        and rest[early] - duration[early] >= rest[late]
    ):
        return
    score = float(estimate)
    if estimate >= tally.best:
        for at in range(min(source + 1, target), max(source, target + 1)):
            if graph.arc_free_at[_arc(line[at], line[source]) if is_later else _arc(line[source], line[at])] > (
                tally.iteration
            ):
                score = FORBIDDEN
                break
    _offer(graph, task, graph.mode[task], integer(passed if is_later else line[target - 1]), score)


@kernel
def _offer_jumps(graph: Graph, edge: int, far: int, is_edge_fixed: bool) -> None:
    """Offers to move the task at one edge of a block into it, and each other task to that edge.

    Paths have the same length read in either direction, so the block's far edge is the same case with ends and rests
    exchanged. The tasks that are passed are summed up as they grow, which makes each estimate take constant time.
    """
    tally, shop, line, duration = graph.tally[0], graph.shop, graph.line, graph.duration
    way = 1 if far > edge else -1
    inward, onward = (graph.end, graph.rest) if way == 1 else (graph.rest, graph.end)
    source, sink = (shop.job_before, shop.job_after) if way == 1 else (shop.job_after, shop.job_before)
    wait_in, wait_out = (shop.wait_before, shop.wait_after) if way == 1 else (shop.wait_after, shop.wait_before)
    outer, opens = line[edge], inward[line[edge - way]]
    outer_in, outer_out = inward[source[outer]] + wait_in[outer], onward[sink[outer]] + wait_out[outer]
    # Without the outer task: when the passed tasks end, and the longest path that leaves them by a job.
    without_end, without_path = opens, 0
    # With it: their work, and the longest paths from a job to their end, from their start to a job, and job to job.
    work, to_end, from_start = duration[outer], outer_in + duration[outer], duration[outer] + outer_out
    through = to_end + outer_out
    at = edge
    while at != far:
        at += way
        task, beyond = line[at], onward[line[at + way]]
        task_in, task_out = inward[source[task]] + wait_in[task], onward[sink[task]] + wait_out[task]
        without_end = max(without_end, task_in) + duration[task]
        without_path = max(without_path, without_end + task_out)
        if not is_edge_fixed:
            estimate = max(without_path, max(without_end, outer_in) + duration[outer] + max(outer_out, beyond))
            if estimate <= tally.chosen_score:
                _offer_jump(graph, edge, at, estimate)
            if at != edge + way and at != far:
                ends = max(opens, task_in) + duration[task]
                estimate = max(ends + max(task_out, from_start), through, max(ends + work, to_end) + beyond)
                if estimate <= tally.chosen_score:
                    _offer_jump(graph, at, edge, estimate)
        elif at == far:
            estimate = max(without_path, max(without_end, outer_in) + duration[outer] + max(outer_out, beyond))
            _offer_jump(graph, edge, at, estimate)
        work += duration[task]
        to_end = max(to_end, task_in) + duration[task]
        from_start, through = max(from_start, work + task_out), max(through, to_end + task_out)
    tally.steps += params.STEPS_PER_ESTIMATE * abs(far - edge)


@kernel
def first_ending_after(graph: Graph, machine: int, time: int) -> int:
    """A slot of the machine's line."""
    low, count = graph.shop.line_start[machine], graph.line_end[machine] - graph.shop.line_start[machine]
    while count > 0:
        half = count >> 1
        is_early = graph.end[graph.line[low + half]] <= time
        low += (half + 1) * is_early
        count = half - ((count & 1) ^ 1) * is_early
    return low


@kernel
def _offer_other_modes(graph: Graph, task: int) -> None:
    """Offers the best place on each other machine, among those that Mastrolilli and Gambardella show to be safe."""
    tally, shop, line, end, rest = graph.tally[0], graph.shop, graph.line, graph.end, graph.rest
    arrives, remains = ready(graph, task), job_rest(graph, task)
    for mode in range(shop.first_mode[task], shop.first_mode[task + 1]):
        machine, duration = shop.machine[mode], shop.duration[mode]
        added = params.WORKLOAD_WEIGHT * (duration - graph.duration[task])
        if mode == graph.mode[task] or arrives + duration + remains + added > tally.chosen_score:
            continue
        estimate, ahead = arrives + duration + remains, shop.nobody
        if machine == graph.machine[task] and machine != OUTSIDE:
            ahead = integer(graph.before[task])
            estimate = end[task] + rest[task] - 2 * graph.duration[task] + duration
        elif machine != OUTSIDE:
            at, estimate = first_ending_after(graph, machine, arrives), NEVER
            while True:
                length = max(arrives, end[line[at - 1]]) + duration + max(remains, rest[line[at]])
                if length < estimate:
                    estimate, ahead = length, integer(line[at - 1])
                tally.steps += 1
                if rest[line[at]] <= remains:
                    break
                at += 1
        is_allowed = graph.mode_free_at[mode] <= tally.iteration
        # The tasks around the gap that it leaves still follow each other.
        gap = end[graph.before[task]] + rest[graph.after[task]]
        is_allowed |= max(estimate, gap) < tally.best
        _offer(graph, task, mode, ahead, estimate + added if is_allowed else FORBIDDEN)
        tally.steps += 2 * params.STEPS_PER_ESTIMATE


@kernel
def _choose(graph: Graph, length: int) -> None:
    tally, path, first_mode = graph.tally[0], graph.path, graph.shop.first_mode
    tally.chosen_score, tally.ties, block_end = math.inf, 0, 0
    for at in range(length):
        task = integer(path[at])
        if at == length - 1 or path[at + 1] != graph.before[task]:
            if at > block_end:
                front, back = graph.slot[task], graph.slot[path[block_end]]
                # Nothing is gained by another first task at time zero, or by another last task of all.
                if graph.end[task] > graph.duration[task]:
                    _offer_jumps(graph, front, back, flag(False))
                elif block_end > 0 and at > block_end + 1:
                    _offer_jumps(graph, front, back, flag(True))
                if block_end > 0:
                    _offer_jumps(graph, back, front, flag(False))
                elif graph.end[task] > graph.duration[task] and at > block_end + 1:
                    _offer_jumps(graph, back, front, flag(True))
            block_end = at + 1
    for at in range(length):
        if first_mode[path[at] + 1] - first_mode[path[at]] > 1:
            _offer_other_modes(graph, integer(path[at]))


@kernel
def _make_chosen(graph: Graph) -> None:
    tally, line = graph.tally[0], graph.line
    task, old_mode, source = tally.chosen_task, graph.mode[tally.chosen_task], graph.slot[tally.chosen_task]
    if not move(graph, task, tally.chosen_mode, tally.chosen_ahead):
        # Only tasks that take no time can hide a cycle from the estimates.
        graph.mode_free_at[tally.chosen_mode] = tally.iteration + params.MODE_TENURE
        return
    if tally.chosen_mode != old_mode:
        graph.mode_free_at[old_mode] = tally.iteration + params.MODE_TENURE + below(graph, params.MODE_TENURE + 1)
    else:
        target, free_at = graph.slot[task], tally.iteration + params.ARC_TENURE + below(graph, params.ARC_TENURE + 1)
        for at in range(source, target):
            graph.arc_free_at[_arc(line[target], line[at])] = free_at
        for at in range(target + 1, source + 1):
            graph.arc_free_at[_arc(line[at], line[target])] = free_at
    update_ends(graph)
    update_rests(graph)


@kernel
def search_makespan(graph: Graph, until: int) -> None:
    tally = graph.tally[0]
    while True:
        last = last_to_end(graph)
        if tally.cost < tally.best:
            keep_as_best(graph)
        if tally.steps >= until or tally.best <= tally.target:
            return
        _choose(graph, trace_path(graph, last))
        tally.iteration += 1
        tally.steps += params.STEPS_PER_TRIAL
        if tally.ties > 0:
            _make_chosen(graph)
