"""What lies beyond the horizon, and where planning as if nothing did would give a worse plan."""

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.validate.calendar import machine_days
from planning_core.validate.review import Review

_PROPOSAL = "Set open_end = true under [horizon] in plant.toml."
_BUSY = 0.5  # of a machine's regular hours; the rough count leaves out changeovers, tools and leftover work


def check(review: Review) -> None:
    _report_later_lines(review)
    if not review.settings.horizon.open_end:
        _propose_for_later_lines(review)
        _propose_for_tolerances(review)
        kept = review.good("products").filter(pl.col("safety_stock") > 0)
        message = "Stock left at the horizon's end counts as a loss, so the safety stock of {product} may not be built."
        review.report("products").summary(kept, "warning", "open_end", "safety_stock", message, _PROPOSAL)


def _report_later_lines(review: Review) -> None:
    rows = review.clean("orders").sort(SOURCE_ROW, "due_date").unique(SOURCE_ROW, keep="first", maintain_order=True)
    report, due = review.report("orders"), pl.col("due_date")
    later = rows.filter(due >= review.horizon_end)
    ahead, unplanned = later.filter(due < review.sight), later.filter(due >= review.sight)
    message = "The line is due on {value}, after the horizon; what it needs by the horizon's end is built ahead."
    report.summary(ahead, "note", "after_horizon", "due_date", message)
    message = "The line is due on {value}, after the horizon, and is not planned yet."
    if rows.height == unplanned.height:
        remedy = "No line is due within the horizon: check the plan date, and [horizon] in plant.toml."
        report.summary(rows, "warning", "after_horizon", "due_date", message, remedy)
    else:
        report.summary(unplanned, "note", "after_horizon", "due_date", message)


def _propose_for_later_lines(review: Review) -> None:
    """Counts each product on its fastest routing, against the hours from the horizon's end to the due date."""
    due, end = pl.col("due_date"), review.horizon_end
    rows = review.clean("orders").filter(due < review.next_horizon_end)
    if not rows.select((due >= end).any()).item():
        return
    stock = review.good("stock").group_by("product").agg(stock=pl.col("quantity").sum())
    short = pl.col("quantity").cum_sum().over("product") - pl.col("stock").fill_null(0)
    rows = rows.join(stock, on="product", how="left").sort(due, SOURCE_ROW)
    rows = rows.with_columns(short=short.clip(0, pl.col("quantity"))).filter(due >= end, pl.col("short") > 0)
    rows = rows.join(_fastest(review), on="product", maintain_order="left")
    work = pl.col("short") / pl.col("rate") + pl.col("setup_hours") * pl.col("product").is_first_distinct()
    days = machine_days(review, review.next_horizon_end).filter(pl.col("date") >= end)
    hours = days.select("machine", due_date="date", hours=pl.col("regular").cum_sum().over("machine"))
    rows = rows.with_columns(work=work).with_columns(pl.col("work").cum_sum().over("machine").round(1))
    rows = rows.join(hours, on=["machine", "due_date"], maintain_order="left")
    message = (
        "Order {order} is due on {value}, just after the horizon, and nothing is built ahead for it: by then "
        "{machine} has {work} h of such work, and {hours} h after the horizon."
    )
    tight = rows.filter(pl.col("work") > _BUSY * pl.col("hours")).unique(SOURCE_ROW, keep="first", maintain_order=True)
    review.report("orders").summary(tight, "warning", "open_end", "due_date", message, _PROPOSAL)


def _fastest(review: Review) -> pl.DataFrame:
    routings = review.good("routings").select("routing", "product", "machine", "rate", "setup_hours")
    coproducts = review.good("coproducts").join(routings.drop("product"), on="routing", maintain_order="left")
    ways = pl.concat([routings, coproducts.with_columns(pl.col("rate") * pl.col("per_unit")).select(routings.columns)])
    ways = ways.filter(pl.col("rate") > 0).sort("rate", descending=True, maintain_order=True)
    return ways.unique("product", keep="first")


def _propose_for_tolerances(review: Review) -> None:
    days_left = (pl.lit(review.horizon_end) - pl.col("due_date")).dt.total_days()
    cut = review.good("orders").filter(days_left > 0, pl.col("max_late_days") >= days_left, pl.col("quantity") > 0)
    message = "Order {order} may be {value} days late, but the horizon ends sooner and is taken as its deadline."
    review.report("orders").summary(cut, "warning", "open_end", "max_late_days", message, _PROPOSAL)
