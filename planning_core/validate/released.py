"""Released work and machine states. They are facts, so what is odd in them is warned of and never refused."""

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.support.errors import Severity
from planning_core.validate.calendar import machine_days
from planning_core.validate.review import Review


def date_lots(review: Review) -> None:
    undated = review.good("firm_lots").filter(pl.col("date").is_null(), pl.col("routing").is_not_null())
    message = "The released lot of {routing} has no date, so it runs as soon as it can."
    review.report("firm_lots").rows(undated, "warning", "undated_lot", "date", message, "Give it a date.")
    review.update("firm_lots", date=pl.col("date").fill_null(review.data.plan_date))


def settle_lots(review: Review) -> None:
    """Leaves every lot with something to make, and an id of its own or none."""
    report, rows = review.report("firm_lots"), review.good("firm_lots")
    finished = rows.filter(pl.col("quantity") <= 0)
    message = "The released lot of {routing} has {value} left to make, so it counts as finished."
    report.rows(finished, "warning", "finished_lot", "quantity", message, "Close it in the source system.")
    review.leave_out("firm_lots", finished)

    rows = review.good("firm_lots").drop_nulls("lot_id")
    same = pl.col(SOURCE_ROW).first().over("lot_id", "routing", "date", "quantity")
    repeats = rows.with_columns(other_row=same).filter(pl.col("other_row") != pl.col(SOURCE_ROW))
    message = "The order {value} is the same as in {other_row}, and is made once."
    report.rows(repeats, "warning", "duplicate_lot", "lot_id", message, "Remove one of the rows.")
    review.leave_out("firm_lots", repeats)

    rows = review.good("firm_lots").drop_nulls("lot_id").sort("date", "routing", SOURCE_ROW)
    parts = rows.with_columns(
        other_row=pl.col(SOURCE_ROW).first().over("lot_id"),
        part=pl.format("{}/{}", "lot_id", pl.col("lot_id").cum_count().over("lot_id")),
    ).filter(pl.col("other_row") != pl.col(SOURCE_ROW))
    message = "The id {value} is also in {other_row}. Both are made, this one as {part}."
    report.rows(parts, "warning", "duplicate_lot", "lot_id", message, "If they are the same work, remove one.")
    renamed = pl.col(SOURCE_ROW).replace_strict(parts[SOURCE_ROW], parts["part"], default=None, return_dtype=pl.String)
    review.update("firm_lots", lot_id=pl.coalesce(renamed, "lot_id"))


def check_lot_dates(review: Review) -> None:
    report, homes = review.report("firm_lots"), review.good("routings").select("routing", "machine")
    name = pl.coalesce(pl.format("order {} of {}", "lot_id", "routing"), pl.format("lot of {}", "routing"))
    rows = review.good("firm_lots").join(homes, on="routing", maintain_order="left").with_columns(name=name)
    if not rows.height:
        return
    overdue = rows.filter(pl.col("date") < review.data.plan_date)
    overdue = overdue.join(review.good("step_progress"), on="lot_id", how="anti", maintain_order="left")
    state, campaigns = review.good("machine_state"), review.settings.rules.campaigns
    if campaigns:  # a run that the machine is on is under way, not overdue
        overdue = overdue.join(state, on="routing", how="anti", maintain_order="left")
    severity: Severity = "note" if campaigns and state.is_empty() else "warning"  # the earlier plan will tell
    message = "The released {name} was to run on {value}; its {quantity} run as soon as they can."
    report.rows(overdue, severity, "overdue_lot", "date", message, "If it is finished, confirm it.")
    closed = machine_days(review, review.horizon_end).filter(pl.col("regular") == 0)
    rows = rows.filter(~review.has_steps())
    rows = rows.join(closed, on=["machine", "date"], how="semi", maintain_order="left")
    message = "The released {name} is for {value}, when {machine} does not work; it runs as soon after as it can."
    report.rows(rows, "warning", "lot_on_closed_day", "date", message, "Check its date and the calendar.")


def _check_steps_set_up(review: Review) -> None:
    steps = review.tables["operations"].select("routing", "machine", "step")
    rows = review.good("machine_state").filter(review.has_steps())
    astray = rows.join(steps, on=["routing", "machine"], how="anti", maintain_order="left")
    message = "No step of {routing} runs on {machine}, so it cannot be set up for one."
    review.reject("machine_state", astray, "wrong_machine", "routing", message, "Name one of this machine's routings.")
    rows = review.good("machine_state").filter(review.has_steps()).drop_nulls("step")
    astray = rows.join(steps, on=steps.columns, how="anti", maintain_order="left")
    message = "{routing} has no step {value} on {machine}."
    review.reject("machine_state", astray, "unknown_step", "step", message, "Name one of its steps on this machine.")


def check_machine_state(review: Review) -> None:
    _check_steps_set_up(review)
    homes = review.good("routings").filter(~review.has_steps()).select("routing", home="machine")
    rows = review.good("machine_state").join(homes, on="routing").filter(pl.col("machine") != pl.col("home"))
    message = "The routing {routing} runs on {home}, so {machine} cannot be set up for it."
    review.reject("machine_state", rows, "wrong_machine", "routing", message, "Name one of this machine's routings.")
