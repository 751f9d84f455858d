"""Finds a table's header row and decides which heading is which column."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import polars as pl

from planning_core.findings import Reporter, shown
from planning_core.ingest import labels
from planning_core.ingest.grid import MERGED, TYPED, Grid
from planning_core.ingest.text import HEADER_SEARCH_ROWS
from planning_core.schema import SOURCE_ROW, Table
from planning_core.spelling import nearest

_PICK = re.compile(r"(.*?)\s*#(\d+)")  # "Material#2" is the second column of that heading


@dataclass(frozen=True)
class Header:
    index: int  # of its row in the grid
    texts: Mapping[str, str]  # grid column -> heading
    places: Mapping[str, str]  # our column -> grid column

    @property
    def headings(self) -> dict[str, str]:
        return {column: shown(self.texts[place]) for column, place in self.places.items()}

    @property
    def in_own_names(self) -> bool:
        return all(plain(heading) == plain(column) for column, heading in self.headings.items())


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """A heading without case, accents, spaces, punctuation or an SAP table's name, as in VBBE-MATNR."""
    heading = re.sub(r"^(?:VB[A-Z]{2}|MAR[ACD]|MCHB)[-~._]", "", heading.strip()[:200])
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading.casefold())))


class HeaderReader:
    def __init__(self, table: Table, mapping: Mapping[str, str]) -> None:
        self.table, self.mapping = table, mapping
        chosen = {column: _PICK.sub(r"\1", heading) for column, heading in mapping.items() if heading}
        self.known = {
            column: [plain(label) for label in (column, *others) if plain(label) not in map(plain, chosen.values())]
            for column, others in labels.other_labels(table.name).items()
            if column not in mapping
        } | {column: [plain(heading)] for column, heading in chosen.items()}

    def score(self, cells: Sequence[str | None]) -> tuple[int, int]:
        """How many required columns, and how many in all, a row would give as the header."""
        texts = {plain(cell) for cell in cells if cell}
        found = [column for column in self.table.columns if texts.intersection(self.known.get(column.name, ()))]
        return sum(column.required for column in found), len(found)

    def locate(self, grid: Grid) -> tuple[tuple[int, int], int]:
        """The best score among the first rows, and the index of the row that has it."""
        rows = grid.rows.head(HEADER_SEARCH_ROWS).select(grid.cells).rows()
        scores = [self.score(row) for row in rows]
        best = max(scores, default=(0, 0))
        return best, scores.index(best) if rows else 0

    def read(self, grid: Grid, report: Reporter) -> Header | None:
        """None, with errors reported, if the table cannot be read from these headings."""
        index = self.locate(grid)[1]
        row = grid.rows.row(index, named=True)
        texts = {place: row[place].lstrip(MERGED + TYPED) for place in grid.cells if row[place]}
        body, line, before = grid.rows.slice(index + 1), row[SOURCE_ROW], len(report.findings)
        places: dict[str, str] = {}
        unit_twin = None
        for column, names in self.known.items():
            options = [same for name in names if (same := [p for p, text in texts.items() if plain(text) == name])]
            if options and (found := self._distinct(column, options[0], body)):
                if column == "quantity" and len(found) == 2 and len(units := _wordy(found, body)) == 1:
                    unit_twin = found.pop(found.index(units[0]))
                places[column] = found[0]
                if len(found) > 1:
                    remedy = f"Remove one, or take the first with {self._setting(column, texts[found[0]] + '#1')}."
                    message = f"{len(found)} columns are headed {shown(texts[found[0]])!r}, and they differ."
                    report.add("error", "duplicate_column", message, remedy, line, texts[found[0]])
        self._report_missing(texts, places, line, report)
        if len(report.findings) > before:
            return None
        self._settle_units(texts, places, unit_twin)
        header = Header(index, texts, places)
        self._report_choices(header, line, report)
        return header

    def _distinct(self, column: str, places: list[str], body: pl.DataFrame) -> list[str]:
        if pick := _PICK.fullmatch(self.mapping.get(column, "")):
            return places[int(pick[2]) - 1 : int(pick[2])]
        filled = [place for place in places if body[place].null_count() < body.height] or places[:1]
        return [p for n, p in enumerate(filled) if not any(body[p].equals(body[q]) for q in filled[:n])]

    def _setting(self, column: str, heading: str) -> str:
        return f'{column} = "{shown(heading)}" under [input.tables.{self.table.name}.columns] in plant.toml'

    def _report_missing(self, texts: Mapping[str, str], places: Mapping[str, str], line: int, report: Reporter) -> None:
        spare = [text for place, text in texts.items() if place not in places.values()]
        for column in self.table.columns:
            stood_in = column.unless and all(name in places for name in column.unless)
            wanted = self.mapping.get(column.name)
            if column.name not in places and (wanted or (column.required and not stood_in)):
                guess = nearest(wanted or column.name, spare)
                message = f"There is no column {wanted or column.name!r}; the headings are {_listed(texts.values())}."
                remedy = f"Add it, or name its heading with {self._setting(column.name, guess or '...')}."
                remedy = f"Did you mean {shown(guess)!r}? {remedy}" if guess else remedy
                report.add("error", "missing_column", message, remedy, line, column.name)

    def _settle_units(self, texts: Mapping[str, str], places: dict[str, str], twin: str | None) -> None:
        """Leaves in `unit` only what is the unit of the quantity that was chosen."""
        if "base_unit" not in (column.name for column in self.table.columns) or "unit" in self.mapping:
            return
        in_base_unit = _is(texts[places["quantity"]], *labels.OPEN_QUANTITY, *labels.UNRESTRICTED)
        if in_base_unit and (unit := places.pop("unit", None)) and not _is(texts[unit], *labels.SALES_UNIT):
            twin = twin or unit
        if twin and "base_unit" not in self.mapping:
            places.setdefault("unit" if "base_unit" in places else "base_unit", twin)

    def _report_choices(self, header: Header, line: int, report: Reporter) -> None:
        spare = [text for place, text in header.texts.items() if place not in header.places.values()]
        absent = [c.name for c in self.table.columns if c.name not in header.places and c.name not in self.mapping]
        for text in spare:
            without_unit = re.sub(r"\s*[(\[].*", "", text)
            if meant := nearest(re.sub(r"\W+", "_", without_unit), absent, cutoff=0.84):
                message = f"The column {shown(text)!r} is not read, so {meant} takes its default."
                remedy = f"Did you mean {meant!r}? Rename it, or set {self._setting(meant, text)}."
                report.add("warning", "unknown_column", message, remedy, line, text)
        quantity = header.headings.get("quantity", "")
        better = [text for text in spare if _is(text, *labels.OPEN_QUANTITY, *labels.UNRESTRICTED)]
        if "quantity" not in self.mapping and _is(quantity, labels.ORDERED_NOT_OPEN):
            message = "WMENG is the quantity ordered, in sales units: what has already shipped is planned again."
            report.add("warning", "ordered_quantity", message, "Export the open quantity, OMENG.", line, quantity)
        elif "quantity" not in self.mapping and _is(quantity, "quantity") and better:
            remedy = f"To use that one, set {self._setting('quantity', better[0])}."
            report.add("warning", "unknown_column", f"{quantity!r} is read, and {better[0]!r} is not.", remedy, line)
        if not header.in_own_names:
            pairs = [f"{text} as {column}" for column, text in header.headings.items() if plain(text) != plain(column)]
            report.add("note", "columns_read", f"Read {', '.join(pairs)}.", row=line)
        if spare:
            report.add("note", "columns_read", f"Columns that are not read: {_listed(spare)}.", row=line)


def _is(heading: str, *names: str) -> bool:
    return plain(heading) in map(plain, names)


def _wordy(places: Sequence[str], body: pl.DataFrame) -> list[str]:
    """The columns that hold mostly words such as KG or M3."""
    return [place for place in places if body.select(pl.col(place).str.contains(r"^\p{L}").mean() > 0.5).item()]


def _listed(texts: Iterable[str]) -> str:
    names = [repr(shown(text)[:40]) for text in texts]
    return ", ".join(names[:20]) + (" and more" if len(names) > 20 else "")
