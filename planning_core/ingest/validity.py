"""Dates that an export leaves to be inferred, and the steps of a routing that hold on the plan date."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from planning_core.ingest.header import Header
from planning_core.ingest.proposals import Adviser
from planning_core.schema import FAULTY


def with_dates(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        pl.lit(None, pl.Date).alias(name) for name in ("valid_from", "valid_to") if name not in rows
    )


def ended_by_successors(rows: pl.DataFrame, alike: Sequence[str], start: pl.Expr) -> pl.DataFrame:
    """A row with no end ends on the day before the next `start` among the rows that are alike."""
    rows = with_dates(rows).with_columns(start=start.fill_null(date.min))
    starts = rows.select(*alike, "start").unique().sort("start")
    starts = starts.with_columns(end=pl.col("start").shift(-1).over(alike) - pl.duration(days=1))
    rows = rows.join(starts, on=[*alike, "start"], how="left", nulls_equal=True, maintain_order="left")
    return rows.with_columns(valid_to=pl.coalesce("valid_to", "end")).drop("start", "end")


def steps_in_force(header: Header, rows: pl.DataFrame, today: date, report: Adviser) -> pl.DataFrame:
    """A routing whose rows all have the same dates keeps them. One that changes is planned as it stands today."""
    owner: list[str] = [name for name in ("routing", "product") if name in header.places]
    if not owner or not {"valid_from", "valid_to"} & header.places.keys():
        return rows
    if "routing" not in header.places and "operation" not in header.places and "machine" in header.places:
        owner.append("machine")
    rows = with_dates(rows)
    if "alternative" in header.places and "valid_to" not in header.places:
        rows = ended_by_successors(rows, owner, pl.col("valid_from").min().over(*owner, "alternative"))
    first, last = pl.col("valid_from").fill_null(date.min), pl.col("valid_to").fill_null(date.max)
    holds = (first <= today) & (last >= today)
    changes = (pl.struct("valid_from", "valid_to").n_unique() > 1).over(owner) | (report.table == "operations")
    # With no row for today, the next rows to begin are used, or else the last that ended.
    day = pl.when(holds.any()).then(today).otherwise(pl.coalesce(first.filter(first > today).min(), last.max()))
    rows = rows.with_columns(changes=changes, day=day.over(owner), holds=holds.any().over(owner))
    other = pl.col("changes") & ~pl.col(FAULTY) & ~pl.col("day").is_between(first, last)
    message = "The row ended on {value}, and is left out."
    report.summary(rows.filter(other, last < today), "note", "not_valid", "valid_to", message)
    message = "The row holds from {value}, and is left out until then: its routing is planned as it stands on {day}."
    remedy = "To plan the change, give the new steps a routing code of their own, and date both routings."
    report.summary(rows.filter(other, first > today), "warning", "not_valid", "valid_from", message, remedy)
    if report.table == "operations":
        message = "No step of {routing} holds today, so it is planned as it stands on {day}."
        idle = rows.filter(~other, ~pl.col("holds"))
        report.summary(idle, "warning", "not_valid", "routing", message, "Date the routing in routings.")
    goes_on = pl.col("changes") & pl.col("holds")
    rows = rows.with_columns(other=other).with_columns(
        pl.when(~goes_on).then(name).alias(name) for name in ("valid_from", "valid_to")
    )
    return rows.filter(~pl.col("other")).drop("changes", "day", "holds", "other")
