"""A file's cells as text, before anything is known of headers or types."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from planning_core.ingest.faults import over_limit
from planning_core.schema import SOURCE_ROW
from planning_core.support import limits

# Put before a number that the file itself stores as a number, whose notation is therefore not in doubt.
TYPED = "\ue000"
MERGED = "\ue001"  # put before the text of a cell that is merged with the one above
WIDTH = "width"  # fields in the row, empty ones included
_CHUNK_CELLS = 500_000
_INVISIBLE = r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f\x7f\u00ad\u200b\u2060\ufeff]"
_ODD_SPACES = r"[\u00a0\u2007\u2009\u202f]"

Row = tuple[int, Sequence[str | None]]


@dataclass(frozen=True)
class Grid:
    """Columns "0", "1", ... hold trimmed text or null, beside SOURCE_ROW and WIDTH. Blank rows are left out."""

    rows: pl.DataFrame
    separator: str | None = None  # set where a cell's place depends on counting separators
    guessed_encoding: str | None = None

    @property
    def cells(self) -> list[str]:
        return [name for name in self.rows.columns if name.isdigit()]


def collect(rows: Iterable[Row]) -> pl.DataFrame:
    """Works in chunks, so that a large file never exists as Python strings all at once."""
    chunks = [pl.DataFrame(schema={SOURCE_ROW: pl.Int64, WIDTH: pl.Int64, "0": pl.String})]
    height = width = 0
    for numbers, widths, cells in _chunks(rows):
        places = pl.DataFrame({SOURCE_ROW: numbers, WIDTH: widths})
        height, width = height + places.height, max(width, max(widths))
        check_size(height, width)
        flat, starts = pl.Series(cells, dtype=pl.String), places[WIDTH].cum_sum() - places[WIDTH]
        columns = {str(n): flat.gather((starts + n).set(places[WIDTH] <= n, None)) for n in range(max(widths))}
        chunks.append(tidy(places.with_columns(**columns)))
    return pl.concat(chunks, how="diagonal", rechunk=True)


def _chunks(rows: Iterable[Row]) -> Iterator[tuple[list[int], list[int], list[str | None]]]:
    """Row numbers, row widths, and all cells in one list: a list kept per row would keep the garbage collector busy."""
    numbers: list[int] = []
    widths: list[int] = []
    flat: list[str | None] = []
    for number, cells in rows:
        if any(cells):
            if len(cells) > limits.COLUMNS:
                cells = _without_padding(cells)
            numbers.append(number)
            widths.append(len(cells))
            flat += cells
            if len(flat) >= _CHUNK_CELLS:
                yield numbers, widths, flat
                numbers, widths, flat = [], [], []
    if numbers:
        yield numbers, widths, flat


def check_size(height: int, width: int) -> None:
    if height > limits.ROWS:
        raise over_limit("The table", limits.ROWS, "rows")
    if width > limits.COLUMNS:
        raise over_limit("The table", limits.COLUMNS, "columns")
    if height * width > limits.CELLS:
        raise over_limit("The table", limits.CELLS, "cells")


def tidy(rows: pl.DataFrame) -> pl.DataFrame:
    """Removes what nobody sees: stray and special spaces, control codes, and two ways to write one accent."""
    cells = pl.col(pl.String)
    rows = rows.with_columns(cells.str.strip_chars())
    unusual = rows.select(cells.str.contains(f"[^ -<>-~{TYPED}]").any())
    if names := [column.name for column in unusual if column.item()]:
        text = pl.col(names).str.replace_all(_INVISIBLE, "").str.replace_all(_ODD_SPACES, " ").str.strip_chars()
        text = text.str.normalize("NFC").str.replace(r'^="(.*)"$', "$1")  # how exports make Excel keep leading zeros
        rows = rows.with_columns(text)
    return rows.with_columns(cells.replace("", None)).filter(pl.any_horizontal(cells.is_not_null()))


def _without_padding(cells: Sequence[str | None]) -> Sequence[str | None]:
    """Spreadsheets save every column that was ever formatted."""
    return cells[: max(place for place, cell in enumerate(cells) if cell) + 1]
