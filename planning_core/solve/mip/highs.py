"""Drives HiGHS directly, for hot starts, a first solution and prompt stops."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from planning_core.model import LinearProgram
from planning_core.problem import Floats, Ints
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.support.errors import LotplanError

Status = highspy.HighsModelStatus
MOST_NODES = 1e9  # the option is a 32-bit integer


@dataclass(frozen=True, eq=False)
class ProgramResult:
    values: Floats | None  # None if no feasible solution was found
    objective: float
    bound: float  # infinite if the program is infeasible
    proven: bool  # optimal within the gap asked for, or infeasible


class HighsSession:
    """One HiGHS instance on one thread. Its basis is kept between solves."""

    def __init__(self, program: LinearProgram, clock: Clock, **options: Any) -> None:
        self.program, self.clock, self.highs = program, clock, highspy.Highs()
        # HiGHS's tolerances are absolute, so costs are brought to a size at which they mean something.
        prices = np.abs(program.cost[program.cost != 0])
        self.unit = float(np.exp2(np.round(np.log2(np.median(prices))))) if len(prices) else 1.0
        self.unit = max(min(self.unit, 1.0), float(prices.max(initial=0.0)) / params.LARGEST_PRICE)
        self._set(output_flag=False, threads=1, **options)
        matrix = program.matrix
        rows, columns = matrix.shape
        layout = columns, rows, matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize
        objective = program.offset / self.unit, program.cost / self.unit
        bounds = program.lower, program.upper, program.row_lower, program.row_upper
        entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        arguments: list[Any] = [*layout, *objective, *bounds, *entries, program.integer.astype(np.int32)]
        _check(self.highs.passModel(*arguments))

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self.highs.setOptionValue(name, value))

    def _run(self) -> None:
        # HiGHS fails quietly if an earlier solve on this thread, perhaps the caller's own, used more threads.
        if self.highs.run() == highspy.HighsStatus.kError and self.highs.getModelStatus() == Status.kNotset:
            highspy.Highs.resetGlobalScheduler(True)
            self.highs.run()

    def set_bounds(self, lower: Floats, upper: Floats, columns: Ints | None = None) -> None:
        which = np.arange(len(lower)) if columns is None else columns
        _check(self.highs.changeColsBounds(len(lower), which.astype(np.int32), lower, upper))

    def set_costs(self, costs: Floats, columns: Ints) -> None:
        _check(self.highs.changeColsCost(len(columns), columns.astype(np.int32), costs / self.unit))

    def add_rows(self, program: LinearProgram) -> None:
        rows = program.matrix.tocsr()
        starts, columns = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
        _check(
            self.highs.addRows(
                rows.shape[0], program.row_lower, program.row_upper, rows.nnz, starts, columns, rows.data
            )
        )

    def solve_lp(self, seconds: float = np.inf, *, interruptible: bool = True) -> ProgramResult:
        # For an LP the time limit counts from the instance's first solve.
        self._set(time_limit=self.highs.getRunTime() + self.clock.real_seconds(seconds, overtime=not interruptible))
        for callback in (self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt):
            callback.clear()
            if interruptible and self.program.matrix.nnz > params.INTERRUPTIBLE_ENTRIES:
                callback.subscribe(lambda event: event.interrupt(self.clock.stopped))
        self._run()
        status = self.highs.getModelStatus()
        if status not in (Status.kOptimal, Status.kModelEmpty):
            infeasible = status == Status.kInfeasible
            return ProgramResult(None, np.inf, np.inf if infeasible else -np.inf, infeasible)
        objective = self.highs.getInfo().objective_function_value * self.unit
        objective = self.program.offset if status == Status.kModelEmpty else objective
        return ProgramResult(np.array(self.highs.getSolution().col_value), objective, objective, True)

    def objective_below(self, limit: float) -> float:
        """The LP's optimum; or infinity once it is seen to reach `limit`, and then the basis is put back."""
        basis = self.highs.getBasis()
        self._set(
            objective_bound=limit / self.unit, time_limit=self.highs.getRunTime() + self.clock.real_seconds(np.inf)
        )
        self._run()
        objective = self.highs.getInfo().objective_function_value * self.unit
        if self.highs.getModelStatus() == Status.kOptimal and objective < limit:
            return objective
        if basis.valid:
            self.highs.setBasis(basis)
        return np.inf

    def solve_mip(
        self,
        seconds: float,
        start: Floats | None = None,
        *,
        gap: float = 0.0,
        watch: Callable[[float], bool] | None = None,
        found: Callable[[Floats], None] | None = None,
    ) -> ProgramResult:
        """Only the integer entries of `start` are used. `watch` sees each bound and may return True to stop."""
        if not self.program.integer.any():
            return self.solve_lp(seconds)
        highs, unit = self.highs, self.unit
        self._set(
            time_limit=self.clock.real_seconds(seconds), mip_rel_gap=gap, mip_abs_gap=tolerances.MIP_ABSOLUTE_GAP / unit
        )
        if self.clock.counts_rounds:
            self._set(mip_max_nodes=int(min(MOST_NODES, params.LEAST_NODES + params.NODES_PER_SECOND * seconds)))

        def poll(event: Any) -> None:
            event.interrupt(self.clock.stopped or bool(watch and watch(event.data_out.mip_dual_bound * unit)))

        highs.cbMipInterrupt.subscribe(poll)
        if found:
            highs.cbMipImprovingSolution.subscribe(lambda event: found(np.array(event.data_out.mip_solution)))
        if start is not None:
            columns = np.flatnonzero(self.program.integer).astype(np.int32)
            highs.setSolution(len(columns), columns, start[columns])
        self._run()
        highs.cbMipInterrupt.clear()
        highs.cbMipImprovingSolution.clear()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == Status.kInfeasible:
            return ProgramResult(None, np.inf, np.inf, True)
        stopped_well = status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
        bound = info.mip_dual_bound * unit if stopped_well and np.isfinite(info.mip_dual_bound) else -np.inf
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return ProgramResult(None, np.inf, bound, False)
        values = np.array(highs.getSolution().col_value)
        return ProgramResult(values, info.objective_function_value * unit, bound, status == Status.kOptimal)

    def row_prices(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual) * self.unit

    def reduced_costs(self) -> Floats:
        return np.array(self.highs.getSolution().col_dual) * self.unit


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise LotplanError("HiGHS refused the model. Look for rates, costs or quantities of an extreme size.")
