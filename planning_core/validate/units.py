"""Converts quantities to each product's stock unit. A unit that cannot be converted is never taken as 1."""

import re

import polars as pl

from planning_core.findings import counted, shown
from planning_core.schema import FAULTY, LARGEST, PURCHASE_QUANTITIES, SOURCE_ROW
from planning_core.support.spelling import did_you_mean
from planning_core.validate import whole_units
from planning_core.validate.review import Review

MEASURED = ("stock", "orders", "receipts", "shipments")  # stock first: its base unit is the best guess at a stock unit
_OF_COMPONENTS = ("components", "lot_components")
_SPELLINGS = (whole_units.PIECES, "kg kgs kgm", "l ltr litre liter")
_SAME = {spelling: spellings for spellings in _SPELLINGS for spelling in spellings.split()}
_METRIC = {
    spelling: (measure, size)
    for measure, sizes in {
        "mass": {
            "mg mgm milligram milligrams": 1e-3,
            "g gr grm gram grams gramm gramme grammes gramo gramos": 1,
            "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogramme": 1e3,
            "t to tne tonne tonnes tonnen": 1e6,
        },
        "volume": {
            "ml mlt cm3 cm³ ccm millilitre milliliter": 1,
            "cl": 10,
            "dl": 100,
            "l lt ltr dm3 litre litres liter liters litro litros": 1e3,
            "hl": 1e5,
            "m3 m³ cbm mtq": 1e6,
        },
        "length": {
            "mm mmt millimetre millimeter": 1,
            "cm cmt centimetre centimeter": 10,
            "dm": 100,
            "m mtr metre metres meter meters metro metros": 1e3,
            "km": 1e6,
        },
        "area": {"mm2 mm²": 1, "cm2 cm²": 100, "dm2 dm²": 1e4, "m2 m² sqm qm mtk": 1e6},
    }.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
_PACKS = re.compile(r"(?i)box(?:es)?|cases?|cs|cartons?|ctn|kar|pal(?:lets?)?|plt|packs?|pk|dozens?|dz|crates?")

Conversions = dict[tuple[str, str | None, str | None], float]  # (unit, stock unit, product) -> factor


def convert(review: Review) -> None:
    if {"products", "units"} & review.unread:
        return
    conversions = _conversions(review)
    _adopt_base_units(review, conversions)
    _adopt_only_units(review, conversions)
    stock_units = dict(review.tables["products"].select("product", "unit").iter_rows())
    whole_units.settle(review)
    converted: set[str] = set()
    for name in (*MEASURED, *_OF_COMPONENTS):
        rows = _measured(review.tables[name]).with_columns(given=pl.coalesce("unit", "base_unit"))
        pairs = rows.select("product", "given").drop_nulls().unique().filter(pl.col("product").is_in(list(stock_units)))
        if pairs.height:
            found = [_factor(conversions, unit, stock_units[product], product) for product, unit in pairs.iter_rows()]
            pairs = pairs.with_columns(factor=pl.Series(found, dtype=pl.Float64), paired=True)
            rows = rows.join(pairs, on=["product", "given"], how="left", maintain_order="left")
            _apply(review, name, rows, conversions, stock_units)
            converted.update(pairs.filter(pl.col("factor") != 1, pl.lit(name in MEASURED))["product"])
        elif name in MEASURED:
            review.update(name, quantity=whole_units.without_dust(review, name, pl.col("quantity"), pl.lit(False)))
        blank = pl.lit(None, pl.String)
        review.update(name, **{column: blank for column in ("unit", "base_unit") if column in review.tables[name]})
    whole_units.trim_dust(review, converted)
    _convert_offers(review, conversions, stock_units)


def _convert_offers(review: Review, conversions: Conversions, stock_units: dict[str, str | None]) -> None:
    """Quantities are in the row's unit, and so is its price unless that has a unit of its own."""
    rows, report = review.tables["purchasing"], review.report("purchasing")
    rows = rows.with_columns(
        cost_unit=pl.when(pl.col("unit_cost").is_not_null()).then(pl.coalesce("cost_unit", "unit"))
    )
    for column in ("unit", "cost_unit"):
        found = [
            _factor(conversions, unit, stock_units[product], product) if unit and product in stock_units else 1.0
            for product, unit in rows.select("product", column).iter_rows()
        ]
        kept_in = pl.Series([stock_units.get(product) for product in rows["product"]], dtype=pl.String)
        rows = rows.with_columns(factor=pl.Series(found, dtype=pl.Float64), kept_in=kept_in)
        unknown = rows.filter(pl.col("factor").is_null())
        if column == "cost_unit":
            unknown = unknown.filter(pl.col("cost_unit").ne_missing(pl.col("unit")))
        message = "Nothing converts the unit '{value}' to '{kept_in}', the stock unit of {product}."
        remedy = "Add it to the units table with its factor."
        review.reject("purchasing", unknown.drop_nulls("kept_in"), "unknown_unit", column, message, remedy)
        message = "{product} has no stock unit, so '{value}' is taken as that."
        doubtful = unknown.filter(pl.col("kept_in").is_null(), ~pl.col(column).str.to_lowercase().is_in(list(_SAME)))
        report.summary(doubtful, "warning", "only_unit", column, message, "State the product's unit in products.")
        message = "One {value} of {product} is {factor} stock units, to which the row is converted."
        report.summary(rows.filter(pl.col("factor") != 1), "note", "converted_unit", column, message)
        factor = pl.col("factor").fill_null(1)
        changed = pl.col(PURCHASE_QUANTITIES) * factor if column == "unit" else pl.col("unit_cost") / factor
        rows = rows.with_columns(changed.round_sig_figs(15)) if (rows["factor"] != 1).any() else rows
    blank = pl.lit(None, pl.String)
    converted = {name: rows[name] for name in ("unit_cost", *PURCHASE_QUANTITIES)}
    review.update("purchasing", unit=blank, cost_unit=blank, **converted)


def _measured(rows: pl.DataFrame) -> pl.DataFrame:
    """A bill's rows under the names that the extracts have for what is measured."""
    if "component" not in rows.columns:
        return rows
    rows = rows.with_columns(product="component", base_unit=pl.lit(None, pl.String))
    return rows.with_columns(quantity="per_unit") if "per_unit" in rows.columns else rows


def _conversions(review: Review) -> Conversions:
    keys = pl.col("unit").str.to_lowercase(), pl.col("stock_unit").str.to_lowercase(), pl.col("product")
    rows = review.good("units").with_columns(other_row=pl.col(SOURCE_ROW).first().over(*keys))
    message = "The unit '{value}' is also in {other_row}; letter case does not tell units apart."
    review.reject(
        "units", rows.filter(pl.col("other_row") != pl.col(SOURCE_ROW)), "duplicate_key", "unit", message, "Remove one."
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
    _adopt(review, adopted)


def _adopt_only_units(review: Review, conversions: Conversions) -> None:
    """So is the only unit that the extracts have for a product, since nothing then needs converting."""
    unstated = review.tables["products"].filter(pl.col("unit").is_null())["product"].implode()
    seen: dict[str, list[tuple[str, str, int]]] = {}
    for name in (*MEASURED, "components"):
        rows = _measured(review.good(name)).filter(pl.col("product").is_in(unstated)).drop_nulls("unit")
        firsts = rows.unique(["product", "unit"], keep="first", maintain_order=True)
        for product, unit, row in firsts.select("product", "unit", SOURCE_ROW).iter_rows():
            seen.setdefault(product, []).append((unit, name, row))
    converted = {unit for unit, _, _ in conversions}
    only = {
        product: uses[0]
        for product, uses in seen.items()
        if len({_measure(unit) for unit, _, _ in uses}) == 1
        and not any(unit.lower() in converted for unit, _, _ in uses)
    }
    _adopt(review, {product: unit for product, (unit, _, _) in only.items()})
    remedy = "Rates, lots and costs must be in it too. If they are not, state the product's unit and add a units row."
    for doubtful in (False, True):
        if chosen := [product for product, use in only.items() if _is_doubtful(*use[:2]) == doubtful]:
            unit, name, row = only[chosen[0]]
            more = f" The same goes for {counted(len(chosen) - 1, 'more product')}." if chosen[1:] else ""
            message = f"{shown(unit)!r} is the only unit of {shown(chosen[0])}, and is taken as its stock unit.{more}"
            review.report(name).add("warning" if doubtful else "note", "only_unit", message, remedy, row, "unit", unit)


def _measure(unit: str) -> str:
    """The same for units that convert by themselves."""
    unit = unit.lower()
    return _METRIC[unit][0] if unit in _METRIC else _SAME.get(unit, unit)


def _is_doubtful(unit: str, table: str) -> bool:
    """Goods are ordered by the box and counted by the piece; recipes are in grams of what is bought in kilograms."""
    return bool(_PACKS.fullmatch(unit)) or (table == "components" and unit.lower() not in _SAME)


def _adopt(review: Review, units: dict[str, str]) -> None:
    if units:
        adopted = pl.col("product").replace_strict(units, default=None, return_dtype=pl.String)
        review.update("products", unit=pl.coalesce("unit", adopted))


def _factor(conversions: Conversions, unit: str, stock_unit: str | None, product: str) -> float | None:
    unit, stock_unit = unit.lower(), stock_unit and stock_unit.lower()
    if unit == stock_unit:
        return 1.0
    keys = ((unit, stock_unit, product), (unit, None, product), (unit, stock_unit, None), (unit, None, None))
    for key in filter(conversions.__contains__, keys):
        return conversions[key]
    if stock_unit is None or _measure(unit) != _measure(stock_unit):
        return None
    return _METRIC[unit][1] / _METRIC[stock_unit][1] if unit in _METRIC and stock_unit in _METRIC else 1.0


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
    if name in MEASURED:
        rows = rows.with_columns(converted=whole_units.without_dust(review, name, pl.col("converted"), changed))
    huge = rows.filter(changed, pl.col("converted").abs() > LARGEST)
    too_large = f"{{value}} {{given}} is {{converted}} stock units, and the most is {LARGEST:,.0f}."
    review.reject(name, huge, "out_of_range", "quantity", too_large, "Check the quantity and the unit's factor.")
    note = "{value} {given} of {product} is converted to {converted} stock units."
    review.report(name).summary(rows.filter(changed), "note", "converted_unit", "quantity", note)
    review.update(name, **{"per_unit" if name == "components" else "quantity": rows["converted"]})
    if name == "components":
        review.update(name, per_lot=(rows["per_lot"] * rows["factor"].fill_null(1)).round_sig_figs(15))
