"""A formulation compiled to plain arrays, which solvers can cut down and re-solve cheaply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from planning_core.model.formulation import MEASURES, Formulation
from planning_core.problem import NONE, Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise cost @ x + offset, with row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    cost: Floats
    offset: float = 0.0

    def with_rows(self, rows: Flags | Ints) -> "LinearProgram":
        matrix = sparse.csc_array(self.matrix[rows])
        return replace(self, matrix=matrix, row_lower=self.row_lower[rows], row_upper=self.row_upper[rows])

    def with_limit(self, weights: Floats, limit: float) -> "LinearProgram":
        """Adds the row weights @ x <= limit."""
        row = sparse.csc_array(weights[None, :])
        return self.with_more_rows(
            replace(self, matrix=row, row_lower=np.array([-np.inf]), row_upper=np.array([limit]))
        )

    def with_more_rows(self, other: "LinearProgram") -> "LinearProgram":
        matrix = sparse.vstack([self.matrix, other.matrix], format="csc")
        row_lower, row_upper = np.append(self.row_lower, other.row_lower), np.append(self.row_upper, other.row_upper)
        return replace(self, matrix=matrix, row_lower=row_lower, row_upper=row_upper)

    def relaxed(self) -> "LinearProgram":
        return replace(self, integer=np.zeros_like(self.integer))

    def restricted(self, free: Flags, values: Floats) -> "LinearProgram":
        """The program over the free columns, with the others held at `values` and rows left empty dropped."""
        held = np.where(free, 0.0, values)
        used, matrix = self.matrix @ held, sparse.csc_array(self.matrix[:, free])
        smaller = LinearProgram(
            matrix,
            self.row_lower - used,
            self.row_upper - used,
            self.lower[free],
            self.upper[free],
            self.integer[free],
            self.cost[free],
            self.offset + float(self.cost @ held),
        )
        return smaller.with_rows(np.bincount(matrix.indices, minlength=matrix.shape[0]) > 0)


@dataclass(frozen=True, eq=False)
class Compiled:
    program: LinearProgram  # its objective is the measure "cost"
    measures: Mapping[str, tuple[Floats, float]]  # name -> (price per column, constant)
    columns: Mapping[str, Ints]  # by variable; only those that the plant's rules call for
    rows: Mapping[str, Ints]  # by constraint
    period: Ints  # [column]
    machine: Ints  # [column] or NONE
    product: Ints  # [column] or NONE

    def is_row_of(self, program: LinearProgram, *constraints: str) -> Flags:
        """[row] of a program that is this one, perhaps with more rows after its own."""
        found = np.zeros(len(program.row_upper), dtype=bool)
        for name in constraints:
            found[self.rows.get(name, [])] = True
        return found


def compile_formulation(model: Formulation) -> Compiled:
    # CVXPY compiles one objective, so the measures go in as leading rows and are taken out again.
    anchor = 0 * sum(cp.sum(block.variable) for block in model.blocks.values())
    leading = [anchor + model.measures[measure] == 0 for measure in MEASURES]
    constraints = {**model.equalities, **model.inequalities}
    data = cp.Problem(cp.Minimize(0), [*leading, *constraints.values()]).get_problem_data(cp.HIGHS)[0]
    everything, right = sparse.csr_array(data["A"]), np.asarray(data["b"], dtype=float)
    everything.eliminate_zeros()
    measures = {name: (everything[[row]].toarray()[0], -float(right[row])) for row, name in enumerate(MEASURES)}

    count, starts = everything.shape[1], data["param_prob"].var_id_to_col
    columns = {name: starts[block.variable.id] + np.arange(block.variable.size) for name, block in model.blocks.items()}
    lower, upper, integer = np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool)
    period, machine, product = (np.full(count, NONE) for _ in range(3))
    for name, block in model.blocks.items():
        at = columns[name]
        lower[at], upper[at] = block.bounds
        integer[at] = block.integer
        period[at], machine[at], product[at] = block.period, block.machine, block.product

    ends = np.cumsum([constraint.size for constraint in constraints.values()])
    rows = {name: np.arange(end - one.size, end) for (name, one), end in zip(constraints.items(), ends, strict=True)}
    row_upper = right[len(leading) :]
    row_lower = np.where(np.arange(len(row_upper)) < data["dims"].zero - len(leading), row_upper, -np.inf)
    matrix = sparse.csc_array(everything[len(leading) :])
    program = LinearProgram(matrix, row_lower, row_upper, lower, upper, integer, *measures["cost"])
    return Compiled(program, measures, columns, rows, period, machine, product)
