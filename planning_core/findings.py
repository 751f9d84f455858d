"""Collects findings about one file, in the file's own row numbers and headings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from planning_core import limits
from planning_core.errors import Finding, Severity
from planning_core.schema import SOURCE_ROW

# A template whose {fields} are a row's columns, or a function of the row.
Wording = str | Callable[[dict[str, Any]], str]
_LONGEST_VALUE = 120


@dataclass
class Reporter:
    table: str
    file: str
    findings: list[Finding]
    headings: Mapping[str, str] = field(default_factory=dict)

    @property
    def bad(self) -> Severity:
        """What a bad row gets: an order row is set aside, and any other refuses the run."""
        return "set_aside" if self.table == "orders" else "error"

    def heading(self, column: str) -> str:
        return self.headings.get(column, column)

    def add(
        self,
        severity: Severity,
        check: str,
        message: str,
        remedy: str = "",
        row: int | None = None,
        column: str = "",
        value: object = None,
    ) -> None:
        finding = Finding(severity, check, message, remedy, self.file, row, self.heading(column), shown(value))
        self.findings.append(finding)

    def rows(
        self, rows: pl.DataFrame, severity: Severity, check: str, column: str, message: Wording, remedy: Wording = ""
    ) -> None:
        """One finding for each row. Templates may use {value} for the row's cell in `column`."""
        for row in rows.head(limits.LISTED_ROWS).iter_rows(named=True):
            row["value"] = row.get(column)
            texts = {key: shown(cell) for key, cell in row.items()}
            said = [words(row) if callable(words) else words.format_map(texts) for words in (message, remedy)]
            self.add(severity, check, said[0], said[1], row[SOURCE_ROW], column, row["value"])
        if (more := rows.height - limits.LISTED_ROWS) > 0:
            self.add(severity, check, f"{more:,} more rows have the same fault.", column=column)

    def summary(
        self, rows: pl.DataFrame, severity: Severity, check: str, column: str, message: str, remedy: str = ""
    ) -> None:
        """One finding for all the rows, placed at the first."""
        if rows.height:
            first = rows.row(0, named=True)
            others = f" The same goes for {counted(rows.height - 1, 'more row')}." if rows.height > 1 else ""
            texts = {key: shown(cell) for key, cell in (first | {"value": first.get(column)}).items()}
            said = message.format_map(texts) + others
            self.add(severity, check, said, remedy.format_map(texts), first[SOURCE_ROW], column, first.get(column))


def shown(value: object) -> str:
    if value is None:
        return ""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text).strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
