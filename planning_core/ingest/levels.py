"""A bill that is listed by level: each row goes into the nearest row above it that lies less deep."""

import re
from collections.abc import Sequence

import polars as pl

from planning_core.ingest import labels
from planning_core.ingest.header import Header
from planning_core.ingest.proposals import Adviser
from planning_core.schema import FAULTY

_OUTLINE = re.compile(r"\d+(?:\.\d+)*\.0*[1-9]\d*")  # 1.2.1
_NUMBER = re.compile(r"[\W_]*L?(\d{1,4})(?:[.,]0+)?[\W_]*")  # 2, ..2, L2


def with_parents(header: Header, rows: pl.DataFrame, report: Adviser) -> pl.DataFrame:
    """Gives each row its own parent as its product. An assembly that is listed several times counts once."""
    depths = _depths(rows["bill_level"].to_list())
    parts = rows["component"].to_list()
    tops = rows["product"].to_list() if "product" in header.places else [None] * rows.height
    for at in range(1, rows.height):  # a product may be named only on its first row
        tops[at] = tops[at] or (tops[at - 1] if depths[at] else None)
    above = _rows_above(depths, tops)
    if any(tops) and _names_own_parents(depths, tops, above):
        above = _rows_above(depths, [None] * rows.height)
        is_head = [depth == 0 and top in (None, part) for depth, top, part in zip(depths, tops, parts, strict=True)]
        rows = rows.with_columns(product=pl.Series(tops, dtype=pl.String), is_head=pl.Series(is_head, dtype=pl.Boolean))
        is_indented = all(at is None or parts[at] == top for at, top in zip(above, tops, strict=True))
        return _listed_once(rows, above if is_indented else [None] * rows.height, report)
    unclear = pl.Series([depth is None for depth in depths], dtype=pl.Boolean)
    message, remedy = "'{value}' is not a level.", "Write the row's depth, as in 2, ..2 or 1.3."
    report.rows(rows.filter(unclear), "error", "not_a_level", "bill_level", message, remedy)
    parents = [top if at is None else parts[at] for at, top in zip(above, tops, strict=True)]
    rows = rows.with_columns(pl.col(FAULTY) | unclear, product=pl.Series(parents, dtype=pl.String))
    if labels.is_any(header.headings.get("per_unit", ""), *labels.CUMULATIVE):
        of_parent = rows["per_unit"].gather(pl.Series(above, dtype=pl.Int64)).replace(0, None).fill_null(1)
        rows = rows.with_columns(pl.col("per_unit") / of_parent)
        meant = "is for the whole list, so it is divided by its parent's"
    else:
        meant = "is for one unit of that parent"
    message = f"Each row goes into the last one above it of a lesser level, and its quantity {meant}."
    report.add("note", "levels", message, "", header.line, "bill_level")
    has_parts = set(above)
    is_head = [parents[at] in (None, parts[at]) and above[at] is None and at in has_parts for at in range(rows.height)]
    return _listed_once(rows.with_columns(is_head=pl.Series(is_head, dtype=pl.Boolean)), above, report)


def _depths(levels: Sequence[str | None]) -> list[int | None]:
    if any(_OUTLINE.fullmatch(level or "") for level in levels):
        return [None if level is None else 0 if level == "0" else level.strip(".").count(".") + 1 for level in levels]
    numbers = [_NUMBER.fullmatch(level or "") for level in levels]
    return [int(number[1]) if number else None for number in numbers]


def _rows_above(depths: Sequence[int | None], tops: Sequence[str | None]) -> list[int | None]:
    """Each row's parent row, within a stretch of rows that name the same product."""
    found: list[int | None] = []
    path: list[tuple[int, int]] = []
    for at, depth in enumerate(depths):
        if at and tops[at] != tops[at - 1]:
            path = []
        while path and depth is not None and path[-1][0] >= depth:
            path.pop()
        found.append(path[-1][1] if path and depth is not None else None)
        if depth is not None:
            path.append((depth, at))
    return found


def _names_own_parents(depths: Sequence[int | None], tops: Sequence[str | None], above: Sequence[int | None]) -> bool:
    """The other kind of list names the finished product, and each product's rows start at the top and go deeper."""
    starts = {
        depth for depth, top, at in zip(depths, tops, above, strict=True) if top and depth is not None and at is None
    }
    return len(starts) > 1 or all(at is None for at in above)


def _listed_once(rows: pl.DataFrame, above: Sequence[int | None], report: Adviser) -> pl.DataFrame:
    """Without the rows that only head a list. Rows that have no row above them are their product's own bill."""
    listing = pl.Series("listing", [-1 if at is None else at for at in above], dtype=pl.Int64)
    bill = ["product", *(name for name in ("alternative", "bill_usage") if name in rows)]
    rows = rows.with_columns(listing)
    is_part = ~pl.col("is_head")
    rows = rows.with_columns(again=is_part & (pl.col("listing") != pl.col("listing").filter(is_part).min().over(bill)))
    message = "The bill of {product} is listed several times, and counts once."
    report.summary(rows.filter("again"), "note", "levels", "component", message)
    return rows.filter(is_part, ~pl.col("again"))
