"""Stock: what is there, what is on its way, and what is to be kept in hand."""

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.validate.review import Review

_LONG_OVERDUE_DAYS = 7
_ORDERS_NAMED = 5


def clear_negative(review: Review) -> None:
    """A product's rows add up first, since goods issued from the wrong place are still gone."""
    rows = review.good("stock").with_columns(total=pl.col("quantity").sum().over("product").round(9))
    negative, short = rows.filter(pl.col("quantity") < 0), pl.col("total") < 0
    report, remedy = review.report("stock"), "Correct the stock in the source system."
    message = "The stock of {product} is negative, {total} in all, and counts as zero."
    report.rows(negative.filter(short), "warning", "negative_stock", "quantity", message, remedy)
    message = "A stock row of {product} is negative, {value}; with its other rows that leaves {total}."
    report.rows(negative.filter(~short), "warning", "negative_stock", "quantity", message, remedy)
    cleared = pl.col(SOURCE_ROW).is_in(rows.filter(pl.col("total") <= 0)[SOURCE_ROW].implode())
    review.update("stock", quantity=pl.when(cleared).then(0.0).otherwise("quantity"))


def leave_out_negative_movements(review: Review) -> None:
    for name in ("receipts", "shipments"):
        rows = review.good(name).filter(pl.col("quantity") < 0)
        message = "The quantity {value} of {product} is negative, and is left out."
        remedy = "If it is a return or a reversal, take it off the row that it corrects."
        review.report(name).rows(rows, "warning", "negative_quantity", "quantity", message, remedy)
        review.leave_out(name, rows)


def check_overdue_receipts(review: Review) -> None:
    """They still count, since only the planner knows whether they will come."""
    days = (pl.lit(review.data.plan_date) - pl.col("date")).dt.total_days()
    rows = review.good("receipts").with_columns(days=days).filter(pl.col("quantity") > 0)
    report, stale = review.report("receipts"), pl.col("days") > _LONG_OVERDUE_DAYS
    message = "The receipt of {quantity} {product} was due on {value}, and is taken to arrive today."
    report.summary(rows.filter(pl.col("days") > 0, ~stale), "note", "overdue_receipt", "date", message)
    if not rows.filter(stale).height:
        return
    leaning = _leaning_orders(review, rows.filter(stale), rows.filter(~stale))
    named = pl.col("orders").list.head(_ORDERS_NAMED).list.join(", ")
    more = pl.col("orders").list.len().cast(pl.Int64) - _ORDERS_NAMED
    named = pl.when(more > 0).then(pl.format("{} and {} more", named, more)).otherwise(named)
    rows = rows.filter(stale).join(leaning, on="product", how="left", maintain_order="left")
    rows = rows.with_columns(who=pl.format("Orders that count on it: {}.", named).fill_null("No order counts on it."))
    message = "The receipt of {quantity} {product} due on {value} is {days} days overdue, and is taken to arrive today."
    remedy = "If it will not come, close it or give it a new date."
    report.rows(rows, "warning", "stale_receipt", "date", f"{message} {{who}}", remedy)


def _leaning_orders(review: Review, stale: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """By product, the `orders` that stock and the other receipts leave short, as far as the stale ones cover them."""
    doubtful = stale.group_by("product").agg(doubtful=pl.col("quantity").sum())
    events = pl.concat(
        [
            review.good("stock").select("product", supply="quantity"),
            others.select("product", "date", supply="quantity"),
            review.good("orders").select("product", "order", date="due_date", demand="quantity"),
        ],
        how="diagonal",
    )
    events = events.join(doubtful, on="product", maintain_order="left").sort("date", maintain_order=True)
    short = (pl.col("demand").fill_null(0) - pl.col("supply").fill_null(0)).cum_sum().over("product")
    leaning = events.filter(pl.col("demand") > 0, short > 1e-9, short - pl.col("demand") < pl.col("doubtful"))
    return leaning.group_by("product").agg(orders=pl.col("order").unique(maintain_order=True))


def check_safety_stock(review: Review) -> None:
    rows, report = review.good("products").filter(pl.col("safety_stock") > 0), review.report("products")
    cost, remedy = pl.col("safety_cost"), "Give it a safety_cost above its holding_cost of {holding_cost}."
    message = "The safety stock of {product} will not be kept: with no safety_cost, being below it costs nothing."
    report.summary(rows.filter(cost == 0), "warning", "idle_safety_stock", "safety_cost", message, remedy)
    message = "The safety stock of {product} will not be kept: its safety_cost is no more than holding it costs."
    cheap = rows.filter(cost > 0, cost <= pl.col("holding_cost"))
    report.summary(cheap, "warning", "idle_safety_stock", "safety_cost", message, remedy)
