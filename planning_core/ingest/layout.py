"""Leaves out a report's titles, repeated headers and rules, and finds rows whose cells have slid."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from planning_core.ingest.faults import Unreadable
from planning_core.ingest.grid import MERGED, TYPED, WIDTH, Grid
from planning_core.ingest.header import Header, HeaderReader
from planning_core.ingest.proposals import Adviser
from planning_core.ingest.text import FRAMED, SPACED, WORDS
from planning_core.schema import SOURCE_ROW, Table

_MOST_HEADERS = 200


def body_rows(grid: Grid, header: Header, headers: HeaderReader) -> pl.DataFrame:
    """The rows under the header, without rules and without the titles and header that each page repeats."""
    filled = pl.sum_horizontal(pl.col(grid.cells).is_not_null())
    line = pl.concat_str(grid.cells, separator="\t", ignore_nulls=True)
    heading_cells = pl.sum_horizontal(pl.col(grid.cells).is_in(list(header.texts.values())).fill_null(False))
    same_header = pl.all_horizontal(
        pl.col(place).str.strip_prefix(MERGED).eq_missing(header.texts[place]) for place in header.places.values()
    )
    if header.depth > 1:
        same_header = line.is_in(grid.rows.slice(header.index, header.depth).select(line).to_series().to_list())
    rows = grid.rows.slice(header.index + header.depth).filter(
        ~same_header, ~line.str.contains(r"^(?:[\s:+]*[-=_]{3}[-=_\s:+]*|```\w*)$")
    )
    if header.index:
        # Page numbers differ from page to page. Only a title with words in it can be told from data that way.
        shape = line.str.replace_all(r"\d+", "0").str.replace_all(r" +", " ")
        titles = grid.rows.head(header.index).select(shape).to_series().to_list()
        like_data = pl.all_horizontal(pl.col(list(header.places.values())[:2]).is_not_null())
        rows = rows.filter(
            ~(shape.is_in(titles) & (~like_data | line.str.contains(r"\p{L}{3}.* \p{L}{3}") & (filled > 2)))
        )
    shuffled = rows.filter(heading_cells >= max(2, len(header.texts)))[SOURCE_ROW].to_list()
    renamed = _other_headers(grid, header, rows, headers)
    if moved := shuffled + [row for row, same_places in renamed.items() if not same_places]:
        message = "A second header starts here, with its columns in other places."
        remedy = "Keep one table in the file; the setting files reads several files as one table."
        raise Unreadable("second_header", message, remedy, min(moved))
    return rows.filter(~pl.col(SOURCE_ROW).is_in(list(renamed))) if renamed else rows


def _other_headers(grid: Grid, header: Header, rows: pl.DataFrame, headers: HeaderReader) -> dict[int, bool]:
    """The rows that are a header in other words, such as field names under labels, and whether the places agree."""
    numbers = [header.places[c.name] for c in headers.table.columns if c.numeric and c.name in header.places]
    if not numbers:
        return {}
    wordy = rows.filter(pl.all_horizontal(~pl.col(numbers).str.contains(r"\d").fill_null(False)))
    wordy = wordy.filter(pl.sum_horizontal(pl.col(grid.cells).is_not_null()) > 1).head(_MOST_HEADERS)
    found = {}
    for index, cells in enumerate(wordy.select(grid.cells).rows()):
        if headers.score(cells)[0] > 1:
            other = headers.match(replace(grid, rows=wordy.slice(index, 1)), Adviser("", "", []))
            if len(other.places) > 1:
                needed = {c.name for c in headers.table.columns if c.required}
                same = all(header.places.get(name) == place for name, place in other.places.items() if name in needed)
                found[other.line] = same and len(other.places) >= len(needed & set(header.places)) - 1
    return found


def check_nothing_above(table: Table, grid: Grid, header: Header, products: Collection[str]) -> None:
    """Sorting a sheet with its header moves the header down, and the rows above it must not pass for titles."""
    needed = [column for column in table.columns if column.required and column.name in header.places]
    cells = [(pl.col(header.places[column.name]), column) for column in needed]
    looks = [
        cell.str.contains(rf"^{TYPED}?[-+]?[0-9][0-9.,' ]*$") if c.numeric else cell.is_not_null() for cell, c in cells
    ]
    if len(needed) < 3 or not any(column.numeric for column in needed):  # too few to tell from "Plant, 1000"
        looks += [cell.is_in(list(products)) for cell, column in cells if column.refers_to == "products"] or [
            pl.lit(False)
        ]
    if header.index and (above := grid.rows.head(header.index).filter(*looks)).height:
        message = (
            f"This looks like a row of data, but it is above the header in row {grid.rows[SOURCE_ROW][header.index]}."
        )
        raise Unreadable("header_below_data", message, "Move the header to the top.", above[SOURCE_ROW][0])


def misaligned(grid: Grid, header: Header, rows: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    """Rows whose values may have slid into other columns: those that cannot be used, and those worth a look."""
    width, expected = pl.col(WIDTH), grid.rows[WIDTH][header.index]
    wrong = doubtful = width < 0
    if grid.separator in (FRAMED, SPACED, WORDS):
        wrong = width != expected
    elif grid.separator and rows.height:
        beyond = grid.cells[max(map(int, header.texts)) + 1 :]
        wrong = (width > expected) & pl.any_horizontal(width < 0, *(pl.col(place).is_not_null() for place in beyond))
        if grid.separator != "\t":  # SAP leaves out a row's last empty cells
            doubtful = ~wrong & (width != expected) & (width != width.mode().max())
    return rows.select(wrong).to_series(), rows.select(doubtful).to_series()
