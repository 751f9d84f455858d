"""Brings stored tables and today's schema together, in both directions.

Tables only grow, so a table is migrated by comparing it with the rows about to be stored. That happens in the
transaction that stores them: a kill leaves the old table with its old rows, or the new one with both.
"""

from typing import Any

import polars as pl

from planning_core.schema import DTYPES, FAULTY, SOURCE_ROW, TABLES, traceable, with_defaults
from planning_core.warehouse.connection import Connection, statement


def make_room(connection: Connection, table: str) -> None:
    """Creates or widens `table` so that it can take the registered frame `incoming`."""
    connection.execute(statement("create_snapshot", table))
    stored = _types(connection, table)
    for column, kind in _types(connection, "incoming").items():
        if column not in stored:
            connection.execute(f'ALTER TABLE {table} ADD COLUMN "{column}" {kind}')
        elif (stored[column], kind) == ("BIGINT", "DOUBLE"):  # or fractions would be rounded in silence
            connection.execute(f'ALTER TABLE {table} ALTER "{column}" TYPE DOUBLE')


def as_of_today(name: str, rows: pl.DataFrame, *, validated: bool) -> pl.DataFrame:
    """Stored rows with exactly today's columns. Validated ones get the defaults that validation would have filled."""
    types: dict[Any, Any] = {column.name: DTYPES[column.kind] for column in TABLES[name].columns}
    if not validated:
        return traceable(name, rows).cast(types)
    if list(rows.schema.items()) != list(types.items()):
        rows = traceable(name, rows).cast(types).drop(SOURCE_ROW, FAULTY)
    return with_defaults(name, rows) if rows.height else rows


def _types(connection: Connection, table: str) -> dict[str, str]:
    return {column: kind for column, kind, *_ in connection.execute(f"DESCRIBE {table}").fetchall()}
