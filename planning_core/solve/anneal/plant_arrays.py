"""Lays a model out as the arrays of the compiled search."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from planning_core.model import Model
from planning_core.model.formulation import summing
from planning_core.model.nodes import UNLIMITED
from planning_core.model.quantities import limited_tools, shift_machines
from planning_core.problem import NONE, Flags, Floats, Ints
from planning_core.solve.anneal.state import MOST_EDITED, RELEASE, VISIT_FIELDS, PlantArrays, Sequences, Trial
from planning_core.solve.evaluate.schedule import Schedule


def _starts(sizes: Sequence[int] | Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def make_plant_arrays(model: Model, free: Flags, scale: Floats, cost_unit: float) -> PlantArrays:
    """`free` marks the model's columns that are in the simplex, whose scales are `scale`."""
    problem, nodes, program = model.problem, model.nodes, model.compiled.program
    column, scales = np.where(free, np.cumsum(free) - 1, -1), np.ones(len(free))
    scales[free] = scale
    routings = np.concatenate([np.zeros(0, dtype=np.int64), *nodes.routings])
    quantity = model.grid("quantity")[routings]

    makes = summing(nodes.of_routing, len(nodes)) @ problem.routings.yields.T
    siblings = sparse.csr_array(sparse.triu(makes @ makes.T, k=1))
    siblings = sparse.csr_array(siblings + siblings.T)
    users = summing(nodes.tool, len(problem.tools))

    tool_column = np.full((len(problem.tools), problem.periods), -2)
    if not problem.campaigns:
        tool_column[limited_tools(problem, nodes)] = column[model.grid("tool_setup_hours")]
    shift_column = np.full(problem.regular_hours.shape, -1)
    shift_column[shift_machines(problem)] = column[model.grid("shifts")]
    choices, owner = column[model.columns("ship_whole")], model.demand.whole.owner
    setup_column = column[model.grid("setup_hours")]
    periods = np.flatnonzero((setup_column >= 0).any(axis=0))
    sizes = np.array([len(members) for members in nodes.of_machine])
    plant = PlantArrays(
        periods=problem.periods,
        carryover=problem.setup_carryover,
        most_lots=problem.max_lots or UNLIMITED,
        first_node=_starts(sizes),
        initial=nodes.initial,
        most_hours=nodes.most_hours,
        table_start=_starts([table.size for table in nodes.setup_hours]),
        setup_hours=np.concatenate([table.ravel() for table in nodes.setup_hours]),
        setup_cost=np.concatenate([table.ravel() for table in nodes.setup_cost]) / cost_unit,
        machine=nodes.machine,
        family=nodes.family,
        tool=nodes.tool,
        min_hours=nodes.min_hours,
        first_routing=_starts([len(group) for group in nodes.routings]),
        first_sibling=siblings.indptr.astype(np.int64),
        siblings=siblings.indices.astype(np.int64),
        first_user=users.indptr.astype(np.int64),
        users=users.indices.astype(np.int64),
        copies=problem.tools.copies,
        quantity_column=column[quantity],
        least=program.lower[quantity] / scales[quantity],
        most=program.upper[quantity] / scales[quantity],
        min_lot=nodes.min_lot[nodes.of_routing[routings], None] / scales[quantity],
        multiple=problem.lot_multiple[routings, None] / scales[quantity],
        min_waived=nodes.min_waived[nodes.of_routing[routings]] / scales[quantity],
        odd_part=problem.odd_part[routings] / scales[quantity],
        hours_per_unit=scales[quantity] / problem.routings.rate[routings, None],
        setup_column=setup_column,
        tool_column=tool_column,
        shift_column=shift_column,
        most_shifts=np.minimum(problem.working_days, problem.crews),
        first_choice=_starts(np.unique(owner[choices >= 0], return_counts=True)[1]),
        choice_column=choices[choices >= 0],
        movable=np.flatnonzero((setup_column >= 0).any(axis=1) & (sizes > 0)),
        first_period=int(periods.min(initial=problem.periods - 1)),
        last_period=int(periods.max(initial=0)),
    )
    # Another memory layout would be another type, and the kernels would be compiled again.
    return PlantArrays._make(np.array(field, order="C") if isinstance(field, np.ndarray) else field for field in plant)


def empty_sequences(rows: int, entries: int) -> Sequences:
    period, node = np.zeros((2, rows, entries), dtype=np.int64)
    return Sequences(period, node, np.zeros(rows, dtype=np.int64))


def empty_trial(plant: PlantArrays, entries: int, seed: int) -> Trial:
    cells = (len(plant.machine) + len(plant.initial) + len(plant.copies)) * plant.periods
    return Trial(
        amount=np.zeros((cells, 2)),
        change=np.zeros((cells, 2)),
        changed=np.zeros(cells + 1, dtype=np.int64),
        is_changed=np.zeros(cells, dtype=np.uint8),
        counts=np.zeros(4, dtype=np.int64),
        loose=np.zeros(plant.multiple.size, dtype=np.int64),
        is_loose=np.zeros(plant.multiple.size, dtype=np.uint8),
        edited=np.zeros(MOST_EDITED, dtype=np.int64),
        backup=empty_sequences(MOST_EDITED, entries),
        visits=np.zeros((entries + plant.periods + 1, VISIT_FIELDS), dtype=np.int64),
        times=np.zeros((2, entries + 2)),
        lengths=np.zeros(entries + 2),
        random=np.array([seed | 1], dtype=np.uint64),
    )


def entries_of(plant: PlantArrays, schedule: Schedule, machine: int) -> list[tuple[int, int]]:
    """A machine's visits as (period, node) entries, with a release wherever it stops holding a tool."""
    entries, state, since = [], int(plant.initial[machine]), -1
    for period, node, setup, new in [*schedule.visits[machine], (plant.periods, NONE, True, False)]:
        if (
            setup
            and plant.carryover
            and state != NONE
            and plant.tool[state] != NONE
            and since < min(period, plant.periods - 1)
        ):
            entries.append((since + 1, RELEASE))
        if new:
            entries.append((period, node))
        state, since = node, period
    return entries
