"""Machines and periods, ranked by what one more hour would save, and the same price for shared resources."""

import numpy as np
import polars as pl

from planning_core.explain.repair import Repairs
from planning_core.problem import Floats, Problem
from planning_core.rules.baseline import Baseline
from planning_core.rules.hours import available_hours
from planning_core.solve.result import Result

WORTH_LISTING = 1e-6
MOST_LINES = 50  # that wait for a resource are priced, the worst first
COLUMNS = pl.Schema(
    {
        "rank": pl.Int64(),
        "machine": pl.String(),
        "period": pl.Int64(),
        **dict.fromkeys(("hour_value", "busy_hours", "available_hours"), pl.Float64()),
    }
)


def rank_bottlenecks(problem: Problem, result: Result, values: Floats) -> pl.DataFrame:
    plan = result.plan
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


def resource_values(problem: Problem, result: Result, causes: pl.DataFrame, rates: Floats) -> Floats:
    """[resource, period] the LP's `rates`, which hold the setups fixed and so put no price on a setter.

    Where a line is late for want of a resource, an hour is worth at least its share of what being on time would save.
    """
    waiting = causes.filter(cause="resource").head(MOST_LINES).select("order", "line").rows()
    if not waiting:
        return rates
    lines, repairs, values = problem.lines, Repairs(Baseline(problem, result.plan, result.audit)), rates.copy()
    position = {key: at for at, key in enumerate(zip(lines.order, lines.line, strict=True))}
    for line in map(position.__getitem__, waiting):
        if lifted := repairs.best([line], int(lines.due[line]), frozenset({"resource"})):
            over = lifted.editor.resources.overdrawn()
            values = np.maximum(values, (over > 0) * -lifted.extra_cost / max(1.0, over.sum()))
    return values
