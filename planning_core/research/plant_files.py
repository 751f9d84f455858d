"""A whole plant held in memory, as generators and importers make it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from planning_core.plant_data import PlantData
from planning_core.schema import TABLES, frame
from planning_core.settings import FORMAT_VERSION, Settings
from planning_core.support.errors import Finding, InputRefused

Row = dict[str, Any]
Tables = Mapping[str, Sequence[Row]]


@dataclass(frozen=True)
class PlantFiles:
    origin: str  # heads plant.toml as a comment
    settings: Mapping[str, Row]  # by section
    master: Tables
    extracts: Mapping[date, Tables]
    notes: tuple[str, ...] = ()

    def data(self) -> PlantData:
        """The first day, ready for `build_problem`."""
        first = min(self.extracts)
        rows = {**self.master, **self.extracts[first]}
        tables = {name: frame(name, rows.get(name, ())) for name in TABLES}
        return PlantData("plant", first, Settings.model_validate(self.settings), tables)

    def write(self, folder: Path) -> None:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            problem = Finding("error", "folder", "This exists already.", "Name a new or empty folder.", str(folder))
            raise InputRefused([problem])
        _write_tables(folder / "master", self.master)
        for day, tables in self.extracts.items():
            _write_tables(folder / "extracts" / str(day), tables)
        lines = [f"# {self.origin}", f"format_version = {FORMAT_VERSION}"]
        for section, values in self.settings.items():
            lines += ["", f"[{section}]", *(f"{key} = {json.dumps(value)}" for key, value in values.items())]
        # Stated, because a column of values such as 1.234 does not show its own notation.
        lines += ["", "[input]", 'decimal = "."']
        (folder / "plant.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")


def numbered(prefix: str, count: int, digits: int = 2) -> list[str]:
    """Names that sort in order: P01, P02 ..."""
    return [f"{prefix}{number:0{max(digits, len(str(count)))}}" for number in range(1, count + 1)]


def _write_tables(folder: Path, tables: Tables) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if rows or TABLES[name].required:
            given = {key for row in rows for key, value in row.items() if value is not None}
            table = frame(name, rows).select(c.name for c in TABLES[name].columns if c.required or c.name in given)
            plain = pl.col(pl.Float64).cast(pl.String).str.strip_suffix(".0")
            table.with_columns(plain).write_csv(folder / f"{name}.csv")
