"""The setup rules in compiled form: which lots and setups a sequence of entries stands for."""

from typing import Any

from planning_core.compiled.jit import integer, kernel
from planning_core.solve.anneal.sequences import first_from
from planning_core.solve.anneal.state import (
    BEFORE,
    HAS_SETUP,
    IS_NEW,
    NODE,
    PERIOD,
    RELEASE,
    VISIT_FIELDS,
    PlantArrays,
    Sequences,
)


@kernel
def table_index(plant: PlantArrays, machine: int, before: int, after: int) -> int:
    first, count = plant.first_node[machine], plant.first_node[machine + 1] - plant.first_node[machine]
    return plant.table_start[machine] + (count if before < 0 else before - first) * count + after - first


@kernel
def least_quantity(plant: PlantArrays, routing: int, period: int, new_lots: float) -> float:
    minimum = new_lots * plant.min_lot[routing, period] - plant.min_waived[routing, period]
    return max(plant.least[routing, period], minimum)


@kernel
def _note_visit(visits: Any, count: int, period: int, node: int, setup: bool, new: bool, before: int) -> int:
    visits[count, PERIOD], visits[count, NODE], visits[count, BEFORE] = period, node, before
    visits[count, HAS_SETUP], visits[count, IS_NEW] = setup, new
    return count + 1


@kernel
def walk(plant: PlantArrays, sequences: Sequences, row: int, machine: int, first: int, last: int, visits: Any) -> int:
    """Lists the lots that a sequence opens in periods first..last. Returns their number, or -1 if too many."""
    entry, count = first_from(sequences, row, first), integer(0)
    state, before = plant.initial[machine], entry - 1
    while before >= 0 and sequences.node[row, before] == RELEASE:
        before -= 1
    if before >= 0:
        state = sequences.node[row, before]
    warm = state >= 0 and before == entry - 1
    for period in range(first, last + 1):
        if not plant.carryover:
            state, warm = -1, False
        begin = count
        here = entry < sequences.length[row] and sequences.period[row, entry] == period
        runs_on = warm and not (here and sequences.node[row, entry] == RELEASE)
        if runs_on:
            count = _note_visit(visits, count, period, state, False, False, state)
        while entry < sequences.length[row] and sequences.period[row, entry] == period:
            node = sequences.node[row, entry]
            entry += 1
            if node == RELEASE:
                warm = False
            elif node != state or not warm:
                setup = not warm or plant.family[node] != plant.family[state]
                count = _note_visit(visits, count, period, node, setup, True, state)
                state, warm = node, True
        if count - begin > plant.most_lots:
            if count - begin - runs_on > plant.most_lots:
                return -1
            count -= 1
            for visit in range(begin, count):
                for field in range(VISIT_FIELDS):
                    visits[visit, field] = visits[visit + 1, field]
    return count


@kernel
def drop_idle_entries(plant: PlantArrays, sequences: Sequences, machine: int) -> None:
    """Removes entries that change nothing: the node the machine is already on, or a release with nothing to let go."""
    state, kept, period = plant.initial[machine], 0, -1
    for entry in range(sequences.length[machine]):
        if not plant.carryover and sequences.period[machine, entry] != period:
            state = RELEASE
        node, period = sequences.node[machine, entry], sequences.period[machine, entry]
        if node != state:
            sequences.period[machine, kept], sequences.node[machine, kept] = period, node
            state, kept = node, kept + 1
    sequences.length[machine] = kept
