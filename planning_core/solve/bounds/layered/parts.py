"""Bounds the parts of a plant that share no product, one after another, and adds the bounds up."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from planning_core.model.nodes import Nodes
from planning_core.problem import Ints, Problem
from planning_core.solve import params, tolerances
from planning_core.solve.bounds.layered.ascent import Ascent
from planning_core.solve.bounds.layered.builder import Builder
from planning_core.solve.bounds.layered.cuts import Cuts
from planning_core.solve.bounds.layered.production import machine_hours, product_layers
from planning_core.solve.bounds.layered.walks import walk
from planning_core.solve.clock import Clock


class Part(NamedTuple):
    machines: Ints
    products: Ints
    size: float  # about the entries of its program, with the horizon as one block
    arcs: int


def layered_bounds(
    problem: Problem, nodes: Nodes, missed: float, clock: Clock, seconds: float, known: float = 0.0
) -> Iterator[float]:
    """Ever higher bounds on the cost of any plan that misses no more than `missed` of committed quantity.

    It ends when the bound has stopped rising, when it is not going to reach the `known` one, or after `seconds`.
    A part for which no time is left counts as 0.
    """
    periods = _periods(problem, nodes)
    parts = _parts(problem, nodes, len(periods))
    whole = to_do = sum(part.size for part in parts)
    until, done, counted = clock.elapsed + seconds, 0.0, 0.0
    for part in parts:
        began = clock.elapsed
        left = seconds - counted if clock.counts_rounds else until - began
        # Too little time gives nothing, so it is better that some parts get enough.
        allowed = max(left * min(1.0, part.size / to_do), part.size / params.SIZE_PER_SECOND)
        to_do -= part.size
        if clock.stopped or allowed > left or part.size > params.MOST_PART_SIZE:
            return
        ascent, history = _relaxation(problem, nodes, part, periods, missed, allowed), [0.0]
        while not clock.stopped and not _has_settled(history, ascent.estimate):
            if (ascent.work / params.WORK_PER_SECOND if clock.counts_rounds else clock.elapsed - began) >= allowed:
                break
            ascent.run_round(clock)
            history.append(max(history[-1], ascent.bound() * (1 - tolerances.SUMMING_ERROR)))
            if history[-1] > history[-2]:
                yield done + history[-1]
            in_sight = (done + ascent.estimate) * whole / (whole - to_do)
            if ascent.rounds == params.TRIAL_ROUNDS and in_sight < params.TRIAL_SHARE * known:
                return
        done, counted = done + history[-1], counted + ascent.work / params.WORK_PER_SECOND


def _has_settled(history: list[float], estimate: float) -> bool:
    """Early on the bound stands still for being far behind, which the estimate shows."""
    if len(history) <= params.SETTLING_ROUNDS:
        return False
    bound, rise = history[-1], history[-1] - history[-1 - params.SETTLING_ROUNDS]
    if len(history) > params.HOPELESS_ROUNDS and bound == history[-params.HOPELESS_ROUNDS]:
        return True
    return rise <= params.SETTLED_RISE * bound and estimate - bound <= params.SETTLED_GAP * bound


def _periods(problem: Problem, nodes: Nodes) -> Ints:
    """A setup of no hours in a period of no hours can wait for the next, unless lots are counted."""
    has_hours = nodes.most_hours.any(axis=0)
    return np.flatnonzero(has_hours | bool(problem.max_lots) | ~has_hours.any())


def _parts(problem: Problem, nodes: Nodes, periods: int) -> list[Part]:
    """The smallest first, so that the time they leave goes to the others. Very small ones are joined."""
    machines, gives = len(problem.machines), problem.routings.yields.tocoo()
    count = machines + len(problem.products)
    ends = problem.routings.machine[gives.col], machines + gives.row
    label = connected_components(sparse.coo_array((gives.data, ends), shape=(count, count)), directed=False)[1]

    on_machine = np.array([len(members) for members in nodes.of_machine])
    lines = np.bincount(problem.lines.product, minlength=count - machines) + 1
    strands = np.bincount(gives.row, minlength=count - machines) * np.minimum(params.MOST_LAYERS, lines)
    size = np.bincount(label, np.append(on_machine**3, (strands + lines / params.LINES_PER_STRAND) * periods))
    joined, filled = np.zeros(len(size), dtype=np.int64), 0.0
    for component in np.argsort(size, kind="stable"):
        is_full = filled >= params.LEAST_PART_SIZE
        joined[component], filled = joined.max() + is_full, size[component] + filled * (not is_full)

    parts = []
    for number in range(joined.max(initial=-1) + 1):
        own, products = (np.flatnonzero(labels == number) for labels in np.split(joined[label], [machines]))
        parts.append(Part(own, products, float(size[joined == number].sum()), int((on_machine[own] ** 2).sum())))
    return sorted(parts, key=lambda part: part.size)


def _relaxation(problem: Problem, nodes: Nodes, part: Part, periods: Ints, missed: float, seconds: float) -> Ascent:
    """With more time, blocks are shorter and lot multiples count."""
    lp = Builder()
    lp.limit(lp.columns(np.ones((1, 1))), 1)  # so that no program is empty
    hours = machine_hours(lp, problem, nodes, part.machines, periods)
    steps = part.size <= params.SIZE_PER_SECOND_IN_STEPS * seconds
    work = [
        making
        for product in part.products.tolist()
        for making in product_layers(lp, problem, product, hours, periods, missed, steps)
    ]
    arcs = min(params.MOST_BLOCK_ARCS, params.ARCS_PER_SECOND * seconds)
    block = np.arange(len(periods)) * int(np.clip(arcs / max(1, part.arcs), 1, len(periods))) // len(periods)
    machines, setups = [], [np.zeros(0)]
    for machine in part.machines.tolist():
        if len(members := nodes.of_machine[machine]):
            running = hours[machine].running
            made = [
                (making, int(np.searchsorted(members, nodes.of_routing[making.routing])), running[making.routing])
                for making in work
                if making.routing in running
            ]
            machines.append((walk(lp, problem, nodes, machine, hours[machine], periods, block), made))
            setups.append(nodes.setup_cost[machine].ravel())
    program = lp.program()
    costs = next((costs for costs in (np.concatenate(setups), program.cost) if costs.any()), np.ones(1))
    cuts = Cuts(problem, machines).broken_by if any(made for _, made in machines) else None
    return Ascent(program, lp.groups, cuts, params.FIRST_WEIGHT * float(np.median(costs[costs > 0])))
