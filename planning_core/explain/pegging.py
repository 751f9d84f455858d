"""Which stock, receipt or lot serves each shipment, and how far each order has come."""

from collections import defaultdict

import polars as pl

from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.rules.delivery import Deliveries
from planning_core.rules.flows import Source

PEGGING = pl.Schema(
    {
        "order": pl.String(),
        "line": pl.String(),
        "product": pl.String(),
        "period": pl.Int64(),
        "quantity": pl.Float64(),
        "source": pl.String(),
        "source_period": pl.Int64(),
        "lot": pl.Int64(),
        "machine": pl.String(),
        "routing": pl.String(),
    }
)
PROGRESS = pl.Schema(
    {
        **dict.fromkeys(("order", "product"), pl.String()),
        "period": pl.Int64(),
        **dict.fromkeys(("ordered", "due", "ready", "shipped", "backorder"), pl.Float64()),
    }
)


def peg(problem: Problem, plan: Plan, served: Deliveries) -> pl.DataFrame:
    lines, totals = problem.lines, defaultdict[tuple[int, int, Source], float](float)
    for portion in served.portions:
        totals[portion.line, portion.period, portion.source._replace(day=0)] += portion.quantity
    rows = []
    for (line, period, (source, index, source_period, _, _)), quantity in totals.items():
        made = plan.lots[index] if source == "lot" else None
        rows.append(
            (
                *(lines.order[line], lines.line[line], problem.products.names[lines.product[line]], period + 1),
                *(round(quantity, 7), source, None if source == "stock" else source_period + 1),
                None if made is None else index,
                None if made is None else problem.machines.names[made.machine],
                None if made is None else problem.routings.names[made.routing],
            )
        )
    return pl.DataFrame(rows, schema=PEGGING, orient="row").sort("order", "line", maintain_order=True)


def order_progress(problem: Problem, pegging: pl.DataFrame) -> pl.DataFrame:
    """Running totals by order and product, in each period in which something is made, falls due or ships."""
    lines, key = problem.lines, ["order", "product"]
    due = pl.DataFrame(
        {
            "order": pl.Series(lines.order, dtype=pl.String),
            "product": pl.Series(problem.products.names, dtype=pl.String).gather(lines.product),
            "period": lines.due + 1,
            "due": lines.quantity,
        }
    )
    ready = pegging.select(*key, period=pl.col("source_period").fill_null(1), ready="quantity")
    shipped = pegging.select(*key, "period", shipped="quantity")
    steps = pl.concat([due, ready, shipped], how="diagonal").group_by(*key, "period").sum().sort(*key, "period")
    totals = steps.select(
        *key,
        "period",
        pl.col("due").sum().over(key).round(6).alias("ordered"),
        pl.col("due", "ready", "shipped").cum_sum().over(key).round(6),
    )
    return totals.join(
        _backorders(due, pegging, lines.line), on=[*key, "period"], how="left", maintain_order="left"
    ).with_columns(
        pl.col("backorder").fill_null(0).cum_sum().over(key, order_by="period").round(6).clip(lower_bound=0) + 0.0
    )


def _backorders(due: pl.DataFrame, pegging: pl.DataFrame, line_names: tuple[str, ...]) -> pl.DataFrame:
    """Changes in the overdue quantity. A line shipped early makes up for no other line of its order."""
    due = due.with_columns(line=pl.Series(line_names, dtype=pl.String))
    served = pegging.join(due.select("order", "line", due_period="period"), on=["order", "line"]).select(
        "order", "product", period=pl.max_horizontal("period", "due_period"), backorder=-pl.col("quantity")
    )
    falling_due = due.select("order", "product", "period", backorder="due")
    return pl.concat([falling_due, served]).group_by("order", "product", "period").sum()
