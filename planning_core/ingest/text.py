"""Splits text into cells: separated values, SAP's framed lists, and columns lined up with spaces."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from typing import Any

import polars as pl

from planning_core.ingest.faults import Unreadable, over_limit
from planning_core.ingest.grid import Row, collect
from planning_core.support import limits

HEADER_SEARCH_ROWS = 200
FRAMED, SPACED, WORDS = "framed", "  ", " "
_SEPARATORS = (",", ";", "\t", "|", FRAMED, SPACED, WORDS)
_QUOTED = re.compile(r'\s*"[^"]*"\s*$')  # one cell, whatever spaces it holds
_RULE = re.compile(r"[\s|:+=_-]*$")

Score = Callable[[Sequence[str | None]], tuple[int, int]]


def split_text(text: str, score: Score) -> tuple[pl.DataFrame, str]:
    """The cells, and the separator under which some line looks most like the table's header."""
    if text.count("\n") > limits.ROWS + HEADER_SEARCH_ROWS:
        raise over_limit("The table", limits.ROWS, "rows")
    start = [line[:20_000] for line in islice(filter(str.strip, _lines(text)), HEADER_SEARCH_ROWS)]
    *_, separator, header = max(
        (_rank(line, separator, score), -number, separator, line)
        for separator in _SEPARATORS
        for number, line in enumerate(start)
        if separator not in (SPACED, WORDS) or not (_is_separated(start[number : number + 4]) or _QUOTED.match(line))
    )
    if separator == FRAMED:
        return collect(_framed(text, header)), separator
    if separator in (SPACED, WORDS):
        return collect((n, _split_line(line, separator)) for n, line in enumerate(_lines(text), 1)), separator
    return _separated(text, separator), separator


def _lines(text: str) -> Iterator[str]:
    """In blocks, since a StringIO of a whole large file takes four bytes a letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="\n")
        start = end


def _is_separated(lines: Sequence[str]) -> bool:
    """A line that has a separator in common with those below has spaces only within its cells."""
    return any(all(separator in line.strip() for line in lines) for separator in "\t;,")


def _rank(line: str, separator: str, score: Score) -> tuple[int, ...]:
    """Spaces come last, or the title "Stock quantity by product and plant" would pass for a header."""
    cells = _split_line(line, separator)
    required, known = score(cells)
    several = len(cells) > 1
    marked = several and separator not in (SPACED, WORDS)
    return required, marked, known, several and separator == FRAMED, len(cells)


def _split_line(line: str, separator: str) -> list[str]:
    if separator == FRAMED:
        line = line.strip()
        return line[1:-1].split("|") if line.startswith("|") and line.endswith("|") else []
    if separator in (SPACED, WORDS):
        return re.split(r"\s{2,}" if separator == SPACED else r"\s+", line.strip())
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _separated(text: str, separator: str) -> pl.DataFrame:
    try:
        return collect(_records(text, separator, strict=True))
    except Unreadable as fault:
        if fault.finding.check != "quotes":
            raise
    # SAP's tab text has no quoting, so a quote there is only an inch mark. Elsewhere, allow spaces after a quote.
    return collect(_records(text, separator, strict=False, quoted=separator not in "\t|"))


def _records(text: str, separator: str, *, strict: bool, quoted: bool = True) -> Iterator[Row]:
    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=strict, quoting=quoting)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, separator):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        message = 'A quotation mark (") opens a value here and is not closed, so the rows after it would be lost.'
        raise Unreadable("quotes", message, "Close the quotation mark or remove it.", line) from None


def _swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """A line break in a quoted cell is fine, unless the cell holds the separators of a whole row."""
    return any("\n" in cell and cell.count(separator) >= max(1, len(cells) - 1) for cell in cells)


def _framed(text: str, header: str) -> Iterator[Row]:
    """Text may hold a |, so rows are cut where the header has its bars."""
    bars = [place for place, letter in enumerate(header.strip()) if letter == "|"]
    for number, raw in enumerate(_lines(text), 1):
        line = raw.strip()
        if _RULE.match(line) or line.count("|") < (1 if line.startswith("|") else len(bars) - 2):
            continue  # rules, and the titles of each page
        for spaced in (line, _with_wide_letters_doubled(line)):
            if len(spaced) == bars[-1] + 1 and all(spaced[place] == "|" for place in bars):
                yield number, [spaced[left + 1 : right] for left, right in pairwise(bars)]
                break
        else:
            # A row that was cut off loses its last piece, so it cannot pass for a whole one.
            pieces = line.removeprefix("|").split("|")
            yield number, pieces[:-1] or pieces


def _with_wide_letters_doubled(line: str) -> str:
    if line.isascii():
        return line
    return "".join(f"{letter}\u200b" if unicodedata.east_asian_width(letter) in "WF" else letter for letter in line)
