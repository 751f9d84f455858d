"""Lifts the outline's bound by branching on the horizon as one period, where HiGHS's cuts are strong and cheap."""

from dataclasses import replace

import numpy as np

from planning_core.model import LinearProgram, Model
from planning_core.model.outline import ROWS_BY_PERIOD, ROWS_OVER_HORIZON
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.mip.highs import HighsSession

# Presolve would fold the horizon's rows back into the periods'.
BOUND_ONLY = {
    "presolve": "off",
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}


def horizon_bound(model: Model, program: LinearProgram, clock: Clock, seconds: float) -> float:
    """A Lagrangian bound: the rows by period are priced into the objective at their values in the LP."""
    by_period, over_horizon = (model.compiled.is_row_of(program, *rows) for rows in (ROWS_BY_PERIOD, ROWS_OVER_HORIZON))
    # Tightened by a hair, the horizon's rows take all the price that they could share with the periods'.
    tighter = program.row_upper - tolerances.TIGHTENING * np.abs(program.row_upper) * over_horizon
    solver = HighsSession(replace(program, row_upper=tighter).relaxed(), clock)
    if solver.solve_lp(seconds).values is None:
        return -np.inf
    prices = (
        np.where(np.isinf(program.row_lower), np.minimum(0.0, solver.row_prices()), solver.row_prices()) * by_period
    )
    cost = program.cost - program.matrix.T @ prices
    cost[np.isinf(program.upper) & (np.abs(cost) < tolerances.ZERO_PRICE)] = 0.0
    priced = replace(program.with_rows(~by_period), cost=cost, offset=program.offset + prices @ program.row_upper)
    return HighsSession(priced, clock, **BOUND_ONLY).solve_mip(seconds, gap=params.OUTLINE_GAP).bound
