"""What is made, where and when."""

import numpy as np
import polars as pl

from planning_core.plan import Plan
from planning_core.problem import NONE, Problem
from planning_core.publish.tables.columns import named, tidy, with_dates
from planning_core.publish.tables.schedule import times
from planning_core.rules.clock import Timing
from planning_core.rules.setups import set_up_for, with_last
from planning_core.solve.result import Result


def lots(problem: Problem, result: Result, timing: Timing, timed: pl.DataFrame) -> pl.DataFrame:
    """One row a lot, in the plan's order. `lot` is the position in the plan."""
    plan, routings = result.plan, problem.routings
    machine, period, routing = (np.array([lot[i] for lot in plan.lots], dtype=np.int64) for i in range(3))
    quantity = np.array([lot.quantity for lot in plan.lots], dtype=np.float64)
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
            "run_hours": quantity / routings.rate[routing],
            "setup_cost": result.audit.setup_cost,
            "production_cost": quantity * routings.unit_cost[routing],
        }
    )
    table = table.insert_column(3, table.select(sequence=pl.int_range(1, pl.len() + 1).over("machine", "period"))[:, 0])
    table = table.join(times(timed, "lot"), on="lot", how="left", maintain_order="left")
    table = with_dates(problem, table.with_columns(from_family=_from_family(problem, plan)))
    return table.with_columns(
        waits_for=named(problem.products.names, [timing.waits_for.get(at, NONE) for at in range(table.height)]),
        queues_for=named(problem.resources.names, [timing.queues_for.get(at, NONE) for at in range(table.height)]),
        hours_waited=tidy([timing.hours_waited.get(at, 0.0) for at in range(table.height)]),
        days_slipped=(pl.col("end_day") - pl.col("period_end")).dt.total_days().clip(0),
        out_of_turn=pl.col("lot").is_in(list(timing.out_of_turn)),
    )


def _from_family(problem: Problem, plan: Plan) -> pl.Series:
    """The family a machine is set up for when a lot's turn comes."""
    previous = [set_up_for(problem, last, lot.period) for last, lot in with_last(problem, plan.lots)]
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
