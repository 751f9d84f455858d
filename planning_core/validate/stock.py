"""Stock: what is there, what is on its way, and what is to be kept in hand."""

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.validate.review import Review

_LONG_OVERDUE_DAYS = 7
_ORDERS_NAMED = 5
_DUST = 1e-9  # what an ERP's binary fractions leave of a batch that is used up


def clear_negative(review: Review) -> None:
    """A product's rows add up first, since goods issued from the wrong place are still gone."""
    rows = review.good("stock").with_columns(total=pl.col("quantity").sum().over("product").round(9))
    negative, short = rows.filter(pl.col("quantity") < -_DUST), pl.col("total") < 0
    report, remedy = review.report("stock"), "Correct the stock in the source system."
    message = "The stock of {product} is negative, {total} in all, and counts as zero."
    report.rows(negative.filter(short), "warning", "negative_stock", "quantity", message, remedy)
    message = "A stock row of {product} is negative, {value}; with its other rows that leaves {total}."
    report.rows(negative.filter(~short), "warning", "negative_stock", "quantity", message, remedy)
    cleared = pl.col(SOURCE_ROW).is_in(rows.filter(pl.col("total") <= 0)[SOURCE_ROW].implode())
    review.update("stock", quantity=pl.when(cleared).then(0.0).otherwise("quantity"))
    batches = rows.filter(
        ~short, (pl.col("quantity") < 0).any().over("product"), pl.col("expiry_date").count().over("product") > 0
    )
    netted = {row: left for of_one in batches.partition_by("product") for row, left in _netted(of_one, review).items()}
    if netted:
        left = pl.col(SOURCE_ROW).replace_strict(netted, default=None, return_dtype=pl.Float64)
        review.update("stock", quantity=pl.coalesce(left, "quantity"))


def _netted(batches: pl.DataFrame, review: Review) -> dict[int, float]:
    """What is left in each row: a negative one comes off batches of its own date, then the usable that expire first."""
    expired = (pl.col("expiry_date") < review.data.plan_date).fill_null(False)
    rows = batches.sort(expired, "expiry_date", nulls_last=True).select(SOURCE_ROW, "expiry_date", "quantity").rows()
    left = {row: max(quantity, 0.0) for row, _, quantity in rows}
    for _, expiry, quantity in (row for row in rows if row[2] < 0):
        for row, _, _ in sorted(rows, key=lambda other: other[1] != expiry):
            taken = min(left[row], -quantity)
            left[row], quantity = round(left[row] - taken, 9), quantity + taken
    return left


def check_expiry(review: Review) -> None:
    expired = review.good("stock").filter(pl.col("expiry_date") < review.data.plan_date, pl.col("quantity") > 0)
    message, remedy = "{quantity} of {product} expired on {value}, and cannot be used.", "Scrap it, or extend its date."
    review.report("stock").rows(expired, "warning", "expired", "expiry_date", message, remedy)
    arrival = pl.col("date").clip(lower_bound=review.data.plan_date)
    spoilt = review.good("receipts").filter(pl.col("expiry_date") < arrival, pl.col("quantity") > 0)
    message = "{quantity} of {product} expires on {value}, before it arrives."
    review.report("receipts").rows(spoilt, "warning", "expired", "expiry_date", message, "Check both dates.")
    hopeless = review.good("products").filter(pl.col("wait_days") > pl.col("shelf_life_days"))
    message = "{product} must wait {value} days and keeps for {shelf_life_days}, so it expires before it can be used."
    review.report("products").rows(hopeless, "warning", "expired", "wait_days", message, "Check both numbers.")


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
