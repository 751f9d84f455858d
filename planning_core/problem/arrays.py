"""The kinds of array, the numbers with a meaning of their own, and rounding to multiples."""

from math import ceil, isfinite
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1  # in place of a position: no product, tool, routing or group
LASTING = 10**6  # periods: the life of what does not expire


def round_up(quantity: Floats | float, multiple: Floats | float) -> Floats:
    """The least whole number of `multiple` that reaches `quantity`; a multiple of 0 leaves it as it is."""
    if isinstance(quantity, float) and isinstance(multiple, float) and isfinite(quantity):  # many times faster
        return cast(Floats, np.float64(ceil(quantity / multiple - 1e-7) * multiple if multiple > 0 else quantity))
    step = np.where(multiple > 0, multiple, 1.0)
    return np.where(multiple > 0, np.ceil(quantity / step - 1e-7) * step + 0.0, quantity)


def round_down(quantity: Floats | float, multiple: Floats | float) -> Floats:
    return 0.0 - round_up(-quantity, multiple)


def column_of(matrix: sparse.csc_array, column: int) -> tuple[tuple[int, float], ...]:
    """(row, value) for each of its entries."""
    cells = slice(matrix.indptr[column], matrix.indptr[column + 1])
    return tuple(zip(matrix.indices[cells].tolist(), matrix.data[cells].tolist(), strict=True))
