"""A cheap relaxation of the setup rules: it only asks which families a machine is ever set up for."""

import numpy as np

from planning_core.model.formulation import Formulation, Vector, summing, times
from planning_core.model.nodes import Nodes
from planning_core.model.quantities import HourVariables
from planning_core.problem import NONE, Floats, Ints, Problem

# Without these rows, what is left treats the horizon as one period.
ROWS_BY_PERIOD = (
    "balance",
    "capacity",
    "closing_stock",
    "resource_hours",
    "safety_stock",
    "setup_hours",
    "shelf_life",
    "tool_hours",
    "tool_periods",
    "warehouse",
)
ROWS_OVER_HORIZON = ("machine_horizon", "product_horizon", "tool_horizon")


def setups_in_outline(
    model: Formulation,
    problem: Problem,
    nodes: Nodes,
    quantity: Vector,
    useful: Floats,
    hours: HourVariables,
    shipped: Vector,
) -> None:
    """A family that a machine makes, and does not start on, costs at least its cheapest setup once.

    `useful` is [routing]: the most that a best plan needs of it over the horizon. `shipped` is net of purchases."""
    routings, machines = problem.routings, len(problem.machines)
    keys = np.column_stack([nodes.machine, nodes.family])
    pairs, first, family = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    machine, count = pairs[:, 0], len(pairs)
    is_initial = np.isin(np.arange(count), family[nodes.initial[nodes.initial != NONE]])
    setup_hours = _cheapest_entry(nodes, nodes.setup_hours)[first] * ~is_initial
    labels = [f"{problem.machines.names[m]}.{problem.families[f]}" for m, f in pairs]
    used = model.variable(
        "used", labels, lower=is_initial, upper=1, integer=True, machine=machine, entries=_once(count)
    )
    model.charge("cost", _cheapest_entry(nodes, nodes.setup_cost)[first] * ~is_initial, used)
    running = model.variable("running", routings.names, machine=routings.machine, entries=_once(len(routings)))
    model.equal("running", running, _over_horizon(model, model.scaled(1 / routings.rate, quantity)))

    family_of = np.append(family, NONE)[nodes.of_routing]
    ruled, room = np.flatnonzero(family_of != NONE), nodes.most_hours.sum(axis=1)[machine] - setup_hours
    longest = summing(family_of, count, np.minimum(useful / routings.rate, room[family_of])).T.tocsr()[ruled]
    model.at_most("run_if_used", times(summing(ruled, len(routings)).T, running), times(longest, used))
    shared = np.flatnonzero(np.bincount(family_of[ruled]) > 1)
    family_hours = times(summing(family_of, count)[shared], running)
    model.at_most("hours_if_used", family_hours, times(summing(np.arange(count), count, room)[shared], used))

    setting_up = times(summing(machine, machines, setup_hours), used)
    model.at_most("setup_hours", setting_up, _over_horizon(model, hours.setup))
    available = problem.regular_hours.sum(axis=1) + _over_horizon(model, hours.extra)
    model.at_most("machine_horizon", times(summing(routings.machine, machines), running) + setting_up, available)
    made = times((routings.yields - routings.uses) * routings.rate, running)
    supply = made + problem.products.opening + problem.receipts.sum(axis=1)
    model.at_most("product_horizon", _over_horizon(model, shipped), supply)

    # A copy of a tool is on one machine a period, so it works no longer than that machine does.
    tools, one_tool = len(problem.tools), np.bincount(family, nodes.tool != nodes.tool[first][family], count) == 0
    on_machine = np.zeros((tools + 1, problem.periods))
    np.maximum.at(on_machine, nodes.tool, nodes.most_hours[nodes.machine])
    usable = np.minimum(on_machine[:-1] * problem.tools.copies[:, None], problem.tool_hours)
    model.at_most("tool_periods", model.total(routings.tool, tools, quantity, 1 / routings.rate), usable.ravel())
    mounting = times(summing(nodes.tool[first], tools, setup_hours * one_tool * (not problem.campaigns)), used)
    model.at_most("tool_horizon", times(summing(routings.tool, tools), running) + mounting, usable.sum(axis=1))


def _once(count: int) -> tuple[Ints, Ints]:
    return np.arange(count), np.zeros(count, dtype=np.int64)


def _over_horizon(model: Formulation, vector: Vector) -> Vector:
    return times(summing(np.arange(vector.size) // model.periods, vector.size // model.periods), vector)


def _cheapest_entry(nodes: Nodes, tables: tuple[Floats, ...]) -> Floats:
    """[node] the least entry of a setup table for coming from another family, or from no state."""
    least = np.zeros(len(nodes))
    for members, table in zip(nodes.of_machine, tables, strict=True):
        family = nodes.family[members]
        least[members] = np.where(np.append(family, NONE)[:, None] == family, np.inf, table).min(axis=0)
    return least
