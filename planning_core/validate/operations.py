"""Routings of several steps: their machines and times. A routing stands or falls with all of its steps."""

import polars as pl

from planning_core.findings import FILE_ROW
from planning_core.plant_data import with_main_steps
from planning_core.schema import FAULTY, PER_COLUMN, SOURCE_ROW
from planning_core.validate.references import match_names, suggesting
from planning_core.validate.review import Review

_OWN_TO_STEPS = ("setup_hours", "setup_cost", "tool", "family")


def settle(review: Review) -> None:
    """Leaves operations on real machines only, and their routings with the machine and rate of the slowest step."""
    if not review.tables["operations"].height:
        return
    _check_times(review)
    if "machines" not in review.unread:
        _check_machines(review)
        _expand_work_centres(review)
    _check_some_machine(review)
    _give_main_steps(review)
    broken = review.tables["operations"].filter(FAULTY)
    review.mark_faulty("routings", review.tables["routings"].join(broken, on="routing", how="semi"))
    if review.settings.rules.objective == "periods":
        message = 'The setting objective = "periods" is not used: a plant with operations is planned by the clock.'
        review.report("settings").add("warning", "objective", message, "Remove it from [rules].", column="objective")


def _check_times(review: Review) -> None:
    rows = review.good("operations")
    instant = rows.filter(pl.col("rate").is_null(), pl.col("fixed_hours") == 0, pl.col("queue_hours") == 0)
    message, remedy = "Step {step} of {routing} takes no time.", "Give it a rate, fixed_hours or queue_hours."
    review.reject("operations", instant, "missing_value", "rate", message, remedy)
    hurried = rows.filter(pl.col("max_wait_hours") < pl.col("queue_hours"))
    message = "After step {step} of {routing}, parts may wait {value} h at most, but must queue for {queue_hours} h."
    remedy = "The longest wait includes the queue: raise max_wait_hours, or lower queue_hours."
    review.reject("operations", hurried, "out_of_range", "max_wait_hours", message, remedy)
    overfull = rows.filter(pl.col("min_fill") > pl.col("max_fill"))
    message = "Step {step} of {routing} needs at least {value} units, but holds only {max_fill}."
    review.reject("operations", overfull, "out_of_range", "min_fill", message, "Lower min_fill, or raise max_fill.")


def _check_machines(review: Review) -> None:
    machines = review.tables["machines"]
    names = pl.concat([machines["machine"], machines["work_centre"]]).drop_nulls()
    unknown = match_names(review, "operations", "machine", names)
    message = "'{value}' is neither a machine nor a work_centre in machines."
    advice = suggesting(names, "Correct it, add it to machines, or leave it blank for work done outside.")
    review.reject("operations", unknown, "unknown_name", "machine", message, advice)


def _expand_work_centres(review: Review) -> None:
    """A step's row for one machine beats its row for that machine's work centre."""
    rows, machines = review.tables["operations"], review.tables["machines"]
    members = machines.select(member="machine", machine="work_centre").drop_nulls().unique(maintain_order=True)
    # A name that is both a machine and a work centre means the centre only if that machine is in it.
    is_own_member = (pl.col("member") == pl.col("machine")).any().over("machine")
    members = members.filter(is_own_member | ~pl.col("machine").is_in(machines["machine"].drop_nulls().implode()))
    spread = rows.join(members, on="machine", how="left", maintain_order="left_right")
    by_centre = pl.col("member").is_not_null()
    spread = spread.with_columns(machine=pl.coalesce("member", "machine"))
    is_beaten = by_centre & ~pl.col(FAULTY) & (~by_centre).any().over("routing", "step", "machine")
    numbered = FILE_ROW + pl.int_range(pl.len()).over(FILE_ROW) * PER_COLUMN
    spread = spread.with_columns(numbered.alias(SOURCE_ROW), is_beaten=is_beaten)
    review.multiply("operations", spread.select(rows.columns))
    review.leave_out("operations", spread.filter("is_beaten"))


def _check_some_machine(review: Review) -> None:
    outside = (pl.col("machine").is_null() & ~pl.col(FAULTY)).all().over("routing")
    rows = review.tables["operations"].filter(outside).unique("routing", keep="first", maintain_order=True)
    message = "No step of {routing} is on a machine."
    remedy = "Name a step's machine. What is wholly made outside belongs in purchasing."
    review.reject("operations", rows, "missing_value", "machine", message, remedy)


def _give_main_steps(review: Review) -> None:
    given, report = review.tables["routings"], review.report("routings")
    filled = with_main_steps(given, review.good("operations"))
    for column in ("machine", "rate", *_OWN_TO_STEPS):
        cell = pl.col(column)
        unused = cell != 0 if given[column].dtype.is_numeric() else cell.is_not_null()
        message = f"{{routing}} has operations, so its own {column}, {{value}}, is not used."
        rows = given.filter(review.has_steps(), unused)
        report.summary(rows, "warning", "has_operations", column, message, "Leave it blank, and give it by step.")
    review.tables["routings"] = filled
    review.update("routings", **{column: pl.when(~review.has_steps()).then(column) for column in _OWN_TO_STEPS})


def check_component_steps(review: Review) -> None:
    """A routing without operations has one step, which takes everything."""
    rows, steps = review.good("components"), review.tables["operations"].select("routing", "step")
    routings = review.good("routings").filter(review.has_steps()).select("routing", "product")
    inherited = routings.join(rows, on="routing", how="anti").join(rows.drop("routing"), on="product")
    own = rows.join(routings, on="routing", how="semi")
    lacking = pl.concat([own, inherited.select(own.columns)]).drop_nulls("step")
    lacking = lacking.join(steps, on=["routing", "step"], how="anti").sort(SOURCE_ROW, "routing")
    message = "{component} is taken at step {value}, which the routing {routing} does not have."
    remedy = "Name one of its steps, leave it blank for the first, or give that routing a bill of its own."
    lacking = lacking.unique(SOURCE_ROW, keep="first", maintain_order=True)
    review.reject("components", lacking, "unknown_step", "step", message, remedy)
