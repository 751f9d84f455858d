"""How the lots of two plans differ."""

from collections import defaultdict
from collections.abc import Iterator
from math import isclose
from typing import Any

import polars as pl

Row = dict[str, Any]
Pair = tuple[Row | None, Row | None]
CHANGES = pl.Schema(
    {
        **dict.fromkeys(("change", "machine", "routing", "product", "lot_id"), pl.String()),
        **dict.fromkeys(("date_before", "date_after"), pl.Date()),
        **dict.fromkeys(("quantity_before", "quantity_after"), pl.Float64()),
    }
)


def lot_changes(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """Lots added, removed, moved to another period or resized, over the days that both tables start to cover."""
    dated = [table["plan_date"][0] for table in (before, after) if "plan_date" in table.columns and table.height]
    routings: dict[str, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for side, table in enumerate((before, after)):
        table = table.filter(pl.col("period_end") >= max(dated)) if dated else table
        for lot in table.filter(pl.col("quantity") > 0).iter_rows(named=True):
            routings[lot["routing"]][side].append(lot)
    rows = []
    for old_lots, new_lots in routings.values():
        for old, new in _pairs(old_lots, new_lots):
            if change := _change(old, new):
                lot = new or old or {}
                values = [side and side[column] for column in ("period_start", "quantity") for side in (old, new)]
                rows.append((change, lot["machine"], lot["routing"], lot["product"], lot.get("lot_id"), *values))
    table = pl.DataFrame(rows, schema=CHANGES, orient="row")
    return table.sort(pl.coalesce("date_after", "date_before"), "machine", "routing", maintain_order=True)


def _days_apart(old: Row, new: Row) -> int:
    """0 for periods that share a day."""
    return max(0, (old["period_start"] - new["period_end"]).days, (new["period_start"] - old["period_end"]).days)


def _order(lot: Row) -> str | None:
    return lot.get("released_order") or lot.get("load_id") or lot.get("lot_id")


def _pairs(old_lots: list[Row], new_lots: list[Row]) -> Iterator[Pair]:
    """Matches one routing's lots: those of the same order, then the nearest in date and size."""

    def distance(pair: tuple[int, int]) -> tuple[bool, int, float]:
        old, new = old_lots[pair[0]], new_lots[pair[1]]
        same_id = _order(old) is not None and _order(old) == _order(new)
        return not same_id, _days_apart(old, new), abs(old["quantity"] - new["quantity"])

    old_left, new_left = dict(enumerate(old_lots)), dict(enumerate(new_lots))
    for old, new in sorted(((old, new) for old in old_left for new in new_left), key=distance):
        if old in old_left and new in new_left:
            yield old_left.pop(old), new_left.pop(new)
    yield from ((lot, None) for lot in old_left.values())
    yield from ((None, lot) for lot in new_left.values())


def _change(old: Row | None, new: Row | None) -> str | None:
    if old is None or new is None:
        return "added" if old is None else "removed"
    if _days_apart(old, new):
        return "moved"
    return None if isclose(old["quantity"], new["quantity"], rel_tol=1e-6, abs_tol=1e-4) else "resized"
