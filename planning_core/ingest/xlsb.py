"""Reads Excel's binary workbooks with calamine, and finds the error cells that it gives as blank ones."""

import io
import struct
import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

from planning_core.ingest.faults import damaged
from planning_core.ingest.grid import Row, check_size
from planning_core.ingest.workbooks import cell_text, guarded

_KIND = "an xlsb workbook"
_ROW, _ERROR, _FORMULA_ERROR, _SHEET = 0, 3, 11, 156  # record types
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}


def xlsb_sheets(content: bytes, archive: zipfile.ZipFile) -> dict[str, Iterator[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        book, parts = CalamineWorkbook.from_filelike(io.BytesIO(content)), _parts(archive)
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return {title: guarded(_rows(book, title, archive, parts[title]), _KIND) for title in titles}
    except Exception as error:
        raise damaged(_KIND, error) from None


def _rows(book: Any, title: str, archive: zipfile.ZipFile, part: str) -> Iterator[Row]:
    errors: dict[int, dict[int, str]] = {}
    number = height = width = 0
    for kind, body in _records(archive.read(part)):
        if kind == _ROW:
            number = int.from_bytes(body[:4], "little") + 1
        elif 1 < kind <= _FORMULA_ERROR:
            place = int.from_bytes(body[:4], "little")
            height, width = number, max(width, place + 1)
            if kind in (_ERROR, _FORMULA_ERROR):
                errors.setdefault(number, {})[place] = _ERRORS.get(body[8], "#N/A")
    check_size(height, width)  # before calamine lays the whole sheet out
    for number, values in enumerate(book.get_sheet_by_name(title).to_python(skip_empty_area=False), 1):
        wrong = errors.get(number, {})
        yield number, [wrong.get(place) or cell_text(value, "") for place, value in enumerate(values)]


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file in the archive."""
    links = etree.fromstring(archive.read("xl/_rels/workbook.bin.rels"), etree.XMLParser(resolve_entities=False))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    parts = {}
    for body in (body for kind, body in _records(archive.read("xl/workbook.bin")) if kind == _SHEET):
        end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
        parts[body[end + 4 :].decode("utf-16-le")] = f"xl/{targets[body[12:end].decode('utf-16-le')]}"
    return parts


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record starts with its type and size, each in groups of seven bits."""
    place = 0
    while place < len(data):
        kind, place = _number(data, place)
        size, place = _number(data, place)
        yield kind, data[place : place + size]
        place += size


def _number(data: bytes, place: int) -> tuple[int, int]:
    value = shift = 0
    while data[place] > 127:
        value, shift, place = value | (data[place] & 127) << shift, shift + 7, place + 1
    return value | data[place] << shift, place + 1
