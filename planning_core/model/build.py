"""Assembles the model, one rule family at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planning_core.model import campaigns, cuts, materials, orders, quantities, setups, whole_units
from planning_core.model.demand import Demand, Missing, arrange_demand
from planning_core.model.formulation import Formulation
from planning_core.model.graph import SetupGraph
from planning_core.model.matrices import Compiled, LinearProgram, compile_formulation
from planning_core.model.nodes import Nodes
from planning_core.model.outline import setups_in_outline
from planning_core.model.shipments import shipments
from planning_core.model.sizes import useful_sizes
from planning_core.problem import Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class Model:
    problem: Problem
    nodes: Nodes
    graph: SetupGraph | None
    demand: Demand
    formulation: Formulation
    compiled: Compiled

    def columns(self, name: str) -> Ints:
        """The columns of a variable; none if the plant has no use for it."""
        return self.compiled.columns.get(name, np.zeros(0, dtype=np.int64))

    def grid(self, name: str) -> Ints:
        """[item, period] columns of a variable that has one for every period."""
        return self.columns(name).reshape(-1, self.problem.periods)

    def measure(self, name: str, values: Floats) -> float:
        prices, constant = self.compiled.measures[name]
        return float(prices @ values + constant)

    def weighted(self, weights: Mapping[str, float]) -> LinearProgram:
        """The program that minimises a weighted sum of the measures."""
        program, measures = self.compiled.program, self.compiled.measures
        cost = sum((weight * measures[name][0] for name, weight in weights.items()), np.zeros(len(program.cost)))
        return replace(program, cost=cost, offset=sum(weight * measures[name][1] for name, weight in weights.items()))


def build_model(
    problem: Problem,
    nodes: Nodes,
    graph: SetupGraph | None,
    missing: Missing = Missing.ANY,
    anchor: Floats | None = None,
    *,
    multiples: bool = True,
    runs: bool = False,
    outline: bool = False,
) -> Model:
    """The whole model; or, with no graph, the part that is left to decide once the setups are known.

    Without `multiples` purchases have any size, and so have lots and runs unless `runs` is set.
    With `outline`, a relaxation of the setup rules stands in for the graph.
    `anchor` holds an earlier plan's quantities, [routing, period], from which the measure "change" counts.
    """
    model, demand = Formulation(problem.periods), arrange_demand(problem, missing)
    # Making more than is useful can still be worth it, to keep a lot as it was.
    sized = problem if anchor is None else replace(problem, frozen=_beyond_released(problem, anchor))
    sizes = useful_sizes(sized, nodes, missing)
    quantity = quantities.production(model, problem, nodes, sizes.largest_lot)
    hours = quantities.capacity(model, problem, nodes, quantity)
    shipping = shipments(model, problem, demand, missing)
    bought = materials.purchases(model, problem, sizes.most_wanted, whole=multiples)
    for_orders = orders.taken_by_orders(model, problem, quantity, whole=multiples)
    stock = quantities.stock(model, problem, quantity, bought, shipping.shipped + for_orders)
    quantities.open_end(model, problem, stock)
    if anchor is not None:
        quantities.steadiness(model, problem, quantity, anchor)
    if multiples or runs:
        quantities.lot_multiples(model, problem, quantity)
    sizes_runs = (multiples or runs) and problem.has_run_sizes.any()
    made_in_runs = campaigns.runs(model, problem, nodes, quantity) if sizes_runs else None
    if graph is not None:
        whole_units.shots(model, problem, quantity)
    if outline and len(nodes):
        setups_in_outline(model, problem, nodes, quantity, sizes.useful, hours, shipping.shipped - bought)
    if graph is not None and len(nodes):
        walk = setups.walks(model, problem, nodes, graph)
        setups.connected_walks(model, problem, graph, walk)
        setups.kept_setups(model, problem, nodes, graph, walk)
        setups.lot_sizes(model, problem, nodes, graph, walk, quantity, sizes.largest_lot)
        setups.setup_hours(model, problem, nodes, graph, walk, quantity, hours)
        setups.tool_copies(model, problem, nodes, graph, walk)
        if made_in_runs:
            campaigns.runs_on_walks(model, problem, nodes, graph, walk, made_in_runs)
        if problem.campaigns:
            campaigns.setups_ahead(model, problem, nodes, graph, walk, hours)
        cuts.stock_covers_demand(model, problem, nodes, graph, walk, stock, bought, shipping)
    return Model(problem, nodes, graph, demand, model, compile_formulation(model))


def _beyond_released(problem: Problem, anchor: Floats) -> dict[tuple[int, int], float]:
    more = np.maximum(problem.least, anchor) - problem.firm
    return {(routing, period): more[routing, period] for routing, period in np.argwhere(more > 0).tolist()}
