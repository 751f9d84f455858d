"""The inverse of a simplex basis, and the pivots of one trial kept on top of it.

Planning bases are nearly networks, so the inverse is sparse. It is held in full, with a bitmap of the nonzeros of each
row and column. A trial only appends pivots; they are folded into the inverse if it is accepted, and dropped if not.
"""

from typing import Any, NamedTuple

import numpy as np

from planning_core.compiled.jit import integer, kernel, trailing_zeros
from planning_core.solve import params, tolerances

ONE = np.uint64(1)


class Inverse(NamedTuple):
    values: Any  # [row, row]
    row_bits: Any
    column_bits: Any
    norms: Any  # [row] squared, for steepest-edge pricing
    pivot_values: Any  # [pivot, row] the entering column, zero outside `pivot_rows`
    pivot_rows: Any  # [pivot, place]
    pivot_sizes: Any
    pivot_at: Any  # [pivot] the row it replaces
    pivots: Any  # [1] how many are pending
    vector: Any  # [row] the result of a solve, zero outside `nonzeros`
    nonzeros: Any
    listed: Any  # [row] is in `nonzeros`
    mix_rows: Any
    mix_values: Any


def empty_inverse(rows: int) -> Inverse:
    words = (rows + 63) // 64
    return Inverse(
        values=np.zeros((rows, rows)),
        row_bits=np.zeros((rows, words), dtype=np.uint64),
        column_bits=np.zeros((rows, words), dtype=np.uint64),
        norms=np.ones(rows),
        pivot_values=np.zeros((params.MOST_PIVOTS, rows)),
        pivot_rows=np.zeros((params.MOST_PIVOTS, rows), dtype=np.uint32),
        pivot_sizes=np.zeros(params.MOST_PIVOTS, dtype=np.int64),
        pivot_at=np.zeros(params.MOST_PIVOTS, dtype=np.uint32),
        pivots=np.zeros(1, dtype=np.int64),
        vector=np.zeros(rows),
        nonzeros=np.zeros(rows + 1, dtype=np.uint32),
        listed=np.zeros(rows, dtype=np.uint8),
        mix_rows=np.zeros(params.MOST_PIVOTS + 1, dtype=np.uint32),
        mix_values=np.zeros(params.MOST_PIVOTS + 1),
    )


@kernel
def reset_inverse(inverse: Inverse) -> None:
    """Makes it the identity."""
    drop_pivots(inverse)
    for row in range(len(inverse.norms)):
        for word in range(inverse.row_bits.shape[1]):
            bits = inverse.row_bits[row, word]
            while bits:
                inverse.values[row, word * 64 + integer(trailing_zeros(bits))] = 0.0
                bits &= bits - ONE
            inverse.row_bits[row, word] = inverse.column_bits[row, word] = 0
        inverse.values[row, row] = inverse.norms[row] = 1.0
        inverse.row_bits[row, row >> 6] = inverse.column_bits[row, row >> 6] = ONE << np.uint64(row & 63)


@kernel
def _gather(inverse: Inverse, values: Any, bitmap: Any, factor: float, size: int) -> int:
    vector, nonzeros, listed = inverse.vector, inverse.nonzeros, inverse.listed
    for word in range(len(bitmap)):
        bits = bitmap[word]
        while bits:
            index = np.uint64(word * 64) + np.uint64(trailing_zeros(bits))
            bits &= bits - ONE
            vector[index] += factor * values[index]
            nonzeros[np.uint64(size)] = index
            size += 1 - listed[index]
            listed[index] = 1
    return size


@kernel
def add_column(inverse: Inverse, column: int, factor: float, size: int) -> int:
    """vector += factor x a column of the inverse, before any pending pivot. Returns the number of nonzeros."""
    return _gather(inverse, inverse.values[:, column], inverse.column_bits[column], factor, size)


@kernel
def add_row(inverse: Inverse, row: int, factor: float, size: int) -> int:
    return _gather(inverse, inverse.values[row], inverse.row_bits[row], factor, size)


@kernel
def apply_pivots(inverse: Inverse, size: int) -> int:
    """Takes `vector` through the pending pivots."""
    vector, nonzeros, listed = inverse.vector, inverse.nonzeros, inverse.listed
    for pivot in range(inverse.pivots[0]):
        at = inverse.pivot_at[pivot]
        if abs(vector[at]) > tolerances.ZERO_ENTRY:
            values, rows = inverse.pivot_values[pivot], inverse.pivot_rows[pivot]
            step = vector[at] / values[at]
            for place in range(inverse.pivot_sizes[pivot]):
                row = rows[place]
                vector[row] -= step * values[row]
                nonzeros[np.uint64(size)] = row
                size += 1 - listed[row]
                listed[row] = 1
            vector[at] = step
    return size


@kernel
def load_row(inverse: Inverse, row: int) -> int:
    """vector = a row of the inverse after the pending pivots, which is a mix of a few stored rows."""
    rows, weights, count = inverse.mix_rows, inverse.mix_values, 1
    rows[0], weights[0] = row, 1.0
    for pivot in range(inverse.pivots[0] - 1, -1, -1):
        at, values, total, own = inverse.pivot_at[pivot], inverse.pivot_values[pivot], 0.0, count
        for place in range(count):
            if rows[place] == at:
                own = place
                total += weights[place]
            else:
                total -= weights[place] * values[rows[place]]
        if own < count or abs(total) > tolerances.ZERO_ENTRY:
            rows[own], weights[own] = at, total / values[at]
            count = max(count, own + 1)
    size = 0
    for place in range(count):
        if abs(weights[place]) > tolerances.ZERO_ENTRY:
            size = add_row(inverse, integer(rows[place]), weights[place], size)
    return size


@kernel
def clear_vector(inverse: Inverse, size: int) -> None:
    for place in range(size):
        row = inverse.nonzeros[place]
        inverse.vector[row] = 0.0
        inverse.listed[row] = 0


@kernel
def push_pivot(inverse: Inverse, at: int, size: int) -> None:
    """Records that the column in `vector` replaces row `at`, and clears `vector`."""
    pivot, count = inverse.pivots[0], 0
    for place in range(size):
        row = inverse.nonzeros[place]
        if abs(inverse.vector[row]) > tolerances.ZERO_ENTRY:
            inverse.pivot_values[pivot, row] = inverse.vector[row]
            inverse.pivot_rows[pivot, count] = row
            count += 1
    clear_vector(inverse, size)
    inverse.pivot_sizes[pivot], inverse.pivot_at[pivot] = count, at
    inverse.pivots[0] += 1


@kernel
def drop_pivots(inverse: Inverse) -> None:
    for pivot in range(inverse.pivots[0]):
        for place in range(inverse.pivot_sizes[pivot]):
            inverse.pivot_values[pivot, inverse.pivot_rows[pivot, place]] = 0.0
    inverse.pivots[0] = 0


@kernel
def fold_pivots(inverse: Inverse) -> int:
    """Makes the pending pivots part of the inverse. Returns the number of entries touched."""
    touched = 0
    for pivot in range(inverse.pivots[0]):
        at, column = inverse.pivot_at[pivot], inverse.pivot_values[pivot]
        size = add_row(inverse, integer(at), 1.0 / column[at], integer(0))
        touched += size * inverse.pivot_sizes[pivot]
        for place in range(inverse.pivot_sizes[pivot]):
            row = inverse.pivot_rows[pivot, place]
            factor = column[row] - 1.0 if row == at else column[row]
            values, growth = inverse.values[row], 0.0
            for entry in range(size):
                index = inverse.nonzeros[entry]
                old = values[index]
                new = old - factor * inverse.vector[index]
                if abs(new) <= tolerances.ZERO_ENTRY:
                    new = 0.0
                if (old == 0.0) != (new == 0.0):
                    inverse.row_bits[row, index >> 6] ^= ONE << np.uint64(index & 63)
                    inverse.column_bits[index, row >> 6] ^= ONE << np.uint64(row & 63)
                values[index] = new
                growth += new * new - old * old
            inverse.norms[row] = max(inverse.norms[row] + growth, tolerances.LEAST_NORM)
        clear_vector(inverse, size)
    drop_pivots(inverse)
    return touched
