"""Order lines: their customers' terms, returns, and what a planner should know about them."""

from datetime import timedelta

import polars as pl

from planning_core.findings import counted
from planning_core.schema import FAULTY
from planning_core.validate.forecasts import IS_FORECAST
from planning_core.validate.review import Review

_IS_RETURN = pl.col("quantity") < 0


def number_schedule_lines(review: Review) -> None:
    line = pl.coalesce(pl.concat_str("line", "schedule_line", separator="/"), "line")
    review.update("orders", line=line, schedule_line=pl.lit(None, pl.String))


def set_returns_aside(review: Review) -> None:
    rows, report = review.tables["orders"].filter(_IS_RETURN), review.report("orders")
    message = "Order {order} has {value} of {product}: a return or credit, which is neither demand nor stock."
    report.rows(rows, "set_aside", "return", "quantity", message, "Goods that will be usable belong in receipts.")
    review.mark_faulty("orders", rows)
    if rows.height > 1 and not (review.tables["orders"]["quantity"] > 0).any():
        message = "No quantity is above zero, so nothing is planned for any order."
        report.add("warning", "only_returns", message, "Check that the export does not give demand a minus sign.")


def apply_customer_terms(review: Review) -> None:
    customers = review.good("customers")
    for term in ("late_cost", "max_late_days") if customers.height else ():
        usual = pl.col("customer").replace_strict(customers["customer"], customers[term], default=None)
        review.update("orders", **{term: pl.coalesce(term, usual)})


def check_terms(review: Review) -> None:
    rows, report = review.good("orders"), review.report("orders")
    today, due = review.data.plan_date, pl.col("due_date")
    overdue = rows.filter(due < today, ~IS_FORECAST)
    report.summary(overdue, "note", "overdue", "due_date", "The line was due on {value}, so it is due at once.")
    ancient = rows.filter(today - due > timedelta(730))
    message = "The due date {value} is over two years ago."
    report.summary(ancient, "warning", "old_order", "due_date", message, "Check the year, or close the order.")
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
    lost = (
        review.tables["orders"]
        .filter(FAULTY, of_whole_order, ~_IS_RETURN.fill_null(False))
        .join(rows, on=["order", "line"], how="anti")
    )
    message = "Order {order} ships complete, and is planned without this line, which is set aside."
    report.rows(lost, "warning", "incomplete_order", "order", message, "Correct the line before the order ships.")


def check_set_aside_share(review: Review) -> None:
    """Returns do not count. Nor does a single bad row, unless it is the only row or the setting is 0."""
    rows, most = review.tables["orders"], review.settings.input.max_set_aside_share
    returns = rows.filter(_IS_RETURN).height
    bad = int(rows[FAULTY].sum()) - returns
    # Forecasts that orders used up are sound rows of this plant, so they count among the good ones.
    total = review.data.tables["orders"].height - returns if "orders" in review.data.tables else 0
    if bad > max(most * total + 1e-9, 1 if most and total > 1 else 0):
        message = (
            f"{bad:,} of {counted(total, 'order row')} cannot be used ({bad / total:.1%}), "
            f"and at most {most * 100:g}% may be set aside."
        )
        remedy = "Correct them, or raise max_set_aside_share under [input] in plant.toml."
        review.report("orders").add("error", "too_many_bad_orders", message, remedy)
