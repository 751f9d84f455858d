"""Each lot's way through the shop, for routings with operations."""

import polars as pl

from planning_core.problem import NONE, Problem
from planning_core.publish.tables.schedule import times
from planning_core.timetable import Timetable

_SETUP = pl.col("activity") == "setup"


def operations(problem: Problem, timetable: Timetable, schedule: pl.DataFrame, lots: pl.DataFrame) -> pl.DataFrame:
    """One row a step. `hours_queued` are hours of the wall clock from the end of the step before to its run."""
    ids, rows = lots["lot_id"].to_list(), []
    for at, (job, tasks) in enumerate(zip(timetable.jobs, timetable.tasks_of, strict=True)):
        for before, task in zip([None, *tasks], tasks if job.routing in problem.operations else (), strict=False):
            step, operation = (
                problem.steps[job.routing][task.step],
                problem.operation(job.routing, task.step, task.machine),
            )
            tool = None if operation.tool == NONE else problem.tools.names[operation.tool]
            queued = round(max(0.0, task.start - before.end), 6) if before else 0.0
            rows.append((ids[at], step.number, task.quantity, round(task.quantity * step.started, 6), tool, queued))
    schema = {"lot_id": pl.String(), "step": pl.Int64(), "quantity": pl.Float64(), "started_quantity": pl.Float64()}
    table = pl.DataFrame(rows, schema=schema | {"tool": pl.String(), "hours_queued": pl.Float64()}, orient="row")
    parts, key = schedule.drop_nulls(["lot_id", "step"]), ["lot_id", "step"]
    facts = parts.group_by(key).agg(
        pl.first("order_id", "routing", "product", "machine"),
        setup_hours=pl.col("hours").filter(_SETUP).sum().round(9),
        run_hours=pl.col("hours").filter(~_SETUP).sum().round(9),
    )
    for more in (facts, times(parts, *key)):
        table = table.join(more, on=key, how="left", maintain_order="left")
    first = "lot_id", "order_id", "routing", "product", "step", "machine"
    return table.select(*first, pl.exclude(first))
