"""Moves for machines that run on over period ends: runs keep their lengths, and the periods follow from the clock.

`at` is an entry drawn on `machine`, whose clock has been read (run_times.py).
"""

import numpy as np

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.moves.picking import any_node, any_sibling, open_machine, sibling_on
from planning_core.solve.anneal.moves.run_times import (
    OTHER,
    OWN,
    entry_near,
    insert_run,
    lay_out,
    least_length,
    measure_runs,
    push_later_runs,
    read_clock,
    remove_run,
    reverse_runs,
    splice,
)
from planning_core.solve.anneal.sequences import next_of_node, remove
from planning_core.solve.anneal.simplex.tableau import Simplex
from planning_core.solve.anneal.state import PlantArrays, Sequences, Trial


@kernel
def rotate(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Exchanges two neighbouring stretches of runs.

    Serves carry-over with changeover matrices, where a good stretch should stay together.
    """
    return _reorder(plant, sequences, trial, machine, at, flag(False))


@kernel
def swap_runs(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Exchanges two runs, or pairs of runs, that have others between them.

    Serves carry-over, where the runs differ in length.
    """
    return _reorder(plant, sequences, trial, machine, at, flag(True))


@kernel
def _reorder(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int, swaps: bool) -> bool:
    """Exchanges two stretches of runs, which are neighbours unless `swaps`."""
    one, other = distance(trial), distance(trial) + below(trial, integer(params.RUN_SPREAD))
    between = 0
    if swaps:
        one, between, other = 1 + (uniform(trial) < params.PAIR_ODDS), other, 1 + (uniform(trial) < params.PAIR_ODDS)
    elif heads(trial):
        one, other = other, one
    end = at + one + between + other
    if end > sequences.length[machine]:
        return False
    measure_runs(sequences, trial, machine)
    reverse_runs(sequences, trial, machine, at, end)
    reverse_runs(sequences, trial, machine, at, at + other)
    reverse_runs(sequences, trial, machine, at + other, end - one)
    reverse_runs(sequences, trial, machine, end - one, end)
    return lay_out(plant, sequences, trial, machine, at, end)


@kernel
def split(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Takes part of a run to a place of its own, a few runs away.

    Serves carry-over, where long runs build stock or hold up other orders.
    """
    measure_runs(sequences, trial, machine)
    node, away = sequences.node[machine, at], distance(trial) + below(trial, integer(params.RUN_SPREAD))
    least = least_length(plant, machine, sequences.period[machine, at], node)
    part = max(least, trial.lengths[at] * uniform(trial))
    part = np.floor(part) if least > tolerances.NEARLY_A_PERIOD else part
    target = at - away if heads(trial) else at + away + 1
    if not 0 <= target <= sequences.length[machine] or trial.lengths[at] - part < least - tolerances.SAME_TIME:
        return False
    trial.lengths[at] -= part
    insert_run(sequences, trial, machine, target, node, part)
    return lay_out(plant, sequences, trial, machine, min(at, target), max(at + 1, target) + 1)


@kernel
def join(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Adds a run to the next or the last run of the same node.

    Serves carry-over with dear setups.
    """
    return _add_to_neighbour(plant, sequences, trial, machine, at, flag(True))


@kernel
def pour(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Adds part of a run to the next or the last run of the same node.

    Serves carry-over on full machines, where the LP cannot move a run's end into another period.
    """
    return _add_to_neighbour(plant, sequences, trial, machine, at, flag(False))


@kernel
def _add_to_neighbour(
    plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int, whole: bool
) -> bool:
    other = next_of_node(sequences, machine, at, integer(1 if heads(trial) else -1))
    if other < 0:
        return False
    measure_runs(sequences, trial, machine)
    least = least_length(plant, machine, sequences.period[machine, at], sequences.node[machine, at])
    part = trial.lengths[at] if whole else (trial.lengths[at] - least) * uniform(trial)
    part = np.ceil(part - tolerances.SAME_TIME) if least > tolerances.NEARLY_A_PERIOD else part
    trial.lengths[at] -= part
    trial.lengths[other] += part
    if whole:
        remove_run(sequences, trial, machine, at)
    return lay_out(plant, sequences, trial, machine, min(at, other), max(at, other) + 1 - whole)


@kernel
def add_run(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Puts in a short run of any node, pushing the next ones back.

    Serves carry-over with minimum lots, where a new lot needs room made for it.
    """
    node = any_node(plant, trial, machine)
    least = least_length(plant, machine, sequences.period[machine, at], node)
    length = least * params.NEW_RUN_LOTS + params.NEW_RUN_PERIODS * uniform(trial)
    return splice(plant, sequences, trial, machine, integer(OWN), at, node, length)


@kernel
def cut_run(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Removes a run, pulling the next ones forward.

    Serves carry-over on machines with a backlog, where freed hours should be used at once.
    """
    times = trial.times[OWN]
    length = times[at + 1] - times[at]
    remove(sequences, machine, at)
    for entry in range(at, sequences.length[machine] + 1):
        times[entry] = times[entry + 1]
    return push_later_runs(plant, sequences, trial, machine, integer(OWN), at, -length)


@kernel
def move_run(plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex, machine: int, at: int) -> bool:
    """Takes a run to another machine at about the same time.

    Serves carry-over on parallel machines with uneven loads.
    """
    return _to_other_machine(plant, sequences, trial, lp, machine, at, flag(False))


@kernel
def trade_runs(plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex, machine: int, at: int) -> bool:
    """Exchanges a run for one that another machine has at about the same time.

    Serves carry-over on parallel machines that are full.
    """
    return _to_other_machine(plant, sequences, trial, lp, machine, at, flag(True))


@kernel
def _to_other_machine(
    plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex, machine: int, at: int, trade: bool
) -> bool:
    twin = any_sibling(plant, trial, sequences.node[machine, at])
    if twin < 0 or plant.machine[twin] == machine or not open_machine(plant, sequences, trial, plant.machine[twin]):
        return False
    target, length = plant.machine[twin], trial.times[OWN, at + 1] - trial.times[OWN, at]
    read_clock(plant, sequences, trial, lp, target, integer(OTHER))
    time = trial.times[OWN, at] + params.RUN_TIME_SPREAD * (uniform(trial) - params.RUN_EARLY_ODDS)
    other = entry_near(sequences, trial, target, time)
    if not trade:
        cut_run(plant, sequences, trial, machine, at)
        return splice(plant, sequences, trial, target, integer(OTHER), other, twin, length)
    if other == sequences.length[target]:
        return False
    returned = sibling_on(plant, trial, sequences.node[target, other], machine)
    if returned < 0:
        return False
    longer = trial.times[OTHER, other + 1] - trial.times[OTHER, other] - length
    sequences.node[machine, at], sequences.node[target, other] = returned, twin
    push_later_runs(plant, sequences, trial, machine, integer(OWN), at + 1, longer)
    return push_later_runs(plant, sequences, trial, target, integer(OTHER), other + 1, -longer)
