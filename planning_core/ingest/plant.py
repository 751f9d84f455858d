"""Reads all of a plant's tables for one date."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from planning_core.errors import Finding, InputRefused
from planning_core.findings import Reporter
from planning_core.ingest import folders
from planning_core.ingest.faults import Unreadable, setting_for
from planning_core.ingest.formats import Sheets, empty_file, open_sheets, read_bytes
from planning_core.ingest.grid import Grid
from planning_core.ingest.header import HeaderReader
from planning_core.ingest.settings_file import NAME, read_settings_file
from planning_core.ingest.sites import Sites
from planning_core.ingest.table import read_table
from planning_core.plant_data import PlantData, RowCount, SourceFile
from planning_core.schema import TABLES, frame, traceable
from planning_core.settings.inputs import Inputs
from planning_core.spelling import did_you_mean, nearest


def read_tables(plant: Path, plan_date: date, extracts: Path | None) -> PlantData:
    """A table that cannot be read is left out of `tables`; an optional one that is not there is empty."""
    settings, checksum, size = read_settings_file(plant)
    if unknown := list(_unknown_names(settings.input)):
        raise InputRefused(unknown)
    reader = _Reader(settings.input, plan_date)
    reader.read_folder("master", plant / "master", "master", plant)
    reader.read_folder("extracts", Path(extracts or plant / "extracts" / str(plan_date)), f"extracts/{plan_date}")
    reader.report_side_sheets()
    files = SourceFile("settings", NAME, checksum, size), *reader.files
    findings = *reader.findings, *reader.sites.findings()
    return PlantData(plant.resolve().name, plan_date, settings, reader.tables, files, findings, reader.counts)


def _unknown_names(inputs: Inputs) -> Iterator[Finding]:
    for name, options in inputs.tables.items():
        if name not in TABLES:
            remedy = f"{did_you_mean(name, TABLES)}The tables are {', '.join(TABLES)}."
            yield Finding("error", "settings", f"[input.tables.{name}] names no table.", remedy, NAME, value=name)
            continue
        known = [column.name for column in TABLES[name].columns]
        for column in (column for column in options.columns if column not in known):
            remedy = f'{did_you_mean(column, known)}Write our column = "your heading"; ours are {", ".join(known)}.'
            yield Finding("error", "settings", f"{name} has no column {column!r}.", remedy, NAME, value=column)


class _Reader:
    def __init__(self, inputs: Inputs, today: date) -> None:
        self.inputs, self.today, self.sites = inputs, today, Sites(inputs)
        self.tables: dict[str, pl.DataFrame] = {}
        self.counts: dict[str, RowCount] = {}
        self.files: list[SourceFile] = []
        self.findings: list[Finding] = []
        self.side_sheets: dict[str, str] = {}  # by table, a sheet of its name in the workbook of another table

    def read_folder(self, kind: str, folder: Path, label: str, plant: Path | None = None) -> None:
        names = [name for name, table in TABLES.items() if table.folder == kind]
        with self._reporting(label):
            paths = folders.files_by_table(folder)
            others = [path for path in folders.visible_files(folder) if not any(path in p for p in paths.values())]
            books = {f"{label}/{path.name}": path for path in others if folders.is_workbook(path)}
            books |= {path.name: path for path in folders.master_workbooks(plant)} if plant else {}
            if not folder.is_dir() and not books:
                raise Unreadable("missing_file", "There is no such folder.", folders.missing_folder_remedy(folder))
            before = len(self.findings)
            sheets = self._named_sheets(books, names)
            if kind == "extracts":  # where people also leave workbooks that are none of ours
                self.findings[before:] = [replace(finding, severity="warning") for finding in self.findings[before:]]
            all_opened = not any(finding.severity == "error" for finding in self.findings[before:])
            self._report_strays(others, paths, [name for name in names if name not in paths | sheets], kind, label)
            for name in names:
                places = [f"{label}/{path.name}" for path in paths.get(name, [])] + [s[0] for s in sheets.get(name, [])]
                if len(places) > 1:
                    message = f"The table {name} is there more than once: {', '.join(places)}."
                    self.findings.append(Finding("error", "two_files", message, "Keep only one.", places[0]))
                elif name in paths:
                    self._read_file(name, places[0], paths[name][0])
                elif name in sheets:
                    place, content, sheet = sheets[name][0]
                    with self._reporting(place):
                        self._read_sheet(name, place, content, sheet)
                elif not TABLES[name].required:
                    self.tables[name] = traceable(name, frame(name))
                elif all_opened:
                    remedy = f"Add {name}.csv or {name}.xlsx. A table with no rows still needs a file with its header."
                    self.findings.append(Finding("error", "missing_file", f"There is no {name} file.", remedy, label))

    def report_side_sheets(self) -> None:
        message = "A workbook named after one table gives only that table, so this sheet is not read."
        remedy = "Rename the workbook, for instance to master.xlsx, or save the sheet as a file of its own."
        for name, place in self.side_sheets.items():
            if not any(source.table == name for source in self.files):
                self.findings.append(Finding("warning", "unknown_file", message, remedy, place))

    @contextmanager
    def _reporting(self, file: str) -> Iterator[None]:
        try:
            yield
        except Unreadable as fault:
            self.findings.append(replace(fault.finding, file=file))
        except OSError as error:
            message = f"It cannot be read: {error.strerror}."
            self.findings.append(Finding("error", "unreadable_file", message, "Check its permissions.", file))

    def _named_sheets(self, books: dict[str, Path], names: list[str]) -> dict[str, list[tuple[str, bytes, Sheets]]]:
        """The sheets, in workbooks of any name, that are named after tables."""
        found: dict[str, list[tuple[str, bytes, Sheets]]] = {}
        chosen = {self.inputs.of(name).sheet: name for name in names}
        for file, path in books.items():
            with self._reporting(file):
                content = read_bytes(path)
                for title, sheet in open_sheets(content, self.inputs.encoding).items():
                    name = chosen.get(title) or folders.table_named(title)
                    if name in names and self.inputs.of(name).sheet in (None, title):
                        found.setdefault(name, []).append((f"{file}[{title}]", content, {"": sheet}))
                    elif meant := nearest(title or path.stem, [n for n in names if n not in found], cutoff=0.75):
                        self._warn_unread(f"{file}[{title}]" if title else file, meant)
        return found

    def _report_strays(
        self, others: list[Path], paths: dict[str, list[Path]], absent: list[str], kind: str, label: str
    ) -> None:
        for name in (name for name in paths if TABLES[name].folder != kind):
            remedy = f"Move it to {'master' if kind == 'extracts' else 'the extracts of each date'}."
            file = f"{label}/{paths[name][0].name}"
            self.findings.append(Finding("warning", "unknown_file", f"{name} is not read from here.", remedy, file))
        for path in others:
            stem = path.name.partition(".")[0].lower()
            if meant := next((name for name in absent if name in stem), None) or nearest(stem, absent, cutoff=0.7):
                self._warn_unread(f"{label}/{path.name}", meant)

    def _warn_unread(self, file: str, meant: str) -> None:
        remedy = f"Did you mean {meant!r}? Give it that name, as CSV, text, xlsx, xls or Parquet."
        self.findings.append(Finding("warning", "unknown_file", "This is not read.", remedy, file))

    def _read_file(self, name: str, file: str, path: Path) -> None:
        with self._reporting(file):
            content = read_bytes(path)
            self._record(name, file, content)
            code_page = self.inputs.of(name).encoding or self.inputs.encoding
            self._read_sheet(name, file, content, open_sheets(content, code_page, self._products()))

    def _read_sheet(self, name: str, file: str, content: bytes, sheets: Sheets) -> None:
        table, options = TABLES[name], self.inputs.of(name)
        headers = HeaderReader(table, options.columns)
        title, grid = _choose_sheet(sheets, name, options.sheet, headers)
        report = Reporter(name, f"{file}[{title}]" if len(sheets) > 1 else file, self.findings)
        self._record(name, report.file, content)
        self.side_sheets |= {other: f"{file}[{t}]" for t in sheets if (other := folders.table_named(t)) and t != title}
        if not grid.rows.height:
            if table.required or table.folder == "extracts":
                raise empty_file()
            self.tables[name] = traceable(name, frame(name))  # an optional sheet that was left blank
        elif header := headers.read(grid, report):
            report.headings = header.headings
            self.files[-1] = replace(self.files[-1], headings=tuple(report.headings.items()))
            result = read_table(table, grid, header, self.inputs, self.today, self._products(), self.sites, report)
            self.tables[name], self.counts[name] = result

    def _products(self) -> list[str]:
        return self.tables["products"]["product"].drop_nulls().to_list() if "products" in self.tables else []

    def _record(self, name: str, file: str, content: bytes) -> None:
        self.files = [source for source in self.files if source.table != name]
        self.files.append(SourceFile(name, file, hashlib.sha256(content).hexdigest(), len(content)))


def _choose_sheet(sheets: Sheets, name: str, wanted: str | None, headers: HeaderReader) -> tuple[str, Grid]:
    """The sheet that the settings name, else the one named after the table, else the only one with its header."""
    if not sheets:
        raise empty_file()
    titles = list(sheets)
    if wanted and titles != [""]:
        titles = [title for title in sheets if title.casefold() == wanted.casefold()]
        if not titles:
            message = f"There is no sheet {wanted!r}; the sheets are {', '.join(sheets)}."
            raise Unreadable("missing_sheet", message, f"Correct {setting_for(name, 'sheet', wanted)}.")
    titles = [title for title in titles if folders.table_named(title) == name] or titles
    grids = {title: sheets[title](headers.score) for title in titles}
    scores = {title: (headers.locate(grid)[0][0], grid.rows.height > 0) for title, grid in grids.items()}
    best = [title for title in titles if scores[title] == max(scores.values())]
    if len(best) > 1 and scores[best[0]][0]:
        message = f"Several sheets look like the {name} table: {', '.join(best)}."
        raise Unreadable("two_sheets", message, f"Choose one with {setting_for(name, 'sheet', best[0])}.")
    return best[0], grids[best[0]]
