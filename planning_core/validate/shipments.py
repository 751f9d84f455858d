"""What has shipped, which uses up forecasts as it did while it was an open order."""

from datetime import timedelta

import polars as pl

from planning_core.plant_data import PlantData
from planning_core.schema import FAULTY, frame, traceable
from planning_core.validate.review import Review

MONTH = pl.coalesce("due_date", "date").dt.month_start()
_REAL = ~pl.col("forecast").fill_null(False)
_LINE = ["order", "line", "product"]


def are_given(review: Review) -> bool:
    return any(file.table == "shipments" for file in review.data.files) or review.tables["shipments"].height > 0


def settle(review: Review, previous: PlantData | None) -> None:
    """Gives the extract's rows their lines' due dates; with no extract, works shipments out from the day before."""
    if are_given(review):
        _add_due_dates(review, previous)
    elif previous is not None and "orders" in previous.tables and "orders" not in review.unread:
        rows = pl.concat([_carried_on(review, previous), traceable("shipments", _left_since(review, previous))])
        planned = pl.col("product").is_in(review.good("products")["product"].implode())
        review.expanded["shipments"] = rows.filter(planned, review.data.plan_date.replace(day=1) <= MONTH)


def _earlier(previous: PlantData | None, name: str) -> pl.DataFrame:
    return traceable(name, previous.tables[name] if previous and name in previous.tables else frame(name))


def _add_due_dates(review: Review, previous: PlantData | None) -> None:
    """A line that was overdue from last month belongs to that month's forecast, whenever it ships."""
    lines = (rows.filter(_REAL) for rows in (_earlier(previous, "orders"), review.good("orders")))
    known = pl.concat(rows.select(*_LINE, "due_date") for rows in (_earlier(previous, "shipments"), *lines))
    for key in (_LINE, ["order", "product"]):
        dates = known.drop_nulls("due_date").group_by(key).agg(known=pl.col("due_date").min())
        rows = review.tables["shipments"].join(dates, on=key, how="left", maintain_order="left")
        review.update("shipments", due_date=rows["due_date"].fill_null(rows["known"]))


def _carried_on(review: Review, previous: PlantData) -> pl.DataFrame:
    """A line that is back after a day away had not shipped: that day's export had lost it."""
    back = review.good("orders").select(_LINE).join(previous.tables["orders"], on=_LINE, how="anti")
    return _earlier(previous, "shipments").join(back, on=_LINE, how="anti", maintain_order="left")


def _left_since(review: Review, previous: PlantData) -> pl.DataFrame:
    """Quantity that left before its line was free to ship was cancelled; what moved within an order is still open."""
    today, rows = review.data.plan_date, review.tables["orders"].filter(_REAL)
    unreadable = rows.filter(FAULTY, ~(pl.col("quantity") < 0).fill_null(False))
    now = rows.filter(~pl.col(FAULTY)).select(*_LINE, now="quantity")
    before = previous.tables["orders"].filter(_REAL)
    before = before.join(unreadable.join(now, on=["order", "line"], how="anti"), on=["order", "line"], how="anti")
    free_from = pl.coalesce("earliest_date", "due_date")
    lines = before.select(*_LINE, "quantity", "due_date", free_from=free_from).join(
        now, on=_LINE, how="full", coalesce=True
    )
    fall = pl.col("quantity").fill_null(0) - pl.col("now").fill_null(0)
    lines = lines.with_columns(fall=fall).filter(pl.col("fall") != 0)
    lines = lines.with_columns(of_order=pl.col("fall").sum().over("order", "product"))
    lines = lines.filter(pl.col("free_from") <= today, pl.col("fall") > 0).sort("due_date", *_LINE)
    earlier = pl.col("fall").cum_sum().over("order", "product") - pl.col("fall")
    return lines.select(
        *_LINE,
        "due_date",
        date=pl.col("free_from").clip(previous.plan_date, max(previous.plan_date, today - timedelta(1))),
        quantity=pl.min_horizontal("fall", pl.col("of_order") - earlier).round(9),
    ).filter(pl.col("quantity") > 0)
