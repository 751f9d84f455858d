"""Moves that edit a few entries and leave the others in their periods. `at` is an entry drawn on `machine`."""

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.solve import params
from planning_core.solve.anneal.moves.picking import (
    any_node,
    any_period,
    any_sibling,
    near,
    open_machine,
    place,
    sibling_on,
)
from planning_core.solve.anneal.sequences import first_from, insert, next_of_node, node_before, remove
from planning_core.solve.anneal.state import PlantArrays, Sequences, Trial


@kernel
def insert_lot(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int) -> bool:
    """Starts a lot of any node in any period.

    Serves every plant with setups: it meets demand that is late, or stocked too long.
    """
    node = any_node(plant, trial, machine)
    place(plant, sequences, trial, machine, any_period(plant, trial), node)
    return True


@kernel
def delete_lot(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Drops a lot; the LP makes its quantity in other lots.

    Serves every plant with setups, above all where they cost more than stock.
    """
    remove(sequences, machine, at)
    return True


@kernel
def replace_lot(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Gives a lot's place to any node of the machine.

    Serves full machines, where one lot must go for another to fit.
    """
    sequences.node[machine, at] = any_node(plant, trial, machine)
    return True


@kernel
def relocate(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Takes a lot to another place in its period, or to a near period.

    Serves every plant with setups; within a period, those with changeover matrices or carry-over.
    """
    period, node = sequences.period[machine, at], sequences.node[machine, at]
    remove(sequences, machine, at)
    stay = params.RELOCATE_STAYS if plant.carryover else params.RELOCATE_STAYS_WITHOUT_CARRY_OVER
    place(plant, sequences, trial, machine, near(plant, trial, period, stay), node)
    return True


@kernel
def swap(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Exchanges the nodes of two near lots.

    Serves full machines, and those whose changeovers depend on the order.
    """
    other = at + distance(trial)
    if heads(trial):
        period = near(plant, trial, sequences.period[machine, at], 0.0)
        first = first_from(sequences, machine, period)
        other = first + below(trial, first_from(sequences, machine, period + 1) - first)
    if other >= sequences.length[machine]:
        return False
    nodes = sequences.node[machine]
    nodes[at], nodes[other] = nodes[other], nodes[at]
    return nodes[at] != nodes[other]


@kernel
def merge(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Replaces two successive lots of a node by one.

    Serves plants whose setups cost more than stock.
    """
    return _regroup(plant, sequences, trial, machine, at, integer(1))


@kernel
def respace(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Places two successive lots of a node afresh.

    Serves steady demand, where one lot's best period depends on the next one's.
    """
    return _regroup(plant, sequences, trial, machine, at, integer(2))


@kernel
def divide(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Replaces two successive lots of a node by three.

    Serves plants whose stock costs more than setups, or fills the warehouse.
    """
    return _regroup(plant, sequences, trial, machine, at, integer(3))


@kernel
def _regroup(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int, lots: int) -> bool:
    """Replaces two successive lots of a node by one, two or three around the same time."""
    other = next_of_node(sequences, machine, at, integer(1))
    if other < 0:
        return False
    node, first, last = sequences.node[machine, at], sequences.period[machine, at], sequences.period[machine, other]
    remove(sequences, machine, other)
    remove(sequences, machine, at)
    for lot in range(lots):
        period = first + below(trial, last - first + 1) if lots == 1 else first + (last - first) * lot // (lots - 1)
        stay = params.MERGE_STAYS if lots == 1 else params.REGROUP_STAYS
        place(plant, sequences, trial, machine, near(plant, trial, period, stay), node)
    return True


@kernel
def nudge(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Moves a lot one period on or back, keeping the order of lots.

    Serves plants with tight periods or due dates, whose order of lots is already good.
    """
    return _shift_entries(plant, sequences, trial, machine, at, integer(1))


@kernel
def slide(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Nudges several successive lots together.

    Serves carry-over, where a longer run delays all that follow it.
    """
    count = 1 + distance(trial) + below(trial, integer(params.SLIDE_SPREAD))
    return _shift_entries(plant, sequences, trial, machine, at, count)


@kernel
def _shift_entries(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int, count: int) -> bool:
    """Moves `count` entries one period on or back, pushing along any they would pass."""
    step, periods = (1 if heads(trial) else -1), sequences.period[machine]
    entry = at
    while 0 <= entry < sequences.length[machine]:
        if count <= 0 and (periods[entry] - periods[entry - step]) * step >= 0:
            break
        periods[entry] += step
        if not 0 <= periods[entry] < plant.periods:
            return False
        entry, count = entry + step, count - 1
    return True


@kernel
def hand_over(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Makes a lot's product on another machine instead, or by another routing.

    Serves plants with several routings for a product.
    """
    return _to_sibling(plant, sequences, trial, machine, at, flag(False))


@kernel
def exchange(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int) -> bool:
    """Hands a lot over in place of one of the other machine's, which comes back, goes to a third or is dropped.

    Serves parallel machines that are full.
    """
    return _to_sibling(plant, sequences, trial, machine, at, flag(True))


@kernel
def _to_sibling(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, at: int, displaces: bool) -> bool:
    period, node = sequences.period[machine, at], sequences.node[machine, at]
    twin = any_sibling(plant, trial, node)
    if twin < 0:
        return False
    target = plant.machine[twin]
    if target == machine:
        sequences.node[machine, at] = twin
        return True
    if not open_machine(plant, sequences, trial, target):
        return False
    period = near(plant, trial, period, params.HAND_OVER_STAYS)
    if not displaces:
        remove(sequences, machine, at)
        place(plant, sequences, trial, target, period, twin)
        return True
    if not sequences.length[target]:
        return False
    first, end = first_from(sequences, target, period), first_from(sequences, target, period + 1)
    other = first + below(trial, end - first) if first < end else max(0, first - 1)
    returned = sibling_on(plant, trial, sequences.node[target, other], machine)
    displaced = sequences.node[target, other]
    sequences.node[target, other] = twin
    if returned >= 0 and uniform(trial) < params.RETURN_ODDS:
        sequences.node[machine, at] = returned
        return True
    third = any_sibling(plant, trial, displaced)
    if uniform(trial) < params.REFILL_ODDS:
        sequences.node[machine, at] = any_node(plant, trial, machine)
    else:
        remove(sequences, machine, at)
    if (
        third >= 0
        and uniform(trial) < params.PASS_ON_ODDS
        and open_machine(plant, sequences, trial, plant.machine[third])
    ):
        place(plant, sequences, trial, plant.machine[third], near(plant, trial, period, params.HAND_OVER_STAYS), third)
    return True


@kernel
def interrupt(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int) -> bool:
    """Slips a lot in, and then goes back to what was running.

    Serves carry-over, where an urgent order must break into a long run.
    """
    period = any_period(plant, trial)
    at = place(plant, sequences, trial, machine, period, any_node(plant, trial, machine))
    resumed = node_before(plant, sequences, machine, at)
    latest = sequences.period[machine, at + 1] if at + 1 < sequences.length[machine] else plant.periods - 1
    if resumed >= 0:
        insert(sequences, machine, at + 1, min(latest, period + distance(trial) - 1), resumed)
    return True
