"""Trials in whole lot multiples. Lots are pinned; a trial loosens those around its move and pins them again."""

import numpy as np

from planning_core.compiled.draws import uniform
from planning_core.compiled.jit import integer, kernel
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.setups import least_quantity
from planning_core.solve.anneal.simplex.dual import optimise, set_bounds
from planning_core.solve.anneal.simplex.tableau import SOLVED, Simplex
from planning_core.solve.anneal.state import CHANGED, LOOSE, PlantArrays, Trial


@kernel
def _loosen(plant: PlantArrays, trial: Trial, lp: Simplex, node: int, period: int) -> bool:
    """Gives a node's lot its usual bounds back. Returns whether anything is made in it."""
    cell, makes = node * plant.periods + period, False
    if trial.amount[cell, 0] + trial.change[cell, 0] < 0.5:
        return False
    for routing in range(plant.first_routing[node], plant.first_routing[node + 1]):
        column, place = plant.quantity_column[routing, period], routing * plant.periods + period
        if column >= 0:
            makes = makes or lp.x[column] > tolerances.NO_CHANGE
            if plant.multiple[routing, period] > 0 and not trial.is_loose[place]:
                trial.is_loose[place], trial.loose[trial.counts[LOOSE]] = 1, place
                trial.counts[LOOSE] += 1
                new_lots = trial.amount[cell, 1] + trial.change[cell, 1]
                lower = least_quantity(plant, routing, period, new_lots)
                set_bounds(lp, column, lower, max(lower, plant.most[routing, period]))
    return makes


@kernel
def _loosen_neighbours(plant: PlantArrays, trial: Trial, lp: Simplex, node: int, period: int) -> None:
    """Loosens a node from its lot before `period` to its lot after."""
    _loosen(plant, trial, lp, node, period)
    for direction in range(-1, 2, 2):
        other = period + direction
        while 0 <= other < plant.periods and not _loosen(plant, trial, lp, node, other):
            other += direction


@kernel
def loosen_around(plant: PlantArrays, trial: Trial, lp: Simplex, node: int, period: int) -> None:
    """Loosens the lots that can make up for this one, and those that share its machine's hours."""
    _loosen_neighbours(plant, trial, lp, node, period)
    first = plant.first_sibling[node]
    for place in range(first, min(plant.first_sibling[node + 1], first + params.SIBLINGS_LOOSENED)):
        _loosen_neighbours(plant, trial, lp, plant.siblings[place], period)
    machine = plant.machine[node]
    for other in range(plant.first_node[machine], plant.first_node[machine + 1]):
        if _loosen(plant, trial, lp, other, period):
            _loosen_neighbours(plant, trial, lp, other, period)


@kernel
def loosen_changes(plant: PlantArrays, trial: Trial, lp: Simplex) -> None:
    for place in range(trial.counts[CHANGED]):
        cell = trial.changed[place]
        if cell < len(plant.machine) * plant.periods and abs(trial.change[cell, 0]) + abs(trial.change[cell, 1]) > 0.5:
            loosen_around(plant, trial, lp, cell // plant.periods, cell % plant.periods)


@kernel
def pin(plant: PlantArrays, trial: Trial, lp: Simplex, limit: float) -> bool:
    """Rounds the loose lots one at a time, earliest first and at random, while the cost stays within `limit`."""
    while True:
        chosen, earliest, size, odd = -1, plant.periods, 0.0, 0.0
        for place in range(trial.counts[LOOSE]):
            routing, period = divmod(trial.loose[place], plant.periods)
            column, multiple = plant.quantity_column[routing, period], plant.multiple[routing, period]
            count = (lp.x[column] - plant.odd_part[routing, period]) / multiple
            if period < earliest and abs(count - np.rint(count)) > tolerances.WHOLE_MULTIPLE:
                chosen, earliest, size, odd = column, period, multiple, plant.odd_part[routing, period]
        if chosen < 0:
            break
        count = (lp.x[chosen] - odd) / size + params.ROUND_UP_BIAS + (1 - params.ROUND_UP_BIAS) * uniform(trial)
        value = min(lp.upper[chosen], odd + np.floor(count) * size)
        set_bounds(lp, chosen, value, value)
        if optimise(lp, limit, integer(params.MOST_PIVOTS)) != SOLVED:
            return False
    for place in range(trial.counts[LOOSE]):
        routing, period = divmod(trial.loose[place], plant.periods)
        column, multiple = plant.quantity_column[routing, period], plant.multiple[routing, period]
        odd = plant.odd_part[routing, period]
        value = odd + np.rint((lp.x[column] - odd) / multiple) * multiple
        set_bounds(lp, column, value, value)
    return optimise(lp, limit, integer(params.MOST_PIVOTS)) == SOLVED


@kernel
def forget_loose(trial: Trial) -> None:
    for place in range(trial.counts[LOOSE]):
        trial.is_loose[trial.loose[place]] = 0
    trial.counts[LOOSE] = 0
