"""Reads and rewrites a plant's tables of decisions, such as pins. Whoever wrote a row, it stays until it is removed."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from planning_core.ingest import read_plant
from planning_core.publish.spreadsheet import new_workbook
from planning_core.schema import DECISIONS, FAULTY, TABLES, frame
from planning_core.support.disk import locked, make_folder, move, share
from planning_core.support.errors import Finding, InputRefused, LotplanError
from planning_core.support.spelling import loose

Row = dict[str, Any]
Rows = dict[str, list[Row]]  # by table


class DecisionFiles:
    def __init__(self, plant: Path) -> None:
        self.plant = Path(plant)
        self._read = read_plant(self.plant, date.today(), self.plant / "master" / ".no-extracts")

    def names(self, table: str) -> list[str]:
        """The keys of a master table."""
        rows = self._read.tables.get(table, frame(table))
        return rows[TABLES[table].key[0]].drop_nulls().to_list()

    def rows(self, name: str) -> list[Row]:
        """With names spelt as the master data spells them. Refuses a file that cannot be read whole."""
        rows, table = self._read.tables.get(name), TABLES[name]
        needed = [pl.col(column.name).is_null() for column in table.columns if column.required]
        if rows is None or rows.filter(pl.any_horizontal(FAULTY, *needed)).height:
            faults = [finding for finding in self._read.findings if name in finding.file.lower()]
            remedy = "Correct or complete its rows first: `lotplan validate` names them."
            raise InputRefused([*faults, Finding("error", "decisions", f"The {name} table cannot be read.", remedy)])
        for column in table.columns:
            if column.refers_to:
                known = pl.DataFrame({"name": self.names(column.refers_to)}, {"name": pl.String})
                single = known.with_columns(key=loose(pl.col("name"))).filter(pl.col("key").is_unique())
                written = pl.col(column.name)
                meant = loose(written).replace_strict(single["key"], single["name"], default=written)
                rows = rows.with_columns(meant.alias(column.name))
        return frame(name, rows.to_dicts()).to_dicts()

    def check_writable(self, name: str) -> None:
        if (path := self._path(name)).exists():
            with _writing(path):
                path.open("ab").close()

    def _path(self, name: str) -> Path:
        """A new file is a workbook, in which no code is mistaken for a number."""
        sources = [file.path for file in self._read.files if file.table == name] or [f"master/{name}.xlsx"]
        file = sources[0].partition("[")[0].strip()
        own = file.lower() in (f"master/{name}.csv", f"master/{name}.xlsx")
        if len(sources) > 1 or not own or name in self._read.settings.input.tables:
            remedy = f"Keep them in master/{name}.xlsx or master/{name}.csv, with no settings under [input.tables]."
            message = f"Lotplan does not rewrite the {name} here."
            raise InputRefused([Finding("error", "decisions", message, remedy, file)])
        return self.plant / file

    def write(self, name: str, rows: Sequence[Row]) -> None:
        path = self._path(name)
        columns, partial = [column.name for column in TABLES[name].columns], path.with_name(f".{path.name}")
        lines: list[list[Any]] = [columns, *([row.get(column) for column in columns] for row in rows)]
        with _writing(path):
            make_folder(path.parent)
            if path.suffix.lower() == ".csv":
                _write_csv(partial, lines, self._read.settings.input.decimal or ".")
            else:
                _write_workbook(partial, name, lines)
            share(partial)
            move(partial, path)


@contextmanager
def editing(plant: Path) -> Iterator[DecisionFiles]:
    """Editors take turns."""
    with locked(Path(plant) / ".decisions.lock"):
        yield DecisionFiles(plant)


def decisions_of(tables: Mapping[str, pl.DataFrame]) -> Rows:
    return {name: tables[name].to_dicts() for name in DECISIONS}


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise LotplanError(f"{path} cannot be written: {error.strerror}. If it is open in Excel, close it.") from error


def _write_workbook(path: Path, name: str, lines: list[list[Any]]) -> None:
    with new_workbook(path) as book:
        sheet, day = book.add_worksheet(name), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.set_column(0, len(lines[0]) - 1, 18)
        for row, line in enumerate(lines):
            for column, value in enumerate(line):
                if isinstance(value, str):
                    sheet.write_string(row, column, value)
                elif value is not None:
                    sheet.write(row, column, value, day if isinstance(value, date) else None)


def _write_csv(path: Path, lines: list[list[Any]], decimal: str) -> None:
    def text(value: Any) -> Any:
        if isinstance(value, float):  # with six decimals, 1.234 cannot be read as a thousand and more
            return f"{value:.6f}".removesuffix(".000000").replace(".", decimal)
        # The reader drops the space, which keeps Excel from running the text.
        return f" {value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";" if decimal == "," else ",").writerows(map(text, line) for line in lines)
