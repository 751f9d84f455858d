"""Picks parts of a plant that are worth re-planning together."""

import numpy as np
from scipy import sparse

from planning_core.model import Model
from planning_core.model.formulation import summing
from planning_core.model.nodes import Nodes
from planning_core.problem import Flags, Floats, Ints, Problem
from planning_core.solve import params, tolerances


class Neighbourhoods:
    def __init__(self, problem: Problem, nodes: Nodes, random: np.random.Generator) -> None:
        self.problem, self.nodes, self.random = problem, nodes, random
        routings, machines = problem.routings, summing(problem.routings.machine, len(problem.machines))
        self.products_of = sparse.csr_array(machines @ (routings.yields + routings.uses).T > 0)  # [machine, product]
        tools_of = machines @ summing(routings.tool, len(problem.tools)).T
        self._links = (1.0 * self.products_of @ self.products_of.T + tools_of @ tools_of.T).toarray()
        self._node_products = sparse.csr_array(summing(nodes.of_routing, len(nodes)) @ routings.yields.T)

    def related_machines(self, first: int, allowed: Flags | None = None) -> Ints:
        """Machines in random order from `first`, each tending to share products or tools with those before it."""
        order, pull = [first], self._links[first] + tolerances.LEAST_PULL
        waiting = np.ones(len(pull), dtype=bool) if allowed is None else allowed.copy()
        waiting[first] = False
        while waiting.any():
            odds = pull**2 * waiting
            order.append(int(self.random.choice(len(odds), p=odds / odds.sum())))
            waiting[order[-1]], pull = False, pull + self._links[order[-1]]
        return np.array(order)

    def span(self, length: int) -> slice:
        """Successive periods, as likely to hold the first and the last as any other."""
        periods = self.problem.periods
        first = int(np.clip(self.random.integers(-length // 2, periods - length // 2 + 1), 0, max(0, periods - length)))
        return slice(first, first + length)

    def window(self, cells: float, by_product: bool) -> Flags:
        """[node, period] about `cells` entries: some related machines, or some of their products, over some periods."""
        nodes, periods = self.nodes, self.problem.periods
        machines = self.related_machines(int(self.random.choice(nodes.machine)))
        order = np.concatenate([nodes.of_machine[machine] for machine in machines])
        shortest = min(periods, max(2.0, cells / len(nodes)))
        least = params.LEAST_WINDOW_NODES if by_product else len(nodes.of_machine[machines[0]])
        length = round(shortest * (max(shortest, min(periods, cells / least)) / shortest) ** self.random.random())
        count = max(2, round(cells / length))
        if by_product:
            drawn = self.random.permutation(order[: params.NODES_DRAWN * count])
            first_product = self._node_products[drawn].argmax(axis=1)
            rank = np.full(len(self.problem.products), len(nodes))
            np.minimum.at(rank, first_product, np.arange(len(drawn)))
            chosen = np.argsort(rank[self._node_products.argmax(axis=1)], kind="stable")[:count]
        else:
            chosen = np.flatnonzero(np.isin(nodes.machine, nodes.machine[order[:count]]))
        window = np.zeros((len(nodes), periods), dtype=bool)
        window[chosen, self.span(length)] = True
        return window


def outside_core(model: Model, reduced_costs: Floats, quantity: Floats) -> Flags:
    """[routing, period] Where free routings far outnumber the rows, as cutting patterns do, most are never worth using.

    Marks those that the plan does not use and whose `reduced_costs` are highest.
    """
    spare = (model.nodes.of_routing < 0)[:, None] & (quantity == 0)
    kept = len(model.problem.products) * model.problem.periods
    if spare.sum() <= params.CORE_SURPLUS * kept:
        return np.zeros_like(spare)
    return spare & (reduced_costs > np.partition(reduced_costs[spare], kept)[kept])
