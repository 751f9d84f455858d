"""Collects findings about one file, in the file's own row numbers and headings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from planning_core.schema import PER_COLUMN, PER_PART, SOURCE_ROW
from planning_core.support import limits
from planning_core.support.errors import Finding, Severity

# A template whose {fields} are a row's columns, or a function of the row.
Wording = str | Callable[[dict[str, Any]], str]
_LONGEST_VALUE = 120
FILE_ROW = pl.col(SOURCE_ROW) // PER_PART * PER_PART + pl.col(SOURCE_ROW) % PER_COLUMN  # what a finding can tell


@dataclass
class Reporter:
    table: str
    file: str
    findings: list[Finding]
    headings: Mapping[str, str] = field(default_factory=dict)
    further: Sequence["Reporter"] = ()  # the table's other files or sheets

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
        part, row = self._part(row or 0), row and row % PER_COLUMN
        self.findings.append(
            Finding(severity, check, message, remedy, part.file, row, part.heading(column), shown(value))
        )

    def origin(self, finding: Finding) -> tuple[int, list[str]] | None:
        """The FILE_ROW, or 0, and our columns that a finding is about. None if it is about another table."""
        for number, part in enumerate((self, *self.further)):
            if finding.file == part.file:
                columns = [column for column, heading in part.headings.items() if heading == finding.column]
                return finding.row + number * PER_PART if finding.row else 0, columns or [finding.column]
        return None

    def _part(self, row: int) -> "Reporter":
        return (self, *self.further)[row // PER_PART]

    def _texts(self, row: dict[str, Any]) -> dict[str, str]:
        """A row's cells for a template, in which {other_row} is the SOURCE_ROW of a row that it is compared with."""
        texts = {key: shown(cell) for key, cell in row.items()}
        if other := row.get("other_row"):
            elsewhere = other // PER_PART != row[SOURCE_ROW] // PER_PART
            texts["other_row"] = f"row {other % PER_COLUMN}" + (f" of {self._part(other).file}" if elsewhere else "")
        return texts

    def rows(
        self, rows: pl.DataFrame, severity: Severity, check: str, column: str, message: Wording, remedy: Wording = ""
    ) -> None:
        """One finding for each row. Templates may use {value} for the row's cell in `column`."""
        for row in rows.head(limits.LISTED_ROWS).iter_rows(named=True):
            row["value"] = row.get(column)
            texts = self._texts(row)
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
            texts = self._texts(first | {"value": first.get(column)})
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
