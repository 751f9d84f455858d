"""Reads xlsx and xls sheets cell by cell, so that errors, dates and zero-padded codes keep their meaning."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from typing import Any

from planning_core.ingest.faults import Unreadable, damaged, over_limit
from planning_core.ingest.grid import MERGED, TYPED, Row

LAST_ROW = 2**20
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
# Scripts write formulas without results. An empty result that a spreadsheet did work out is marked t="str".
_NO_RESULT = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')

Merge = tuple[int, int, int]  # column from 0, first and last row from 1


def xlsx_sheets(content: bytes, archive: zipfile.ZipFile) -> dict[str, Iterator[Row]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    except Exception as error:  # a damaged workbook can fail in any layer of the library
        raise damaged("an xlsx workbook", error) from None
    sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {sheet.title: guarded(_xlsx_rows(sheet, archive), "an xlsx workbook") for sheet in sheets}


def xls_sheets(content: bytes) -> dict[str, Iterator[Row]]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO(), ragged_rows=True)
    except Exception as error:
        raise damaged("an xls workbook", error) from None
    return {sheet.name: guarded(_xls_rows(sheet, book), "an xls workbook") for sheet in book.sheets()}


def guarded(rows: Iterator[Row], kind: str) -> Iterator[Row]:
    try:
        yield from rows
    except (Unreadable, MemoryError):
        raise
    except Exception as error:
        raise damaged(kind, error) from None


def _xlsx_rows(sheet: Any, archive: zipfile.ZipFile) -> Iterator[Row]:
    from openpyxl.utils import column_index_from_string as column_number

    # openpyxl's fast mode shows neither merged cells nor missing results, so those are found in the XML.
    xml = archive.read(sheet._worksheet_path)
    merges = [(column_number(c.decode()) - 1, int(first), int(last)) for c, first, last in _MERGED.findall(xml)]
    unsolved: dict[int, list[int]] = {}
    for column, row in _NO_RESULT.findall(xml) if b"<f" in xml else ():
        unsolved.setdefault(int(row), []).append(column_number(column.decode()) - 1)
    del xml
    sheet.reset_dimensions()  # exports often state a wrong size, which would cut the table short

    def rows() -> Iterator[tuple[int, list[str | None]]]:
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > LAST_ROW:
                raise over_limit("The sheet", LAST_ROW, "rows")
            cells = [None if cell.value is None else cell_text(cell.value, cell.number_format) for cell in row]
            for place in unsolved.get(number, ()):
                cells[place] = "#FORMULA never calculated"
            yield number, cells

    yield from filled_down(rows(), merges)


def _xls_rows(sheet: Any, book: Any) -> Iterator[Row]:
    import xlrd

    def text(cell: Any) -> str | None:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:
            when = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(when if cell.value >= 366 else timedelta(cell.value), "")
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return cell_text(value, style.format_str if style else "")

    rows = ((index + 1, [text(cell) for cell in sheet.row(index)]) for index in range(sheet.nrows))
    yield from filled_down(rows, [(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells])


def cell_text(value: Any, number_format: str | None) -> str:
    if isinstance(value, bool | str):
        return str(value)
    if isinstance(value, int | float):
        if not (abs(value) < 1e15 and value == int(value)):
            return TYPED + repr(float(value)).upper()
        padded = bool(number_format) and not (number_format or "").strip("0")  # shown as 000123
        return str(int(value)).zfill(len(number_format or "") if padded else 0)
    if isinstance(value, time | timedelta):
        return f"{value} (a time)"
    return (value.date() if isinstance(value, datetime) else value).isoformat()


def filled_down(rows: Iterable[tuple[int, list[str | None]]], merges: Iterable[Merge]) -> Iterator[Row]:
    """A cell merged over several rows is marked in each later one, since only some columns may repeat it."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for place, first, last in merges:
        starts.setdefault(first, []).append((place, last))
    reaching: dict[int, tuple[int, str | None]] = {}
    for number, cells in rows:
        for place, (last, text) in reaching.items() if any(cells) else ():
            if last >= number and text:
                cells += [None] * (place + 1 - len(cells))
                cells[place] = MERGED + text
        reaching |= {place: (last, cells[place]) for place, last in starts.get(number, ()) if place < len(cells)}
        yield number, cells
