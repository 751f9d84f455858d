"""A bounded dual simplex made for trials: change some bounds, re-solve up to a cost limit, then keep or undo.

It only steers the search. Every plan it leads to is priced again by HiGHS and audited.
"""

import numpy as np

from planning_core.compiled.jit import integer, kernel
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.simplex.inverse import (
    add_column,
    apply_pivots,
    clear_vector,
    drop_pivots,
    fold_pivots,
    load_row,
    push_pivot,
)
from planning_core.solve.anneal.simplex.tableau import (
    KEPT_OBJECTIVE,
    MOVED,
    OBJECTIVE,
    SAVED,
    SAVED_PRICES,
    SOLVED,
    SUSPECTS,
    TOO_DEAR,
    UNFINISHED,
    WORK,
    Simplex,
)


@kernel
def _save(lp: Simplex, column: int) -> None:
    if not lp.is_saved[column]:
        lp.is_saved[column] = 1
        lp.saved[lp.counts[SAVED]] = column
        lp.counts[SAVED] += 1
        lp.saved_values[column, 0] = lp.x[column]
        lp.saved_values[column, 1] = lp.lower[column]
        lp.saved_values[column, 2] = lp.upper[column]


@kernel
def suspect(lp: Simplex, row: int) -> None:
    lp.suspects[lp.counts[SUSPECTS]] = row
    lp.counts[SUSPECTS] += 1 - lp.is_suspect[row]
    lp.is_suspect[row] = 1


@kernel
def _move(lp: Simplex, column: int, value: float) -> None:
    change = value - lp.x[column]
    if change != 0.0:
        _save(lp, column)
        lp.x[column] = value
        lp.totals[OBJECTIVE] += lp.reduced[column] * change
        lp.moved[lp.counts[MOVED]], lp.moved_by[lp.counts[MOVED]] = column, change
        lp.counts[MOVED] += 1


@kernel
def set_bounds(lp: Simplex, column: int, lower: float, upper: float) -> None:
    """The objective is at once a lower bound on the new optimum."""
    _save(lp, column)
    stays_high = lp.reduced[column] < tolerances.DUAL_FEASIBLE and lp.x[column] > lp.lower[column]
    lp.lower[column], lp.upper[column] = lower, upper
    if lp.row_of[column] >= 0:
        suspect(lp, integer(lp.row_of[column]))
    else:
        high = upper < tolerances.HUGE and (lp.reduced[column] < -tolerances.DUAL_FEASIBLE or stays_high)
        _move(lp, column, upper if high else lower)


@kernel
def add_structural(lp: Simplex, column: int, factor: float, size: int) -> int:
    for entry in range(lp.column_start[column], lp.column_start[column + 1]):
        size = add_column(lp.inverse, integer(lp.column_rows[entry]), factor * lp.column_values[entry], size)
    return size


@kernel
def _shift_basics(lp: Simplex, size: int, step: float) -> None:
    for place in range(size):
        row = lp.inverse.nonzeros[place]
        if abs(lp.inverse.vector[row]) > tolerances.ZERO_ENTRY:
            column = lp.basic[row]
            _save(lp, integer(column))
            lp.x[column] -= step * lp.inverse.vector[row]
            if not lp.lower[column] <= lp.x[column] <= lp.upper[column]:
                suspect(lp, integer(row))
    lp.counts[WORK] += params.ENTRY_WORK * size


@kernel
def _settle_moves(lp: Simplex) -> None:
    size = integer(0)
    for place in range(lp.counts[MOVED]):
        size = add_structural(lp, integer(lp.moved[place]), lp.moved_by[place], size)
    lp.counts[MOVED] = 0
    size = apply_pivots(lp.inverse, size)
    _shift_basics(lp, size, 1.0)
    clear_vector(lp.inverse, size)


@kernel
def _worst_row(lp: Simplex) -> int:
    best, best_score, kept = -1, 0.0, 0
    for place in range(lp.counts[SUSPECTS]):
        row = lp.suspects[place]
        column = lp.basic[row]
        excess = max(lp.lower[column] - lp.x[column], lp.x[column] - lp.upper[column])
        if excess > tolerances.FEASIBLE:
            lp.suspects[kept] = row
            kept += 1
            if excess * excess > best_score * lp.inverse.norms[row]:
                best, best_score = integer(row), excess * excess / lp.inverse.norms[row]
        else:
            lp.is_suspect[row] = 0
    lp.counts[SUSPECTS] = kept
    return best


@kernel
def _load_slopes(lp: Simplex, row: int, sign: float) -> int:
    inverse, count = lp.inverse, 0
    size = load_row(inverse, row)
    for place in range(size):
        index = inverse.nonzeros[place]
        weight = sign * inverse.vector[index]
        inverse.vector[index], inverse.listed[index] = 0.0, 0
        if abs(weight) > tolerances.ZERO_ENTRY:
            for entry in range(lp.row_start[index], lp.row_start[index + 1]):
                column = lp.row_columns[np.uint64(entry)]
                lp.slopes[column] += weight * lp.row_values[np.uint64(entry)]
                lp.sloped[np.uint64(count)] = column
                count += 1 - lp.is_sloped[column]
                lp.is_sloped[column] = 1
    lp.counts[WORK] += params.ENTRY_WORK * count + size + params.ROW_WORK
    return count


@kernel
def _entering(lp: Simplex, count: int, excess: float, room: float) -> int:
    """The long-step ratio test, which flips the columns it passes. -1 if the cost rises by more than `room`."""
    left = 0
    for place in range(count):
        column = lp.sloped[place]
        slope = lp.slopes[column]
        can_rise, can_fall = lp.x[column] < lp.upper[column], lp.x[column] > lp.lower[column]
        lp.candidates[np.uint64(left)] = column
        left += (lp.row_of[column] < 0) & (
            ((slope > tolerances.LEAST_PIVOT) & can_rise) | ((slope < -tolerances.LEAST_PIVOT) & can_fall)
        )
    reached = 0.0
    while left:
        limit = np.inf
        for place in range(left):
            column = lp.candidates[place]
            limit = min(
                limit,
                max(0.0, lp.reduced[column] / lp.slopes[column]) + tolerances.DUAL_FEASIBLE / abs(lp.slopes[column]),
            )
        best, steepest = 0, 0.0
        for place in range(left):
            column = lp.candidates[place]
            if abs(lp.slopes[column]) > steepest and lp.reduced[column] / lp.slopes[column] <= limit:
                best, steepest = place, abs(lp.slopes[column])
        column = lp.candidates[best]
        ratio = max(reached, lp.reduced[column] / lp.slopes[column])
        room -= excess * (ratio - reached)
        if room < 0.0:
            break
        reached = ratio
        excess -= steepest * (lp.upper[column] - lp.lower[column])
        if excess <= tolerances.FEASIBLE:
            return integer(column)
        _move(lp, integer(column), lp.upper[column] if lp.slopes[column] > 0 else lp.lower[column])
        lp.counts[WORK] += params.FLIP_WORK * left
        left -= 1
        lp.candidates[best] = lp.candidates[left]
    return -1


@kernel
def _update_prices(lp: Simplex, count: int, step: float) -> None:
    """Also clears the pivot row."""
    saved = lp.counts[SAVED_PRICES]
    for place in range(count):
        column = lp.sloped[place]
        if step != 0.0:
            lp.saved_prices[np.uint64(saved)], lp.saved_reduced[np.uint64(saved)] = column, lp.reduced[column]
            saved += 1 - lp.is_price_saved[column]
            lp.is_price_saved[column] = 1
            lp.reduced[column] -= step * lp.slopes[column]
        lp.slopes[column], lp.is_sloped[column] = 0.0, 0
    lp.counts[SAVED_PRICES] = saved


@kernel
def optimise(lp: Simplex, limit: float, most_pivots: int) -> int:
    """Pivots until the optimum is found, or is known to be above `limit`."""
    inverse = lp.inverse
    if lp.totals[OBJECTIVE] > limit:
        return TOO_DEAR
    _settle_moves(lp)
    while True:
        row = _worst_row(lp)
        if row < 0:
            return SOLVED
        if inverse.pivots[0] >= most_pivots:
            return UNFINISHED
        leaving = lp.basic[row]
        too_high = lp.x[leaving] > lp.upper[leaving]
        bound = lp.upper[leaving] if too_high else lp.lower[leaving]
        count = _load_slopes(lp, row, 1.0 if too_high else -1.0)
        entering = _entering(lp, count, abs(lp.x[leaving] - bound), limit - lp.totals[OBJECTIVE])
        if entering < 0:
            _update_prices(lp, count, 0.0)
            return TOO_DEAR
        price = lp.reduced[entering]
        _update_prices(lp, count, price / lp.slopes[entering])
        if lp.counts[MOVED]:
            _settle_moves(lp)
        size = apply_pivots(inverse, add_structural(lp, entering, 1.0, integer(0)))
        if abs(inverse.vector[row]) < tolerances.LEAST_UPDATED_PIVOT:
            clear_vector(inverse, size)
            return TOO_DEAR
        step = (lp.x[leaving] - bound) / inverse.vector[row]
        _shift_basics(lp, size, step)
        _save(lp, entering)
        lp.x[entering] += step
        lp.x[leaving] = bound
        lp.totals[OBJECTIVE] += price * step
        lp.left[inverse.pivots[0]] = leaving
        lp.basic[row], lp.row_of[entering], lp.row_of[leaving] = entering, row, -1
        suspect(lp, row)
        push_pivot(inverse, row, size)


@kernel
def _forget(lp: Simplex) -> None:
    for place in range(lp.counts[SAVED]):
        lp.is_saved[lp.saved[place]] = 0
    for place in range(lp.counts[SAVED_PRICES]):
        lp.is_price_saved[lp.saved_prices[place]] = 0
    lp.counts[SAVED] = lp.counts[SAVED_PRICES] = 0


@kernel
def keep(lp: Simplex) -> None:
    lp.counts[WORK] += fold_pivots(lp.inverse) // params.FOLDED_PER_WORK
    lp.totals[KEPT_OBJECTIVE] = lp.totals[OBJECTIVE]
    _forget(lp)


@kernel
def undo(lp: Simplex) -> None:
    for pivot in range(lp.inverse.pivots[0] - 1, -1, -1):
        row = lp.inverse.pivot_at[pivot]
        lp.row_of[lp.basic[row]] = -1
        lp.basic[row] = lp.left[pivot]
        lp.row_of[lp.left[pivot]] = row
    drop_pivots(lp.inverse)
    for place in range(lp.counts[SAVED]):
        column = lp.saved[place]
        lp.x[column] = lp.saved_values[column, 0]
        lp.lower[column], lp.upper[column] = lp.saved_values[column, 1], lp.saved_values[column, 2]
    for place in range(lp.counts[SAVED_PRICES]):
        lp.reduced[lp.saved_prices[place]] = lp.saved_reduced[place]
    for place in range(lp.counts[SUSPECTS]):
        lp.is_suspect[lp.suspects[place]] = 0
    lp.counts[MOVED] = lp.counts[SUSPECTS] = 0
    lp.totals[OBJECTIVE] = lp.totals[KEPT_OBJECTIVE]
    _forget(lp)
