"""How far released orders have come through their steps. These are facts, so they are warned of and never refused."""

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.validate.references import match_names
from planning_core.validate.review import Review

_NAME = "step_progress"


def settle(review: Review) -> None:
    if not review.tables[_NAME].height or {"firm_lots", "operations", "machines"} & review.unread:
        return
    report, steps = review.report(_NAME), review.good("operations").select("routing", "step", "machine")
    orders = review.good("firm_lots").select("lot_id", "routing", "quantity").drop_nulls("lot_id")
    unknown = match_names(review, _NAME, "lot_id", orders["lot_id"])
    message = "The order {value} is not open in firm_lots, so this row is left out."
    report.rows(unknown, "warning", "unknown_name", "lot_id", message, "Correct it, or add the order to firm_lots.")
    review.leave_out(_NAME, unknown)
    match_names(review, _NAME, "machine", review.good("machines")["machine"])

    rows = review.good(_NAME).join(orders, on="lot_id", maintain_order="left")
    stepless = rows.join(steps, on=["routing", "step"], how="anti", maintain_order="left")
    message = "The routing {routing} of order {lot_id} has no step {value}, so this row is left out."
    report.rows(stepless, "warning", "unknown_step", "step", message, "Name one of its steps in operations.")
    review.leave_out(_NAME, stepless)

    rows = rows.join(stepless, on=SOURCE_ROW, how="anti", maintain_order="left")
    astray = rows.drop_nulls("machine").join(steps, on=steps.columns, how="anti", maintain_order="left")
    message = "Step {step} of {routing} cannot run on {value}, so the plan chooses a machine for what is left of it."
    report.rows(astray, "warning", "wrong_machine", "machine", message, "Correct it, or add the machine to the step.")
    review.update(_NAME, machine=pl.when(~pl.col(SOURCE_ROW).is_in(astray[SOURCE_ROW].implode())).then("machine"))
    message = "{value} of order {lot_id} have passed step {step}, but only {quantity} are open, so all of those have."
    excess = rows.filter(pl.col("done") > pl.col("quantity"))
    report.summary(excess, "note", "more_than_open", "done", message)
