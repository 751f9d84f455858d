"""Decides which files and sheets of a folder hold each table, and warns of those that nothing reads."""

import hashlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product
from pathlib import Path

from planning_core.ingest import folders
from planning_core.ingest.faults import Unreadable
from planning_core.ingest.formats import Sheets, empty_file, open_sheets, read_bytes
from planning_core.ingest.grid import Grid
from planning_core.ingest.header import HeaderReader
from planning_core.ingest.proposals import setting
from planning_core.ingest.settings_file import NAME
from planning_core.schema import TABLES
from planning_core.settings import Settings
from planning_core.support.errors import Finding
from planning_core.support.spelling import nearest

_NO_TABLES = ("readme*", "notes.*", "license*", "licence*")


@contextmanager
def reporting(findings: list[Finding], file: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as fault:
        findings.append(replace(fault.finding, file=file))
    except OSError as error:
        message = f"It cannot be read: {error.strerror}."
        findings.append(Finding("error", "unreadable_file", message, "Check its permissions.", file))


@dataclass
class File:
    path: Path
    label: str
    sha256: str = ""
    size: int = 0
    sheets: Sheets | None = None
    used: set[str] = field(default_factory=set)  # the sheets that were taken for a table

    def open(self, code_page: str | None, products: Collection[str] = ()) -> Sheets:
        if self.sheets is None:
            content = read_bytes(self.path)
            self.sha256, self.size = hashlib.sha256(content).hexdigest(), len(content)
            self.sheets = open_sheets(content, code_page, products)
        return self.sheets

    def place(self, title: str) -> str:
        alone = len(self.sheets or ()) < 2 and (not title or folders.table_of(self.path.name))
        return self.label if alone else f"{self.label}[{title}]"


Source = tuple[File, str | None]  # with no sheet named, the whole file is the table's


class Folder:
    def __init__(self, kind: str, files: list[File], settings: Settings, today: date, findings: list[Finding]) -> None:
        self.kind, self.files, self.inputs, self.today, self.findings = kind, files, settings.input, today, findings
        self.names = [name for name, table in TABLES.items() if table.folder == kind]
        self._quiet = (*self.inputs.ignore_files, *_NO_TABLES, settings.schedule.ready_file or "")
        self._claimed: set[str] = set()
        self.books = [file for file in files if folders.is_workbook(file.path) and not self._owner(file)]
        self.books = [file for file in self.books if not folders.matches(file.path.name, self.inputs.ignore_files)]
        self.all_opened = True
        for book in list(self.books):
            faults: list[Finding] = []
            with reporting(faults, book.label):
                book.open(self.inputs.encoding)
            if faults:  # people also leave archives, and workbooks among the extracts, that are none of ours
                ours = kind == "master" and not folders.may_be_a_copy(book.path.name)
                self.findings.append(faults[0] if ours else replace(faults[0], severity="warning"))
                self.all_opened &= not ours
                self.books.remove(book)
                self._claimed.add(book.label)

    def _owner(self, file: File) -> str | None:
        listed = (
            n
            for n in self.names
            if folders.matches(file.path.name, self.inputs.of(n).files + self.inputs.of(n).forecasts)
        )
        return next(listed, None) or folders.table_of(file.path.name)

    def _ignored(self, file: File, title: str) -> bool:
        return folders.matches(f"{file.path.name}[{title}]", self.inputs.ignore_files)

    def sources(self, name: str) -> list[Source] | None:
        """None, with an error reported, if it is not clear which are meant."""
        options = self.inputs.of(name)
        listed = [file for file in self.files if folders.matches(file.path.name, options.files)]
        forecasts = [f for f in self.files if folders.matches(f.path.name, options.forecasts) and f not in listed]
        named: list[Source] = [
            (f, None) for f in self.files if folders.table_of(f.path.name) == name and f not in forecasts
        ]
        sheets = [(book, title) for book in self.books for title in book.sheets or () if not self._ignored(book, title)]
        chosen: list[Source] = [(book, title) for book, title in sheets if folders.matches(title, options.sheets)]
        forecast_sheets = [(b, title) for b, title in sheets if folders.matches(title, options.forecasts)]
        named += [
            (b, t) for b, t in sheets if (t == options.sheet if options.sheet else folders.table_named(t) == name)
        ]
        if name == "operations":  # the settings may give an export of that name to routings
            named = [source for source in named if not self._is_given_to("routings", source)]
        if name == "resources" and not self._has("resource_use"):
            named = []  # ERPs call machines resources too, and without uses the table would limit nothing
        main = [*((file, None) for file in listed), *chosen] or self._only_one(name, named)
        if main is None:
            return None
        found = [*main, *((file, None) for file in forecasts), *(s for s in forecast_sheets if s not in main)]
        self._claimed |= {file.label for file, _ in found}
        return found if main else []  # forecasts alone are a day whose orders have not come

    def _is_given_to(self, name: str, source: Source) -> bool:
        options, (file, title) = self.inputs.of(name), source
        if title is None:
            return folders.matches(file.path.name, options.files)
        return title == options.sheet or folders.matches(title, options.sheets)

    def _has(self, name: str) -> bool:
        options, titles = self.inputs.of(name), (title for book in self.books for title in book.sheets or ())
        is_named = any(folders.table_of(file.path.name) == name for file in self.files)
        return bool(
            options.files or options.sheets or options.sheet or is_named or name in map(folders.table_named, titles)
        )

    def _only_one(self, name: str, named: list[Source]) -> list[Source] | None:
        """A plain name beats one with the plan date, which beats any other."""

        def rank(source: Source) -> tuple[bool, bool, bool]:
            file, title = source
            stem = title or file.path.name
            dated = folders.has_date(stem)
            return dated, dated and not folders.is_dated(stem, self.today), folders.may_be_a_copy(file.path.name)

        best = [source for source in named if rank(source) == min(map(rank, named))]
        places = [file.label if title is None else f"{file.label}[{title}]" for file, title in best]
        if len(best) > 1:
            self._claimed |= {file.label for file, _ in best}
            message = f"The table {name} is there more than once: {', '.join(places)}."
            both = setting(("tables", name, "files"), [file.path.name for file, _ in best])
            self.findings.append(
                Finding("error", "two_files", message, f"Keep only one, or read all with {both}.", places[0])
            )
            return None
        if best and self.kind == "extracts" and rank(best[0])[1]:
            message, remedy = "The date in its name is not the plan date.", "Check that it is that day's export."
            self.findings.append(Finding("warning", "other_date", message, remedy, places[0]))
        return best

    def grids(self, source: Source, headers: HeaderReader, products: Collection[str]) -> Iterator[tuple[str, Grid]]:
        file, title = source
        name = headers.table.name
        options = self.inputs.of(name)
        sheets = file.open(options.encoding or self.inputs.encoding, products)
        if not sheets:
            raise empty_file()
        titles = [title] if title is not None else [t for t in sheets if folders.matches(t, options.sheets)]
        if not titles and options.sheets and len(sheets) > 1 and not headers.forecasts:
            message = f"No sheet has one of those names; the sheets are {', '.join(sheets)}."
            raise Unreadable(
                "missing_sheet", message, f"Correct {setting(('tables', name, 'sheets'), list(options.sheets))}."
            )
        forecasts = [t for t in sheets if title is None and folders.matches(t, options.forecasts) and t not in titles]
        if not titles and (others := {t: sheet for t, sheet in sheets.items() if t not in forecasts}):
            titles = [_choose_sheet(others, None if headers.forecasts else options.sheet, headers)]
        for title in titles + forecasts:
            file.used.add(title)
            yield title, sheets[title](headers.score)

    def report_unmatched(self) -> None:
        """Settings that name a file or sheet which is not there today."""
        present = [name for file in self.files for name in (file.path.name, *(file.sheets or ()))]
        for table, key in product(self.names, ("files", "sheets", "forecasts")):
            patterns = getattr(self.inputs.of(table), key)
            for pattern in (p for p in patterns if not any(folders.matches(name, (p,)) for name in present)):
                remedy = f"Check the export, and {setting(('tables', table, key), list(patterns))}."
                self.findings.append(Finding("warning", "missing_file", f"Nothing is named {pattern}.", remedy, NAME))

    def report_unread(self, absent: list[str]) -> None:
        for file in self.files:
            if folders.matches(file.path.name, self._quiet):
                continue
            if file.label in self._claimed or file in self.books:
                warned = [
                    self._report_sheet(file, title, absent) for title in file.sheets or () if title not in file.used
                ]
                if file.label in self._claimed or any(warned):
                    continue
            self._report_file(file, absent)

    def _report_file(self, file: File, absent: list[str]) -> None:
        name, stem = file.path.name, file.path.name.partition(".")[0].lower()
        table = folders.table_of(name)
        meant = next((n for n in absent if n in stem), None) or nearest(stem, absent, cutoff=0.7)
        if table == "resources" and table in self.names:
            self._warn(file.label, "Resources are read together with a resource_use table, which says who needs them.")
        elif table and table not in self.names:
            remedy = f"Move it to {'master' if self.kind == 'extracts' else 'the extracts of each date'}."
            self.findings.append(
                Finding("warning", "unknown_file", f"{table} is not read from here.", remedy, file.label)
            )
        elif meant:
            self._warn(file.label, f"Did you mean {meant!r}? Give it that name, as CSV, text, a workbook or Parquet.")
        elif folders.stem(name) != name and file.path.exists() and file.path.stat().st_size:
            self._warn(
                file.label, self._remedy("files", name, table or next((n for n in self.names if n in stem), None))
            )

    def _report_sheet(self, file: File, title: str, absent: list[str]) -> bool:
        """Workbooks have sheets of notes and sums, so only one that is named or headed like a table is warned of."""
        if (not file.used and file not in self.books) or self._ignored(file, title):
            return False
        place, table = f"{file.label}[{title}]" if title else file.label, folders.table_named(title)
        if table and file not in self.books and table != self._owner(file):
            message = "A workbook named after one table gives only that table, so this sheet is not read."
            remedy = "Rename the workbook, for instance to master.xlsx, or save the sheet as a file of its own."
            self.findings.append(Finding("warning", "unknown_file", message, remedy, place))
        elif table and (table not in self.names or table == "resources"):
            return False  # one workbook may be in both folders, or list its machines as resources
        elif meant := nearest(title or file.path.stem, absent, cutoff=0.75):
            self._warn(place, f"Did you mean {meant!r}? Give it that name.")
        elif table := table or self._looks_like(file, title):
            self._warn(place, self._remedy("sheets", title, table, sorted(file.used) if file not in self.books else []))
        else:
            return False
        return True

    def _looks_like(self, file: File, title: str) -> str | None:
        if any(folders.matches(title, (*o.sheets, *o.forecasts, o.sheet or "")) for o in self.inputs.tables.values()):
            return None
        scores = {}
        for name in (name for name in self.names if name != "resource_use"):  # any list of machines would fit it
            forecasts = name == "orders"
            headers = HeaderReader(name, self.inputs, self.inputs.of(name).columns, forecasts=forecasts)
            with suppress(Unreadable):
                scores[name] = headers.locate((file.sheets or {})[title](headers.score))[0]
        best = max(scores, key=lambda name: (scores[name][0], name == self._owner(file)), default=None)
        return best if best and scores[best][0] > 1 else None

    def _remedy(self, key: str, name: str, table: str | None, others: list[str] | None = None) -> str:
        pattern = folders.as_pattern(name)
        if self.kind == "extracts" and any(word in name.lower() for word in ("forecast", "prognose", "fcst")):
            reading = f"To plan it as forecasts, set {setting(('tables', 'orders', 'forecasts'), [pattern])}"
        else:
            read = others or [
                folders.as_pattern(f.path.name)
                for f in self.files
                if f.used and self._owner(f) == table and key == "files"
            ]
            reading = f"To read it, set {setting(('tables', table or 'NAME', key), [*read, pattern])}"
        return f"{reading}; to pass over it, {setting(('ignore_files',), [pattern])}."

    def _warn(self, place: str, remedy: str) -> None:
        self.findings.append(Finding("warning", "unknown_file", "This is not read.", remedy, place))


def _choose_sheet(sheets: Sheets, wanted: str | None, headers: HeaderReader) -> str:
    """The sheet that the settings name, else the one named after the table, else the only one with its header."""
    name, titles = headers.table.name, list(sheets)
    if wanted and titles != [""]:
        titles = [title for title in sheets if title.casefold() == wanted.casefold()]
        if not titles:
            message = f"There is no sheet {wanted!r}; the sheets are {', '.join(sheets)}."
            raise Unreadable("missing_sheet", message, f"Correct {setting(('tables', name, 'sheet'), wanted)}.")
    titles = [title for title in titles if folders.table_named(title) == name] or titles
    if len(titles) == 1:
        return titles[0]
    grids = {title: sheets[title](headers.score) for title in titles}
    scores = {title: (headers.locate(grid)[0][0], grid.rows.height > 0) for title, grid in grids.items()}
    best = [title for title in titles if scores[title] == max(scores.values())]
    if len(best) > 1 and scores[best[0]][0]:
        message = f"Several sheets look like the {name} table: {', '.join(best)}."
        one, every = setting(("tables", name, "sheet"), best[0]), setting(("tables", name, "sheets"), best)
        raise Unreadable("two_sheets", message, f"Choose one with {one}, or read all with {every}.")
    return best[0]
