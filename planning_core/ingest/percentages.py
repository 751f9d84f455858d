"""Yields, scrap and efficiency, however an export writes them."""

import polars as pl

from planning_core.ingest.grid import TYPED
from planning_core.ingest.header import Header
from planning_core.ingest.labels import is_any
from planning_core.ingest.proposals import Adviser

# No plant has a yield or efficiency of 1%, so values up to these are shares of one.
_LARGEST_SHARE = {"yield_percent": 1, "efficiency_percent": 2, "share_percent": 1}
_NONE_IF_ZERO = ("yield_percent", "efficiency_percent", "max_quantity", "weekly_capacity")


def settle(table: str, header: Header, rows: pl.DataFrame, values: pl.DataFrame, report: Adviser) -> pl.DataFrame:
    """Leaves percentages, and for what is made, one yield. `rows` are the grid's."""
    for column in (column for column in _NONE_IF_ZERO if column in header.places):
        if not is_any(header.headings[column], column):  # an ERP writes 0 for what nobody has filled in
            values = values.with_columns(pl.col(column).replace(0, None))
    for column, largest in _LARGEST_SHARE.items():
        if column not in header.places or is_any(heading := header.headings[column], column):
            continue
        given, has_sign = values[column].drop_nulls(), rows[header.places[column]].str.contains("%").any()
        if (given > 0).any() and (given <= largest).all() and not has_sign:
            values = values.with_columns((pl.col(column) * 100).round(9))
            report.add("note", "notation", f"{heading!r} holds shares of one, so 0.8 is 80%.", "", header.line, heading)
    _report_small_losses(header, rows, values, report)
    if table == "components":
        return values
    good_shares = {
        "yield_percent": pl.col("yield_percent"),
        "reject_percent": pl.when(pl.col("reject_percent") != 0).then(100 - pl.col("reject_percent")),
        "scrap_percent": pl.when(pl.col("scrap_percent") > 0).then(100 / (1 + pl.col("scrap_percent") / 100)),
    }
    # Scrap beside a yield is the same loss told twice.
    given_shares = [share for column, share in good_shares.items() if column in header.places]
    return values.with_columns(yield_percent=pl.coalesce(given_shares)) if given_shares else values


def _report_small_losses(header: Header, rows: pl.DataFrame, values: pl.DataFrame, report: Adviser) -> None:
    """0.05 may be 5% in a spreadsheet's percent format, or under a heading that does not say percent."""
    for column in (column for column in ("reject_percent", "scrap_percent") if column in header.places):
        heading, cells, given = header.headings[column], rows[header.places[column]], values[column].drop_nulls()
        says_percent = "%" in heading or "percent" in heading.lower() or heading.isupper()
        is_settled = cells.str.contains("%").any() or (says_percent and not cells.str.starts_with(TYPED).any())
        if (given > 0).any() and (given < 0.5).all() and not is_settled:
            message = f"{heading!r} is read in percent, so its largest value loses only {max(given):g}%."
            remedy = "If it holds shares of one, write 5 for 5%."
            report.add("warning", "small_percent", message, remedy, header.line, heading)
