"""Finds the rows under a header that are not data: totals, footers and a row of units."""

import re
from collections.abc import Collection
from typing import TypeVar

import polars as pl

from planning_core.findings import Reporter
from planning_core.ingest.cells import DASH_ZERO
from planning_core.ingest.grid import Grid
from planning_core.schema import SOURCE_ROW, Table

TOTAL = (
    r"(?:(?:grand|sub|overall)[ -]?)?totals?|sum|(?:zwischen|gesamt|end)?summe|(?:gesamt)?ergebnis|(?:ins)?gesamt"
    r"|suma|soma|totale|totaal|total (?:general|geral|général)"
)
_FOOTER = (
    r"(?i)^(?:# |[*\s-]*end of |(?:generated|exported|printed|created)\b.*\d|(?:page|seite|página) \d"
    r"|\(?\d+ (?:rows?|records?|lines?|items|entries|zeilen|sätze)\b)"
)
_ROUNDING = 0.005  # a total is often shown with two decimals

Cells = TypeVar("Cells", pl.Expr, pl.Series)


def not_data(
    table: Table, grid: Grid, rows: pl.DataFrame, texts: pl.DataFrame, values: pl.DataFrame, products: Collection[str]
) -> pl.Series:
    """For each row, "total", "footer" or "units" if it is such a row, else null.

    `rows` are the grid's, `texts` the same under our column names, and `values` what those were read as.
    """
    if not rows.height:
        return pl.Series(dtype=pl.String)
    cells = pl.col(grid.cells)
    facts = rows.select(
        first=pl.coalesce(cells),
        filled=pl.sum_horizontal(cells.is_not_null()),
        labelled=pl.any_horizontal(_has_total_word(cells)),
    )
    product = texts["product"] if "product" in texts.columns else facts["first"]
    known = product.is_in(list(products)).fill_null(False)
    footer = (facts["filled"] == 1) & facts["first"].str.contains(_FOOTER) & ~known
    units = (rows[SOURCE_ROW] == rows[SOURCE_ROW][0]) & _is_units_row(table, texts.row(0, named=True))
    total = _totals(table, facts, texts, values, known, footer | units)
    kinds = pl.when(total).then(pl.lit("total")).when(footer).then(pl.lit("footer")).when(units).then(pl.lit("units"))
    return pl.select(kinds).to_series()


def is_known(texts: pl.DataFrame, products: Collection[str]) -> pl.Series:
    names = texts["product"] if "product" in texts.columns else texts[SOURCE_ROW].cast(pl.String).clear(texts.height)
    return names.is_in(pl.Series(list(products), dtype=pl.String).implode()).fill_null(False)


def is_about(number: pl.Expr, total: pl.Expr) -> pl.Expr:
    return (number - total).abs() <= _ROUNDING * total.abs().clip(upper_bound=1) + 1e-9 * total.abs()


def report_skipped(rows: pl.DataFrame, kinds: pl.Series, grid: Grid, report: Reporter) -> None:
    skipped = rows.filter(kinds.is_not_null()).select(
        SOURCE_ROW, text=pl.concat_str(grid.cells, separator=" ", ignore_nulls=True)
    )
    for kind in ("total", "footer"):
        chosen = skipped.filter(kinds.drop_nulls() == kind)
        report.summary(chosen, "note", f"{kind}_row", "", f"'{{text}}' is a {kind} row and is left out.")
    message = "'{text}' looks like a row of units and is left out; nothing is converted by it."
    remedy = "Give quantities in stock units and times in hours, or add a unit column."
    report.summary(skipped.filter(kinds.drop_nulls() == "units"), "warning", "units_row", "", message, remedy)


def _totals(
    table: Table, facts: pl.DataFrame, texts: pl.DataFrame, values: pl.DataFrame, known: pl.Series, other: pl.Series
) -> pl.Series:
    """A product or customer may be called Total, so the word alone never makes a row a total."""
    naming = pl.col([c.name for c in table.columns if c.required and not c.numeric and c.name in texts])
    named, worded, summed = texts.select(
        named=pl.sum_horizontal(naming.is_not_null()),
        worded=pl.sum_horizontal(_has_total_word(naming)),
        summed=pl.sum_horizontal(naming.str.contains(r"^[0-9.,]+$").fill_null(False)),  # line numbers get added up too
    )
    first, numbers = facts["first"], values.select(c.name for c in table.columns if c.numeric and c.name in texts)
    last = texts[SOURCE_ROW] == texts[SOURCE_ROW].filter(~other).max() if (~other).any() else other & False
    last &= texts.height > 2

    starred = first.str.contains(r"^\*+(?:\s|$)") & ~(known & (first == texts.get_column("product", default=first)))
    if any(column.wildcard for column in table.columns):
        starred &= first != "*"
    labelled = facts["labelled"] & ~known
    adds_up = _adds_up(numbers, starred | (named == 0) | (labelled & (named == worded + summed)))
    bare = first.str.contains(rf"(?i)^(?:{TOTAL}):?$")
    if (needed := texts.select(naming).width) > 1:
        labelled &= ((named == worded) & (named < needed)) | (adds_up & bare)
    elif table.key:  # the table that defines its names, so none is known yet
        labelled &= (named == 0) | (bare & ((facts["filled"] == 1) | (last & adds_up)))
    else:
        labelled &= (named == 0) | bare | adds_up
    return starred.fill_null(False) | labelled | ((named == 0) & last & adds_up)


def _has_total_word(cells: Cells) -> Cells:
    return cells.str.contains(rf"(?i)^(?:{TOTAL})(?:$|[\s:(])|\s(?:total|ergebnis|summe):?$").fill_null(False)


def _adds_up(numbers: pl.DataFrame, candidate: pl.Series) -> pl.Series:
    """Candidates in which some number is the sum of all the data rows above, or of those since the last candidate."""
    if not numbers.width or not candidate.any():
        return candidate & False
    matches = []
    for name in numbers.columns:
        running = pl.when(candidate).then(0.0).otherwise(pl.col(name).fill_null(0)).cum_sum()
        at_last = pl.when(candidate).then(running).shift(1).forward_fill().fill_null(0)
        for total in (running, running - at_last):
            matches.append((total != 0) & is_about(pl.col(name), total))
    return candidate & numbers.select(pl.any_horizontal(matches).fill_null(False)).to_series()


def _is_units_row(table: Table, row: dict[str, str | None]) -> bool:
    names = [row.get(c.name) or "" for c in table.columns if c.required and not c.numeric]
    units = [text for c in table.columns if c.numeric and (text := row.get(c.name))]
    unnamed = all(re.fullmatch(r"|-|[(\[].*[)\]]|[dmyDMY./-]{6,}", name) for name in names)
    return unnamed and bool(units) and not any(re.match(r"\W*\d", unit) and unit != DASH_ZERO for unit in units)
