"""Finds a table's header row and decides which heading is which column."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import polars as pl

from planning_core.findings import shown
from planning_core.ingest import durations, labels, likeness, times
from planning_core.ingest.columns import DISPENSABLE, readable
from planning_core.ingest.dates import is_date_or_period
from planning_core.ingest.grid import MERGED, TYPED, Grid
from planning_core.ingest.labels import is_any, plain
from planning_core.ingest.proposals import Adviser, Proposal, setting
from planning_core.ingest.text import HEADER_SEARCH_ROWS
from planning_core.schema import SOURCE_ROW, Column
from planning_core.settings.inputs import Inputs
from planning_core.support.spelling import nearest

_PICK = re.compile(r"(.*?)\s*#(\d+)")  # "Material#2" is the second column of that heading
_NUMBER_OR_DATE = re.compile(rf"[{MERGED}{TYPED}]*[-+(]?\d[\d.,/:T -]*\)?")
_KIND_OF_QUANTITY = re.compile(r"(?i)open|ordered|outstanding|remaining|shipped|delivered|received")
_PARENT = re.compile("(?i)parent|assembly")
_RATE_UNIT = re.compile(r"(?i)\s*[(\[](?:\w*\s*/\s*|(?:\w+ )?per )(?:h|hr|hour|std)\.?[)\]]$")


@dataclass
class Header:
    index: int  # of its first row in the grid
    depth: int  # its number of rows
    line: int  # its number in the file
    texts: dict[str, str]  # grid column -> heading
    places: dict[str, str] = field(default_factory=dict)  # our column -> grid column
    periods: list[str] = field(default_factory=list)  # the grid columns of a table with a column a period
    time_units: dict[str, str] = field(default_factory=dict)  # by our column, unless each row has its own

    @property
    def headings(self) -> dict[str, str]:
        return {column: shown(self.texts[place]) for column, place in self.places.items()}

    @property
    def spare(self) -> dict[str, str]:
        used = {*self.places.values(), *self.periods}
        return {place: text for place, text in self.texts.items() if place not in used}

    @property
    def in_own_names(self) -> bool:
        return all(plain(heading) == plain(column) for column, heading in self.headings.items())

    def has_any(self, *names: str) -> bool:
        return any(is_any(text, *names) for text in self.texts.values())

    def find(self, name: str) -> str | None:
        """The grid column that a setting means, by its heading or by our name for it."""
        pick = _PICK.fullmatch(name)
        same = [place for place, text in self.texts.items() if plain(text) == plain(pick[1] if pick else name)]
        return next(iter(same[int(pick[2]) - 1 :] if pick else same), None) or self.places.get(name)


class HeaderReader:
    """`mapping` gives headings by column. With `forecasts`, the file needs no order numbers.

    With `has_operations`, routings need no machine and no rate.
    """

    def __init__(
        self,
        name: str,
        inputs: Inputs,
        mapping: Mapping[str, str],
        *,
        forecasts: bool = False,
        has_operations: bool = False,
    ) -> None:
        self.has_operations = has_operations
        self.table, self.inputs, self.mapping, self.forecasts = readable(name), inputs, mapping, forecasts
        chosen = {column: plain(_PICK.sub(r"\1", heading)) for column, heading in mapping.items() if heading}
        self.known = {column: [heading] for column, heading in chosen.items()}
        for column, others in labels.other_labels(name).items():
            if column not in mapping and not (forecasts and column == "forecast"):
                better = [
                    label
                    for label in others
                    if label in labels.OPEN or (column == "operation" and label in labels.STEP_NUMBER)
                ]
                names = (*better, column, *others, *(labels.FORECAST.get(column, ()) if forecasts else ()))
                self.known[column] = [key for key in dict.fromkeys(map(plain, names)) if key not in chosen.values()]

    def for_part(self, grid: Grid) -> "HeaderReader":
        """Files of one table may differ, so each takes only the mappings of headings that it has."""
        cells = {
            plain(cell) for row in grid.rows.head(HEADER_SEARCH_ROWS).select(grid.cells).rows() for cell in row if cell
        }
        mapping = {c: heading for c, heading in self.mapping.items() if not heading or self.known[c][0] in cells}
        return HeaderReader(
            self.table.name, self.inputs, mapping, forecasts=self.forecasts, has_operations=self.has_operations
        )

    def score(self, cells: Sequence[str | None]) -> tuple[int, int]:
        """How many required columns, and how many in all, a row would give as the header."""
        texts = [cell for cell in cells if cell]
        keys = {key for text in texts for column in ("", "rate", "hours", "lead_days") for key in _keys(text, column)}
        found = {column for column, names in self.known.items() if keys.intersection(names)}
        values = [text for text in texts if _NUMBER_OR_DATE.fullmatch(text)]
        if "product" in found and all(map(is_date_or_period, values)) and self._periods(dict(enumerate(texts)), found):
            found |= {"quantity", "due_date"}
        elif 3 * len(values) >= len(texts) and self.lacking(found):
            return 0, 0  # a row of data, in which a word such as Order happens to be a heading
        required = found | ({"rate"} if "run_time" in found else set())
        return sum(column.required and column.name in required for column in self.table.columns), len(found)

    def lacking(self, found: Collection[str]) -> list[Column]:
        """The columns that the table cannot be read without, and that are not among those found."""
        spared = {*DISPENSABLE.get(self.table.name, ()), *(["rate"] if "run_time" in found else [])}
        if self.table.name == "routings" and self.has_operations and "routing" in found:
            spared |= {"machine", "rate"}
        if self.forecasts or self.mapping.get("order") == "":
            spared.add("order")
        if self.table.name == "components" and not {"product", "routing", "bill_level"} & set(found):
            return [self.table.column("product"), *self.lacking([*found, "product"])]
        absent = [c for c in self.table.columns if c.required and c.name not in found and c.name not in spared]
        return [c for c in absent if not (c.unless and all(name in found for name in c.unless))]

    def locate(self, grid: Grid) -> tuple[tuple[int, int], int]:
        """The best score among the first rows, and the index of the row that has it; with none, of the wordiest."""
        rows = grid.rows.head(HEADER_SEARCH_ROWS).select(grid.cells).rows()
        scores = [self.score(row) for row in rows]
        if any(best := max(scores, default=(0, 0))):
            return best, scores.index(best)
        words = [sum(bool(cell and not _NUMBER_OR_DATE.fullmatch(cell)) for cell in row) for row in rows]
        return best, words.index(max(words)) if rows else 0

    def match(self, grid: Grid, report: Adviser, products: Collection[str] = ()) -> Header:
        """The header with the columns that can be told, whether or not they are enough."""
        header = self._headings(grid)
        body = grid.rows.slice(header.index + header.depth)
        twin = None
        for column in self._in_turn():
            found = self._distinct(column, self._places(column, header, body, products), body)
            if column == "quantity" and len(found) == 2 and len(units := _wordy(found, body)) == 1:
                twin = found.pop(found.index(units[0]))
            if found:
                header.places[column] = found[0]
            if len(found) > 1:
                heading = shown(header.texts[found[0]])
                message = f"{len(found)} columns are headed {heading!r}, and they differ."
                proposal = Proposal(report.key("columns", column), [f"{heading}#{n + 1}" for n in range(len(found))])
                remedy = "Remove one, or choose with {}."
                report.propose("error", "duplicate_column", message, proposal, remedy, header.line, heading)
        if "product" in header.places and (periods := self._periods(header.spare, header.places)):
            header.places.pop("quantity", None)
            header.places.pop("due_date", None)
            header.periods = periods
        if "bill_level" in header.places:
            self._settle_levels(header, body)
        if "quantity" in header.places:
            self._settle_units(header, twin)
        return header

    def lacking_in(self, header: Header) -> list[Column]:
        lacking = self.lacking([*header.places, *(("order", "quantity", "due_date") if header.periods else ())])
        unfound = [c for c in self.table.columns if self.mapping.get(c.name) and c.name not in header.places]
        return list(dict.fromkeys(lacking + unfound))

    def report_lacking(self, header: Header, body: pl.DataFrame, report: Adviser, products: Collection[str]) -> None:
        spare = header.spare
        for column in self.lacking_in(header):
            wanted, name = self.mapping.get(column.name), column.name
            guesses = likeness.candidates(column, spare, body, products)
            if name == "rate" and not guesses and not wanted:
                guesses = likeness.candidates(self.table.column("run_time"), spare, body)
                name = "run_time" if guesses else name
            choices = [shown(spare[place]) for place in guesses]
            if wanted and (near := nearest(wanted, spare.values())):
                choices = [shown(near)]
            message = f"There is no column {wanted or column.name!r}; the headings are {listed(header.texts.values())}."
            remedy = "Add it, or name its heading with {}."
            if choices:
                remedy = f"Did you mean {choices[0]!r}? {remedy}"
                spare = {place: text for place, text in spare.items() if shown(text) != choices[0]}
            elif self.table.name == "components" and name == "product":
                remedy += " Each row must name what its component goes into, or have a level."
            elif self.table.name == "operations" and name == "routing":
                remedy += " If its rows name products instead, call the file routings."
            elif name == "due_date":
                remedy += " Demand with a column a period needs dates, weeks such as W03, or months as headings."
            elif name == "order":
                remedy += ' If the rows have no order numbers, set it to "".'
                choices = [] if spare else [""]
            proposal = Proposal(report.key("columns", name), choices[:3], likely=bool(choices))
            report.propose("error", "missing_column", message, proposal, remedy, header.line, column.name)

    def _headings(self, grid: Grid) -> Header:
        """A second row may split one heading: Quantity over Ordered and Open."""
        index = self.locate(grid)[1]
        row, *below = grid.rows.slice(index, 2).rows(named=True)
        texts = {place: row[place].lstrip(MERGED + TYPED) for place in grid.cells if row[place]}
        lower = {place: cell for place in grid.cells if below and (cell := below[0][place]) and cell[0] != MERGED}
        if len(lower) < 2 or not all(_KIND_OF_QUANTITY.fullmatch(cell) for cell in lower.values()):
            return Header(index, 1, row[SOURCE_ROW], texts)
        upper, joined = "", {}
        for place in grid.cells:
            upper = texts.get(place, upper)
            joined[place] = f"{upper} {lower[place]}".strip() if place in lower else texts.get(place, "")
        return Header(index, 2, row[SOURCE_ROW], {place: text for place, text in joined.items() if text})

    def _in_turn(self) -> list[str]:
        """A heading that suits two columns goes to the first: Item is the line only if another is the product."""
        first = ("order", "plant", "component", "product")
        return sorted(self.known, key=lambda column: first.index(column) if column in first else len(first))

    def _places(self, column: str, header: Header, body: pl.DataFrame, products: Collection[str]) -> list[str]:
        """Where the best of a column's headings stands. A line's own column beats its document's of the same name."""
        if column in self.mapping:
            return [place for place, text in header.texts.items() if plain(text) in self.known[column]]
        spare, options = header.spare, []
        for name in self.known[column]:
            same = [place for place, text in spare.items() if name in _keys(text, column)]
            of_lines = [place for place in same if labels.without_parent(spare[place]) != spare[place]]
            same = of_lines or [place for place in same if plain(spare[place]) == name] or same
            if same := [p for p in same if name == plain(column) or self._may_be(column, spare[p], body[p], products)]:
                options.append(same)
        if column == "plant" and self.inputs.plant and self.table.folder == "extracts":
            named = [place for place, text in spare.items() if labels.is_site_or_place(text)]
            options += [[p] for p in named if likeness.share_among(body[p].unique(), [self.inputs.plant])]
        telling = [same for same in options if _tells(column, body[same[0]])]
        return next(iter(telling + options), [])

    def _may_be(self, column: str, heading: str, cells: pl.Series, products: Collection[str]) -> bool:
        values = likeness.sample(cells)
        if column == "product" and len(values) and is_any(heading, *labels.VAGUE_PRODUCT):
            counts_rows = values.str.contains(r"^0*\d{1,3}$").all()
            if likeness.numbers_rows(heading, values) and (is_any(heading, "ID") or not products):
                return False
            return likeness.share_among(values, products) > 0 if products else not counts_rows
        if not likeness.may_hold(self.table.column(column), heading, values):
            return False
        if column in ("unit", "delivered") and values.str.contains("[^0.,]").any():
            return likeness.suits(self.table.column(column), values)
        return True

    def _distinct(self, column: str, places: list[str], body: pl.DataFrame) -> list[str]:
        if pick := _PICK.fullmatch(self.mapping.get(column, "")):
            return places[int(pick[2]) - 1 : int(pick[2])]
        filled = [place for place in places if body[place].null_count() < body.height] or places[:1]
        return [p for n, p in enumerate(filled) if not any(body[p].equals(body[q]) for q in filled[:n])]

    def _periods(self, texts: Mapping, found: Collection[str]) -> list:
        if self.table.name != "orders" or ("quantity" in found and "due_date" in found):
            return []
        periods = [place for place, text in texts.items() if is_date_or_period(text)]
        return periods if len(periods) > 1 or ("quantity" not in found and "due_date" not in found) else []

    def _settle_levels(self, header: Header, body: pl.DataFrame) -> None:
        """A list by levels has one column of parts. Beside a second, the level must not stand in for the parent."""
        places = header.places
        if "product" in places and "component" not in places:
            has_parts = likeness.candidates(self.table.column("component"), header.spare, body)
            if not has_parts and "product" not in self.mapping and not _PARENT.search(header.headings["product"]):
                places["component"] = places.pop("product")
        if "product" not in places and "product" not in self.mapping and "bill_level" not in self.mapping:
            parents = likeness.candidates(self.table.column("product"), header.spare, body)
            if any(_PARENT.search(header.texts[place]) for place in parents):
                del places["bill_level"]

    def _settle_units(self, header: Header, twin: str | None) -> None:
        """Leaves in `unit` only what is the unit of the quantity that was chosen."""
        if "base_unit" not in (column.name for column in self.table.columns) or "unit" in self.mapping:
            return
        texts, places = header.texts, header.places
        quantity = texts[places["quantity"]]
        if is_any(quantity, *labels.OPEN_IN_BASE_UNIT):
            places.pop("unit", None)
        in_base_unit = is_any(quantity, *labels.SAP_OPEN, *labels.UNRESTRICTED)
        if in_base_unit and (unit := places.pop("unit", None)) and not is_any(texts[unit], *labels.SALES_UNIT):
            twin = twin or unit
        if twin and "base_unit" not in self.mapping:
            places.setdefault("unit" if "base_unit" in places else "base_unit", twin)


@lru_cache(maxsize=16384)
def _keys(heading: str, column: str) -> frozenset[str]:
    """The plain labels that a heading may stand for."""
    core = labels.without_parent(heading)
    bare = (
        times.without_unit(core)
        if column in times.OWN_UNITS
        else _RATE_UNIT.sub("", core)
        if column == "rate"
        else core
    )
    if column in durations.COLUMNS and (bare := durations.without_unit(core)) != core:
        return frozenset(map(plain, (heading, core, bare, f"{bare} days")))
    return frozenset(map(plain, (heading, core, bare)))


def _tells(column: str, cells: pl.Series) -> bool:
    """Exports carry columns that nobody fills, and a batch size of 1 beside the quantity that a time is for."""
    if column == "run_quantity":
        return bool(likeness.sample(cells).str.contains(r"^(?:[^01]|[01].*[1-9]|10)").any())
    return column not in ("quantity", "due_date", "routing", "product", "value") or cells.null_count() < len(cells)


def _wordy(places: Sequence[str], body: pl.DataFrame) -> list[str]:
    """The columns that hold mostly words such as KG or M3."""
    return [place for place in places if body.select(pl.col(place).str.contains(r"^\p{L}").mean() > 0.5).item()]


def listed(texts: Iterable[str], most: int = 20) -> str:
    names = [repr(shown(text)[:40]) for text in texts]
    return ", ".join(names[:most]) + (" and more" if len(names) > most else "")


def column_setting(report: Adviser, column: str, heading: str) -> str:
    return setting(report.key("columns", column), shown(heading))
