"""A first pattern of setups, fixed period by period by what each does to the linear relaxation."""

import numpy as np

from planning_core.model import LinearProgram, Model
from planning_core.problem import Flags
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.mip.highs import HighsSession, ProgramResult
from planning_core.solve.mip.subproblem import Subproblem


def dive(model: Model, program: LinearProgram, clock: Clock, seconds: float, doubt: np.ndarray) -> Flags | None:
    """[arc, period] Tries each fractional setup both ways and keeps the cheaper; None if neither fits.

    `doubt` is added to the fractions when choosing the next setup, so that workers take different ways down.
    Once `seconds` are used, what is still fractional is set up.
    """
    until, part = clock.elapsed + seconds, Subproblem(model, program, clock)
    part.tighten(seconds * params.CUTTING_SHARE)
    solver = HighsSession(part.program.relaxed(), clock, simplex_dual_edge_weight_strategy=params.DEVEX)
    arcs, position = model.grid("arc"), np.cumsum(part.free) - 1

    def fix(column: int, value: float) -> None:
        solver.set_bounds(np.array([value]), np.array([value]), np.array([position[column]]))

    def fixed_at(column: int, value: float) -> ProgramResult:
        fix(column, value)
        return solver.solve_lp()

    values = solver.solve_lp().values
    for period in range(arcs.shape[1]):
        waiting = {int(column): noise for column, noise in zip(arcs[:, period], doubt[:, period], strict=True)}
        waiting = {column: noise for column, noise in waiting.items() if part.free[column]}
        while waiting and values is not None and (clock.counts_rounds or clock.elapsed < until):
            shares = {column: values[position[column]] for column in waiting}
            column = max(waiting, key=lambda column: shares[column] + waiting[column])
            del waiting[column]
            if abs(shares[column] - round(shares[column])) < tolerances.WHOLE_SETUP:
                fix(column, float(round(shares[column])))
                continue
            closed, opened = fixed_at(column, 0.0), fixed_at(column, 1.0)
            if closed.objective < opened.objective:
                fix(column, 0.0)
            values = (closed if closed.objective < opened.objective else opened).values
    return None if values is None else part.expand(values)[arcs] > tolerances.WHOLE_SETUP
