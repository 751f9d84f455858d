"""Moves that leave the order of lots alone, and change a decision that the LP holds as a fixed column."""

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import kernel
from planning_core.solve import params
from planning_core.solve.anneal.moves.picking import any_entry, any_node, any_period, near, open_machine, place
from planning_core.solve.anneal.simplex.dual import set_bounds
from planning_core.solve.anneal.simplex.tableau import Simplex
from planning_core.solve.anneal.state import PlantArrays, Sequences, Trial
from planning_core.solve.anneal.whole_lots import loosen_around


@kernel
def change_shifts(plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex) -> bool:
    """Adds or drops an extra shift, or takes it from a near period or another machine, perhaps with a lot to fill it.

    Serves plants with extra shifts.
    """
    machine, period = below(trial, len(plant.initial)), any_period(plant, trial)
    choice = uniform(trial)
    if choice < params.DROP_SHIFT_BELOW:
        return _add_shift(plant, lp, machine, period, -1.0)
    if choice < params.REDATE_SHIFT_BELOW:
        if not _add_shift(plant, lp, machine, near(plant, trial, period, 0.0), -1.0):
            return False
    elif choice < params.TAKE_SHIFT_BELOW and not _add_shift(plant, lp, below(trial, len(plant.initial)), period, -1.0):
        return False
    has_nodes = plant.first_node[machine + 1] > plant.first_node[machine]
    if has_nodes and uniform(trial) < params.FILL_SHIFT_ODDS and open_machine(plant, sequences, trial, machine):
        place(plant, sequences, trial, machine, period, any_node(plant, trial, machine))
    return _add_shift(plant, lp, machine, period, 1.0)


@kernel
def change_shipping(plant: PlantArrays, trial: Trial, lp: Simplex) -> bool:
    """Ships a complete order in another period.

    Serves plants with ship-complete orders.
    """
    order = below(trial, len(plant.first_choice) - 1)
    first, end = plant.first_choice[order], plant.first_choice[order + 1]
    for choice in range(first, end):
        if lp.lower[plant.choice_column[choice]] > 0:
            other = choice + distance(trial) * (1 if heads(trial) else -1)
            if uniform(trial) < params.ANY_SHIP_PERIOD_ODDS:
                other = first + below(trial, end - first)
            if first <= other < end and _add_to_fixed(lp, plant.choice_column[choice], -1.0):
                return _add_to_fixed(lp, plant.choice_column[other], 1.0)
            break
    return False


@kernel
def resize(plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex) -> bool:
    """Rounds a lot and those around it afresh.

    Serves plants whose lot multiples fill a good part of a period.
    """
    machine = plant.movable[below(trial, len(plant.movable))]
    at = any_entry(plant, sequences, trial, machine)
    if at < 0 or sequences.node[machine, at] < 0:
        return False
    period = near(plant, trial, sequences.period[machine, at], params.RESIZE_STAYS)
    loosen_around(plant, trial, lp, sequences.node[machine, at], period)
    return True


@kernel
def _add_shift(plant: PlantArrays, lp: Simplex, machine: int, period: int, step: float) -> bool:
    column = plant.shift_column[machine, period]
    if column < 0 or lp.lower[column] * lp.scale[column] + step > plant.most_shifts[machine, period] + 0.5:
        return False
    return _add_to_fixed(lp, column, step)


@kernel
def _add_to_fixed(lp: Simplex, column: int, step: float) -> bool:
    if column < 0 or lp.is_saved[column] or lp.lower[column] * lp.scale[column] + step < -0.5:
        return False
    value = lp.lower[column] + step / lp.scale[column]
    set_bounds(lp, column, value, value)
    return True
