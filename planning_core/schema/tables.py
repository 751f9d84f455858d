"""All tables by name, and typed frames of their rows."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from planning_core.schema.columns import (
    DTYPES,
)
from planning_core.schema.decisions import DECISION_TABLES
from planning_core.schema.extracts import EXTRACT_TABLES
from planning_core.schema.master import MASTER_TABLES

TABLES = {table.name: table for table in (*MASTER_TABLES, *DECISION_TABLES, *EXTRACT_TABLES)}
DECISIONS = tuple(table.name for table in DECISION_TABLES)

# Until they are validated, tables carry these two columns beside their own.
SOURCE_ROW = "source_row"  # as the user's editor or spreadsheet numbers it
FAULTY = "faulty"  # a finding already says why the row cannot be used
# SOURCE_ROW stays unique: each further row made of one adds PER_COLUMN, and each further file or sheet PER_PART.
PER_COLUMN, PER_PART = 10**7, 10**14


def frame(name: str, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
    """A typed table from rows of Python values, with every column present and constant defaults filled."""
    columns = TABLES[name].columns
    records = [[row.get(column.name) for column in columns] for row in rows]
    return with_defaults(name, pl.DataFrame(records, schema={c.name: DTYPES[c.kind] for c in columns}, orient="row"))


def with_defaults(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    columns = TABLES[name].columns
    return rows.with_columns(pl.col(c.name).fill_null(c.default) for c in columns if c.default is not None)


def traceable(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows with all of a table's columns, SOURCE_ROW and FAULTY. Unnumbered rows count as in a CSV file."""
    blanks = {column.name: pl.lit(None, DTYPES[column.kind]) for column in TABLES[name].columns}
    blanks |= {SOURCE_ROW: pl.int_range(2, pl.len() + 2, dtype=pl.Int64), FAULTY: pl.lit(False)}
    return rows.with_columns(**{key: blank for key, blank in blanks.items() if key not in rows.columns}).select(*blanks)
