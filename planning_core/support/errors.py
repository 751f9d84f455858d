"""Faults that are reported to the user in words, never as a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

# "error" refuses the run, "set_aside" drops one order row, "warning" and "note" only inform.
Severity = Literal["error", "set_aside", "warning", "note"]


@dataclass(frozen=True)
class Finding:
    """One thing wrong with, or worth knowing about, a plant's data."""

    severity: Severity
    check: str
    message: str
    remedy: str = ""
    file: str = ""
    row: int | None = None  # as the user's editor or spreadsheet numbers it
    column: str = ""
    value: str = ""

    def __str__(self) -> str:
        parts = [self.file, f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        place = ", ".join(part for part in parts if part)
        return " ".join(part for part in (f"{place}:" if place else "", self.message, self.remedy) if part)


class LotplanError(Exception):
    """A failure whose message says what happened and what to do next."""


class InputRefused(LotplanError):
    """The plant's data cannot be planned; trying again will not help."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(str(finding) for finding in self.findings)
