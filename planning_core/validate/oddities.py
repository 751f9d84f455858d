"""Rows that can be planned with, and that nobody is likely to have meant."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.support import limits
from planning_core.validate.review import Review

_MOST_PER_UNIT = 1e9  # through all levels of a bill


def check(review: Review) -> None:
    backwards = review.good("outages").filter(pl.col("last_day") < pl.col("first_day"))
    message = "The outage of {machine} ends on {value}, before it begins on {first_day}, so it closes no day."
    review.report("outages").rows(backwards, "warning", "reversed_dates", "last_day", message, "Swap the two dates.")
    _check_pins(review)
    _check_quantities(review)


def _check_pins(review: Review) -> None:
    """Two lots may be pinned in one period, and then their ids tell them apart."""
    rows = review.good("pins").filter(pl.col("date").is_between(review.data.plan_date, review.horizon_end, "left"))
    edges = pl.Series(review.settings.horizon.edges(review.data.plan_date))
    days = (rows["date"] - review.data.plan_date).dt.total_days()
    rows = rows.with_columns(period=edges.search_sorted(days, side="right"))
    rows = rows.with_columns(
        other_row=pl.col(SOURCE_ROW).first().over("routing", "period", "lot_id"),
        total=pl.col("quantity").sum().over("routing", "period"),
    )
    message = "{routing} is also pinned for this period in {other_row}. The pins add up to {total}."
    repeated = rows.filter(pl.col("other_row") != pl.col(SOURCE_ROW))
    review.report("pins").rows(repeated, "warning", "duplicate_key", "date", message, "Keep one of the rows.")


def _check_quantities(review: Review) -> None:
    rows, report = review.clean("components").filter(pl.col("per_unit") > 0), review.report("components")
    remedy = "Check the quantity and its unit. If it is right, keep the product in a unit of a more fitting size."
    tiny = rows.filter(pl.col("per_unit") < limits.LEAST_PER_UNIT)
    message = "{value} of {component} a unit is so little that the plan may take it for nothing."
    report.summary(tiny, "warning", "odd_quantity", "per_unit", message, remedy)
    if not (rows["per_unit"] > 100).any():
        return
    makers = review.good("routings").select("routing", made="product")
    rows = rows.join(makers, on="routing", how="left", maintain_order="left")
    rows = rows.with_columns(made=pl.coalesce("product", "made")).filter(pl.col("made").ne_missing(pl.col("component")))
    users: dict[str, dict[str, float]] = defaultdict(dict)
    for made, component, each in rows.select("made", "component", "per_unit").iter_rows():
        users[component][made] = max(each, users[component].get(made, 0))
    most: dict[str, float] = {}
    try:
        for product in TopologicalSorter(users).static_order():
            most[product] = max([1.0, *(most[made] * each for made, each in users.get(product, {}).items())])
    except CycleError:  # which has refused the run already
        return
    rows = rows.with_columns(in_all=pl.Series([most[made] for made in rows["made"]]) * pl.col("per_unit"))
    message = "Through all levels of its bill, one unit takes {in_all} of {component}."
    report.summary(
        rows.filter(pl.col("in_all") >= _MOST_PER_UNIT), "warning", "odd_quantity", "per_unit", message, remedy
    )
