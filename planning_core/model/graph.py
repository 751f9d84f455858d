"""Each machine's setup graph. Its lots in a period are a walk through the graph, which may revisit a node."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planning_core.model.nodes import Nodes, lots_that_fit
from planning_core.problem import NONE, Flags, Floats, Ints, Problem

# ("lot", node) is making a lot, ("state", node) being set up for it as a period starts, and ("blank", machine) having
# no state. ("exit", machine, family) and ("gate", machine, family, tool) are junctions that keep the arcs few.
# With campaigns, a period's first setup leaves by ("first", machine, family) instead, as it may begin earlier.
Vertex = tuple[str | int, ...]
OUTSIDE: Vertex = ("outside",)  # the tail of every arc on a machine whose order of lots does not matter


class Arc(NamedTuple):
    tail: Vertex
    head: Vertex
    setup: bool


@dataclass
class MachineGraph:
    """The vertices and paths of one machine, as plain as its rules allow."""

    problem: Problem
    nodes: Nodes
    machine: int
    family_size: Counter[int] = field(init=False)
    gate_size: Counter[tuple[int, int]] = field(init=False)

    def __post_init__(self) -> None:
        nodes = self.nodes
        self.members: list[int] = nodes.of_machine[self.machine].tolist()
        family, tool = nodes.family[self.members].tolist(), nodes.tool[self.members].tolist()
        self.family_size, self.gate_size = Counter(family), Counter(zip(family, tool, strict=True))
        self.has_matrix = bool(nodes.has_matrix[self.machine])
        self.has_tools = any(one != NONE for one in tool)
        self.walks = bool(self.members) and (self.problem.setup_carryover or self.has_matrix)
        # Elsewhere an idle period is the same as continuing with an empty lot.
        tells_idle = self.has_tools or bool(nodes.counts_lots[self.machine]) or self.problem.campaigns
        self.has_states = self.problem.setup_carryover and tells_idle

    def start(self, node: int) -> Vertex:
        """Where a period begins when the machine is set up for `node`."""
        if node == NONE or not self.problem.setup_carryover:
            return ("blank", self.machine)
        return ("state" if self.has_states else "lot", node)

    def path(self, origin: Vertex, node: int, setup: bool) -> list[Arc]:
        """The arcs from a lot, a state or no state to a lot on `node`."""
        lot = ("lot", node)
        if not self.walks:
            return [Arc(OUTSIDE, lot, setup)]
        if not setup and origin[0] != "blank" and origin[1] == node:
            return [Arc(origin, lot, False)] if origin != lot else []
        stops = [origin, self._exit(origin), self._gate(node), lot] if setup else [origin, self._gate(node), lot]
        arcs = [Arc(tail, head, setup and step == 1) for step, (tail, head) in enumerate(pairwise(stops))]
        return [arc for arc in arcs if arc.tail != arc.head]

    def _gate(self, node: int) -> Vertex:
        key = int(self.nodes.family[node]), int(self.nodes.tool[node])
        return ("gate", self.machine, *key) if self.gate_size[key] > 1 else ("lot", node)

    def _exit(self, origin: Vertex) -> Vertex:
        kind = "first" if self.problem.campaigns and origin[0] != "lot" else "exit"
        if not self.has_matrix:
            return (kind, self.machine, NONE)
        if origin[0] == "blank":
            return origin
        family = int(self.nodes.family[int(origin[1])])
        return (kind, self.machine, family) if self.has_states or self.family_size[family] > 1 else origin

    def arcs(self) -> dict[Arc, tuple[int, int]]:
        """Every arc, with a node before it (or NONE) and a node after it that give its setup and tool."""
        family, blank = self.nodes.family, ("blank", self.machine)
        origins: list[tuple[Vertex, int]] = []
        if not self.problem.setup_carryover or self.nodes.initial[self.machine] == NONE:
            origins.append((blank, NONE))
        for kind in ("lot", "state") if self.has_states else ("lot",):
            origins += [((kind, node), node) for node in self.members]
        gates = {self._gate(node): node for node in self.members}
        found: dict[Arc, tuple[int, int]] = {}
        for origin, before in origins:
            for node in dict.fromkeys([*gates.values(), *([before] if before != NONE else [])]):
                related = before != NONE and family[before] == family[node]
                # A setup within a family is only of use to let go of a tool in between.
                with_setup = not related or (self.has_tools and origin[0] == "state")
                for setup in [True] * with_setup + [False] * bool(related):
                    if self.walks or setup or before != node:
                        found.update(dict.fromkeys(self.path(origin, node, setup), (before, node)))
        for node in self.members:
            if self.family_size[family[node]] > 1 and not self.walks:
                found.update({Arc(OUTSIDE, ("lot", node), setup): (NONE, node) for setup in (True, False)})
            elif self.walks and self._gate(node) != ("lot", node):
                found[Arc(self._gate(node), ("lot", node), False)] = NONE, node
            if self.walks and self.family_size[family[node]] > 1:
                found[Arc(("lot", node), self._gate(node), False)] = node, node
                if self.has_states:
                    found[Arc(("state", node), self._gate(node), False)] = node, node
        return {arc: ends for arc, ends in found.items() if arc.tail != arc.head}

    def revisits(self) -> bool:
        """Whether a best plan may have to start the same node twice in a period."""
        if len(self.gate_size) > len(self.family_size) or (self.has_matrix and self.has_tools):
            return True
        family = self.nodes.family[self.members]
        first = np.unique(family, return_index=True)[1]
        for table in (self.nodes.setup_hours[self.machine], self.nodes.setup_cost[self.machine]):
            direct = table[np.append(first, len(family))][:, first]
            np.fill_diagonal(direct, 0.0)
            if any((direct[:, [via]] + direct[via] < direct - 1e-9).any() for via in range(len(first))):
                return True
        return False

    def most_lots(self, most_visits: int) -> int:
        """The most new lots in one period that a best plan needs."""
        nodes, members = self.nodes, self.members
        hours = nodes.most_hours[self.machine].max()
        fitting = lots_that_fit(nodes.family[members], nodes.min_hours[members], nodes.setup_hours[self.machine], hours)
        fitting += self.problem.campaigns  # the first setup may take none of the period's hours
        return min(fitting, len(members) * most_visits, self.problem.max_lots or fitting)


class SetupGraph:
    """All machines' graphs as arrays, by arc and by stop (a vertex where a period can begin or end)."""

    def __init__(self, problem: Problem, nodes: Nodes) -> None:
        self.machines = [MachineGraph(problem, nodes, machine) for machine in range(len(problem.machines))]
        ends = {arc: pair for graph in self.machines for arc, pair in graph.arcs().items()}
        self.arcs = list(ends)
        self.position = {arc: index for index, arc in enumerate(self.arcs)}
        self.before, self.after = np.array(list(ends.values()), dtype=np.int64).reshape(-1, 2).T
        self.machine: Ints = nodes.machine[self.after]
        self.setup: Flags = self._mark(arc.setup for arc in self.arcs)
        self.is_lot = self._mark(arc.head[0] == "lot" for arc in self.arcs)
        self.from_state = self._mark(arc.tail[0] == "state" for arc in self.arcs)
        self.from_lot = self._mark(arc.tail[0] == "lot" for arc in self.arcs)
        self.to_exit = self._mark(arc.head[0] in ("exit", "first") for arc in self.arcs)
        self.is_first = self._mark(arc.tail[0] in ("first", "blank") for arc in self.arcs) & problem.campaigns
        self.is_new_lot = self.is_lot & ~(self.from_state & (self.before == self.after) & ~self.setup)
        self.hours, self.cost = self._prices(nodes, nodes.setup_hours), self._prices(nodes, nodes.setup_cost)

        walking = self._mark(arc.tail != OUTSIDE for arc in self.arcs)
        found = {
            vertex: int(machine)
            for arc, machine in zip(self.arcs, self.machine, strict=True)
            if arc.tail != OUTSIDE
            for vertex in (arc.tail, arc.head)
        }
        for graph in self.machines:
            if graph.walks:
                found.setdefault(graph.start(int(nodes.initial[graph.machine])), graph.machine)
        self.vertex = {vertex: index for index, vertex in enumerate(found)}
        self.vertex_machine = np.array(list(found.values()), dtype=np.int64)
        self.tail = np.array([self.vertex.get(arc.tail, NONE) for arc in self.arcs], dtype=np.int64)
        self.head = np.where(walking, [self.vertex.get(arc.head, NONE) for arc in self.arcs], NONE).astype(np.int64)

        self.stops = [vertex for vertex in found if vertex[0] in ("lot", "state", "blank")]
        self.stop_vertex = np.array([self.vertex[stop] for stop in self.stops], dtype=np.int64)
        self.stop_machine = self.vertex_machine[self.stop_vertex]
        self.stop_node = np.array([NONE if kind == "blank" else key for kind, key in self.stops], dtype=np.int64)
        self.stop_is_lot = self._mark(stop[0] == "lot" for stop in self.stops)
        pairs = zip(self.stop_machine.tolist(), self.stop_node.tolist(), strict=True)
        self.resumes_at = np.array([self.vertex[self.machines[m].start(node)] for m, node in pairs], dtype=np.int64)

        self.most_visits = np.array([len(graph.members) if graph.revisits() else 1 for graph in self.machines])
        self.most_lots = np.array([graph.most_lots(self.most_visits[graph.machine]) for graph in self.machines])
        self.most_visits = np.minimum(self.most_visits, np.maximum(1, self.most_lots))

    @staticmethod
    def _mark(values: Iterable[bool]) -> Flags:
        return np.fromiter(values, dtype=bool)

    def _prices(self, nodes: Nodes, tables: tuple[Floats, ...]) -> Floats:
        prices = np.zeros(len(self.arcs))
        for arc in np.flatnonzero(self.setup):
            machine, before = self.machine[arc], self.before[arc]
            first = nodes.of_machine[machine][0]
            prices[arc] = tables[machine][-1 if before == NONE else before - first, self.after[arc] - first]
        return prices


def arc_count(problem: Problem, nodes: Nodes) -> int:
    """Roughly how many arc variables the full model has, without building it."""
    families = np.array([len(set(nodes.family[members].tolist())) for members in nodes.of_machine])
    return int(problem.periods * ((families**2 * nodes.has_matrix).sum() + 3 * len(nodes)) * (1 + problem.campaigns))
