"""Turns edits of the sequences into changes of the LP's bounds."""

import numpy as np

from planning_core.compiled.draws import below
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.solve import tolerances
from planning_core.solve.anneal.sequences import edit, first_from, insert
from planning_core.solve.anneal.setups import least_quantity, table_index, walk
from planning_core.solve.anneal.simplex.dual import set_bounds
from planning_core.solve.anneal.simplex.tableau import Simplex
from planning_core.solve.anneal.state import (
    BEFORE,
    CHANGED,
    EDITED,
    HAS_SETUP,
    IS_NEW,
    MOST_EDITED,
    NODE,
    PERIOD,
    RELEASE,
    PlantArrays,
    Sequences,
    Trial,
)


@kernel
def _add(trial: Trial, cell: int, first: float, second: float) -> None:
    trial.changed[trial.counts[CHANGED]] = cell
    trial.counts[CHANGED] += 1 - trial.is_changed[cell]
    trial.is_changed[cell] = 1
    trial.change[cell, 0] += first
    trial.change[cell, 1] += second


@kernel
def _account(plant: PlantArrays, trial: Trial, machine: int, count: int, sign: float) -> float:
    """Adds the listed visits to the trial's change, and returns their setup cost."""
    visits, cost, nodes = trial.visits, 0.0, len(plant.machine)
    for visit in range(count):
        period, node, hours = visits[visit, PERIOD], visits[visit, NODE], 0.0
        _add(trial, node * plant.periods + period, sign, sign * visits[visit, IS_NEW])
        if visits[visit, HAS_SETUP]:
            at = table_index(plant, machine, visits[visit, BEFORE], node)
            hours, cost = plant.setup_hours[at], cost + plant.setup_cost[at]
            _add(trial, (nodes + machine) * plant.periods + period, sign * hours, 0.0)
        tool = plant.tool[node]
        if tool >= 0:
            other = visit - 1
            while other >= 0 and visits[other, PERIOD] == period and plant.tool[visits[other, NODE]] != tool:
                other -= 1
            takes = other < 0 or visits[other, PERIOD] != period
            _add(trial, (nodes + len(plant.initial) + tool) * plant.periods + period, sign * takes, sign * hours)
    return sign * cost


@kernel
def clear_change(trial: Trial, keep: bool) -> None:
    for place in range(trial.counts[CHANGED]):
        cell = trial.changed[place]
        if keep:
            trial.amount[cell, 0] += trial.change[cell, 0]
            trial.amount[cell, 1] += trial.change[cell, 1]
        trial.change[cell, 0] = trial.change[cell, 1] = 0.0
        trial.is_changed[cell] = 0
    trial.counts[CHANGED] = 0


@kernel
def _affected_periods(plant: PlantArrays, old: Sequences, slot: int, new: Sequences, machine: int) -> tuple[int, int]:
    head, old_end, new_end = 0, old.length[slot], new.length[machine]
    while head < min(old_end, new_end) and _same(old, slot, head, new, machine, head):
        head += 1
    while head < min(old_end, new_end) and _same(old, slot, old_end - 1, new, machine, new_end - 1):
        old_end, new_end = old_end - 1, new_end - 1
    first, last = plant.periods, -1
    if head < old_end:
        first, last = old.period[slot, head], old.period[slot, old_end - 1]
    if head < new_end:
        first, last = min(first, new.period[machine, head]), max(last, new.period[machine, new_end - 1])
    if plant.carryover and last >= 0:
        while new_end < new.length[machine] and new.node[machine, new_end] == RELEASE:
            new_end += 1
        last = new.period[machine, new_end] if new_end < new.length[machine] else plant.periods - 1
    return first, last


@kernel
def _same(one: Sequences, row: int, at: int, other: Sequences, other_row: int, other_at: int) -> bool:
    same_node = one.node[row, at] == other.node[other_row, other_at]
    return same_node and one.period[row, at] == other.period[other_row, other_at]


@kernel
def account_whole(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int) -> float:
    count = walk(plant, sequences, machine, machine, integer(0), plant.periods - 1, trial.visits)
    return _account(plant, trial, machine, count, 1.0)


@kernel
def _release_contested_tool(plant: PlantArrays, sequences: Sequences, trial: Trial) -> int:
    """0 if no tool has too many holders; 1 if a machine that was only running on gave one up; -1 if none can."""
    first_cell, tool, period = (len(plant.machine) + len(plant.initial)) * plant.periods, -1, plant.periods
    for place in range(trial.counts[CHANGED]):
        cell = trial.changed[place]
        if cell >= first_cell and trial.change[cell, 0] > 0.5:
            one, when = divmod(cell - first_cell, plant.periods)
            if when < period and trial.amount[cell, 0] + trial.change[cell, 0] > plant.copies[one] + 0.5:
                tool, period = one, when
    if tool < 0:
        return 0
    users = plant.first_user[tool + 1] - plant.first_user[tool]
    offset = below(trial, users)
    for place in range(users):
        node = plant.users[plant.first_user[tool] + (place + offset) % users]
        cell, machine = node * plant.periods + period, plant.machine[node]
        lots = trial.amount[cell, 0] + trial.change[cell, 0]
        if lots > trial.amount[cell, 1] + trial.change[cell, 1] + 0.5 and edit(sequences, trial, machine):
            insert(sequences, machine, first_from(sequences, machine, period), period, integer(RELEASE))
            return 1
    return -1


@kernel
def account_edits(plant: PlantArrays, sequences: Sequences, trial: Trial) -> float:
    """Works out what the edits change, freeing contested tools. Returns the added setup cost, or infinity."""
    for _ in range(MOST_EDITED):
        cost = 0.0
        for slot in range(trial.counts[EDITED]):
            machine = trial.edited[slot]
            first, last = _affected_periods(plant, trial.backup, slot, sequences, machine)
            count = walk(plant, sequences, machine, machine, first, last, trial.visits)
            if count < 0:
                return np.inf
            cost += _account(plant, trial, machine, count, 1.0)
            count = walk(plant, trial.backup, slot, machine, first, last, trial.visits)
            cost += _account(plant, trial, machine, count, -1.0)
        outcome = _release_contested_tool(plant, sequences, trial) if len(plant.copies) else 0
        if outcome <= 0:
            return cost if outcome == 0 else np.inf
        clear_change(trial, flag(False))
    return np.inf


@kernel
def _set_hours(lp: Simplex, column: int, hours: float) -> bool:
    if column >= 0:
        value = hours / lp.scale[column] if hours > tolerances.NO_CHANGE else 0.0
        set_bounds(lp, column, value, value)
    return column != -1


@kernel
def apply_change(plant: PlantArrays, trial: Trial, lp: Simplex) -> bool:
    """Passes the trial's change on to the LP; False if it is plainly infeasible or outside the search."""
    nodes, machines = len(plant.machine), len(plant.initial)
    for place in range(trial.counts[CHANGED]):
        cell = trial.changed[place]
        if abs(trial.change[cell, 0]) + abs(trial.change[cell, 1]) < tolerances.NO_CHANGE:
            continue
        item, period = divmod(cell, plant.periods)
        first, second = trial.amount[cell, 0] + trial.change[cell, 0], trial.amount[cell, 1] + trial.change[cell, 1]
        if item < nodes:
            for routing in range(plant.first_routing[item], plant.first_routing[item + 1]):
                column = plant.quantity_column[routing, period]
                lower = least_quantity(plant, routing, period, second)
                upper = plant.most[routing, period] if first > 0.5 else 0.0
                if column < 0 or lower > upper * (1 + tolerances.NO_CHANGE):
                    return False
                set_bounds(lp, column, lower, max(lower, upper))
        elif item < nodes + machines:
            if not _set_hours(lp, plant.setup_column[item - nodes, period], first):
                return False
        elif not _set_hours(lp, plant.tool_column[item - nodes - machines, period], second):
            return False
    return True
