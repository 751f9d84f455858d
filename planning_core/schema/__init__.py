"""Every input table and column, declared once. Readers, expectations, the template and the manual follow from it."""

from planning_core.schema.columns import ANY, DTYPES, LARGEST, LONGEST_DAYS, Column, Kind, Table
from planning_core.schema.master import PURCHASE_QUANTITIES
from planning_core.schema.tables import (
    DECISIONS,
    FAULTY,
    PER_COLUMN,
    PER_PART,
    SOURCE_ROW,
    TABLES,
    frame,
    traceable,
    with_defaults,
)

__all__ = [
    "ANY",
    "DECISIONS",
    "DTYPES",
    "FAULTY",
    "LARGEST",
    "LONGEST_DAYS",
    "PER_COLUMN",
    "PER_PART",
    "PURCHASE_QUANTITIES",
    "SOURCE_ROW",
    "TABLES",
    "Column",
    "Kind",
    "Table",
    "frame",
    "traceable",
    "with_defaults",
]
