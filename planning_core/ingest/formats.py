"""Opens a file by what its first bytes say it is, whatever its name says."""

import io
from collections.abc import Callable, Collection, Iterator
from functools import cache, partial
from pathlib import Path, PurePosixPath

import polars as pl

from planning_core.ingest import archives, folders, markup
from planning_core.ingest.decoding import decode
from planning_core.ingest.faults import Unreadable, damaged, over_limit
from planning_core.ingest.grid import TYPED, WIDTH, Grid, Row, check_size, collect, tidy
from planning_core.ingest.ods import ods_sheets
from planning_core.ingest.text import Score, split_text
from planning_core.ingest.workbooks import xls_sheets, xlsx_sheets
from planning_core.ingest.xlsb import xlsb_sheets
from planning_core.schema import SOURCE_ROW
from planning_core.support import limits

# Each sheet is read only when asked for. A file without sheets has one named "".
Sheets = dict[str, Callable[[Score], Grid]]


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise over_limit("The file", limits.FILE_BYTES // 2**20, "MB")
        return path.read_bytes()
    except OSError as error:
        remedy = "Check its permissions, and close any program that has it open."
        raise Unreadable("unreadable_file", f"The file cannot be read: {error.strerror}.", remedy) from None


def open_sheets(
    content: bytes, code_page: str | None, expected: Collection[str] = (), *, packed: bool = False
) -> Sheets:
    content = archives.decompressed(content)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = archives.open_zip(content)
        names = archive.namelist()
        if any(name.endswith("workbook.xml") for name in names):
            return _from_rows(xlsx_sheets(content, archive))
        if "xl/workbook.bin" in names:
            return _from_rows(xlsb_sheets(content, archive))
        if "content.xml" in names:
            return _from_rows(ods_sheets(archive))
        if packed:
            raise Unreadable("file_format", "The zip archive holds another.", "Unpack it.")
        return _members(archives.members(archive), code_page, expected)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _from_rows(xls_sheets(content))
    if content.startswith(b"PAR1"):
        return {"": lambda score: _parquet(content)}
    text, guess = decode(content, markup.declared_encoding(content) or code_page, expected)
    start = text[:4000]
    if not text.strip():
        raise empty_file()
    if start.startswith("%PDF") or sum(letter < "\t" and letter != "\0" for letter in start) > len(start) / 100:
        message = "The file is not a table in a format that Lotplan reads."
        raise Unreadable("file_format", message, "Save it as CSV, xlsx or Parquet.")
    if markup.is_web_archive(start):
        return _from_rows(markup.markup_sheets(markup.unpack_web_archive(text, content, code_page) or "<p>"))
    if markup.is_markup(start):
        return _from_rows(markup.markup_sheets(text), guess)
    return {"": lambda score: Grid(*split_text(text, score), guess)}


def empty_file() -> Unreadable:
    remedy = "Export it again. A table with no rows still needs its header."
    return Unreadable("empty_file", "The file is empty, as a failed export leaves it.", remedy)


def _from_rows(sheets: dict[str, Iterator[Row]], guess: str | None = None) -> Sheets:
    @cache
    def grid(name: str) -> Grid:
        return Grid(collect(sheets[name]), guessed_encoding=guess)

    return {name: partial(lambda name, score: grid(name), name) for name in sheets}


def _members(files: dict[str, bytes], code_page: str | None, expected: Collection[str]) -> Sheets:
    """The files of a zip archive count as its sheets."""
    if len(files) == 1:
        return open_sheets(next(iter(files.values())), code_page, expected, packed=True)
    sheets: Sheets = {}
    for name, content in files.items():
        file = PurePosixPath(name).name
        if content and (title := folders.stem(file)) != file:
            for sheet, grid in (inner := open_sheets(content, code_page, expected, packed=True)).items():
                short = sheet if len(inner) > 1 else title
                sheets[f"{name} {sheet}".strip() if short in sheets else short] = grid
    return sheets


def _parquet(content: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        facts = file.metadata
        check_size(facts.num_rows, facts.num_columns)
        if sum(facts.row_group(n).total_byte_size for n in range(facts.num_row_groups)) > limits.UNPACKED_BYTES:
            raise over_limit("The unpacked table", limits.UNPACKED_BYTES // 2**20, "MB")
        table = pl.read_parquet(io.BytesIO(content))
        columns = {str(place): pl.concat([pl.Series([c.name]), _as_text(c)]) for place, c in enumerate(table)}
    except (OSError, ValueError, pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise damaged("Parquet", error) from None
    if not columns:
        raise empty_file()
    places = {SOURCE_ROW: pl.int_range(pl.len(), dtype=pl.Int64), WIDTH: pl.lit(table.width, pl.Int64)}
    return Grid(tidy(pl.DataFrame(columns).with_columns(**places)))


def _as_text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_float() or kind.is_decimal():
        return TYPED + column.cast(pl.String).str.replace(r"\.0+$", "").str.to_uppercase()
    if kind == pl.Datetime:
        return column.dt.date().cast(pl.String)
    if kind.is_nested() or kind in (pl.Duration, pl.Time):
        return column.is_not_null().replace_strict({True: f"#{kind.base_type()}"}, default=None, return_dtype=pl.String)
    return column.cast(pl.String)
