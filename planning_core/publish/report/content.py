"""The data that the report's scripts draw."""

from typing import Any

import polars as pl

from planning_core.publish import overview
from planning_core.publish.summary import Summary
from planning_core.publish.tables import Tables

MOST_ORDERS_NAMED = 4  # in a lot's tooltip
MOST_SUPPLY_ROWS = 50_000


def _packed(table: pl.DataFrame, columns: str) -> dict[str, Any]:
    """Column names once, then rows. Dates and times are text, so that no browser moves them to its own zone."""
    table = table.select(columns.split()).with_columns(
        pl.col(pl.Date).dt.to_string("%Y-%m-%d"),
        pl.col(pl.Datetime).dt.to_string("%Y-%m-%dT%H:%M:%S"),
        pl.col(pl.Float64).round(4),
    )
    return {"columns": table.columns, "rows": table.rows()}


def _unbroken(table: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Joins rows of one key that follow each other without a pause."""
    follows = pl.all_horizontal(
        pl.col("start") == pl.col("end").shift(), *(pl.col(k).eq_missing(pl.col(k).shift()) for k in keys)
    )
    block = (~follows.fill_null(False)).cum_sum().alias("block")
    return table.group_by(block, maintain_order=True).agg(
        pl.first(*keys, "start"), pl.last("end"), pl.col("^quantity$").sum()
    )


def _bars(tables: Tables) -> pl.DataFrame:
    slipping = tables["lots"].filter(pl.col("days_slipped") > 0)["lot_id"].implode()
    is_empty_setup = pl.col("step").is_not_null() & (pl.col("activity") == "setup") & (pl.col("hours") == 0)
    steps = tables["schedule"].filter(~is_empty_setup)
    steps = steps.with_columns(
        slipped=(pl.col("day") > pl.col("period_end")) & pl.col("lot_id").is_in(slipping).fill_null(False)
    )
    bars = _unbroken(steps, "lot_id", "machine", "routing", "order_id", "activity", "slipped", "step")
    return bars.with_columns(order_quantity=pl.sum("quantity").over("order_id", "step"))


def _lots(tables: Tables) -> pl.DataFrame:
    orders = pl.col("order").unique(maintain_order=True)
    serves = tables["pegging"].group_by("lot_id").agg(serves=orders.head(MOST_ORDERS_NAMED), orders=orders.len())
    lots = overview.with_makes(tables["lots"], tables)
    # A plant whose routings have no product is coloured by routing.
    lots = lots.with_columns(colour=tables["lots"].select(pl.coalesce("product", "routing")).to_series())
    return lots.join(serves, on="lot_id", how="left", maintain_order="left")


def content(tables: Tables, summary: Summary) -> dict[str, Any]:
    hours = tables["working_hours"]
    overdue = tables["backorders"].group_by("product", "period").agg(backorder=pl.sum("quantity"))
    stock = tables["inventory"].join(overdue, on=["product", "period"], how="left", maintain_order="left")
    costs = summary["costs"]
    return {
        "plan": {
            key: summary[key]
            for key in ("plan_date", "periods", "period_days", "days_short", "day_start", "warehouse_capacity")
        },
        "costs": [[label, costs[part]] for part, label in overview.cost_labels(summary).items() if costs[part] > 0],
        "tables": {
            "machines": _packed(tables["capacity"].filter(period=1), "machine"),
            "lots": _packed(
                _lots(tables),
                "lot_id machine routing product colour family from_family tool quantity firm setup_hours setup_start "
                "setup_end start end serves orders waits_for queues_for hours_waited days_slipped waits_at_step",
            ),
            "bars": _packed(
                _bars(tables), "lot_id machine routing activity start end quantity order_id order_quantity slipped step"
            ),
            "steps": _packed(
                tables["operations"],
                "lot_id step machine started_quantity tool family from_family setup_start setup_hours start end "
                "hours_queued",
            ),
            "feeds": _packed(
                tables["consumption"].filter(source="lot").unique(["lot_id", "source_id"], maintain_order=True),
                "lot_id source_id",
            ),
            "hours": _packed(_unbroken(hours, "machine", "kind"), "machine kind start end"),
            "capacity": _packed(
                tables["capacity"],
                "machine period utilisation run_hours setup_hours available_hours overtime_hours extra_shifts",
            ),
            "resources": _packed(
                tables["resource_load"], "resource period count utilisation used_hours available_hours hours_waited"
            ),
            "stock": _packed(stock, "product period opening closing safety_stock space backorder"),
            "late": _packed(
                overview.labelled_causes(tables),
                "order line customer product due_date status late_quantity completed_date cause explanation",
            ),
            "released": _packed(
                tables["released"].drop_nulls("explanation"), "lot_id machine product date quantity status explanation"
            ),
            "shortages": _packed(overview.shortages(tables), "product first_needed short_quantity orders explanation"),
            "deliveries": _packed(
                overview.deliveries_needed(tables),
                "source source_id product supplier quantity order_date arrival_date orders advice",
            ),
            "supplies": _packed(
                tables["supply_pegging"].head(MOST_SUPPLY_ROWS),
                "order line level product quantity source source_id source_date",
            ),
            "expiry": _packed(
                tables["inventory"].filter(pl.col("expired") > 0), "product expires_on expired waste_cost"
            ),
            "bottlenecks": _packed(tables["bottlenecks"], "machine period_start hour_value"),
            "changes": _packed(
                tables["changes"],
                "change lot_id machine routing date_before date_after quantity_before quantity_after",
            ),
            "findings": _packed(
                tables["findings"].with_columns(pl.col("severity").str.replace("_", " ")),
                "severity file row column message remedy",
            ),
        },
    }
