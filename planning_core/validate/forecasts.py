"""Forecasts: used up by orders and shipments, and spread over the days that remain."""

from datetime import date, timedelta

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.validate import shipments
from planning_core.validate.calendar import machine_days
from planning_core.validate.review import Review

IS_FORECAST = pl.col("forecast").fill_null(False)
_MONTH = pl.col("due_date").dt.month_start()
_LONGEST_MONTH = timedelta(31)


def plan(review: Review) -> None:
    if review.tables["orders"]["forecast"].any():
        _leave_out_ended_months(review)
        # Settled first, so that using up one forecast does not change how the others are spread.
        spans = _spans(review)
        _consume(review)
        _spread(review, spans)


def _leave_out_ended_months(review: Review) -> None:
    past = review.good("orders").filter(IS_FORECAST, review.data.plan_date.replace(day=1) > _MONTH)
    message = "The forecast for {value} is for a month that has ended, and is left out."
    review.report("orders").summary(past, "warning", "past_forecast", "due_date", message, "Move it if it still holds.")
    review.leave_out("orders", past)


def _consume(review: Review) -> None:
    """Orders and shipments use up the forecast of their product and of the month they were due in, earliest first."""
    rows, report = review.good("orders").with_columns(month=_MONTH), review.report("orders")
    shipped = review.clean("shipments").with_columns(month=shipments.MONTH)
    forecasts = rows.filter(IS_FORECAST)
    for name, table in (("ordered", rows.filter(~IS_FORECAST)), ("shipped", shipped)):
        totals = table.group_by("product", "month").agg(pl.col("quantity").sum().alias(name))
        forecasts = forecasts.join(totals, on=["product", "month"], how="left").with_columns(pl.col(name).fill_null(0))
    beyond = pl.col("quantity").cum_sum().over("product", "month") - pl.col("ordered") - pl.col("shipped")
    forecasts = forecasts.sort("due_date", SOURCE_ROW).with_columns(left=beyond.round(6).clip(0, pl.col("quantity")))
    forecasts = forecasts.filter(pl.col("quantity") - pl.col("left") > 1e-6)
    message = "{ordered} on order and {shipped} shipped use up the forecast of {value} {product}, leaving {left}."
    report.summary(forecasts, "note", "consumed_forecast", "quantity", message)
    if not shipments.are_given(review):
        message = "{shipped} of {product} left this month's lines once free to ship, and count as shipped."
        remedy = "A shipments extract would tell shipments from cancellations."
        report.summary(forecasts.filter(pl.col("shipped") > 0), "note", "inferred_shipments", "", message, remedy)
    remaining = pl.col(SOURCE_ROW).replace_strict(forecasts[SOURCE_ROW], forecasts["left"], default=None)
    review.update("orders", quantity=pl.coalesce(remaining, "quantity"))
    review.leave_out("orders", forecasts.filter(pl.col("left") == 0))


def _spans(review: Review) -> pl.DataFrame:
    """The `first` and `last` day of each forecast that is spread."""
    today, due = review.data.plan_date, pl.col("due_date")
    alone = due.n_unique().over("product", _MONTH) == 1
    rows = review.good("orders").filter(IS_FORECAST).filter(alone | (due < today), ~pl.col("ship_complete"))
    last = pl.when((due < today) | (due == _MONTH)).then(due.dt.month_end()).otherwise(due)
    spans = rows.select(SOURCE_ROW, first=_MONTH.clip(lower_bound=today), last=last)
    return spans.filter(pl.col("first") < review.next_horizon_end)


def _spread(review: Review, spans: pl.DataFrame) -> None:
    """One line a period, due on its last working day, with the share of the working days that the period has."""
    rows = review.good("orders")
    days = spans.select("first", "last").unique().with_columns(day=pl.date_ranges("first", "last")).explode("day")
    parts = (
        days.join(_working_days(review), on="day")
        .group_by("first", "last", "label")
        .agg(day=pl.col("day").max(), days=pl.len())
        .sort("day")
        .with_columns(share=(pl.col("days").cum_sum() / pl.col("days").sum()).over("first", "last"))
    )
    pieces = rows.filter(pl.col("quantity") > 0).join(spans, on=SOURCE_ROW).join(parts, on=["first", "last"])
    if not pieces.height:
        return
    total, so_far = pl.col("quantity"), pl.col("quantity") * pl.col("share")
    so_far = pl.when(total == total.round()).then((so_far + 0.5).floor()).otherwise(so_far.round(6))
    part = (so_far - so_far.shift(1, fill_value=0).over(SOURCE_ROW)).round(6)
    pieces = pieces.sort(SOURCE_ROW, "day").with_columns(part=part)
    message = "The forecast of {value} {product} is spread over the working days from {first} to {last}."
    firsts = pieces.unique(SOURCE_ROW, keep="first", maintain_order=True)
    review.report("orders").summary(firsts, "note", "spread_forecast", "quantity", message)
    pieces = pieces.filter(pl.col("part") > 0).with_columns(
        line=pl.format("{}/{}", "line", "label"),
        quantity="part",
        due_date="day",
        earliest_date=pl.col("earliest_date").clip(upper_bound=pl.col("day")),
    )
    whole = rows.join(firsts, on=SOURCE_ROW, how="anti")
    review.expanded["orders"] = pl.concat([whole, pieces.select(rows.columns)]).sort(SOURCE_ROW, "due_date")


def _working_days(review: Review) -> pl.DataFrame:
    """Each `day` on which some machine works, with a `label` for its period that lasts from one morning to the next."""
    length, today = review.settings.horizon.period_days, review.data.plan_date
    origin = today.toordinal() + review.settings.horizon.edges(today)[1] - length

    def label(day: date) -> str:
        start = day.toordinal() - (day.toordinal() - origin) % length
        return str(date.fromordinal(start - (start - 1) % length))

    hours = machine_days(review, review.next_horizon_end + _LONGEST_MONTH)
    days = hours.filter(pl.col("regular") > 0)["date"].unique()
    return pl.DataFrame({"day": days, "label": pl.Series(map(label, days), dtype=pl.String)})
