"""Reads OpenDocument sheets from their XML, since the libraries for them give an error cell as a blank one."""

import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

from planning_core.ingest.faults import damaged, over_limit
from planning_core.ingest.grid import Row
from planning_core.ingest.workbooks import LAST_ROW, Merge, cell_text, filled_down, guarded
from planning_core.support import limits

_KIND = "an ods workbook"
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)


def ods_sheets(archive: zipfile.ZipFile) -> dict[str, Iterator[Row]]:
    try:
        root = etree.fromstring(archive.read("content.xml"), etree.XMLParser(resolve_entities=False))
    except Exception as error:
        raise damaged(_KIND, error) from None
    return {sheet.get(f"{_TABLE}name", ""): guarded(_sheet(sheet), _KIND) for sheet in root.iter(f"{_TABLE}table")}


def _sheet(sheet: Any) -> Iterator[Row]:
    rows: list[tuple[int, list[str | None]]] = []
    merges: list[Merge] = []
    number = 1
    for row in sheet.iter(f"{_TABLE}table-row"):
        cells: list[str | None] = []
        for cell in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            if (spanned := _count(cell, "rows-spanned")) > 1:
                merges.append((len(cells), number, number + spanned - 1))
            cells += [_text(cell)] * min(_count(cell, "columns-repeated"), limits.COLUMNS + 1 - len(cells))
        while cells and not cells[-1]:
            cells.pop()
        end = number + _count(row, "rows-repeated")
        if cells:
            if end > LAST_ROW + 1:
                raise over_limit("The sheet", LAST_ROW, "rows")
            rows += [(repeat, cells) for repeat in range(number, end)]
        number = end
    yield from filled_down(((number, list(cells)) for number, cells in rows), merges)


def _count(element: Any, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _text(cell: Any) -> str | None:
    for space in cell.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    shown = "\n".join("".join(part.itertext()) for part in cell.iterchildren(f"{_TEXT}p"))
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(f"{_TABLE}formula") and shown.startswith(("#", "Err:")):
        return shown if shown.startswith("#") else f"#FORMULA {shown}"
    if kind in ("float", "percentage", "currency"):
        padded = shown.isdecimal() and shown.startswith("0")
        return cell_text(float(cell.get(f"{_OFFICE}value")), "0" * len(shown) * padded)
    if kind == "time":
        return f"{shown} (a time)"
    if kind in ("date", "boolean"):
        return cell.get(f"{_OFFICE}{kind}-value")[:10]
    return shown or None
