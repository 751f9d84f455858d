"""Carrying out a plan's first period exactly as planned."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from planning_core.plant_data import PlantData
from planning_core.problem import Flags
from planning_core.rolling import EarlierPlan, Replanned
from planning_core.rolling.state import state_on
from planning_core.rules import cost
from planning_core.rules.usage import quantities
from planning_core.schema import frame

DUST = 1e-6


@dataclass(frozen=True)
class Executed:
    costs: dict[str, float]
    lines_due: int  # lines that fell due in this period
    lines_on_time: int
    quantity_due: float
    quantity_on_time: float
    backlog: float  # quantity due and still open at the period's end


def execute(today: Replanned) -> Executed:
    problem, plan, audit = today.problem, today.result.plan, today.result.audit
    lines, still_open, due = problem.lines, audit.open_quantity[:, 0], problem.lines.due == 0
    by_period = {
        "production": cost.production(problem, quantities(problem, plan.lots)),
        "overtime": cost.overtime(problem, plan.overtime),
        "extra_shifts": cost.extra_shifts(problem, plan.extra_shifts),
        "holding": cost.holding(problem, audit.stock),
        "late": cost.late(problem, audit.open_quantity),
        "shortage": cost.shortage(problem, audit.open_quantity),
        "safety": cost.safety(problem, audit.stock),
    }
    costs = {part: values[:, 0].sum() for part, values in by_period.items()}
    costs["setup"] = audit.setup_cost[[lot.period == 0 for lot in plan.lots]].sum()
    # An overdue line was judged in the period it fell due.
    judged = due & np.array([due_date >= problem.start for due_date in lines.due_date], dtype=bool)
    return Executed(
        costs={part: float(value) for part, value in costs.items()},
        lines_due=int(judged.sum()),
        lines_on_time=int((still_open[judged] <= DUST).sum()),
        quantity_due=float(lines.quantity[judged].sum()),
        quantity_on_time=float((lines.quantity - still_open)[judged].sum()),
        backlog=float(still_open[due].sum()),
    )


def next_morning(today: Replanned, new_orders: pl.DataFrame) -> PlantData:
    """The extracts that the plant would send once the first period is over."""
    data, problem = today.data, today.problem
    start = problem.first_day(1)
    closing = zip(problem.products.names, np.maximum(0, today.result.audit.stock[:, 0]).round(9).tolist(), strict=True)
    state = state_on(replace(data, plan_date=start), EarlierPlan.of(problem, today.result.plan))
    tables = {
        "orders": pl.concat([_open_orders(today).select(new_orders.columns), new_orders]),
        "stock": frame("stock", [{"product": product, "quantity": quantity} for product, quantity in closing]),
        "machine_state": frame("machine_state", [{"machine": m, "routing": routing} for m, routing in state.items()]),
        "firm_lots": data.tables["firm_lots"].filter(pl.col("date") >= start),
        "receipts": data.tables["receipts"].filter(pl.col("date") >= start),
    }
    return replace(data, plan_date=start, tables={**data.tables, **tables})


def _expiring(today: Replanned) -> Flags:
    return today.problem.lines.deadline == 0


def _open_orders(today: Replanned) -> pl.DataFrame:
    lines = today.problem.lines
    progress = pl.DataFrame(
        {
            "order": pl.Series(lines.order, dtype=pl.String),
            "line": pl.Series(lines.line, dtype=pl.String),
            "open": today.result.audit.open_quantity[:, 0].round(9),
            "charged": _expiring(today) & ~lines.committed,
        }
    )
    orders = today.data.tables["orders"].join(progress, on=["order", "line"], how="left", maintain_order="left")
    # A missed line stays open and late, but its shortage is paid for only once.
    shortage_cost = pl.when("charged").then(0.0).otherwise("shortage_cost").alias("shortage_cost")
    orders = orders.with_columns(shortage_cost, quantity=pl.coalesce("open", "quantity"))
    return orders.filter(pl.col("quantity") > DUST)
