"""Machines and periods, ranked by what one more hour would save."""

import numpy as np
import polars as pl

from planning_core import solve
from planning_core.problem import Problem
from planning_core.rules.hours import available_hours
from planning_core.solve.result import Result

WORTH_LISTING = 1e-6
COLUMNS = pl.Schema(
    {
        "rank": pl.Int64(),
        "machine": pl.String(),
        "period": pl.Int64(),
        **dict.fromkeys(("hour_value", "busy_hours", "available_hours"), pl.Float64()),
    }
)


def rank_bottlenecks(problem: Problem, result: Result) -> pl.DataFrame:
    plan, values = result.plan, solve.hour_values(problem, result.plan)
    available = available_hours(problem, plan.overtime, plan.extra_shifts)
    machine, period = np.nonzero(values > WORTH_LISTING)
    table = pl.DataFrame(
        {
            "machine": pl.Series(problem.machines.names, dtype=pl.String).gather(machine),
            "period": period + 1,
            "hour_value": values[machine, period].round(6),
            "busy_hours": result.audit.busy_hours[machine, period].round(6),
            "available_hours": available[machine, period].round(6),
        }
    ).sort("hour_value", descending=True, maintain_order=True)
    return table.select(pl.int_range(1, pl.len() + 1).alias("rank"), pl.all())
