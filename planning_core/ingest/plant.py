"""Reads all of a plant's tables for one date."""

from collections.abc import Iterator
from dataclasses import astuple, replace
from datetime import date
from pathlib import Path

import polars as pl

from planning_core.ingest import folders, steps
from planning_core.ingest.columns import readable
from planning_core.ingest.faults import Unreadable
from planning_core.ingest.formats import empty_file
from planning_core.ingest.grid import Grid
from planning_core.ingest.header import HeaderReader
from planning_core.ingest.proposals import Adviser, Proposal
from planning_core.ingest.settings_file import NAME, read_settings_file
from planning_core.ingest.sites import Sites
from planning_core.ingest.sources import File, Folder, Source, reporting
from planning_core.ingest.table import Context, read_table
from planning_core.plant_data import PlantData, RowCount, SourceFile
from planning_core.schema import PER_PART, SOURCE_ROW, TABLES, frame, traceable
from planning_core.settings import Settings
from planning_core.settings.inputs import Inputs
from planning_core.support.errors import Finding, InputRefused
from planning_core.support.spelling import did_you_mean

Part = tuple[pl.DataFrame, RowCount]


def read_tables(plant: Path, plan_date: date, extracts: Path | None) -> tuple[PlantData, list[Proposal]]:
    """A table that cannot be read is left out of `tables`; an optional one that is not there is empty."""
    settings, checksum, size = read_settings_file(plant)
    if unknown := list(_unknown_names(settings.input)):
        raise InputRefused(unknown)
    reader = _Reader(settings, plan_date)
    reader.read_folder("master", plant / "master", "master", folders.master_workbooks(plant))
    reader.read_folder("extracts", Path(extracts or plant / "extracts" / str(plan_date)), f"extracts/{plan_date}", [])
    reader.sites.report(Adviser("", NAME, reader.findings, proposals=reader.proposals))
    files, findings = (SourceFile("settings", NAME, checksum, size), *reader.files), tuple(reader.findings)
    data = PlantData(plant.resolve().name, plan_date, settings, reader.tables, files, findings, reader.counts)
    return data, reader.proposals


def _unknown_names(inputs: Inputs) -> Iterator[Finding]:
    for name, options in inputs.tables.items():
        if name not in TABLES:
            remedy = f"{did_you_mean(name, TABLES)}The tables are {', '.join(TABLES)}."
            yield Finding("error", "settings", f"[input.tables.{name}] names no table.", remedy, NAME, value=name)
            continue
        known = [column.name for column in readable(name).columns]
        for column in (column for column in options.columns if column not in known):
            remedy = f'{did_you_mean(column, known)}Write our column = "your heading"; ours are {", ".join(known)}.'
            yield Finding("error", "settings", f"{name} has no column {column!r}.", remedy, NAME, value=column)
        if options.forecasts and name != "orders":
            remedy = "Move it under [input.tables.orders]."
            yield Finding("error", "settings", f"{name} has no forecasts.", remedy, NAME, value=name)


class _Reader:
    def __init__(self, settings: Settings, today: date) -> None:
        self.settings, self.inputs, self.today, self.sites = settings, settings.input, today, Sites(settings.input)
        self.tables: dict[str, pl.DataFrame] = {}
        self.counts: dict[str, RowCount] = {}
        self.files: list[SourceFile] = []
        self.findings: list[Finding] = []
        self.proposals: list[Proposal] = []

    def read_folder(self, kind: str, path: Path, label: str, beside: list[Path]) -> None:
        with reporting(self.findings, label):
            if not path.is_dir() and not beside:
                raise Unreadable("missing_file", "There is no such folder.", folders.missing_folder_remedy(path))
            files = [File(file, f"{label}/{file.name}") for file in folders.visible_files(path)]
            folder = Folder(kind, files + [File(f, f.name) for f in beside], self.settings, self.today, self.findings)
            absent = []
            for name in sorted(folder.names, key=lambda name: name == "routings"):  # they depend on operations
                if sources := folder.sources(name):
                    self._read(name, folder, sources)
                elif sources is not None:
                    absent.append(name)
                    if not TABLES[name].required:
                        self.tables[name] = traceable(name, frame(name))
                    elif folder.all_opened:
                        remedy = (
                            f"Add {name}.csv or {name}.xlsx. A table with no rows still needs a file with its header."
                        )
                        self.findings.append(
                            Finding("error", "missing_file", f"There is no {name} file.", remedy, label)
                        )
            folder.report_unmatched()
            folder.report_unread(absent)

    def _read(self, name: str, folder: Folder, sources: list[Source]) -> None:
        products = self.tables["products"]["product"].drop_nulls().to_list() if "products" in self.tables else []
        context, options = (
            Context(self.inputs, self.today, products, self.sites, self._work_centres()),
            self.inputs.of(name),
        )
        several = len(sources) > 1 or bool(options.sheets or options.forecasts)
        has_operations = "operations" not in self.tables or self.tables["operations"].height > 0
        parts: list[Part | None] = []
        for source in sources:
            file, all_forecasts = source[0], folders.matches(source[0].path.name, options.forecasts)
            grids: list[tuple[str, Grid]] = []
            with reporting(self.findings, file.label):
                headers = HeaderReader(
                    name, self.inputs, options.columns, forecasts=all_forecasts, has_operations=has_operations
                )
                grids = list(folder.grids(source, headers, products))
            if not grids:
                parts.append(None)
                self.files.append(SourceFile(name, file.label, file.sha256, file.size))
            for title, grid in grids:
                forecasts = all_forecasts or (bool(title) and folders.matches(title, options.forecasts))
                headers = HeaderReader(
                    name, self.inputs, options.columns, forecasts=forecasts, has_operations=has_operations
                )
                report = Adviser(name, file.place(title), self.findings, proposals=self.proposals)
                order = folders.undated(title if len(file.sheets or ()) > 1 else folders.stem(file.path.name)) or name
                parts.append(None)
                with reporting(self.findings, report.file):
                    parts[-1] = _read_part(headers.for_part(grid) if several else headers, grid, context, report, order)
                self.files.append(SourceFile(name, report.file, file.sha256, file.size, tuple(report.headings.items())))
        if len(read := [part for part in parts if part]) == len(parts):
            numbered = (rows.with_columns(pl.col(SOURCE_ROW) + n * PER_PART) for n, (rows, _) in enumerate(read))
            self.tables[name] = pl.concat(numbered, how="diagonal_relaxed")
            self.counts[name] = RowCount(*map(sum, zip(*(astuple(count) for _, count in read), strict=True)))
            if name == "routings":
                self._separate_steps()

    def _work_centres(self) -> set[str]:
        machines = self.tables.get("machines", frame("machines"))
        return set(machines["work_centre"].drop_nulls()) - set(machines["machine"])

    def _separate_steps(self) -> None:
        """The routings' files become further files of operations, so that findings name the rows as they stand."""
        rows, count = self.tables["routings"], self.counts["routings"]
        self.tables["routings"], found = steps.separate(rows)
        moved = rows.height - self.tables["routings"].height
        self.counts["routings"] = replace(count, read=count.read - moved, used=count.used - moved)
        if not found.height or "operations" not in self.tables:
            return
        own_files = sum(file.table == "operations" for file in self.files)
        found = found.with_columns(pl.col(SOURCE_ROW) + own_files * PER_PART)
        self.tables["operations"] = pl.concat([self.tables["operations"], found], how="vertical_relaxed")
        count = self.counts.get("operations", RowCount(0, 0))
        self.counts["operations"] = replace(count, read=count.read + found.height, used=count.used + found.height)
        for file in [file for file in self.files if file.table == "routings"]:
            headings = tuple(("step" if column == "operation" else column, text) for column, text in file.headings)
            self.files.append(replace(file, table="operations", headings=headings))


def _read_part(headers: HeaderReader, grid: Grid, context: Context, report: Adviser, order: str) -> Part | None:
    table = headers.table
    if grid.rows.height:
        return read_table(headers, grid, context, report, order)
    if table.required or table.folder == "extracts":
        raise empty_file()
    return traceable(table.name, frame(table.name)), RowCount(0, 0)  # an optional sheet that was left blank
