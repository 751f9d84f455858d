"""The sheets that list rows of a table."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from planning_core.publish import overview
from planning_core.publish.overview import (
    changes_sentence,
    labelled_causes,
    machine_totals,
    period_starts,
    with_makes,
    with_unit,
)
from planning_core.publish.summary import Summary
from planning_core.publish.tables import Tables
from planning_core.publish.wording import heading
from planning_core.publish.workbook.grid import highlight, write_grid
from planning_core.publish.workbook.style import ALERT, GOOD, WARNING, Book

MOST_PEGGING_ROWS = 60_000
_HEADINGS = {
    "lot_id": "Lot",
    "load_id": "Planned order",
    "sequence": "No.",
    "source_id": "Id",
    "start_day": "Starts",
    "end_day": "Ends",
    "start": "Run start",
    "end": "Run end",
    "utilisation": "Load",
    "completed_date": "Complete by",
    "hour_value": "Worth of one more hour",
    "family": "To family",
    "source_date": "Made or received",
    "started_quantity": "Quantity",
    "hours_queued": "Hours since the step before",
    "flow_hours": "Hours in the shop",
    "mean_hours_queued": "Mean hours that parts wait",
}
_OPTIONAL = (
    "customer",
    "tool",
    "unit",
    "to_start",
    "firm_quantity",
    "supplier",
    "advice",
    "waits_for",
    "hours_waited",
    "days_slipped",
    "work_centre",
    "mean_hours_queued",
)  # left out where a plant does not use them
_TO_START = pl.when(pl.col("started_quantity") != pl.col("quantity")).then("started_quantity")
_COLOURS = {
    "Status": {
        "missed": ALERT,
        "late": WARNING,
        "on time": GOOD,
        "no room": ALERT,
        "slipped": WARNING,
        "early": WARNING,
    },
    "Proposal": {"bring forward": ALERT, "cancel": ALERT},
    "Severity": {"error": ALERT, "set aside": ALERT, "warning": WARNING},
}


class Listing(NamedTuple):
    table: pl.DataFrame
    columns: str
    when_empty: str = "Nothing in this plan."
    frozen_columns: int = 1
    footnote: str = ""


def listings(tables: Tables, summary: Summary) -> Mapping[str, Listing]:
    lots = with_makes(with_unit(tables["lots"], tables), tables)
    lots = lots.with_columns(
        to_start=_TO_START,
        firm_quantity=pl.when("firm").then("firm_quantity"),
        days_slipped=pl.col("days_slipped").replace(0, None),
        waits_for=pl.concat_str("waits_for", "queues_for", separator=", ", ignore_nulls=True).replace("", None),
        hours_waited=pl.col("hours_waited").replace(0, None),
    )
    source_date = pl.col("source_period").replace_strict(
        dict(enumerate(period_starts(summary), 1)), default=None, return_dtype=pl.Date
    )
    pegging = tables["pegging"].with_columns(ships="period_start", source_date=source_date)
    lines = with_unit(tables["orders"], tables)
    return {
        "Late orders": Listing(
            labelled_causes(tables),
            "order line customer product due_date status late_quantity missed_quantity completed_date "
            "cause explanation",
            "No order line is late.",
            2,
        ),
        "Schedule": Listing(
            lots,
            "machine period_start sequence lot_id routing product quantity to_start unit setup_start start end "
            "setup_hours run_hours tool firm_quantity waits_for hours_waited days_slipped",
            "No lots are planned.",
        ),
        "Operations": Listing(
            with_unit(overview.ways_through_the_shop(tables), tables),
            "lot_id product step machine work_centre started_quantity unit setup_start start end setup_hours run_hours "
            "hours_queued tool flow_hours orders",
        ),
        "Planned orders": Listing(
            with_makes(with_unit(tables["planned_orders"].filter(pl.col("quantity") > 0), tables), tables).with_columns(
                to_start=_TO_START
            ),
            "load_id machine routing product quantity to_start unit setup_start start end setup_hours run_hours tool",
            "There is nothing to issue.",
        ),
        "Resource hours": Listing(
            tables["resource_load"],
            "resource period period_start utilisation count available_hours used_hours hours_waited hour_value",
        ),
        "Orders": Listing(
            lines.filter(~pl.col("forecast")),
            "order line customer product due_date quantity unit status on_time_quantity late_quantity missed_quantity "
            "completed_date days_late late_cost shortage_cost",
            "No order is due in this plan.",
            2,
        ),
        "Forecasts": Listing(
            lines.filter("forecast").with_columns(covered_quantity=pl.col("quantity") - pl.col("unshipped_quantity")),
            "order line product due_date quantity unit on_time_quantity covered_quantity completed_date",
            "No forecast falls in this plan.",
            2,
        ),
        "Released": Listing(
            tables["released"],
            "lot_id machine product date quantity status start_day end_day needed_by proposal explanation",
            "No released orders were given.",
        ),
        "Shortages": Listing(
            with_unit(overview.shortages(tables), tables),
            "product first_needed short_quantity unit order_lines orders explanation",
            "No order line is late for want of a component.",
        ),
        "Purchases": Listing(
            with_unit(overview.deliveries_needed(tables), tables),
            "source_id source product supplier quantity unit order_date arrival_date cost orders advice",
            "Nothing needs to be bought.",
        ),
        "Supply pegging": _supply_pegging(tables),
        "Consumption": Listing(
            tables["consumption"].rename({"source_date": "ready_on"}),
            "lot_id machine period_start product component quantity source source_id ready_on",
            "No lot has components.",
        ),
        "Expiry": Listing(
            with_unit(tables["inventory"].filter(pl.col("scrapped") > 0), tables),
            "product period_start expires_on expired scrapped unit waste_cost",
            "Nothing expires or is scrapped.",
        ),
        "Order progress": Listing(tables["progress"], "order product period_start ordered due ready shipped backorder"),
        "Pegging": Listing(
            pegging,
            "order line product ships quantity source source_date lot_id machine",
            "Nothing ships in this plan.",
            2,
        ),
        "Machines": Listing(
            machine_totals(tables).join(overview.queues(tables), on="machine", how="left", maintain_order="left"),
            "machine utilisation regular_hours overtime_hours extra_shifts available_hours run_hours setup_hours "
            "slack_hours setups mean_hours_queued",
        ),
        "Capacity": Listing(
            tables["capacity"],
            "machine period period_start utilisation regular_hours overtime_hours extra_shifts shift_hours "
            "available_hours run_hours setup_hours slack_hours setups",
        ),
        "Bottlenecks": Listing(
            tables["bottlenecks"],
            "rank machine period_start hour_value busy_hours available_hours",
            overview.without_bottlenecks(tables),
        ),
        "Setups": Listing(
            _setups(lots, tables["operations"]),
            "machine setup_start setup_end from_family family setup_hours setup_cost lot_id",
            "The plan has no setups.",
        ),
        "Changes": Listing(
            tables["changes"],
            "change lot_id machine product routing date_before date_after quantity_before quantity_after",
            changes_sentence(summary, tables),
        ),
        "Findings": Listing(
            tables["findings"].with_columns(pl.col("severity").str.replace("_", " ")),
            "severity file row column value message remedy",
            "The data checks found nothing.",
        ),
    }


def _supply_pegging(tables: Tables) -> Listing:
    """Its rows multiply with each level, so a very large plant's deepest levels are left out."""
    rows, footnote = tables["supply_pegging"].rename({"source_date": "ready_on"}), ""
    if rows.height > MOST_PEGGING_ROWS:
        levels = rows["level"].sort()
        deepest = max(levels[0], levels[MOST_PEGGING_ROWS] - 1)
        footnote = f"Levels below {deepest} are left out. All {rows.height:,} rows are in supply_pegging.parquet."
        rows = rows.filter(pl.col("level") <= deepest)
    columns = "order line level product quantity unit source source_id ready_on"
    return Listing(with_unit(rows, tables), columns, frozen_columns=2, footnote=footnote)


def write_listing(book: Book, name: str, listing: Listing) -> None:
    table, columns = listing.table, listing.columns.split()
    columns = [column for column in columns if column not in _OPTIONAL or table[column].count()]
    headings = _HEADINGS | {"period_start": "Day" if book.summary["period_days"] == 1 else "Period from"}
    if book.summary["period_days"] > 1:
        headings |= {"ships": "Ships in period from", "source_date": "Made or received in period from"}
    table = table.select(pl.col(column).alias(headings.get(column, heading(column))) for column in columns)
    sheet = book.sheet(name)
    write_grid(book, sheet, table, listing.when_empty, listing.frozen_columns, footnote=listing.footnote)
    for column in _COLOURS.keys() & table.columns:
        highlight(book, sheet, table, column, _COLOURS[column])


def _setups(lots: pl.DataFrame, operations: pl.DataFrame) -> pl.DataFrame:
    if operations.is_empty():
        return lots.filter("setup")
    plain = lots.filter("setup").join(operations, on="lot_id", how="anti")
    steps = operations.filter((pl.col("setup_hours") > 0) | (pl.col("setup_cost") > 0))
    return pl.concat([plain, steps], how="diagonal_relaxed").sort("machine", "setup_start")
