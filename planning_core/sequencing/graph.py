"""Moves a task among the machines' lines, and keeps the longest paths up to date."""

from planning_core.compiled.draws import heads
from planning_core.compiled.jit import integer, kernel
from planning_core.sequencing.records import Graph
from planning_core.sequencing.shop import OUTSIDE, Ints


@kernel
def ready(graph: Graph, task: int) -> int:
    """When its job lets a task start."""
    return graph.end[graph.shop.job_before[task]] + graph.shop.wait_before[task]


@kernel
def job_rest(graph: Graph, task: int) -> int:
    """The longest path from a task's end through its job's next task."""
    return graph.rest[graph.shop.job_after[task]] + graph.shop.wait_after[task]


@kernel
def copy(source: Ints, target: Ints) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def keep_as_best(graph: Graph) -> None:
    graph.tally[0].best = graph.tally[0].cost
    copy(graph.mode, graph.best_mode)
    copy(graph.end, graph.best_end)


@kernel
def update_ends(graph: Graph) -> None:
    end, duration, before = graph.end, graph.duration, graph.before
    job_before, wait = graph.shop.job_before, graph.shop.wait_before
    stale = graph.ranked[graph.tally[0].stale_from :]
    for at in range(len(stale)):
        task = stale[at]
        end[task] = max(end[job_before[task]] + wait[task], end[before[task]]) + duration[task]
    graph.tally[0].steps += len(stale)


@kernel
def update_rests(graph: Graph) -> None:
    rest, duration, after, ranked = graph.rest, graph.duration, graph.after, graph.ranked
    job_after, wait = graph.shop.job_after, graph.shop.wait_after
    at = graph.tally[0].stale_to
    graph.tally[0].steps += at
    while at >= 0:
        task = ranked[at]
        rest[task] = max(rest[job_after[task]] + wait[task], rest[after[task]]) + duration[task]
        at -= 1


@kernel
def trace_path(graph: Graph, task: int) -> int:
    """Fills `path` with a longest path to a task, from that task backwards. Returns its length."""
    count, nobody = 0, graph.shop.nobody
    while task != nobody:
        graph.path[count] = task
        count += 1
        by_job, by_machine = ready(graph, task), graph.end[graph.before[task]]
        if graph.before[task] != nobody and (by_machine > by_job or (by_machine == by_job and heads(graph))):
            task = integer(graph.before[task])
        else:
            task = integer(graph.shop.job_before[task])
    graph.tally[0].steps += 2 * count
    return count


@kernel
def _take_out(graph: Graph, task: int) -> None:
    machine, line, slot = graph.machine[task], graph.line, graph.slot
    if machine != OUTSIDE:
        for at in range(slot[task], graph.line_end[machine]):
            line[at] = line[at + 1]
            slot[line[at]] = at
        graph.line_end[machine] -= 1
        graph.after[graph.before[task]] = graph.after[task]
        graph.before[graph.after[task]] = graph.before[task]


@kernel
def _put_in(graph: Graph, task: int, mode: int, ahead: int) -> None:
    machine, line, slot = graph.shop.machine[mode], graph.line, graph.slot
    graph.mode[task], graph.machine[task], graph.duration[task] = mode, machine, graph.shop.duration[mode]
    if machine == OUTSIDE:
        graph.before[task] = graph.after[task] = graph.shop.nobody
        return
    place = graph.shop.line_start[machine] if ahead == graph.shop.nobody else slot[ahead] + 1
    for at in range(graph.line_end[machine], place, -1):
        line[at] = line[at - 1]
        slot[line[at]] = at
    graph.line_end[machine] += 1
    line[place], slot[task] = task, place
    graph.before[task], graph.after[task] = ahead, line[place + 1]
    graph.after[ahead] = graph.before[line[place + 1]] = task


@kernel
def _rank_behind(graph: Graph, leader: int, follower: int) -> bool:
    """Moves a task and all that waits for it behind its new leader in `ranked`. Returns False if that is a cycle."""
    ranked, rank, is_marked, shifted = graph.ranked, graph.rank, graph.is_marked, graph.shifted
    low, high, count = rank[follower], rank[leader], 1
    is_marked[follower], shifted[0] = True, follower
    for at in range(low + 1, high + 1):
        task = ranked[at]
        if is_marked[graph.shop.job_before[task]] or is_marked[graph.before[task]]:
            is_marked[task], shifted[count] = True, task
            count += 1
    is_possible = not is_marked[leader]
    if is_possible:
        place = low
        for at in range(low, high + 1):
            task = ranked[at]
            if not is_marked[task]:
                ranked[place], rank[task] = task, place
                place += 1
        for at in range(count):
            ranked[place + at], rank[shifted[at]] = shifted[at], place + at
    for at in range(count):
        is_marked[shifted[at]] = False
    graph.tally[0].steps += high - low
    return is_possible


@kernel
def move(graph: Graph, task: int, mode: int, ahead: int) -> bool:
    """Puts a task right after `ahead` on the mode's machine, unless it would then wait for itself."""
    tally, rank, nobody = graph.tally[0], graph.rank, graph.shop.nobody
    old_mode, old_ahead, old_behind = graph.mode[task], integer(graph.before[task]), graph.after[task]
    _take_out(graph, task)
    _put_in(graph, task, mode, ahead)
    leader, follower = task, integer(graph.after[task])
    if ahead != nobody and rank[ahead] > rank[task]:
        leader, follower = ahead, task
    if follower != nobody and rank[leader] > rank[follower] and not _rank_behind(graph, leader, follower):
        _take_out(graph, task)
        _put_in(graph, task, old_mode, old_ahead)
        return False
    tally.stale_from = rank[task] if old_behind == nobody else min(rank[task], rank[old_behind])
    tally.stale_to = rank[task] if old_ahead == nobody else max(rank[task], rank[old_ahead])
    return True


@kernel
def load(graph: Graph) -> None:
    """Builds the lines from `mode` and `ranked`."""
    shop, tally = graph.shop, graph.tally[0]
    for at in range(len(graph.line)):
        graph.line[at] = shop.nobody
    copy(shop.line_start, graph.line_end)
    for at in range(shop.nobody):
        task = integer(graph.ranked[at])
        graph.rank[task], machine = at, shop.machine[graph.mode[task]]
        ahead = shop.nobody if machine == OUTSIDE else integer(graph.line[graph.line_end[machine] - 1])
        _put_in(graph, task, graph.mode[task], ahead)
    tally.stale_from, tally.stale_to = 0, shop.nobody - 1
    update_ends(graph)
    update_rests(graph)
