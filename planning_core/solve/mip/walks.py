"""Translates between a schedule and the arc variables of the whole model."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby

import numpy as np

from planning_core.model import Model
from planning_core.model.graph import OUTSIDE, MachineGraph, SetupGraph, Vertex
from planning_core.model.setups import tool_holders
from planning_core.problem import NONE, Floats
from planning_core.rules.setups import held_from
from planning_core.solve.evaluate.schedule import (
    Schedule,
    Visit,
    discrete_values,
    multiples_in,
    read_discrete,
    read_order_counts,
    read_orders,
    read_runs,
    run_values,
    set_orders,
    with_multiples,
)


def values_of(model: Model, schedule: Schedule) -> Floats:
    """The values that a schedule gives the integer columns, and the quantities if it has them; zero elsewhere."""
    problem, graph, values = model.problem, model.graph, np.zeros(len(model.compiled.period))
    assert graph is not None
    arcs, ends, stop = model.grid("arc"), model.grid("end"), {vertex: at for at, vertex in enumerate(graph.stops)}
    held = np.zeros((len(model.nodes), problem.periods), dtype=bool)
    for machine, visits in zip(graph.machines, schedule.visits, strict=True):
        by_period = {period: list(some) for period, some in groupby(visits, key=lambda visit: visit.period)}
        state, since = int(model.nodes.initial[machine.machine]), -1
        for period in range(problem.periods if machine.members else 0):
            at = machine.start(state)
            for visit in by_period.get(period, ()):
                for arc in machine.path(at, visit.node, _needs_setup(machine, at, visit)):
                    values[arcs[graph.position[arc], period]] += 1
                held[visit.node, held_from(since, period, visit.setup) : period + 1] = True
                at, state, since = ("lot", visit.node), visit.node, period
            if machine.walks:
                values[ends[stop[at], period]] = 1
    holder = tool_holders(problem, model.nodes)[0]
    nodes, periods = np.nonzero(held & (holder != NONE)[:, None])
    values[model.grid("holds")[holder[nodes], periods]] = 1
    columns, settings = discrete_values(model, schedule)
    values[columns] = settings
    columns, settings = run_values(model, schedule.runs or {})
    values[columns] = settings
    if schedule.quantity is not None:
        values[model.grid("quantity")] = schedule.quantity
        values[model.grid("multiples")] = multiples_in(problem, schedule.quantity)
    if schedule.orders is not None:
        values[model.grid("orders")] = np.maximum(0.0, schedule.orders)
    if schedule.bought is not None:
        set_orders(model, values, schedule.bought)
    return values


def _needs_setup(machine: MachineGraph, at: Vertex, visit: Visit) -> bool:
    """The graph leaves out setups within a family, except to let go of a tool between periods."""
    family = machine.nodes.family
    if at[0] == "blank" or family[int(at[1])] != family[visit.node]:
        return True
    return visit.setup and machine.has_tools and at[0] == "state"


def schedule_from(model: Model, values: Floats) -> Schedule:
    problem, graph = model.problem, model.graph
    assert graph is not None
    used: dict[tuple[int, int], list[int]] = defaultdict(list)
    counts = np.rint(values[model.grid("arc")]).astype(int)
    for arc, period in np.argwhere(counts > 0).tolist():
        used[int(graph.machine[arc]), period] += [arc] * counts[arc, period]
    all_visits = []
    for machine in graph.machines:
        visits: list[Visit] = []
        for period in range(problem.periods if machine.members else 0):
            start = machine.start(visits[-1].node if visits else int(model.nodes.initial[machine.machine]))
            if start[0] == "lot":
                visits.append(Visit(period, int(start[1]), False, False))
            arcs, setup = used[machine.machine, period], False
            for arc in _euler_path(graph, start, arcs) if machine.walks else _by_family(model, graph, arcs):
                setup |= bool(graph.setup[arc])
                if graph.is_lot[arc]:
                    visits.append(Visit(period, int(graph.after[arc]), setup, bool(graph.is_new_lot[arc])))
                    setup = False
        all_visits.append(tuple(visits))
    quantity = with_multiples(problem, values[model.grid("quantity")], values[model.grid("multiples")])
    schedule = replace(read_discrete(model, values, tuple(all_visits)), orders=read_order_counts(model, values))
    return replace(schedule, quantity=quantity, bought=read_orders(model, values), runs=read_runs(model, values))


def _by_family(model: Model, graph: SetupGraph, arcs: list[int]) -> list[int]:
    assert all(graph.arcs[arc].tail == OUTSIDE for arc in arcs)
    return sorted(arcs, key=lambda arc: (model.nodes.family[graph.after[arc]], not graph.setup[arc]))


def _euler_path(graph: SetupGraph, start: Vertex, arcs: list[int]) -> list[int]:
    """Hierholzer's algorithm."""
    leaving = defaultdict(list)
    for arc in arcs:
        leaving[graph.arcs[arc].tail].append(arc)
    stack, path = [(start, NONE)], []
    while stack:
        if leaving[stack[-1][0]]:
            arc = leaving[stack[-1][0]].pop()
            stack.append((graph.arcs[arc].head, arc))
        else:
            path.append(stack.pop()[1])
    return path[-2::-1]
