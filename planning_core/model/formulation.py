"""Collects CVXPY variables, constraints and objective terms, and remembers what each column means."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from planning_core.problem import NONE, Floats, Ints

Vector = Any  # a one-dimensional CVXPY expression, or an array where no variable is involved

# In order of priority; "change" is the distance from an earlier plan and only breaks near-ties in cost.
# "discarded" is the holding cost that scrapping good stock, or spending it on needless orders, would save.
# A search adds it back, and a bound does not.
MEASURES = ("overflow", "missed", "cost", "change", "discarded")


@dataclass(frozen=True, eq=False)
class Block:
    """One vector of variables. Entry i concerns `labels[item[i]]` in `period[i]`."""

    variable: cp.Variable
    labels: Sequence[str]
    item: Ints
    period: Ints
    machine: Ints
    product: Ints
    bounds: Sequence[Floats]
    integer: bool


class Formulation:
    """Vectors run over items and periods, with the period changing fastest."""

    def __init__(self, periods: int) -> None:
        self.periods = periods
        self.blocks: dict[str, Block] = {}
        self.equalities: dict[str, cp.Constraint] = {}
        self.inequalities: dict[str, cp.Constraint] = {}
        self.measures: dict[str, Vector] = dict.fromkeys(MEASURES, 0.0)

    def variable(
        self,
        name: str,
        labels: Sequence[str],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
        machine: ArrayLike = NONE,
        product: ArrayLike = NONE,
        entries: tuple[Ints, Ints] | None = None,
    ) -> Vector:
        """A variable for every label and period, or for the given (item, period) entries. Bounds broadcast."""
        shape = (len(labels), self.periods) if entries is None else (len(entries[0]),)
        item, period = np.divmod(np.arange(shape[0] * self.periods), self.periods) if entries is None else entries
        if not len(item):
            return np.zeros(0)
        bounds = [np.broadcast_to(np.asarray(bound, dtype=float), shape).ravel() for bound in (lower, upper)]
        variable = cp.Variable(len(item), name=name, bounds=bounds, integer=integer)
        machines, products = (np.broadcast_to(np.asarray(tag), len(labels))[item] for tag in (machine, product))
        self.blocks[name] = Block(variable, labels, item, period, machines, products, bounds, integer)
        return variable

    def equal(self, name: str, left: Vector, right: Vector) -> None:
        if _has_variables(difference := left - right):
            self.equalities[name] = difference == 0

    def at_most(self, name: str, left: Vector, right: Vector) -> None:
        if _has_variables(difference := left - right):
            self.inequalities[name] = difference <= 0

    def charge(self, measure: str, price: ArrayLike, amount: Vector) -> None:
        """Adds price x amount to a measure; a price per item counts in every period."""
        if amount.size:
            prices = np.asarray(price, dtype=float).ravel()
            self.measures[measure] = self.measures[measure] + np.repeat(prices, amount.size // prices.size) @ amount

    def each_period(self, matrix: sparse.sparray | Floats, vector: Vector) -> Vector:
        """Applies a matrix over items to every period of a vector."""
        return times(sparse.kron(matrix, sparse.eye_array(self.periods), format="csr"), vector)

    def each_item(self, matrix: sparse.sparray | Floats, vector: Vector) -> Vector:
        """Applies a matrix over periods to every item of a vector."""
        return times(sparse.kron(sparse.eye_array(vector.size // self.periods), matrix, format="csr"), vector)

    def total(self, group: Ints, groups: int, vector: Vector, weight: ArrayLike = 1.0) -> Vector:
        """Per period, the weighted sum of the items of each group; items of group NONE are left out."""
        return self.each_period(summing(group, groups, weight), vector)

    def pick(self, items: Ints, vector: Vector) -> Vector:
        return self.each_period(summing(items, vector.size // self.periods).T, vector)

    def shifted(self, vector: Vector, by: int = 1) -> Vector:
        """Each item's value `by` periods earlier, or 0 outside the horizon."""
        return self.each_item(sparse.eye_array(self.periods, k=-by), vector)

    def scaled(self, factor: ArrayLike, vector: Vector) -> Vector:
        """Multiplies by a factor per item, or per item and period."""
        return times(sparse.diags_array(self.spread(factor, vector.size // self.periods)), vector)

    def spread(self, values: ArrayLike, items: int) -> Floats:
        """Values per item, or per item and period, as a vector."""
        array = np.asarray(values, dtype=float)
        return np.broadcast_to(array[:, None] if array.ndim == 1 else array, (items, self.periods)).ravel()


def summing(group: Ints, groups: int, weight: ArrayLike = 1.0) -> sparse.csr_array:
    """[group, item]: each item's weight in the row of its group."""
    weights = np.broadcast_to(np.asarray(weight, dtype=float), group.shape)
    items = np.flatnonzero((group != NONE) & (weights != 0))
    return sparse.csr_array((weights[items], (group[items], items)), shape=(groups, len(group)))


def renumbered(chosen: Ints, count: int) -> Ints:
    """Each item's position among the chosen, or NONE. The extra last entry maps NONE to NONE."""
    position = np.full(count + 1, NONE)
    position[chosen] = np.arange(len(chosen))
    return position


def times(matrix: sparse.sparray, vector: Vector) -> Vector:
    matrix = sparse.csr_array(matrix)
    matrix.eliminate_zeros()
    if not matrix.nnz:
        return np.zeros(matrix.shape[0])
    return cp.Constant(matrix) @ vector if _has_variables(vector) else matrix @ vector


def _has_variables(vector: Vector) -> bool:
    return isinstance(vector, cp.Expression)
