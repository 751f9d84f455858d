"""Collects a linear program from whole arrays of columns, rows and entries."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from planning_core.model import LinearProgram
from planning_core.problem import NONE, Floats, Ints


class Group(NamedTuple):
    """Sets of columns whose sum has a limit. No column is in two."""

    columns: Ints  # [set, member] or NONE
    limit: Floats  # [set]
    row: Ints  # [set] the row that says so; NONE if it only follows from others


class Builder:
    """Every column lies between 0 and a finite limit. Every row is `= right side` or `<= right side`."""

    def __init__(self) -> None:
        self.constant, self.column_count, self.row_count = 0.0, 0, 0
        self.groups: list[Group] = []
        self._columns: list[Floats] = [np.zeros((2, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def columns(self, most: ArrayLike, cost: ArrayLike = 0.0) -> Ints:
        """Their numbers, in the shape of the arguments; NONE where `most` is 0."""
        most, cost = np.broadcast_arrays(most, cost)
        exists, numbers = most > 0, np.full(most.shape, NONE)
        numbers[exists] = self.column_count + np.arange(exists.sum())
        self._columns.append(np.array([most[exists], cost[exists]], dtype=float))
        self.column_count += int(exists.sum())
        return numbers

    def rows(self, right: ArrayLike, *, equal: bool = False) -> Ints:
        right = np.asarray(right, dtype=float)
        self._rows.append(np.array([right.ravel() if equal else np.full(right.size, -np.inf), right.ravel()]))
        self.row_count += right.size
        return np.arange(self.row_count - right.size, self.row_count).reshape(right.shape)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Entries of one cell add up. Those in no row or no column are left out."""
        rows, columns, values = np.broadcast_arrays(rows, columns, values)
        real = (rows != NONE) & (columns != NONE) & (values != 0)
        self._entries.append((rows[real].astype(np.int32), columns[real].astype(np.int32), values[real].astype(float)))

    def limit(self, columns: Ints, limit: ArrayLike, *, equal: bool = False) -> None:
        """A row for the sum of each line of `columns`."""
        limits = np.full(len(columns), limit, dtype=float)
        rows = self.rows(limits, equal=equal)
        self.put(rows[:, None], columns)
        self.groups.append(Group(columns, limits, rows))

    def program(self) -> LinearProgram:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self.row_count, self.column_count))
        matrix.eliminate_zeros()
        (most, cost), (row_lower, row_upper) = np.hstack(self._columns), np.hstack(self._rows)
        least = np.zeros(len(cost))
        return LinearProgram(matrix, row_lower, row_upper, least, most, least > 0, cost, self.constant)
