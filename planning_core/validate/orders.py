"""Order lines: their customers' terms, forecasts, and what a planner should know about them."""

from datetime import timedelta

import polars as pl

from planning_core.findings import counted
from planning_core.schema import FAULTY, SOURCE_ROW
from planning_core.validate.review import Review

_IS_FORECAST = pl.col("forecast").fill_null(False)


def number_schedule_lines(review: Review) -> None:
    line = pl.coalesce(pl.concat_str("line", "schedule_line", separator="/"), "line")
    review.update("orders", line=line, schedule_line=pl.lit(None, pl.String))


def apply_customer_terms(review: Review) -> None:
    customers = review.good("customers")
    for term in ("late_cost", "max_late_days") if customers.height else ():
        usual = pl.col("customer").replace_strict(customers["customer"], customers[term], default=None)
        review.update("orders", **{term: pl.coalesce(term, usual)})


def consume_forecasts(review: Review) -> None:
    """Real orders use up the forecast of their product and calendar month, earliest forecast first."""
    if not review.tables["orders"]["forecast"].any():
        return
    report = review.report("orders")
    rows = review.good("orders").with_columns(month=pl.col("due_date").dt.month_start())
    ordered = rows.filter(~_IS_FORECAST).group_by("product", "month").agg(ordered=pl.col("quantity").sum())
    forecasts = (
        rows.filter(_IS_FORECAST).join(ordered, on=["product", "month"], how="left").sort("due_date", SOURCE_ROW)
    )

    past = pl.col("month") < review.data.plan_date.replace(day=1)
    message = "The forecast for {value} is for a month that has ended, and is left out."
    report.summary(
        forecasts.filter(past), "warning", "past_forecast", "due_date", message, "Move it if it still holds."
    )
    review.leave_out("orders", forecasts.filter(past))

    beyond_orders = pl.col("quantity").cum_sum().over("product", "month") - pl.col("ordered")
    left = beyond_orders.round(6).clip(0, pl.col("quantity"))
    forecasts = forecasts.filter(~past).with_columns(left=left).filter(pl.col("quantity") - pl.col("left") > 1e-6)
    message = "Orders of its month use up the forecast of {value} {product}, leaving {left}."
    report.summary(forecasts, "note", "consumed_forecast", "quantity", message)
    remaining = pl.col(SOURCE_ROW).replace_strict(forecasts[SOURCE_ROW], forecasts["left"], default=None)
    review.update("orders", quantity=pl.coalesce(remaining, "quantity"))
    review.leave_out("orders", forecasts.filter(pl.col("left") == 0))


def check_terms(review: Review) -> None:
    rows, report = review.good("orders"), review.report("orders")
    today, horizon, due = review.data.plan_date, review.settings.horizon, pl.col("due_date")
    days = horizon.periods * horizon.period_days
    later = (due - today).dt.total_days() >= days

    report.summary(
        rows.filter(due < today), "note", "overdue", "due_date", "The line was due on {value}, so it is due at once."
    )
    ancient = rows.filter(today - due > timedelta(730))
    message = "The due date {value} is over two years ago."
    report.summary(ancient, "warning", "old_order", "due_date", message, "Check the year, or close the order.")
    message = "The line is due on {value}, after the horizon, and is not planned yet."
    if rows.height and rows.select(later.all()).item():
        remedy = "No line is due within the horizon: check the plan date, and [horizon] in plant.toml."
        report.summary(rows, "warning", "after_horizon", "due_date", message, remedy)
    else:
        report.summary(rows.filter(later), "note", "after_horizon", "due_date", message)
    if not review.tables["orders"].height and "orders" not in review.unread:
        report.add("note", "no_orders", "There are no orders today.")

    message = "The line may not ship before {value}, which is after its due date {due_date}."
    inverted = rows.filter(pl.col("earliest_date") > due)
    report.rows(inverted, "warning", "earliest_after_due", "earliest_date", message, "Check both dates.")
    _check_whole_orders(review, rows)
    if rows.height and rows["line"].str.contains(r"^\d+\.0$").all():
        message = "Line numbers are text, and '{value}' keeps the .0 that an export may have added."
        report.summary(
            rows, "warning", "line_as_number", "line", message, "Export the column as text or whole numbers."
        )


def _check_whole_orders(review: Review, rows: pl.DataFrame) -> None:
    whole = rows.filter("ship_complete")["order"].unique().implode()
    report, of_whole_order = review.report("orders"), pl.col("order").is_in(whole)
    loose = rows.filter(of_whole_order, ~pl.col("ship_complete")).unique("order", keep="first", maintain_order=True)
    message = "Only some lines of order {order} are ship_complete; those ship together, and the others on their own."
    report.rows(loose, "warning", "mixed_ship_complete", "ship_complete", message, "Give all its lines the same flag.")
    lost = review.tables["orders"].filter(FAULTY, of_whole_order).join(rows, on=["order", "line"], how="anti")
    message = "Order {order} ships complete, and is planned without this line, which is set aside."
    report.rows(lost, "warning", "incomplete_order", "order", message, "Correct the line before the order ships.")


def check_set_aside_share(review: Review) -> None:
    count, most = review.count("orders"), review.settings.input.max_set_aside_share
    # Forecasts that orders used up are sound rows of this plant, so they count among the good ones.
    total = review.data.tables["orders"].height if "orders" in review.data.tables else 0
    if count.set_aside > most * total + 1e-9:
        message = (
            f"{count.set_aside:,} of {counted(total, 'order row')} cannot be used ({count.set_aside / total:.1%}), "
            f"and at most {most * 100:g}% may be set aside."
        )
        remedy = "Correct them, or raise max_set_aside_share under [input] in plant.toml."
        review.report("orders").add("error", "too_many_bad_orders", message, remedy)
