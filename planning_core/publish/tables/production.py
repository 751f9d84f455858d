"""What is made, where and when."""

import numpy as np
import polars as pl

from planning_core.assemble.columns import positions
from planning_core.problem import NONE, Problem
from planning_core.publish.tables.columns import named, tidy, with_dates
from planning_core.publish.tables.operations import families_before
from planning_core.publish.tables.schedule import times
from planning_core.rules.setups import Last, opening_state, set_up_for
from planning_core.solve.result import Result
from planning_core.timetable import Timetable, Wait


def lots(problem: Problem, result: Result, timed: pl.DataFrame) -> pl.DataFrame:
    """One row a lot, in the plan's order. `lot` is the position in the plan."""
    plan, timetable, routings = result.plan, result.timed.timetable, problem.routings
    machine, period, routing = (np.array([lot[i] for lot in plan.lots], dtype=np.int64) for i in range(3))
    quantity = np.array([lot.quantity for lot in plan.lots], dtype=np.float64)
    is_stepped, tasks = np.isin(routing, list(problem.operations)), timetable.tasks_of
    hours_run = [sum(end - start for task in own for _, start, end in task.run) for own in tasks]
    table = pl.DataFrame(
        {
            "lot": np.arange(len(plan.lots)),
            "machine": named(problem.machines.names, machine),
            "period": period + 1,
            "routing": named(routings.names, routing),
            "product": named(problem.products.names, routings.product[routing]),
            "family": named(problem.families, routings.family[routing]),
            "tool": named(problem.tools.names, routings.tool[routing]),
            "quantity": quantity,
            "setup": np.array([lot.setup for lot in plan.lots], dtype=bool),
            "setup_hours": result.audit.setup_hours,
            "run_hours": np.where(is_stepped, hours_run, quantity / routings.rate[routing]),
            "setup_cost": result.audit.setup_cost,
            "production_cost": quantity * (routings.unit_cost - routings.surcharge)[routing],
        }
    )
    table = table.insert_column(3, table.select(sequence=pl.int_range(1, pl.len() + 1).over("machine", "period"))[:, 0])
    table = table.join(times(timed, "lot"), on="lot", how="left", maintain_order="left")
    table = with_dates(problem, table.with_columns(from_family=_from_family(problem, timetable)))
    waits = [timetable.waits.get(at, Wait(0.0, NONE, NONE)) for at in range(table.height)]
    turns = [task.job for task in timetable.tasks if not problem.by_clock]
    return table.with_columns(
        waits_for=named(problem.products.names, [wait.component for wait in waits]),
        queues_for=named(problem.resources.names, [wait.resource for wait in waits]),
        hours_waited=tidy([wait.hours for wait in waits]),
        days_slipped=(pl.col("end_day") - pl.col("period_end")).dt.total_days().clip(0) * (not problem.by_clock),
        out_of_turn=pl.col("lot").is_in(
            [lot for lot, least in zip(turns, _least_from(turns), strict=True) if lot > least]
        ),
        waits_at_step=pl.Series(
            [
                problem.steps[job.routing][wait.step].number if wait.hours else None
                for job, wait in zip(timetable.jobs, waits, strict=True)
            ],
            dtype=pl.Int64,
        ),
        flow_hours=tidy([own[-1].end - own[0].start if own else 0.0 for own in tasks]),
    )


def with_started(problem: Problem, routings: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    """Adds started_quantity: the good units and those that are lost. `routings` is the input table."""
    for_each = 100 / routings["yield_percent"].fill_null(100).to_numpy()
    for routing, steps in problem.operations.items():
        for_each[routing] = steps[0].started
    at = positions(table["routing"], problem.routings.names)
    started = (table["quantity"].to_numpy() * for_each[at]).round(6)
    is_lossless = for_each[at] == 1
    started = np.where(problem.routings.unit[at] > 0, np.ceil(started), started)  # nobody starts a part of a piece
    return table.with_columns(started_quantity=np.where(is_lossless, table["quantity"].to_numpy(), started))


def _least_from(numbers: list[int]) -> list[int]:
    return np.minimum.accumulate(np.array(numbers[::-1], dtype=np.int64))[::-1].tolist()


def _from_family(problem: Problem, timetable: Timetable) -> pl.Series:
    """The family a machine is set up for when a lot's turn comes."""
    if problem.operations:  # each step has its own, in the table of operations
        before, jobs = families_before(problem, timetable), enumerate(timetable.jobs)
        own = [NONE if job.routing in problem.operations else before.get((at, 0), NONE) for at, job in jobs]
        return named(problem.families, own)
    previous, last = [NONE] * len(timetable.jobs), dict[int, Last]()
    for task in timetable.tasks:
        job = timetable.jobs[task.job]
        previous[task.job] = set_up_for(
            problem, last.get(task.machine, opening_state(problem, task.machine)), job.period
        )
        last[task.machine] = Last(job.routing, job.period)
    return named(problem.families, np.append(problem.routings.family, NONE)[np.array(previous, dtype=np.int64)])


def production(problem: Problem, result: Result, lots: pl.DataFrame) -> pl.DataFrame:
    """Each product that each lot gives, coproducts included."""
    routing = np.array([lot.routing for lot in result.plan.lots], dtype=np.int64)
    gives = problem.routings.yields[:, routing].tocoo()
    order = np.lexsort((gives.row, gives.col))
    product, lot, per_unit = gives.row[order], gives.col[order], gives.data[order]
    table = lots[lot.astype(np.int64)].select("lot_id", "machine", "period", "routing")
    return table.with_columns(
        product=named(problem.products.names, product),
        quantity=tidy(lots["quantity"].to_numpy()[lot] * per_unit),
        per_unit=per_unit,
        coproduct=product != problem.routings.product[routing[lot]],
    )


def kept_work(problem: Problem) -> pl.DataFrame:
    """What the plan had to make. `released_row` counts from 0 in the table of released orders; null means frozen."""
    names = problem.routings.names
    rows: list[tuple] = [(at, names[problem.released[at].routing], t + 1, size) for at, t, size in problem.pieces]
    rows += [(None, names[routing], period + 1, size) for (routing, period), size in problem.frozen.items()]
    schema = {"released_row": pl.Int64, "routing": pl.String, "period": pl.Int64, "quantity": pl.Float64}
    return pl.DataFrame(rows, schema=schema, orient="row")
