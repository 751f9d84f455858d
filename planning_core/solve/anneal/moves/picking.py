"""What moves share: picking machines, entries, nodes and periods at random, and placing a lot."""

import numpy as np

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import kernel
from planning_core.solve import params
from planning_core.solve.anneal.sequences import edit, first_from, insert, node_before, remove
from planning_core.solve.anneal.setups import table_index
from planning_core.solve.anneal.state import RELEASE, PlantArrays, Sequences, Trial


@kernel
def open_machine(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int) -> bool:
    """Readies a machine for a move. Its releases go; those still needed come back when tools are contested."""
    if not edit(sequences, trial, machine):
        return False
    if len(plant.copies):
        for entry in range(sequences.length[machine] - 1, -1, -1):
            if sequences.node[machine, entry] == RELEASE:
                remove(sequences, machine, entry)
    return True


@kernel
def any_node(plant: PlantArrays, trial: Trial, machine: int) -> int:
    return plant.first_node[machine] + below(trial, plant.first_node[machine + 1] - plant.first_node[machine])


@kernel
def any_period(plant: PlantArrays, trial: Trial) -> int:
    return plant.first_period + below(trial, plant.last_period - plant.first_period + 1)


@kernel
def any_entry(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int) -> int:
    first, end = (
        first_from(sequences, machine, plant.first_period),
        first_from(sequences, machine, plant.last_period + 1),
    )
    return first + below(trial, end - first) if first < end else -1


@kernel
def near(plant: PlantArrays, trial: Trial, period: int, stay: float) -> int:
    if uniform(trial) < stay:
        return period
    other = period + distance(trial) * (1 if heads(trial) else -1)
    return min(plant.periods - 1, max(0, other))


@kernel
def place(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, period: int, node: int) -> int:
    """Inserts a node in a period, often where it adds the least setup. Returns its position."""
    first, end = first_from(sequences, machine, period), first_from(sequences, machine, period + 1)
    best = first + below(trial, end - first + 1)
    if first < end and uniform(trial) < params.LEAST_SETUP_ODDS:
        least = np.inf
        for at in range(first, end + 1):
            before = node_before(plant, sequences, machine, at) if plant.carryover or at > first else -1
            added = _changeover(plant, machine, before, node)
            if at < (sequences.length[machine] if plant.carryover else end):
                after = sequences.node[machine, at]
                added += _changeover(plant, machine, node, after) - _changeover(plant, machine, before, after)
            if added < least or (added == least and heads(trial)):
                best, least = at, added
    insert(sequences, machine, best, period, node)
    return best


@kernel
def _changeover(plant: PlantArrays, machine: int, before: int, after: int) -> float:
    if before >= 0 and plant.family[before] == plant.family[after]:
        return 0.0
    at = table_index(plant, machine, before, after)
    return plant.setup_cost[at] + params.SETUP_HOUR_WEIGHT * plant.setup_hours[at]


@kernel
def any_sibling(plant: PlantArrays, trial: Trial, node: int) -> int:
    count = plant.first_sibling[node + 1] - plant.first_sibling[node]
    return plant.siblings[plant.first_sibling[node] + below(trial, count)] if count else -1


@kernel
def sibling_on(plant: PlantArrays, trial: Trial, node: int, machine: int) -> int:
    """A node of `machine` that makes the same product, or -1."""
    first, count = plant.first_sibling[node], plant.first_sibling[node + 1] - plant.first_sibling[node]
    offset = below(trial, count)
    for step in range(count):
        other = plant.siblings[first + (step + offset) % count]
        if plant.machine[other] == machine:
            return other
    return -1
