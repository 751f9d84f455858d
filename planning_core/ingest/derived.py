"""Works out the columns that a file does not give from those that it does."""

import polars as pl

from planning_core.ingest import labels, times
from planning_core.ingest.header import Header, column_setting
from planning_core.ingest.proposals import Adviser
from planning_core.schema import FAULTY, SOURCE_ROW
from planning_core.support.spelling import DISPLAY_NAME

_QUANTITY = pl.col("quantity")


def open_quantities(header: Header, values: pl.DataFrame) -> pl.DataFrame:
    """A line that has been sent more than it asked for is finished, and no return."""
    if "delivered" not in header.places:
        return values
    left = (_QUANTITY - pl.col("delivered").fill_null(0)).round(9)
    return values.with_columns(quantity=pl.when(_QUANTITY < 0).then(_QUANTITY).otherwise(left.clip(lower_bound=0)))


def nothing_open(table: str, header: Header, texts: pl.DataFrame, values: pl.DataFrame) -> pl.Series:
    """Finished lines, empty cells of a wide table, and the comment lines of an export, whatever else is in them."""
    none = texts[SOURCE_ROW].is_null()
    if table not in ("orders", "receipts", "firm_lots"):
        return none
    zero, blank = values["quantity"].eq_missing(0), texts["quantity"].is_null()
    if header.periods:
        return zero | blank
    finished = (
        zero if "delivered" in header.places or labels.is_any(header.headings["quantity"], *labels.OPEN) else none
    )
    if table == "orders" and not header.in_own_names:
        return finished | (texts["product"].is_null() & (zero | blank))
    return finished


def convert_times(header: Header, values: pl.DataFrame, among: pl.Series, report: Adviser) -> pl.DataFrame:
    for column, own in times.OWN_UNITS.items():
        if column not in header.places:
            continue
        if column in header.time_units:
            seconds = pl.lit(times.SECONDS[header.time_units[column]])
        else:
            named = times.UNIT_COLUMNS[column]
            units = {spelling: times.SECONDS[unit] for spelling, unit in times.SPELLINGS.items()}
            seconds = pl.col(named).str.to_lowercase().replace_strict(units, default=None, return_dtype=pl.Int64)
            unknown = (seconds.is_null() & (pl.col(column) != 0)).fill_null(False)
            message, remedy = "'{value}' is no unit of time.", "Write days, hours, minutes or seconds."
            report.rows(values.filter(among, unknown), report.bad, "time_unit", named, message, remedy)
            values, seconds = values.with_columns(pl.col(FAULTY) | unknown), seconds.fill_null(1)
        if header.time_units.get(column) != own:
            values = values.with_columns(pl.col(column) * seconds / times.SECONDS[own or "hours"])
    if "run_time" not in header.places:
        return values
    units_made = pl.col("run_quantity").replace(0, None).fill_null(1) if "run_quantity" in header.places else pl.lit(1)
    rate = pl.when(pl.col("run_time") != 0).then(units_made / pl.col("run_time")).otherwise("run_time")
    rate = rate.round_sig_figs(12)
    return values.with_columns(rate=pl.coalesce("rate", rate) if "rate" in header.places else rate)


def per_unit(header: Header, values: pl.DataFrame) -> pl.DataFrame:
    """Quantities and prices that an ERP gives for a hundred or a thousand units, and scrap on top."""
    for column, units in (("per_unit", "base_quantity"), ("unit_cost", "price_unit")):
        if column in header.places and units in header.places:
            values = values.with_columns(pl.col(column) / pl.col(units).replace(0, None).fill_null(1))
    if "scrap_percent" in header.places:
        scrap = 1 + pl.col("scrap_percent").fill_null(0) / 100
        values = values.with_columns((pl.col("per_unit") * scrap).round_sig_figs(15))
    return values


def first_alternatives(header: Header, rows: pl.DataFrame, report: Adviser) -> pl.DataFrame:
    """A product's alternative bills must not add up."""
    if "alternative" not in header.places:
        return rows
    owner = [name for name in ("product", "routing") if name in header.places]
    rows = rows.with_columns(rank=pl.col("alternative").str.zfill(10))
    other = (pl.col("rank") != pl.col("rank").min().over(owner)).fill_null(False)
    message = "Only a product's first bill is used, so this row of alternative {value} is left out."
    remedy = "Choose another with a keep filter, or give its rows to a routing."
    report.summary(rows.filter(other), "warning", "other_alternative", "alternative", message, remedy)
    return rows.filter(~other)


def slowest_steps(header: Header, rows: pl.DataFrame, confirmed: bool, report: Adviser) -> pl.DataFrame:
    """Lotplan plans one step of a routing. Rows of one product and operation are alternatives, and all stay."""
    key = next((name for name in ("routing", "product") if name in header.places), None)
    if "operation" not in header.places or "rate" not in rows.columns or key is None:
        return rows
    group = [name for name in ("routing", "product") if name in header.places]
    timed = pl.when(pl.col("rate") > 0).then("rate")
    rows = rows.with_columns(pace=timed.max().over(*group, "operation"))
    slowest = pl.col("operation").sort_by("pace", SOURCE_ROW, nulls_last=True).first().over(group)
    rows = rows.with_columns(slowest=slowest, name=key)
    passed_over = (pl.col("operation") != pl.col("slowest")) & pl.col(key).is_not_null() & ~pl.col(FAULTY)
    passed_over = passed_over.fill_null(False)
    message = "{name} is planned as its slowest step, {slowest}, so the step {value} takes no machine's hours."
    named = column_setting(report, "operation", header.headings["operation"]).replace("{", "{{").replace("}", "}}")
    remedy = (
        "" if confirmed else f"If another step is the bottleneck, keep only that one; if not, confirm with {named}."
    )
    report.summary(
        rows.filter(passed_over), "note" if confirmed else "warning", "other_steps", "operation", message, remedy
    )
    return rows.filter(~passed_over)


def name_rows(table: str, header: Header, rows: pl.DataFrame, order: str, report: Adviser) -> pl.DataFrame:
    """Ids from what a row is about and not from its place, so that they last when other rows go."""
    if table == "routings" and "routing" not in header.places:
        product = pl.col("product").fill_null("") if "product" in header.places else pl.lit("")
        report.add("note", "made_up_id", "Routings have no codes, so each is named PRODUCT@MACHINE.", "", header.line)
        return rows.with_columns(
            routing=pl.format("{}@{}", product.str.replace(DISPLAY_NAME, "$1"), pl.col("machine").fill_null(""))
        )
    if table != "orders":
        return rows
    if "order" not in header.places:
        customer = pl.col("customer") if "customer" in header.places else None
        rows = rows.with_columns(order=pl.concat_str(pl.lit(order), customer, separator=" ", ignore_nulls=True))
    if "line" not in header.places and rows.height:
        names = rows["product"].drop_nulls().unique()
        product = pl.col("product").replace(names, names.str.replace(DISPLAY_NAME, "$1"))
        rows = rows.with_columns(line=pl.concat_str(product, "due_date", separator="/", ignore_nulls=True))
        repeats = rows.filter(~pl.struct("order", "line").is_first_distinct())
        numbered = repeats.select(pl.format("{}/{}", "line", pl.col("line").cum_count().over("order", "line") + 1))
        rows = rows.with_columns(
            line=pl.coalesce(
                pl.col(SOURCE_ROW).replace_strict(
                    repeats[SOURCE_ROW], numbered.to_series(), default=None, return_dtype=pl.String
                ),
                "line",
            )
        )
        message = f"Lines have no numbers, so each is named by its product and due date: {rows['line'][0]}."
        report.add("note", "made_up_id", message, "", header.line)
    return rows
