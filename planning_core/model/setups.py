"""The rules on setups: each machine walks through its graph, and lots are made where it passes."""

from dataclasses import dataclass

import numpy as np

from planning_core.model.formulation import Formulation, Vector, renumbered
from planning_core.model.graph import SetupGraph, Vertex
from planning_core.model.nodes import Nodes
from planning_core.model.quantities import HourVariables, limited_tools
from planning_core.problem import NONE, Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class Walks:
    arc: Vector  # [arc, period] times used
    end: Vector  # [stop, period]
    start: Vector  # [vertex, period]
    opened: Vector  # [node, period] lots that may be made
    family_of: Ints  # [node] numbering each machine's families apart
    family_start: Vector  # [family, period]
    family_setups: Vector  # [family, period]


def describe(problem: Problem, nodes: Nodes, vertex: Vertex) -> str:
    kind, *key = vertex
    if kind in ("lot", "state"):
        return f"{kind}.{problem.routings.names[nodes.routings[int(key[0])][0]]}"
    tables = problem.machines.names, problem.families, problem.tools.names
    return ".".join([str(kind), *(names[int(i)] for names, i in zip(tables, key, strict=False) if i != NONE)])


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(count)]


def walks(model: Formulation, problem: Problem, nodes: Nodes, graph: SetupGraph) -> Walks:
    """At each vertex start + arcs in = arcs out + end, and a period starts where the last one ended."""
    labels = [
        f"{describe(problem, nodes, tail)}{'_setup_' if setup else '_to_'}{describe(problem, nodes, head)}"
        for tail, head, setup in graph.arcs
    ]
    # Junctions carry every lot of their family; any other arc is used at most once for each visit.
    between_junctions = ~graph.is_lot & ~graph.from_lot & ~graph.from_state
    uses = np.where(between_junctions & (graph.most_visits[graph.machine] > 1), graph.most_lots[graph.machine], 1)
    uses = np.maximum(uses, graph.most_visits[graph.machine]) + (graph.from_lot & ~graph.is_lot)
    uses[graph.from_state | graph.is_first] = 1
    least_hours = graph.hours + graph.is_new_lot * nodes.min_hours[graph.after]
    room = np.where(
        graph.is_first[:, None], nodes.most_hours.cumsum(axis=1)[graph.machine], nodes.most_hours[graph.machine]
    )
    upper = uses[:, None] * (least_hours[:, None] <= room + 1e-9)
    arc = model.variable("arc", labels, upper=upper, integer=True, machine=graph.machine)
    model.charge("cost", graph.cost, arc)

    stops, vertices = [describe(problem, nodes, stop) for stop in graph.stops], len(graph.vertex)
    end = model.variable("end", stops, upper=1, integer=True, machine=graph.stop_machine)
    opening = np.zeros((vertices, problem.periods))
    for machine in graph.machines:
        if machine.walks:
            opening[graph.vertex[machine.start(int(nodes.initial[machine.machine]))], 0] = 1
    start = opening.ravel() + model.shifted(model.total(graph.resumes_at, vertices, end))
    arriving, leaving = model.total(graph.head, vertices, arc), model.total(graph.tail, vertices, arc)
    model.equal("walk", start + arriving, leaving + model.total(graph.stop_vertex, vertices, end))

    at_stop, count = model.pick(graph.stop_vertex, start), len(nodes)
    opened = model.total(graph.after, count, arc, graph.is_lot)
    opened = opened + model.total(graph.stop_node, count, at_stop, graph.stop_is_lot)
    family_of = np.unique(np.column_stack([nodes.machine, nodes.family]), axis=0, return_inverse=True)[1]
    families = int(family_of.max()) + 1
    family_start = model.total(np.append(family_of, NONE)[graph.stop_node], families, at_stop)
    family_setups = model.total(family_of[graph.after], families, arc, graph.setup)
    if nodes.has_matrix.any():
        # As a variable of its own, the sum of a matrix's column need not be spelt out in every cut.
        machine_of = nodes.machine[np.unique(family_of, return_index=True)[1]]
        entering, family_setups = family_setups, model.variable("setups", _numbered(families), machine=machine_of)
        model.equal("setups", family_setups, entering)
    return Walks(arc, end, start, opened, family_of, family_start, family_setups)


def connected_walks(model: Formulation, problem: Problem, graph: SetupGraph, walk: Walks) -> None:
    """No loops apart from the walk: each new lot draws a unit of flow that comes from the start along used arcs."""
    machines = len(problem.machines)
    has_gates = np.bincount(graph.machine, ~graph.is_lot | (graph.before == graph.after), machines) > 0
    can_loop = (graph.most_lots > 1) | has_gates
    new_lots = model.total(graph.machine, machines, walk.arc, graph.is_new_lot)
    single = np.flatnonzero(graph.most_lots < np.bincount(graph.machine, graph.is_new_lot, machines))
    model.at_most("lots_that_fit", model.pick(single, new_lots), model.spread(graph.most_lots[single], len(single)))

    arcs, vertices = flow_arcs(graph, can_loop), np.flatnonzero(can_loop[graph.vertex_machine])
    flow = model.variable("flow", _numbered(len(arcs)), machine=graph.machine[arcs])
    model.at_most("flow_on_arc", flow, model.scaled(graph.most_lots[graph.machine[arcs]], model.pick(arcs, walk.arc)))
    count = len(graph.vertex)
    net_out = model.total(graph.tail[arcs], count, flow) - model.total(graph.head[arcs], count, flow)
    drawn = model.total(graph.head, count, walk.arc, graph.is_new_lot)
    supply = model.scaled(graph.most_lots[graph.vertex_machine], walk.start)
    model.at_most("flow", model.pick(vertices, net_out + drawn - supply), 0)


def flow_arcs(graph: SetupGraph, can_loop: np.ndarray) -> Ints:
    return np.flatnonzero((graph.tail != NONE) & can_loop[graph.machine])


def kept_setups(model: Formulation, problem: Problem, nodes: Nodes, graph: SetupGraph, walk: Walks) -> None:
    """Tightens the walks: a machine that keeps its opening family all period makes no setup."""
    machines, families = len(problem.machines), int(walk.family_of.max()) + 1
    machine_of = np.zeros(families, dtype=np.int64)
    machine_of[walk.family_of] = nodes.machine
    chosen = np.flatnonzero(~nodes.has_matrix[machine_of] & (graph.most_visits[machine_of] == 1))
    if problem.setup_carryover and len(chosen):
        kept = model.variable("kept", _numbered(len(chosen)), upper=1, machine=machine_of[chosen])
        left = model.total(np.append(walk.family_of, NONE)[graph.before], families, walk.arc, graph.to_exit)
        model.at_most("kept", model.pick(chosen, walk.family_start - left), kept)
        any_kept = model.pick(machine_of[chosen], model.total(machine_of[chosen], machines, kept))
        model.at_most("kept_or_set_up", any_kept + model.pick(chosen, walk.family_setups), 1)


def lot_sizes(
    model: Formulation,
    problem: Problem,
    nodes: Nodes,
    graph: SetupGraph,
    walk: Walks,
    quantity: Vector,
    largest: Floats,
) -> None:
    """min_lot x new lots - waived <= quantity <= largest x lots, and lots <= max_lots_per_period."""
    count, machines = len(nodes), len(problem.machines)
    ruled = np.flatnonzero(nodes.of_routing != NONE)
    opened = model.pick(nodes.of_routing[ruled], walk.opened)
    model.at_most("lot_is_open", model.pick(ruled, quantity), model.scaled(largest[ruled], opened))

    sized = np.flatnonzero((nodes.min_lot > 0) & (not problem.campaigns))
    minimum = model.total(graph.after, count, walk.arc, graph.is_new_lot * nodes.min_lot[graph.after])
    lacking = model.pick(sized, minimum - model.total(nodes.of_routing, count, quantity))
    model.at_most("min_lot", lacking, nodes.min_waived[sized].ravel())

    sharing = np.flatnonzero(np.bincount(walk.family_of)[walk.family_of] > 1)
    set_up = model.pick(walk.family_of[sharing], walk.family_start + walk.family_setups)
    most = graph.most_visits[nodes.machine[sharing]] + problem.setup_carryover
    model.at_most("family_is_set_up", model.pick(sharing, walk.opened), model.scaled(most, set_up))
    routings = np.flatnonzero(np.isin(nodes.of_routing, sharing))
    for_routing = model.pick(renumbered(sharing, count)[nodes.of_routing[routings]], set_up)
    model.at_most("family_is_open", model.pick(routings, quantity), model.scaled(largest[routings], for_routing))

    counted = np.flatnonzero(nodes.counts_lots)
    lots = model.pick(counted, model.total(graph.machine, machines, walk.arc, graph.is_lot))
    model.at_most("max_lots", lots, problem.max_lots or 0)


def setup_hours(
    model: Formulation,
    problem: Problem,
    nodes: Nodes,
    graph: SetupGraph,
    walk: Walks,
    quantity: Vector,
    hours: HourVariables,
) -> None:
    """Setups take their machine's and tool's hours; a lot gets only the hours that they and the next lot leave."""
    count = len(nodes)
    model.equal("setup_hours", hours.setup, model.total(graph.machine, len(problem.machines), walk.arc, graph.hours))
    tools = limited_tools(problem, nodes)
    tool = renumbered(tools, len(problem.tools))[nodes.tool[graph.after]]
    on_tool = model.total(tool, len(tools), walk.arc, graph.hours * (not problem.campaigns))
    model.equal("tool_setup_hours", hours.tool_setup, on_tool)

    taken = model.total(nodes.of_routing, count, quantity, 1 / problem.routings.rate)
    taken = taken + model.total(graph.after, count, walk.arc, graph.hours * (graph.is_lot & ~graph.is_first))
    next_lot = (graph.hours + nodes.min_hours[graph.after]) * (graph.from_lot & graph.is_lot)
    taken = taken + model.total(graph.before, count, walk.arc, next_lot)
    model.at_most("lot_hours", taken, model.scaled(nodes.most_hours[nodes.machine], walk.opened))
    elastic = np.flatnonzero((nodes.most_hours - problem.regular_hours).sum(axis=1)[nodes.machine] > 0)
    regular = model.scaled(problem.regular_hours[nodes.machine], walk.opened)
    model.at_most(
        "lot_extra_hours", model.pick(elastic, taken - regular), model.pick(nodes.machine[elastic], hours.extra)
    )


def tool_holders(problem: Problem, nodes: Nodes) -> tuple[Ints, Ints, Ints]:
    """The (tool, machine) pairs where machines outnumber copies: each node's pair, and their tools and machines."""
    pairs, pair_of = np.unique(np.column_stack([nodes.tool, nodes.machine]), axis=0, return_inverse=True)
    tool, machine = pairs.T
    wanted = np.bincount(tool + 1)[tool + 1]
    contested = np.flatnonzero(wanted > np.append(problem.tools.copies, len(pairs))[tool])
    return renumbered(contested, len(pairs))[pair_of], tool[contested], machine[contested]


def tool_copies(model: Formulation, problem: Problem, nodes: Nodes, graph: SetupGraph, walk: Walks) -> None:
    """Machines holding a tool <= copies. One holds it with a lot, or while idle before a lot with no setup."""
    holder, tool, machine = tool_holders(problem, nodes)
    count, copies = len(tool), problem.tools.copies
    if not count:
        return
    labels = [f"{problem.tools.names[k]}.{problem.machines.names[m]}" for k, m in zip(tool, machine, strict=True)]
    holds = model.variable("holds", labels, upper=1, integer=True, machine=machine)
    tools, numbered = np.unique(tool, return_inverse=True)
    model.at_most("tool_copies", model.total(numbered, len(tools), holds), model.spread(copies[tools], len(tools)))

    arcs = np.flatnonzero(graph.is_lot & (holder[graph.after] != NONE))
    held = model.pick(holder[graph.after[arcs]], holds)
    model.at_most(
        "lot_holds_tool", model.pick(arcs, walk.arc), model.scaled(graph.most_visits[graph.machine[arcs]], held)
    )
    if problem.setup_carryover:
        waiting = model.variable("waiting", labels, upper=1, machine=machine)
        resumes = model.total(holder[graph.after], count, walk.arc, graph.from_state & ~graph.setup & ~graph.to_exit)
        busy = model.total(graph.stop_machine, len(problem.machines), walk.end, graph.stop_is_lot)
        model.at_most("idle_waits", model.shifted(resumes + waiting, -1) - model.pick(machine, busy), waiting)
        model.at_most("waiting_holds_tool", waiting + resumes, holds)
