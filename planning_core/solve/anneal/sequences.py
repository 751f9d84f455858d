"""Edits of a machine's list of entries, with a backup to undo them."""

from planning_core.compiled.jit import kernel
from planning_core.solve.anneal.state import EDITED, MOST_EDITED, PlantArrays, Sequences, Trial

SPARE_ENTRIES = 4  # no move adds more to one machine


@kernel
def first_from(sequences: Sequences, row: int, period: int) -> int:
    """The position of the first entry in `period` or later."""
    low, high = 0, sequences.length[row]
    while low < high:
        middle = (low + high) >> 1
        if sequences.period[row, middle] < period:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def copy_row(source: Sequences, row: int, target: Sequences, target_row: int) -> None:
    for entry in range(source.length[row]):
        target.period[target_row, entry] = source.period[row, entry]
        target.node[target_row, entry] = source.node[row, entry]
    target.length[target_row] = source.length[row]


@kernel
def insert(sequences: Sequences, machine: int, at: int, period: int, node: int) -> None:
    for entry in range(sequences.length[machine], at, -1):
        sequences.period[machine, entry] = sequences.period[machine, entry - 1]
        sequences.node[machine, entry] = sequences.node[machine, entry - 1]
    sequences.period[machine, at], sequences.node[machine, at] = period, node
    sequences.length[machine] += 1


@kernel
def remove(sequences: Sequences, machine: int, at: int) -> None:
    sequences.length[machine] -= 1
    for entry in range(at, sequences.length[machine]):
        sequences.period[machine, entry] = sequences.period[machine, entry + 1]
        sequences.node[machine, entry] = sequences.node[machine, entry + 1]


@kernel
def edit(sequences: Sequences, trial: Trial, machine: int) -> bool:
    """Backs a machine up, if it is not yet; False if it cannot be edited further."""
    slots = trial.counts[EDITED]
    for slot in range(slots):
        if trial.edited[slot] == machine:
            return sequences.length[machine] + SPARE_ENTRIES < sequences.node.shape[1]
    if slots == MOST_EDITED or sequences.length[machine] + SPARE_ENTRIES >= sequences.node.shape[1]:
        return False
    trial.edited[slots] = machine
    trial.counts[EDITED] += 1
    copy_row(sequences, machine, trial.backup, slots)
    return True


@kernel
def node_before(plant: PlantArrays, sequences: Sequences, machine: int, at: int) -> int:
    return sequences.node[machine, at - 1] if at > 0 else plant.initial[machine]


@kernel
def next_of_node(sequences: Sequences, machine: int, at: int, step: int) -> int:
    other = at + step
    while 0 <= other < sequences.length[machine] and sequences.node[machine, other] != sequences.node[machine, at]:
        other += step
    return other if 0 <= other < sequences.length[machine] else -1
