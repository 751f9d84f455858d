"""Each lot's way through the shop, for routings with operations."""

from collections.abc import Iterator
from math import ceil

import polars as pl

from planning_core.problem import NONE, Problem
from planning_core.publish.tables.schedule import times
from planning_core.timetable import Task, Timetable

_SETUP = pl.col("activity") == "setup"
_OWN_COLUMNS = {
    "lot_id": pl.String(),
    "step": pl.Int64(),
    **dict.fromkeys(("quantity", "started_quantity"), pl.Float64()),
    **dict.fromkeys(("tool", "family", "from_family"), pl.String()),
    **dict.fromkeys(("setup_cost", "hours_queued"), pl.Float64()),
}


def operations(
    problem: Problem, timetable: Timetable, schedule: pl.DataFrame, lots: pl.DataFrame, machines: pl.DataFrame
) -> pl.DataFrame:
    """One row a step. `machines` is the input table."""
    table = pl.DataFrame(list(_rows(problem, timetable, lots["lot_id"].to_list())), schema=_OWN_COLUMNS, orient="row")
    parts, key = schedule.drop_nulls(["lot_id", "step"]), ["lot_id", "step"]
    facts = parts.group_by(key).agg(
        pl.first("order_id", "routing", "product", "machine"),
        setup_hours=pl.col("hours").filter(_SETUP).sum().round(9),
        run_hours=pl.col("hours").filter(~_SETUP).sum().round(9),
    )
    for more in (facts, times(parts, *key)):
        table = table.join(more, on=key, how="left", maintain_order="left")
    table = table.join(machines.select("machine", "work_centre"), on="machine", how="left", maintain_order="left")
    first = "lot_id", "order_id", "routing", "product", "step", "machine", "work_centre"
    return table.select(*first, pl.exclude(first))


def families_before(problem: Problem, timetable: Timetable) -> dict[tuple[int, int], int]:
    """By job and step, the family that its machine is set up for when its turn comes."""
    found, last = {}, dict[int, Task]()
    for task in (task for task in timetable.tasks if task.machine != NONE):
        if (before := last.get(task.machine)) is None:
            family = problem.initial_family(task.machine)
        elif problem.setup_carryover or before.period == task.period:
            family = problem.operation(timetable.jobs[before.job].routing, before.step, task.machine).family
        else:
            family = NONE
        found[task.job, task.step], last[task.machine] = family, task
    return found


def _rows(problem: Problem, timetable: Timetable, ids: list[str]) -> Iterator[tuple]:
    tools, families = [*problem.tools.names, None], [*problem.families, None]
    set_up_for = families_before(problem, timetable) if problem.operations else {}
    for lot_id, job, tasks in zip(ids, timetable.jobs, timetable.tasks_of, strict=True):
        for before, task in zip([None, *tasks], tasks if job.routing in problem.operations else (), strict=False):
            step, way = problem.steps[job.routing][task.step], problem.operation(job.routing, task.step, task.machine)
            started = round(task.quantity * step.started, 6)
            if problem.routings.unit[job.routing] and step.started != 1:  # nobody starts a part of a piece
                started = ceil(started)
            family = NONE if task.machine == NONE else way.family
            previous = set_up_for.get((task.job, task.step), NONE)
            cost = problem.changeovers.get((task.machine, previous, family), (0.0, way.setup_cost))[1]
            yield (
                *(lot_id, step.number, task.quantity, started, tools[way.tool], families[family], families[previous]),
                cost if task.setup else 0.0,
                round(max(0.0, task.start - before.end), 6) if before else 0.0,
            )
