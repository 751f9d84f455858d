"""The work that is not released yet, as both SAP and the MES need it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, Decimal
from typing import Any, NamedTuple

import polars as pl

from planning_core.problem import Problem
from planning_core.publish.tables import Tables
from planning_core.rules.planned_orders import needs_of_lot
from planning_core.rules.stores import by_routing


class Output(NamedTuple):
    product: str
    quantity: float
    unit: str


class StepWork(NamedTuple):
    operation: dict[str, Any]  # its row of the operations table
    times: dict[str, tuple[datetime, datetime, float]]
    takes: list[Output]


@dataclass(frozen=True)
class Work:
    order: dict[str, Any]  # its row of the planned_orders table
    quantity: float  # of the routing
    times: dict[str, tuple[datetime, datetime, float]]  # start and end in UTC, and working hours, by activity
    gives: list[Output]  # the routing's own product first, then the largest
    takes: list[Output]
    steps: Sequence[StepWork] = ()  # if its routing has operations


def open_work(problem: Problem, tables: Tables) -> Iterator[Work]:
    units = dict(tables["products"].select("product", pl.col("unit").fill_null("")).iter_rows())
    routings, names = problem.routings, problem.products.names
    outputs = by_routing(routings.yields)
    position, times = {name: at for at, name in enumerate(routings.names)}, defaultdict[str, dict](dict)
    steps = tables["schedule"].filter(
        (pl.col("activity") == "setup") | (pl.col("quantity") > 0) | pl.col("step").is_not_null()
    )
    parts = steps.group_by("order_id", "activity", maintain_order=True)
    for order_id, activity, *span in parts.agg(pl.min("start_utc"), pl.max("end_utc"), pl.sum("hours")).iter_rows():
        times[order_id][activity] = tuple(span)
    operations, step_times = tables["operations"].rows_by_key("order_id", named=True), defaultdict[tuple, dict](dict)
    parts = steps.drop_nulls("step").group_by("order_id", "step", "activity", maintain_order=True)
    for order_id, step, activity, *span in parts.agg(pl.min("start_utc"), pl.max("end_utc"), pl.sum("hours")).rows():
        step_times[order_id, step][activity] = tuple(span)
    for order in tables["planned_orders"].iter_rows(named=True):
        at, quantity = position[order["routing"]], order["quantity"]
        made = sorted(outputs[at].items(), key=lambda one: (one[0] != routings.product[at], -one[1], one[0]))
        gives = [Output(names[one], quantity * share, units[names[one]]) for one, share in made]
        takes = [
            Output(names[one], need, units[names[one]]) for one, need in needs_of_lot(problem, at, quantity).items()
        ]
        own = [
            StepWork(
                row,
                step_times[order["load_id"], row["step"]],
                [Output(names[one], need, units[names[one]]) for one, need in step.needs(quantity)],
            )
            for row, step in zip(operations.get(order["load_id"], ()), problem.steps[at], strict=False)
        ]
        yield Work(order, quantity, times[order["load_id"]], gives, takes, own)


def rounded_up(quantity: float, decimals: int) -> str:
    """Lots are rounded before their audit, so this only changes what could not be: a pattern's output, for one."""
    exact = Decimal(f"{round(quantity, 9):.13g}")
    return f"{exact.scaleb(decimals).to_integral_value(ROUND_CEILING).scaleb(-decimals):.{decimals}f}"
