"""Shared resources, and the machines' own clock times."""

from collections.abc import Callable
from itertools import product

import polars as pl

from planning_core.support.clock_times import hours_of, spans_of
from planning_core.validate.review import Review

TIME_COLUMNS = {"machines": "day_start", "resources": "day_start", "orders": "due_time", "step_pins": "start_time"}


def check_clock_times(review: Review) -> None:
    rows = review.good("machines")
    message, remedy = "'{value}' is no time of day.", "Write hours and minutes, as in 06:00."
    for table, column in TIME_COLUMNS.items():
        review.reject(table, _unreadable(review.good(table), column, hours_of), "bad_time", column, message, remedy)
    message = "'{value}' is no list of breaks."
    remedy = "Write times that do not overlap, as in 10:00-10:15; 12:00-12:30."
    review.reject("machines", _unreadable(rows, "breaks", spans_of), "bad_time", "breaks", message, remedy)

    rows = review.good("machines").drop_nulls("breaks")
    paused = pl.Series([sum(end - start for start, end in spans_of(text)) for text in rows["breaks"]], dtype=pl.Float64)
    rows = rows.with_columns(longest=(pl.col("hours_per_day") + paused).round(3)).filter(pl.col("longest") > 24)
    message = "With its breaks, a day of {machine} would last {longest} hours."
    remedy = "hours_per_day is working time: leave the breaks out of it."
    review.report("machines").rows(rows, "warning", "long_day", "breaks", message, remedy)


def _unreadable(rows: pl.DataFrame, column: str, read: Callable[[str], object]) -> pl.DataFrame:
    bad = []
    for text in rows[column].drop_nulls().unique():
        try:
            read(text)
        except ValueError:
            bad.append(text)
    return rows.filter(pl.col(column).is_in(bad))


def check_resources(review: Review) -> None:
    if {"resources", "resource_use", "operations"} & review.unread:
        return
    uses, resources = review.good("resource_use"), review.good("resources")
    most = pl.max_horizontal("per_run_hour", "per_setup_hour")
    message, remedy = "{machine} takes nothing of {resource}.", "Give per_run_hour or per_setup_hour."
    review.report("resource_use").rows(uses.filter(most == 0), "warning", "no_use", "per_run_hour", message, remedy)
    unused = resources.join(review.tables["resource_use"], on="resource", how="anti")
    unused = unused.join(review.tables["operations"], on="resource", how="anti")
    message, remedy = "No machine uses {resource}, so it limits nothing.", "Add rows to resource_use."
    review.report("resources").rows(unused, "warning", "no_use", "resource", message, remedy)
    for name, column in product(("resource_use", "operations"), ("per_run_hour", "per_setup_hour")):
        rows = review.good(name).join(resources.select("resource", "count"), on="resource", maintain_order="left")
        message = "{machine} needs {value} of {resource} at once, and there are only {count}."
        rows = rows.filter(pl.col(column) > pl.col("count"))
        review.report(name).rows(rows, "warning", "too_few", column, message, "Check both numbers.")
