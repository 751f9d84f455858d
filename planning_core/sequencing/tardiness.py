"""Anneals the weighted tardiness of several orders. A move changes many paths at once, so each is priced exactly."""

import math

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import integer, kernel
from planning_core.sequencing import params
from planning_core.sequencing.graph import copy, keep_as_best, move, ready, trace_path, update_ends
from planning_core.sequencing.records import Graph
from planning_core.sequencing.shop import OUTSIDE
from planning_core.sequencing.tabu import first_ending_after


@kernel
def _tardiness(graph: Graph) -> float:
    shop, end, finisher, cost = graph.shop, graph.end, graph.finisher, 0.0
    for job in range(len(shop.last)):
        if end[shop.last[job]] >= end[finisher[shop.order[job]]]:
            finisher[shop.order[job]] = shop.last[job]
    for order in range(len(finisher)):
        if finisher[order] != shop.nobody:
            cost += shop.weight[order] * max(0, end[finisher[order]] - shop.due[order])
    graph.tally[0].steps += len(shop.last)
    return cost


@kernel
def _late_task(graph: Graph) -> int:
    """The last task of a random job, mostly a late one."""
    shop, job = graph.shop, 0
    for _ in range(len(shop.last)):
        job = below(graph, len(shop.last))
        if graph.end[shop.last[job]] > shop.due[shop.order[job]]:
            break
    return integer(shop.last[job])


@kernel
def _propose(graph: Graph) -> tuple[int, int, int]:
    """A task that holds up a late job, its new mode, and the task to go ahead of it. The task may be nobody."""
    shop, path, line = graph.shop, graph.path, graph.line
    length = trace_path(graph, _late_task(graph))
    for _ in range(length):
        task = integer(path[below(graph, length)])
        others = shop.first_mode[task + 1] - shop.first_mode[task] - 1
        if others > 0 and uniform(graph) < params.OTHER_MODE_ODDS:
            mode = shop.first_mode[task] + below(graph, others)
            mode += mode >= graph.mode[task]
            machine = shop.machine[mode]
            if machine == OUTSIDE or machine == graph.machine[task]:
                return task, mode, shop.nobody if machine == OUTSIDE else integer(graph.before[task])
            place = first_ending_after(graph, machine, ready(graph, task)) + distance(graph) - 1
            return task, mode, integer(line[min(place, graph.line_end[machine]) - 1])
        if graph.before[task] != shop.nobody and graph.end[graph.before[task]] >= ready(graph, task):
            place = max(graph.slot[task] - distance(graph), shop.line_start[graph.machine[task]])
            if heads(graph):
                return task, graph.mode[task], integer(line[place - 1])
            return integer(line[place]), graph.mode[line[place]], task
    return shop.nobody, integer(0), shop.nobody


@kernel
def search_tardiness(graph: Graph, until: int) -> None:
    tally = graph.tally[0]
    tally.cost = _tardiness(graph)
    copy(graph.end, graph.kept_end)
    while True:
        if tally.cost < tally.best:
            keep_as_best(graph)
        if tally.steps >= until or tally.best <= tally.target:
            return
        tally.steps += params.STEPS_PER_TRIAL
        task, mode, ahead = _propose(graph)
        old_mode, old_ahead = graph.mode[task], integer(graph.before[task])
        if task == graph.shop.nobody or not move(graph, task, mode, ahead):
            continue
        update_ends(graph)
        cost = _tardiness(graph)
        if cost <= tally.cost or uniform(graph) < math.exp((tally.cost - cost) / tally.temperature):
            tally.cost = cost
            copy(graph.end, graph.kept_end)
        else:
            move(graph, task, old_mode, old_ahead)
            copy(graph.kept_end, graph.end)
