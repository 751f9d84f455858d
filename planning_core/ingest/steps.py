"""A routings file with a row a step, as ERPs export it, becomes routings and their operations."""

from collections.abc import Collection

import polars as pl

from planning_core.ingest import labels, times
from planning_core.ingest.groups import Fills
from planning_core.ingest.header import Header
from planning_core.ingest.proposals import Adviser
from planning_core.schema import FAULTY, SOURCE_ROW, TABLES, frame, traceable
from planning_core.support.spelling import DISPLAY_NAME

_IS_STEP = "is_step"
_OF_THE_ROUTING = ("product", "unit_cost", "min_lot", "lot_multiple", "max_lot")
_ONLY_OF_STEPS = [c.name for c in TABLES["operations"].columns if c.name not in frame("routings")]
_WORKING_COLUMNS = {"operation": pl.String, "sequence": pl.Float64, "run_time": pl.Float64, "block": pl.UInt32}
_ROUTING = ("key", "owner")
_SECOND = 1 / 3600


def with_blocks(header: Header, rows: pl.DataFrame, fills: Fills) -> pl.DataFrame:
    """Odoo names the product on the first row of each of its bills, and nothing else tells two bills apart."""
    first_rows = fills.sources.get(header.places.get("product", ""))
    if first_rows is None or not header.has_any(*labels.ODOO_ROUTING):
        return rows
    return rows.with_columns(block=first_rows.cast(pl.UInt32))


def mark(header: Header, rows: pl.DataFrame, work_centres: Collection[str], report: Adviser) -> pl.DataFrame:
    """The rows as routings, with the columns of operations beside them and a mark on those that are steps."""
    rows = rows.with_columns(pl.lit(None, kind).alias(n) for n, kind in _WORKING_COLUMNS.items() if n not in rows)
    of_steps = traceable("operations", rows).select(_ONLY_OF_STEPS)
    rows = traceable("routings", rows).hstack(of_steps).hstack(rows.select(*_WORKING_COLUMNS))
    is_named, by_step = "routing" in header.places, "operation" in header.places
    rows = rows.with_columns(key=pl.col("routing") if is_named else _product_and_block())
    rows = rows.with_columns(owner=pl.col("product").forward_fill().backward_fill().over("key"))

    several = pl.col("operation").n_unique() > 1
    if is_named:  # without codes, each machine of a single step is a routing of its own
        several |= (pl.col("machine").n_unique() > 1) & by_step
    beyond_a_routing = pl.any_horizontal(
        pl.col("fixed_hours") > 0,
        (pl.col("yield_percent") < 100) & by_step,
        pl.col("min_fill", "max_fill", "resource").is_not_null(),
        pl.col("machine").is_in(list(work_centres)),
    )
    # A row that does not say whose step it is must not be dropped as a routing that nothing needs.
    is_step = (several | beyond_a_routing.any()).over(_ROUTING) | (pl.col("key").is_null() & by_step)
    rows = _numbered(header, rows.with_columns(is_step.alias(_IS_STEP)))
    rows = rows.with_columns(routing=pl.when(_IS_STEP).then("key").otherwise("routing"))
    rows = _without_run_times_of_zero(rows, report)
    _report_doubts(rows, report)
    return rows.drop(*_WORKING_COLUMNS, "key")


def _product_and_block() -> pl.Expr:
    product, block = pl.col("product").str.replace(DISPLAY_NAME, "$1"), pl.col("block").rank("dense").over("product")
    return pl.when(block > 1).then(pl.format("{}/{}", product, block)).otherwise(product)


def _numbered(header: Header, rows: pl.DataFrame) -> pl.DataFrame:
    """Steps go by their numbers. Names go by their rows, so one that comes again later is a further step."""
    name = pl.col("operation")
    number = name.cast(pl.Float64, strict=False)
    is_numbered = (name.is_null() | (number.abs() < 1e9).fill_null(False)).all()
    by_number = pl.when((number % 1 == 0).all()).then(number).otherwise(number.rank("dense") * 10)
    # Odoo and ERPNext have no rows for alternatives, so there a name that repeats is a second coat.
    has_alternatives = not times.system_unit(header.headings.get("run_time", ""), header.texts.values())
    place = name.rle_id() if has_alternatives else name.cum_count() - 1
    step = pl.when(is_numbered).then(by_number).otherwise((place + 1) * 10)
    step = pl.when(name.is_not_null()).then(step).when(name.is_null().all()).then(10)
    sequence = pl.when(pl.col("sequence").is_not_null().all()).then("sequence").over(_ROUTING)
    in_order = rows.with_row_index("place").sort(sequence, "place")
    return in_order.with_columns(step=step.over(_ROUTING).cast(pl.Int64)).sort("place").drop("place")


def _without_run_times_of_zero(rows: pl.DataFrame, report: Adviser) -> pl.DataFrame:
    """ERPs list inspections and setups as steps with no run time. They keep their place on the lot's way."""
    is_zero = pl.col(_IS_STEP) & pl.col("run_time").eq_missing(0)
    rows = rows.with_columns(rate=pl.when(~is_zero).then("rate"))
    is_timed = pl.any_horizontal(pl.col("rate", "fixed_hours", "queue_hours").fill_null(0) > 0)
    is_instant = is_zero & ~is_timed & is_timed.any().over(_ROUTING)
    message = "Step {step} of {routing} has a run time of 0, so a lot passes it in a second, after any setup."
    report.summary(rows.filter(is_instant), "warning", "no_run_time", "run_time", message, "If it takes time, give it.")
    return rows.with_columns(fixed_hours=pl.when(is_instant).then(_SECOND).otherwise("fixed_hours"))


def _report_doubts(rows: pl.DataFrame, report: Adviser) -> None:
    outside = rows.filter(_IS_STEP, ~pl.col(FAULTY), pl.col("machine").is_null(), pl.col("step").is_not_null())
    message = "Step {step} of {routing} names no machine, so it is taken as done outside, by the wall clock."
    report.summary(outside, "warning", "outside_step", "machine", message, "If it is done here, name its machine.")
    waiting = rows.filter(~pl.col(_IS_STEP), pl.col("queue_hours") > 0)
    message = "{routing} has one step, so no next step waits for these {value} h."
    remedy = "If its product cannot be used at once, give it wait_days in products."
    report.summary(waiting, "warning", "single_step", "queue_hours", message, remedy)
    for column in _OF_THE_ROUTING[1:]:
        firsts = rows.filter(_IS_STEP).with_columns(first=pl.col(column).drop_nulls().first().over("routing", "owner"))
        message = f"A routing has one {column}, so {{routing}} takes its first, {{first}}, and not {{value}}."
        odd = firsts.filter(pl.col(column) != pl.col("first"))
        report.summary(odd, "warning", "differs_by_step", column, message, "Give the whole routing's on its first row.")


def separate(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The routings and the operations among marked rows."""
    if _IS_STEP not in rows.columns:
        return rows, traceable("operations", rows.clear())
    is_step = pl.col(_IS_STEP).fill_null(False)
    steps = rows.filter(is_step)
    firsts = (pl.col(*_OF_THE_ROUTING, "valid_from", "valid_to").drop_nulls().first(), pl.first(SOURCE_ROW))
    heads = steps.drop_nulls("routing").group_by("routing", "owner", maintain_order=True).agg(*firsts)
    routings = pl.concat(traceable("routings", part) for part in (rows.filter(~is_step), heads))
    cavities, seconds = pl.col("cavities"), pl.col("cycle_seconds")
    steps = steps.with_columns(rate=pl.coalesce("rate", pl.when(seconds > 0).then(cavities * 3600 / seconds)))
    return routings.sort(SOURCE_ROW), traceable("operations", steps)
