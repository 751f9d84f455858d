"""Solves from the basis alone, without the values and prices that trials keep up to date."""

import numpy as np

from planning_core.compiled.jit import integer, kernel
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.simplex.dual import add_structural, keep, optimise, suspect, undo
from planning_core.solve.anneal.simplex.inverse import (
    add_column,
    add_row,
    clear_vector,
    fold_pivots,
    push_pivot,
    reset_inverse,
)
from planning_core.solve.anneal.simplex.tableau import KEPT_OBJECTIVE, OBJECTIVE, UNFINISHED, WORK, Simplex


@kernel
def _invert_basis(lp: Simplex) -> None:
    """Rebuilds the inverse for the columns marked basic, to shed rounding errors."""
    inverse, rows = lp.inverse, len(lp.basic)
    first_slack = len(lp.x) - rows
    reset_inverse(inverse)
    for row in range(rows):
        lp.basic[row] = first_slack + row
    for column in range(first_slack):
        if lp.row_of[column] >= 0:
            size, best, largest = add_structural(lp, column, 1.0, integer(0)), -1, tolerances.LEAST_PIVOT
            for place in range(size):
                row = inverse.nonzeros[place]
                if lp.row_of[lp.basic[row]] < 0 and abs(inverse.vector[row]) > largest:
                    best, largest = integer(row), abs(inverse.vector[row])
            lp.row_of[column] = best
            if best < 0:
                clear_vector(inverse, size)
            else:
                lp.basic[best] = column
                push_pivot(inverse, best, size)
                lp.counts[WORK] += fold_pivots(inverse) // params.FOLDED_PER_WORK
    for row in range(rows):
        lp.row_of[lp.basic[row]] = row


@kernel
def _restart(lp: Simplex) -> None:
    """Works out prices and values afresh from the basis, after bounds or costs were written directly."""
    inverse, size = lp.inverse, integer(0)
    undo(lp)
    _invert_basis(lp)
    for row in range(len(lp.basic)):
        size = add_row(inverse, row, lp.cost[lp.basic[row]], size)
        lp.weights[row] = lp.right[row]
    for column in range(len(lp.x)):
        price = lp.cost[column]
        for entry in range(lp.column_start[column], lp.column_start[column + 1]):
            price -= inverse.vector[lp.column_rows[entry]] * lp.column_values[entry]
        lp.reduced[column] = 0.0
        if lp.row_of[column] < 0:
            stays_high = price < tolerances.DUAL_FEASIBLE and lp.x[column] > lp.lower[column]
            high = lp.upper[column] < tolerances.HUGE and (price < -tolerances.DUAL_FEASIBLE or stays_high)
            lp.reduced[column], lp.x[column] = price, lp.upper[column] if high else lp.lower[column]
            for entry in range(lp.column_start[column], lp.column_start[column + 1]):
                lp.weights[lp.column_rows[entry]] -= lp.column_values[entry] * lp.x[column]
    clear_vector(inverse, size)
    size = integer(0)
    for row in range(len(lp.basic)):
        size = add_column(inverse, row, lp.weights[row], size)
    for row in range(len(lp.basic)):
        lp.x[lp.basic[row]] = inverse.vector[row]
        suspect(lp, row)
    clear_vector(inverse, size)
    objective = 0.0
    for column in range(len(lp.x)):
        objective += lp.cost[column] * lp.x[column]
    lp.totals[OBJECTIVE] = lp.totals[KEPT_OBJECTIVE] = objective


@kernel
def solve_afresh(lp: Simplex, stop: int) -> int:
    """Solves to the end, or until the count of work reaches `stop`, and keeps the result."""
    _restart(lp)
    status = UNFINISHED
    while status == UNFINISHED and lp.counts[WORK] < stop:
        status = optimise(lp, np.inf, integer(params.PIVOTS_PER_FOLD))
        keep(lp)
    return status
