"""Works out the columns that a file does not give from those that it does."""

import polars as pl

from planning_core.ingest import labels, times
from planning_core.ingest.header import Header
from planning_core.ingest.proposals import Adviser
from planning_core.schema import FAULTY, PURCHASE_QUANTITIES, SOURCE_ROW
from planning_core.support.spelling import DISPLAY_NAME

_QUANTITY = pl.col("quantity")


def open_quantities(header: Header, values: pl.DataFrame) -> pl.DataFrame:
    """A line that has been sent more than it asked for is finished, and no return."""
    if "delivered" in header.places:
        made = pl.col("delivered").fill_null(0)
        left = (_QUANTITY - made).round(9).clip(lower_bound=0)
        values = values.with_columns(quantity=pl.when(_QUANTITY < 0).then(_QUANTITY).otherwise(left))
        if "issued_for" in header.places and not labels.is_any(header.headings["issued_for"], "issued_for"):
            values = values.with_columns(
                (pl.col("issued_for") - made).clip(lower_bound=0)
            )  # an ERP counts from the start
    for flag in {"delivery_completed", "final_issue"} & header.places.keys():
        values = values.with_columns(quantity=pl.when(flag).then(0.0).otherwise(_QUANTITY))
    if "all_issued" in header.places:
        in_part = pl.col("issued_for") if "issued_for" in header.places else None
        values = values.with_columns(issued_for=pl.when("all_issued").then(_QUANTITY.clip(0)).otherwise(in_part))
    return values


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
    if "delivery_completed" in header.places:
        finished |= values["delivery_completed"].fill_null(False)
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
    return _rates(header, _summed_times(header, values))


def _summed_times(header: Header, values: pl.DataFrame) -> pl.DataFrame:
    for part, whole in (("cleanup_hours", "setup_hours"), ("move_hours", "queue_hours")):
        if part in header.places:
            values = values.with_columns(pl.sum_horizontal(sorted({part, whole} & set(header.places))).alias(whole))
    if "transfer_quantity" in header.places and not labels.is_any(
        header.headings["transfer_quantity"], "transfer_quantity"
    ):
        values = values.with_columns(pl.col("transfer_quantity").replace(0, None))  # an ERP's 0 is the whole lot
    return values


def _rates(header: Header, values: pl.DataFrame) -> pl.DataFrame:
    if "run_time" not in header.places:
        if {"rate", "efficiency_percent"} <= header.places.keys():
            return values.with_columns(
                pl.col("rate") * pl.col("efficiency_percent").replace(0, 100).fill_null(100) / 100
            )
        return values

    def given(column: str, otherwise: float) -> pl.Expr:
        return pl.col(column).replace(0, None).fill_null(otherwise) if column in header.places else pl.lit(otherwise)

    hours = pl.col("run_time") * 100 / given("efficiency_percent", 100)
    units_made = given("run_quantity", 1) * given("batch_size", 1) * given("cycle_capacity", 1)
    rate = pl.when(hours != 0).then(units_made / hours).otherwise(hours).round_sig_figs(12)
    if "step" in header.places:  # with no run time, a step still has its fixed hours or its queue
        rate = rate.replace(0, None)
    if "time_is_fixed" in header.places:
        is_fixed = pl.col("time_is_fixed").fill_null(False)
        values = values.with_columns(fixed_hours=given("fixed_hours", 0) + pl.when(is_fixed).then(hours).otherwise(0))
        rate = pl.when(~is_fixed).then(rate)
    return values.with_columns(rate=pl.coalesce("rate", rate) if "rate" in header.places else rate)


def prices(header: Header, values: pl.DataFrame) -> pl.DataFrame:
    """What an ERP gives for a hundred units, or for a purchase unit beside its factor."""
    places = header.places
    for column in {"unit_cost", "value"} & places.keys() if "price_unit" in places else ():
        values = values.with_columns(pl.col(column) / pl.col("price_unit").replace(0, None).fill_null(1))
    if "unit_factor" not in places:
        return values
    divisor = pl.col("unit_divisor").replace(0, None).fill_null(1) if "unit_divisor" in places else 1
    factor = pl.col("unit_factor").replace(0, None) / divisor
    quantities = [pl.col(name) * factor.fill_null(1) for name in PURCHASE_QUANTITIES if name in places]
    values = values.with_columns(quantity.round_sig_figs(15) for quantity in quantities)
    by_factor = factor.is_not_null()
    if "cost_unit" in places:
        by_factor &= pl.col("cost_unit").is_null() | (
            pl.col("cost_unit").eq_missing(pl.col("unit")) if "unit" in places else False
        )
    changes = {"unit_cost": pl.when(by_factor).then(pl.col("unit_cost") / factor).otherwise("unit_cost")}
    changes |= {"cost_unit": pl.when(~by_factor).then("cost_unit"), "unit": pl.when(factor.is_null()).then("unit")}
    return values.with_columns(**{name: change for name, change in changes.items() if name in places})


def first_versions(header: Header, rows: pl.DataFrame, report: Adviser) -> pl.DataFrame:
    """The versions of a routing must not add up."""
    if "alternative" not in header.places:
        return rows
    owner = [name for name in ("product", "routing") if name in header.places]
    rows = rows.with_columns(rank=pl.col("alternative").fill_null("").str.zfill(10))  # blank is the original
    other = pl.col("rank") != pl.col("rank").min().over(owner)
    message = "Only a routing's first version is used, so this row of version {value} is left out."
    remedy = "Choose another with a keep filter, or give each version a routing code of its own."
    report.summary(rows.filter(other), "warning", "other_alternative", "alternative", message, remedy)
    return rows.filter(~other)


def machines_or_centres(table: str, header: Header, rows: pl.DataFrame) -> pl.DataFrame:
    if table != "routings" or not {"machine", "work_centre"} <= header.places.keys():
        return rows
    return rows.with_columns(machine=pl.coalesce("machine", "work_centre"))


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
