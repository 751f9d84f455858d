"""What a machine can be set up for: its routings, merged where the setup rules cannot tell them apart."""

from dataclasses import dataclass

import numpy as np

from planning_core.problem import NONE, Flags, Floats, Ints, Problem, round_up
from planning_core.rules.hours import most_hours

UNLIMITED = 10**6


@dataclass(frozen=True, eq=False)
class Nodes:
    """A node is one routing, or all routings of one machine, family and tool with no minimum lot or run size.

    A machine where no setup rule applies has no nodes: it runs any mix of its routings.
    """

    of_routing: Ints  # [routing] NONE on a machine without nodes
    routings: tuple[Ints, ...]
    machine: Ints
    family: Ints
    tool: Ints
    min_lot: Floats  # raised to a whole multiple
    min_waived: Floats  # [node, period] what a released quantity lacks of one minimum lot
    min_hours: Floats  # to run the smallest lot; 0 with campaigns, where the minimum holds for a run
    of_machine: tuple[Ints, ...]
    initial: Ints  # [machine]
    setup_hours: tuple[Floats, ...]  # per machine [from, to]; the last row is from no state
    setup_cost: tuple[Floats, ...]
    has_matrix: Flags  # [machine] setups depend on what ran before
    counts_lots: Flags  # [machine] the limit on lots can bind
    most_hours: Floats  # [machine, period] with all the overtime or extra shifts allowed

    def __len__(self) -> int:
        return len(self.machine)


def find_nodes(problem: Problem) -> Nodes:
    routings, machine_count = problem.routings, len(problem.machines)
    min_lot = round_up(routings.min_lot, routings.lot_multiple)
    has_matrix = np.zeros(machine_count, dtype=bool)
    has_matrix[[machine for machine, _, _ in problem.changeovers]] = True
    has_rule = (routings.setup_hours > 0) | (routings.setup_cost > 0) | (min_lot > 0) | (routings.tool != NONE)
    has_rule |= problem.has_run_sizes
    has_nodes = has_matrix | (np.bincount(routings.machine, has_rule, machine_count) > 0) | bool(problem.max_lots)

    members: dict[tuple[int, ...], list[int]] = {}
    for routing in np.argsort(routings.machine, kind="stable").tolist():
        if has_nodes[routings.machine[routing]]:
            alone = routing if min_lot[routing] > 0 or problem.has_run_sizes[routing] or problem.max_lots else NONE
            key = routings.machine[routing], routings.family[routing], routings.tool[routing], alone
            members.setdefault(key, []).append(routing)
    groups = tuple(np.array(group) for group in members.values())
    of_routing = np.full(len(routings), NONE)
    for node, group in enumerate(groups):
        of_routing[group] = node

    first = np.array([group[0] for group in groups], dtype=np.int64)
    of_machine = tuple(np.flatnonzero(routings.machine[first] == machine) for machine in range(machine_count))
    tables = [_setup_tables(problem, first[nodes]) for nodes in of_machine]
    waived = np.where(problem.firm > 0, np.maximum(0.0, min_lot[:, None] - problem.firm), 0.0)[first]
    min_hours, hours = (min_lot[first] - waived.max(axis=1)) / routings.rate[first], most_hours(problem)
    min_hours *= not problem.campaigns
    family, initial = routings.family[first], problem.machines.initial_routing
    fitting = [
        lots_that_fit(family[nodes], min_hours[nodes], table[0], hours[machine].max())
        for machine, (nodes, table) in enumerate(zip(of_machine, tables, strict=True))
    ]
    return Nodes(
        of_routing=of_routing,
        routings=groups,
        machine=routings.machine[first],
        family=family,
        tool=routings.tool[first],
        min_lot=min_lot[first],
        min_waived=waived,
        min_hours=min_hours,
        of_machine=of_machine,
        initial=np.append(of_routing, NONE)[initial],
        setup_hours=tuple(table[0] for table in tables),
        setup_cost=tuple(table[1] for table in tables),
        has_matrix=has_matrix,
        counts_lots=np.array(fitting) + problem.setup_carryover + problem.campaigns
        > (problem.max_lots or 2 * UNLIMITED),
        most_hours=hours,
    )


def lots_that_fit(family: Ints, min_hours: Floats, setup_hours: Floats, hours: float) -> int:
    """The most new lots that one machine can start within `hours`."""
    if not len(family):
        return 0
    entering = np.where(family[:, None] == family, 0.0, setup_hours[:-1])
    np.fill_diagonal(entering, setup_hours.diagonal())
    shortest = (np.minimum(entering.min(axis=0), setup_hours[-1]) + min_hours).min()
    return min(UNLIMITED, int(hours / shortest + 1e-6)) if shortest > 0 else UNLIMITED


def _setup_tables(problem: Problem, routings: Ints) -> tuple[Floats, Floats]:
    _, first, family = np.unique(problem.routings.family[routings], return_index=True, return_inverse=True)
    samples = routings[first].tolist()
    table = np.array([[problem.setup(before, after) for after in samples] for before in [*samples, NONE]])
    table = table.reshape(len(samples) + 1, len(samples), 2)[np.append(family, len(samples))][:, family]
    return table[..., 0].copy(), table[..., 1].copy()
