"""Runs a query and prints its rows."""

import csv
import json
import math
import shutil
import sys
from datetime import date, time
from decimal import Decimal
from typing import Any

import duckdb

from planning_core.support.errors import LotplanError

LIST_VIEWS = """
SELECT view_name AS view, column_count AS columns FROM duckdb_views()
WHERE temporary AND view_name NOT LIKE 'lotplan%' AND view_name NOT LIKE 'all%' ORDER BY ALL
"""


def print_answer(connection: duckdb.DuckDBPyConnection, query: str, style: str, max_rows: int) -> None:
    """`style` is "table", "csv" or "json". Only a table is cut to `max_rows`."""
    try:
        answer = connection.sql(query)
        if answer is None:  # a statement such as COPY, which has no rows
            return
        if style == "table":
            width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 100_000
            answer.show(max_rows=max_rows, max_width=width, max_col_width=400)
        elif style == "csv":
            csv.writer(sys.stdout, lineterminator="\n").writerows([answer.columns, *map(_csv_row, answer.fetchall())])
        else:
            names = _distinct(answer.columns)
            records = (_plain(dict(zip(names, row, strict=True))) for row in answer.fetchall())
            print("[" + ",\n ".join(json.dumps(record, ensure_ascii=False) for record in records) + "]")
    except duckdb.Error as error:
        raise LotplanError(f"{error}\n{_hint(error)}".strip()) from error


def _hint(error: duckdb.Error) -> str:
    if isinstance(error, duckdb.CatalogException):
        return "`lotplan sql PLANT` with no query lists the views."
    if isinstance(error, duckdb.ParserException):
        return 'The columns "order", "end", "check" and "column" need double quotes, as SQL reserves these words.'
    return ""


def _csv_row(row: tuple) -> list[Any]:
    return [json.dumps(_plain(value)) if isinstance(value, bool | list | dict) else value for value in row]


def _distinct(names: list[str]) -> list[str]:
    """A JSON object would lose the second of two columns with one name."""
    distinct: list[str] = []
    for name in names:
        while name in distinct:
            name += "_"
        distinct.append(name)
    return distinct


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int) else str(value)
