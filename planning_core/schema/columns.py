"""What a table and a column are, and the columns by which tables refer to each other."""

from dataclasses import dataclass
from typing import Any, Literal

import polars as pl

Kind = Literal["text", "number", "integer", "date", "flag"]
DTYPES: dict[Kind, Any] = {
    "text": pl.String,
    "number": pl.Float64,
    "integer": pl.Int64,
    "date": pl.Date,
    "flag": pl.Boolean,
}
LARGEST = 1e12  # beyond this a solver's arithmetic loses whole units
LONGEST_DAYS = 3_660  # of a wait or a lead time
ANY = "*"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = False
    default: float | bool | None = None
    help: str = ""
    least: float = 0
    most: float = LARGEST
    positive: bool = False  # zero is not allowed either
    refers_to: str | None = None  # the table whose key this column names
    wildcard: bool = False  # may hold ANY
    unless: tuple[str, ...] = ()  # columns that together stand in for a required one

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "integer")


@dataclass(frozen=True)
class Table:
    name: str
    folder: Literal["master", "extracts"]
    required: bool
    help: str
    key: tuple[str, ...]  # no two rows may agree in all of these
    columns: tuple[Column, ...]

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def need(name: str, kind: Kind, help: str, **rules: Any) -> Column:
    return Column(name, kind, True, None, help, **rules)


def may(name: str, kind: Kind, help: str, default: float | bool | None = None, **rules: Any) -> Column:
    return Column(name, kind, False, default, help, **rules)


PRODUCT = need("product", "text", "A product of the products table.", refers_to="products")
ROUTING = need("routing", "text", "A routing of the routings table.", refers_to="routings")
MACHINE = need("machine", "text", "A machine of the machines table.", refers_to="machines")
