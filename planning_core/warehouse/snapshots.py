"""Stores a run's data as read and as validated, and gives it back."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

import polars as pl

from planning_core.plant_data import PlantData, RowCount, SourceFile
from planning_core.schema import FAULTY, SOURCE_ROW, TABLES, frame, traceable
from planning_core.settings import Settings
from planning_core.settings.schedule import AS_STORED
from planning_core.support.errors import Finding, LotplanError
from planning_core.warehouse.connection import Connection, compact, connect, statement
from planning_core.warehouse.migration import as_of_today, make_room

Stage = Literal["read", "validated"]
_SCHEMAS = {"read": "as_read", "validated": "validated"}
_CARRIED_ON = ("orders", "shipments")  # what has left the orders since is what has shipped


class Warehouse:
    """Holds no connection between calls, so any number of processes may share one file."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)

    def store(self, run_id: str, data: PlantData, stage: Stage) -> None:
        """Saves a snapshot whole or not at all, replacing an earlier one of the same run and stage."""
        key = {"run_id": run_id, "stage": stage}
        tables = {}
        for name in filter(data.tables.__contains__, TABLES):
            rows = traceable(name, data.tables[name])
            tables[f"{_SCHEMAS[stage]}.{name}"] = rows if stage == "read" else rows.drop(SOURCE_ROW, FAULTY)
        with connect(self.path, write=True) as connection:
            for table, rows in (tables | _bookkeeping(data, stage)).items():
                connection.register("incoming", rows.to_arrow())
                if table in tables:
                    make_room(connection, table)
                connection.execute(statement("delete_rows", table), key)
                if rows.height:
                    connection.execute(statement("insert_rows", table), key | {"plan_date": data.plan_date})

    def load(self, run_id: str, stage: Stage) -> PlantData:
        """A validated snapshot has every table and column of today's schema, whichever release stored it."""
        with connect(self.path, write=False) as connection:
            data, stored = self._outline(connection, run_id, stage)
            tables = _tables(connection, run_id, stage, stored, TABLES if stage == "validated" else stored)
            findings = tuple(Finding(*row) for row in _select(connection, "findings", run_id, stage).iter_rows())
        return replace(data, tables=tables, findings=findings)

    def previous(self, plan_date: date, plant: str | None = None, passed_over: Sequence[str] = ()) -> PlantData | None:
        """The latest earlier date whose data was accepted: its files, its row counts and the tables that carry on."""
        with connect(self.path, write=False) as connection:
            wanted = {"plan_date": plan_date, "plant": plant, "passed_over": list(passed_over)}
            found = connection.execute(statement("select_previous"), wanted).fetchall()
            if not found:
                return None
            data, stored = self._outline(connection, run_id := found[0][0], "validated")
            return replace(data, tables=_tables(connection, run_id, "validated", stored, _CARRIED_ON))

    def log(self, run_id: str, plan_date: date, stage: str, status: str, message: str = "") -> None:
        entry = {"run_id": run_id, "plan_date": plan_date, "stage": stage, "status": status, "message": message}
        with connect(self.path, write=True) as connection:
            connection.execute(statement("insert_log"), entry | {"logged_at": _now()})

    def runs(self) -> pl.DataFrame:
        """One row a run, oldest first: run_id, plan_date, its last stage, status, message, started_at, updated_at."""
        with connect(self.path, write=False) as connection:
            return pl.DataFrame(connection.sql(statement("select_runs")).to_arrow_table())

    def runs_before(self, plan_date: date) -> list[tuple[str, str | None, datetime]]:
        """The runs of earlier dates: id, plant if the run got as far as a snapshot, and last sign of life in UTC."""
        with connect(self.path, write=False) as connection:
            return connection.execute(statement("select_old_runs"), {"plan_date": plan_date}).fetchall()

    def forget(self, run_ids: Sequence[str]) -> None:
        """Removes all that these runs stored and logged, and gives the space back."""
        with connect(self.path, write=True) as connection:
            for (table,) in connection.execute(statement("select_tables")).fetchall():
                connection.execute(statement("delete_runs", table), {"run_ids": list(run_ids)})
        compact(self.path)

    def _outline(self, connection: Connection, run_id: str, stage: Stage) -> tuple[PlantData, list[str]]:
        found = connection.execute(statement("select_snapshot"), {"run_id": run_id, "stage": stage}).fetchall()
        if not found:
            raise LotplanError(f"{self.path} holds no {stage} data of run {run_id}. Start the run from its first step.")
        plant, plan_date, settings, names = found[0]
        files = tuple(
            SourceFile(table, path, sha256, size, tuple(json.loads(headings).items()))
            for table, path, sha256, size, headings in _select(connection, "source_files", run_id, stage).iter_rows()
        )
        counts = {row[0]: RowCount(*row[1:]) for row in _select(connection, "row_counts", run_id, stage).iter_rows()}
        settings = Settings.model_validate_json(settings, context=AS_STORED)
        return PlantData(plant, plan_date, settings, {}, files, (), counts), names


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _select(connection: Connection, table: str, run_id: str, stage: Stage) -> pl.DataFrame:
    result = connection.sql(statement("select_rows", table), params={"run_id": run_id, "stage": stage})
    return pl.DataFrame(result.to_arrow_table())


def _tables(
    connection: Connection, run_id: str, stage: Stage, stored: list[str], wanted: Iterable[str]
) -> dict[str, pl.DataFrame]:
    """A table that the snapshot is too old to have is empty."""
    tables = {}
    for name in filter(TABLES.__contains__, wanted):
        rows = _select(connection, f"{_SCHEMAS[stage]}.{name}", run_id, stage) if name in stored else frame(name)
        tables[name] = as_of_today(name, rows, validated=stage == "validated")
    return tables


def _settings_text(settings: Settings) -> str:
    """With every default but the time limit's: a search may end early only if no limit was given."""
    not_given = {"time_limit"} - settings.solver.model_fields_set
    return settings.model_dump_json(exclude={"solver": not_given})


def _bookkeeping(data: PlantData, stage: Stage) -> dict[str, pl.DataFrame]:
    accepted = stage == "validated" and all(finding.severity != "error" for finding in data.findings)
    names = [name for name in TABLES if name in data.tables]
    contents: dict[str, tuple[str, list[tuple]]] = {
        "snapshots": (
            "plant settings tables accepted stored_at",
            [(data.name, _settings_text(data.settings), names, accepted, _now())],
        ),
        "source_files": (
            "table_name path sha256 size headings",
            [(f.table, f.path, f.sha256, f.size, json.dumps(dict(f.headings))) for f in data.files],
        ),
        "row_counts": (
            "table_name read used set_aside filtered",
            [(name, *astuple(count)) for name, count in data.row_counts.items()],
        ),
        "findings": (
            "severity check_name message remedy file row_number column_name value",
            [tuple(vars(finding).values()) for finding in data.findings],
        ),
    }
    return {
        table: pl.DataFrame(rows, schema=columns.split(), orient="row", infer_schema_length=None)
        for table, (columns, rows) in contents.items()
    }
