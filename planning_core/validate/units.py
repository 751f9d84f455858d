"""Converts quantities to each product's stock unit. A unit that cannot be converted is never taken as 1."""

import polars as pl

from planning_core.schema import FAULTY, LARGEST, SOURCE_ROW
from planning_core.spelling import did_you_mean
from planning_core.validate.review import Review

MEASURED = ("stock", "orders", "receipts", "shipments")  # stock first: its base unit is the best guess at a stock unit

Conversions = dict[tuple[str, str | None, str | None], float]  # (unit, stock unit, product) -> factor


def convert(review: Review) -> None:
    if {"products", "units"} & review.unread:
        return
    conversions = _conversions(review)
    _adopt_base_units(review, conversions)
    stock_units = dict(review.tables["products"].select("product", "unit").iter_rows())
    for name in MEASURED:
        given = pl.coalesce("unit", "base_unit")
        rows = review.tables[name].with_columns(given=given)
        pairs = rows.select("product", "given").drop_nulls().unique().filter(pl.col("product").is_in(list(stock_units)))
        if pairs.height:
            found = [_factor(conversions, unit, stock_units[product], product) for product, unit in pairs.iter_rows()]
            pairs = pairs.with_columns(factor=pl.Series(found, dtype=pl.Float64), paired=True)
            rows = rows.join(pairs, on=["product", "given"], how="left", maintain_order="left")
            _apply(review, name, rows, conversions, stock_units)
        review.update(name, unit=pl.lit(None, pl.String), base_unit=pl.lit(None, pl.String))


def _conversions(review: Review) -> Conversions:
    keys = pl.col("unit").str.to_lowercase(), pl.col("stock_unit").str.to_lowercase(), pl.col("product")
    rows = review.good("units").with_columns(first=pl.col(SOURCE_ROW).first().over(*keys))
    message = "The unit '{value}' is also in row {first}; letter case does not tell units apart."
    review.reject(
        "units", rows.filter(pl.col("first") != pl.col(SOURCE_ROW)), "duplicate_key", "unit", message, "Remove one."
    )
    # A faulty row refuses the run already, and need not make its unit unknown as well.
    usable = review.tables["units"].drop_nulls("unit").select(*keys, pl.when(FAULTY).then(1.0).otherwise("factor"))
    return {(unit, stock_unit, product): factor for unit, stock_unit, product, factor in usable.iter_rows()}


def _adopt_base_units(review: Review, conversions: Conversions) -> None:
    """Where products gives no stock unit, the source system's base unit is it, unless the units table converts that."""
    seen = pl.concat(review.good(name).select("product", "base_unit").drop_nulls() for name in MEASURED)
    adopted: dict[str, str] = {}
    for product, unit in seen.unique(maintain_order=True).iter_rows():
        if _factor(conversions, unit, None, product) is None:
            adopted.setdefault(product, unit)
    if adopted:
        base_unit = pl.col("product").replace_strict(adopted, default=None, return_dtype=pl.String)
        review.update("products", unit=pl.coalesce("unit", base_unit))


def _factor(conversions: Conversions, unit: str, stock_unit: str | None, product: str) -> float | None:
    unit, stock_unit = unit.lower(), stock_unit and stock_unit.lower()
    if unit == stock_unit:
        return 1.0
    keys = ((unit, stock_unit, product), (unit, None, product), (unit, stock_unit, None), (unit, None, None))
    return next((conversions[key] for key in keys if key in conversions), None)


def _apply(
    review: Review, name: str, rows: pl.DataFrame, conversions: Conversions, stock_units: dict[str, str | None]
) -> None:
    known = sorted({unit for unit, _, _ in conversions})

    def message(row: dict) -> str:
        kept_in = f"{stock_units[row['product']]!r}, the" if stock_units[row["product"]] else "the unstated"
        return f"Nothing converts the unit {row['given'][:40]!r} to {kept_in} stock unit of {row['product']}."

    def remedy(row: dict) -> str:
        hint = "" if row["given"].lower() in known else did_you_mean(row["given"], known)
        return f"{hint}Add it to the units table with its factor, or state the product's unit in products."

    unknown = rows.filter("paired", pl.col("factor").is_null())
    for column, chosen in (("unit", pl.col("unit").is_not_null()), ("base_unit", pl.col("unit").is_null())):
        review.reject(name, unknown.filter(chosen), "unknown_unit", column, message, remedy)
    changed = pl.col("factor").fill_null(1) != 1
    # Rounding removes the dust of binary fractions: 1.1 x 1000 is 1100.
    product = (pl.col("quantity") * pl.col("factor")).round_sig_figs(15)
    rows = rows.with_columns(converted=pl.when(changed).then(product).otherwise("quantity"))
    huge = rows.filter(changed, pl.col("converted").abs() > LARGEST)
    too_large = f"{{value}} {{given}} is {{converted}} stock units, and the most is {LARGEST:,.0f}."
    review.reject(name, huge, "out_of_range", "quantity", too_large, "Check the quantity and the unit's factor.")
    note = "{value} {given} of {product} is converted to {converted} stock units."
    review.report(name).summary(rows.filter(changed), "note", "converted_unit", "quantity", note)
    review.update(name, quantity=rows["converted"])
