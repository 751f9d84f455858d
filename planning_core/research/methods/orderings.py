"""Relax-and-fix by the orderings S1 to S11 of Araujo, Birgin, Kawamura and Ronconi.

What is sorted here is a cell: one node (a machine set up for one thing) in one period.
"""

import numpy as np

from planning_core.model import Missing, Model
from planning_core.model.nodes import Nodes
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.research.methods.blocks import Block
from planning_core.settings.solver import Solver as Options
from planning_core.settings.solver import parse_method
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.search import Search


def static_keys(problem: Problem, nodes: Nodes) -> dict[str, Floats]:
    """[node, period] for each ordering but S10, the lowest first. A node of several products takes the most urgent."""
    routings, lines, periods = problem.routings, problem.lines, problem.periods
    yields = routings.yields.tocoo()
    unit_time = np.full((len(problem.products), len(problem.machines) + 1), np.inf)
    np.minimum.at(unit_time, (yields.row, routings.machine[yields.col]), 1 / (routings.rate[yields.col] * yields.data))
    machine_count = np.isfinite(unit_time).sum(axis=1)
    best, second = np.sort(unit_time, axis=1)[:, :2].T
    lead = second - np.where(np.isfinite(best), best, 0.0)  # endless for a product with one machine
    demand = np.bincount(lines.product, lines.quantity, len(problem.products)).astype(float)

    def least_by(group: Ints, groups: int, values: Floats) -> Floats:
        least = np.full(groups + 1, np.inf)
        np.minimum.at(least, group, values)
        return least[:-1]

    def by_product(values: Floats) -> Floats:
        return least_by(nodes.of_routing[yields.col], len(nodes), values[yields.row])

    machines = len(problem.machines)
    total_effort = np.bincount(routings.machine, 1 / routings.rate + routings.unit_cost, machines)
    effort = (total_effort / np.maximum(1, np.bincount(routings.machine, minlength=machines)))[nodes.machine]
    leaving_cost = np.zeros(len(nodes))
    for members, costs in zip(nodes.of_machine, nodes.setup_cost, strict=True):
        leaving_cost[members] = (costs[:-1] * (nodes.family[members, None] != nodes.family[members])).sum(axis=1)
    per_node = {
        "s3": by_product(-demand),
        "s4": by_product(demand),
        "s5": by_product(machine_count),
        "s6": by_product(-lead),
        "s7": effort,
        "s8": -effort,
        "s9": least_by(nodes.machine, machines, by_product(machine_count))[nodes.machine],
        "s11": least_by(nodes.of_routing, len(nodes), -routings.unit_cost) - leaving_cost,
    }
    per_period = {"s1": np.arange(periods), "s2": -np.bincount(lines.due, lines.quantity, periods)}
    keys = per_period | {name: key[:, None] for name, key in per_node.items()}
    return {name: np.broadcast_to(key, (len(nodes), periods)).astype(float) for name, key in keys.items()}


class Ordered:
    """K equal blocks of cells. The first block gets twice the time of the last."""

    def __init__(self, search: Search, options: Options) -> None:
        self.search, self.model = search, search.whole_model(Missing.UNSHIPPED)
        self.program, periods = search.program(self.model), search.problem.periods
        self.order_by = parse_method(options.method).construction, options.tie_break
        self.keys = static_keys(search.problem, search.nodes)
        self.node = _node_of_columns(self.model)
        self.period = np.minimum(self.model.compiled.period, periods - 1)
        self.taken = np.zeros((len(search.nodes), periods), dtype=bool)
        self.shares = np.linspace(2, 1, min(options.blocks, max(self.taken.size, periods))).tolist()

    def block(self, number: int, latest: Floats | None) -> Block:
        if "s10" in self.order_by:
            self.keys["s10"] = -self._fractionality(latest)
        done, waiting = (number + 1) / len(self.shares), np.flatnonzero(~self.taken)
        order = np.lexsort([self.keys[name].ravel()[waiting] for name in reversed(self.order_by)])
        self.taken.flat[waiting[order[: round(done * self.taken.size) - self.taken.sum()]]] = True

        # Shifts, tools and complete shipments follow once their machine's or the plant's period is decided.
        problem, nodes = self.search.problem, self.search.nodes
        by_time = np.arange(problem.periods) < round(done * problem.periods)
        ready = [self.taken[members].all(axis=0) if len(members) else by_time for members in nodes.of_machine]
        whole = np.array([*ready, np.all([by_time, *ready], axis=0)])[self.model.compiled.machine, self.period]
        own = self.node != NONE
        whole[own] = self.taken[self.node[own], self.period[own]]
        return Block(self.model, self.program, whole, whole)

    def _fractionality(self, latest: Floats | None) -> Floats:
        if latest is None:
            clock = self.search.clock
            latest = Subproblem(self.model, self.program, clock).tighten(clock.left / 10).values
        distance, arcs = np.zeros(self.taken.shape), self.model.columns("arc")
        if latest is not None:
            np.add.at(distance, (self.node[arcs], self.period[arcs]), np.abs(latest - np.rint(latest))[arcs])
        return distance.round(6)


def _node_of_columns(model: Model) -> Ints:
    """An arc belongs to the node it leads to; one that leads to a junction of exits, to the node it leaves."""
    graph, node = model.graph, np.full(len(model.compiled.period), NONE)
    assert graph is not None
    node[model.grid("arc")] = np.where(graph.to_exit & (graph.before != NONE), graph.before, graph.after)[:, None]
    node[model.grid("multiples")] = model.nodes.of_routing[model.problem.lot_multiple > 0, None]
    return node
