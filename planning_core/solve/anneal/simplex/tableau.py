"""The arrays of the dual simplex, made from a linear program."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from planning_core.model import LinearProgram
from planning_core.problem import Floats
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.simplex.inverse import Inverse, empty_inverse

SOLVED, TOO_DEAR, UNFINISHED = 0, 1, 2
OBJECTIVE, KEPT_OBJECTIVE = 0, 1
MOVED, SUSPECTS, SAVED, SAVED_PRICES, WORK = 0, 1, 2, 3, 4


class Simplex(NamedTuple):
    """matrix @ x = right, with a slack column for each row; rows and columns are scaled."""

    inverse: Inverse
    column_start: Any
    column_rows: Any
    column_values: Any
    row_start: Any
    row_columns: Any
    row_values: Any
    right: Any
    cost: Any
    scale: Any  # [column] the program's value is scale x ours
    lower: Any
    upper: Any
    x: Any
    reduced: Any
    basic: Any  # [row] its column
    row_of: Any  # [column] -1 unless basic
    totals: Any
    counts: Any
    moved: Any  # nonbasic columns whose change has not yet reached the basic ones
    moved_by: Any
    suspects: Any  # rows whose basic column may be out of bounds
    is_suspect: Any
    saved: Any  # columns whose value or bounds the trial changed
    saved_values: Any  # [column, (x, lower, upper)]
    is_saved: Any
    saved_prices: Any  # columns whose reduced cost the trial changed
    saved_reduced: Any
    is_price_saved: Any
    left: Any  # [pivot] the column that left the basis
    slopes: Any  # [column] the pivot row, zero outside `sloped`
    sloped: Any
    is_sloped: Any
    candidates: Any
    weights: Any  # [row] scratch


def make_simplex(program: LinearProgram, random: np.random.Generator) -> tuple[Simplex, float]:
    """The simplex, and the program's cost for one unit of its objective.

    Every row needs an upper bound, every column a lower one, and a column that pays an upper one too.
    """
    rows = program.matrix.shape[0]
    row_scale, scale = _balanced_scales(program)
    scaled = sparse.diags_array(row_scale) @ program.matrix @ sparse.diags_array(scale)
    by_column = sparse.hstack([scaled, sparse.eye_array(rows)], format="csc")
    by_row, count = by_column.tocsr(), by_column.shape[1]
    cost = program.cost * scale
    unit = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
    # Slightly different costs keep ties from stalling the pivots.
    cost = cost / unit + params.COST_NOISE * random.uniform(1, 2, len(cost))
    spare = np.minimum(tolerances.HUGE, (program.row_upper - program.row_lower) * row_scale)

    def index(size: int) -> Any:
        return np.zeros(size + 1, dtype=np.uint32)

    def mark(size: int) -> Any:
        return np.zeros(size, dtype=np.uint8)

    simplex = Simplex(
        empty_inverse(rows),
        *(by_column.indptr.astype(np.uint32), by_column.indices.astype(np.uint32), by_column.data),
        *(by_row.indptr.astype(np.uint32), by_row.indices.astype(np.uint32), by_row.data),
        right=program.row_upper * row_scale,
        cost=np.append(cost, np.zeros(rows)),
        scale=scale,
        lower=np.append(program.lower / scale, np.zeros(rows)),
        upper=np.append(np.minimum(tolerances.HUGE, program.upper / scale), spare),
        x=np.zeros(count),
        reduced=np.zeros(count),
        basic=np.zeros(rows, dtype=np.uint32),
        row_of=np.full(count, -1, dtype=np.int32),
        totals=np.zeros(2),
        counts=np.zeros(5, dtype=np.int64),
        moved=index(3 * count),
        moved_by=np.zeros(3 * count),
        suspects=index(rows),
        is_suspect=mark(rows),
        saved=index(count),
        saved_values=np.zeros((count, 3)),
        is_saved=mark(count),
        saved_prices=index(count),
        saved_reduced=np.zeros(count + 1),
        is_price_saved=mark(count),
        left=index(params.MOST_PIVOTS),
        slopes=np.zeros(count),
        sloped=index(count),
        is_sloped=mark(count),
        candidates=index(count),
        weights=np.zeros(rows),
    )
    return simplex, unit


def _balanced_scales(program: LinearProgram) -> tuple[Floats, Floats]:
    """Powers of two that bring the entries near 1 and the right-hand sides near 10."""
    matrix = program.matrix.tocoo()
    logs, (rows, columns) = np.log2(np.abs(matrix.data)), matrix.shape
    in_row, in_column = (
        np.maximum(1, np.bincount(at, minlength=n)) for at, n in zip(matrix.coords, matrix.shape, strict=True)
    )
    by_row, by_column = np.zeros(rows), np.zeros(columns)
    for _ in range(params.SCALING_PASSES):
        by_row = -np.bincount(matrix.row, logs + by_column[matrix.col], rows) / in_row
        by_column = -np.bincount(matrix.col, logs + by_row[matrix.row], columns) / in_column
    given = np.abs(program.row_upper) > tolerances.ZERO_RIGHT_SIDE
    bits = np.log2(np.abs(program.row_upper[given])) + by_row[given]
    shift = np.median(bits) - params.RIGHT_SIDE_BITS if given.any() else 0.0
    return np.exp2(np.round(by_row - shift)), np.exp2(np.round(by_column + shift))
