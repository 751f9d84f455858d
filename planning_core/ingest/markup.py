"""Reads the web pages and XML that SAP and other systems save under the name .xls."""

import email
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from planning_core.ingest.decoding import decode
from planning_core.ingest.faults import Unreadable, damaged
from planning_core.ingest.grid import MERGED, TYPED, Row
from planning_core.support import limits

_SHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"


def is_web_archive(start: str) -> bool:
    return bool(re.match(r"(?i)\s*[\w-]+:", start) and re.search(r"(?im)^mime-version:", start))


def is_markup(start: str) -> bool:
    return bool(re.match(r"(?is)\s*<(\?xml|!doctype|!--|html|head|body|meta|style|table|div|workbook)", start))


def declared_encoding(content: bytes) -> str | None:
    found = re.search(rb"""(?i)<[^>]*(?:charset|encoding)\s*=\s*["']?([\w-]+)""", content[:4000])
    return _known(found[1].decode()) if found else None


def unpack_web_archive(text: str, content: bytes, code_page: str | None) -> str:
    message = email.message_from_bytes(
        text.lstrip().encode() if b"\0" in content[:100] else content.lstrip(b"\xef\xbb\xbf\r\n ")
    )
    pages = []
    for part in message.walk():
        page = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(page, bytes):
            encoding = _known(part.get_content_charset()) or declared_encoding(page) or code_page
            pages.append(decode(page, encoding)[0])
    # Excel adds a page of tabs that only writes its table by script.
    return max(
        pages, key=lambda page: len(re.findall("(?i)<td", re.sub("(?is)<script.*?</script>", "", page))), default=""
    )


def markup_sheets(text: str) -> dict[str, Iterator[Row]]:
    content = re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()
    try:
        if re.search(r"<(\w+:)?Workbook\b", text[:4000]):
            root = etree.fromstring(content, etree.XMLParser(resolve_entities=False))
            return {sheet.get(f"{_SHEET}Name", ""): _xml_rows(sheet) for sheet in root.iter(f"{_SHEET}Worksheet")}
        root = etree.fromstring(content, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    except etree.LxmlError as error:
        raise damaged("a spreadsheet", error) from None
    if root is None or not root.xpath("//td | //th"):
        raise Unreadable("file_format", "The file is a web page with no table.", "Export it again, or save it as xlsx.")
    if len(re.findall("(?i)</table", text)) < len(root.findall(".//table")):
        raise Unreadable("damaged_file", "The file ends in the middle of its table.", "Export or copy it again.")
    return {"": _html_rows(root)}


def _known(encoding: str | None) -> str | None:
    try:
        return encoding if encoding and "a".encode(encoding) == b"a" else None
    except (LookupError, ValueError):
        return None


def _count(text: str | None, default: int = 1) -> int:
    return min(int(text), limits.ROWS) if text and text.isdecimal() and len(text) < 12 else default


def _html_rows(root: Any) -> Iterator[Row]:
    for line_break in root.iter("br"):
        line_break.text = " "
    spanning: dict[int, tuple[int, str]] = {}  # column -> (last row, text) of a cell that reaches down
    for number, row in enumerate((row for row in root.iter("tr") if row.find(".//tr") is None), 1):
        cells = {place: text and MERGED + text for place, (last, text) in spanning.items() if last >= number}
        place = 0
        for cell in row.iterchildren("td", "th"):
            while place in cells:
                place += 1
            exact = cell.get("x:num")
            cells[place] = TYPED + exact if exact else " ".join("".join(cell.itertext()).split())
            spanning[place] = number + _count(cell.get("rowspan")) - 1, cells[place]
            place += min(_count(cell.get("colspan")), limits.COLUMNS)
        yield number, [cells.get(place) for place in range(max(cells, default=-1) + 1)]


def _xml_rows(sheet: Any) -> Iterator[Row]:
    number = 0
    for row in sheet.iter(f"{_SHEET}Row"):
        number = _count(row.get(f"{_SHEET}Index"), number + 1)
        cells: list[str | None] = []
        for cell in row.iterchildren(f"{_SHEET}Cell"):
            cells += [None] * (min(_count(cell.get(f"{_SHEET}Index")), limits.COLUMNS + 1) - 1 - len(cells))
            data = cell.find(f"{_SHEET}Data")
            typed = data is not None and data.get(f"{_SHEET}Type") == "Number"
            cells.append(None if data is None else TYPED * typed + "".join(data.itertext()))
            cells += [None] * min(_count(cell.get(f"{_SHEET}MergeAcross"), 0), limits.COLUMNS)
        yield number, cells
