"""Extracts pulled by SQL: PLANT/queries/TABLE.sql, run through an Airflow connection and saved as Parquet."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
import sqlalchemy
from airflow.sdk import BaseHook
from airflow.sdk.exceptions import AirflowNotFoundException
from sqlalchemy.exc import DataError, ProgrammingError

from lotplan_tasks.dates import PlanDay
from lotplan_tasks.faults import Misconfigured
from planning_core.settings.schedule import Schedule, extract_tables


def query_files(plant: Path, schedule: Schedule) -> dict[str, Path]:
    """The plant's queries, by table."""
    if not schedule.sql_connection:
        return {}
    files = {path.stem: path for path in sorted((plant / "queries").glob("[!.]*.sql"))}
    if not files or not set(files) <= set(extract_tables()):
        raise Misconfigured(
            f"[schedule] sql_connection needs queries/TABLE.sql, where TABLE is one of {', '.join(extract_tables())}; "
            f"found {', '.join(path.name for path in files.values()) or 'none'}."
        )
    return files


def count_rows(files: Mapping[str, Path], schedule: Schedule, day: PlanDay) -> dict[str, int]:
    """By running each query whole: not every database can count one that has its own WITH or ORDER BY."""
    return {table: len(rows) for table, _, rows in _answers(files, schedule, day)}


def run_queries(files: Mapping[str, Path], schedule: Schedule, day: PlanDay, into: Path) -> dict[str, int]:
    """Returns the number of rows by table."""
    counts = {}
    for table, names, rows in _answers(files, schedule, day):
        columns = [typed_column(name, [row[at] for row in rows], schedule.timezone) for at, name in enumerate(names)]
        pl.DataFrame(columns).write_parquet(into / f"{table}.parquet")
        counts[table] = len(rows)
    return counts


def _answers(files: Mapping[str, Path], schedule: Schedule, day: PlanDay) -> Iterator[tuple[str, list[str], Any]]:
    if not files:
        return
    statements = {table: _statement(path, day) for table, path in files.items()}
    engine = _engine(str(schedule.sql_connection))
    try:
        with engine.connect() as connection:  # never committed
            for table, statement in statements.items():
                try:
                    result = connection.execute(statement)
                    names, rows = list(result.keys()), result.fetchall()
                except (ProgrammingError, DataError) as error:
                    raise Misconfigured(f"queries/{table}.sql: the database says: {error.orig}") from None
                if len(set(names)) < len(names):
                    raise Misconfigured(f"queries/{table}.sql gives two columns the same name. Name each with AS.")
                yield table, names, rows
    finally:
        engine.dispose()


def _engine(connection_id: str) -> sqlalchemy.Engine:
    try:
        hook = BaseHook.get_hook(connection_id)
    except AirflowNotFoundException:
        raise Misconfigured(f"Airflow has no connection {connection_id!r}. Add it under Admin, Connections.") from None
    if not hasattr(hook, "get_sqlalchemy_engine"):
        raise Misconfigured(f"Connection {connection_id!r} is not a SQL database. Check [schedule] sql_connection.")
    return hook.get_sqlalchemy_engine()


def _statement(path: Path, day: PlanDay) -> sqlalchemy.TextClause:
    try:
        statement = sqlalchemy.text(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise Misconfigured(f"queries/{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    parameters = set(statement.compile().params)
    if unknown := sorted(parameters - {"plan_date"}):
        raise Misconfigured(f"queries/{path.name} uses :{unknown[0]}, but :plan_date is the only parameter.")
    if parameters:
        return statement.bindparams(plan_date=day.date)
    if day.past:
        raise Misconfigured(
            f"queries/{path.name} does not use :plan_date, so it would give today's rows for {day.date}. "
            f"Select by :plan_date, or put that day's extracts in extracts/{day.date}."
        )
    return statement


def typed_column(name: str, values: Sequence[Any], timezone: str) -> pl.Series:
    """One type for the whole column. Mixed values become text, which the reader then parses or reports by row."""
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, float, Decimal}:
        if not all(value is None or float(value).is_integer() for value in values):
            return pl.Series(name, [None if value is None else float(value) for value in values], pl.Float64)
        # Whole numbers stay exact, since some databases keep long order and material numbers as decimals.
        values = [None if value is None else int(value) for value in values]
        if all(abs(value or 0) < 2**63 for value in values):
            return pl.Series(name, values, pl.Int64)
    if kinds == {datetime}:
        zone = ZoneInfo(timezone)
        local = [value.astimezone(zone).replace(tzinfo=None) if value and value.tzinfo else value for value in values]
        return pl.Series(name, local)
    if kinds in ({bool}, {date}):
        return pl.Series(name, values)
    return pl.Series(name, [None if value is None else str(value) for value in values], pl.String)
