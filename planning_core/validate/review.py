"""The tables while they are being checked, with the count of where each row went."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta
from typing import get_args

import polars as pl

from planning_core.abc_classes import limit_to_classes
from planning_core.findings import FILE_ROW, Reporter, Wording
from planning_core.plant_data import PlantData, RowCount
from planning_core.schema import FAULTY, PER_COLUMN, SOURCE_ROW, TABLES, frame, traceable, with_defaults
from planning_core.support.errors import Severity

SEVERITIES: tuple[Severity, ...] = get_args(Severity)


class Review:
    """Faulty rows stay in `tables` to the end, so that one mistake is not reported again by all that refer to it."""

    def __init__(self, data: PlantData) -> None:
        self.data, self.settings = data, data.settings
        self.findings = list(data.findings)
        self.unread = set(TABLES) - set(data.tables)
        self.tables = {name: traceable(name, data.tables.get(name, frame(name))) for name in TABLES}
        self.expanded: dict[str, pl.DataFrame] = {}  # clean tables whose rows are no longer the file's
        self.copies_named: dict[str, dict[int, str]] = {}  # by table and row, a routing that was given as a copy
        horizon = self.settings.horizon
        self.horizon_end = data.plan_date + timedelta(horizon.edges(data.plan_date)[-1])  # the first day after it
        self.next_horizon_end = self.horizon_end + timedelta(horizon.periods * horizon.period_days)
        self.sight = self.next_horizon_end if horizon.open_end else self.horizon_end  # later dates play no part
        self._given = {name: rows.height for name, rows in self.tables.items()}
        self._filtered: Counter[str] = Counter()
        self._added: Counter[str] = Counter()

    def report(self, name: str) -> Reporter:
        parts = [Reporter(name, f.path, self.findings, dict(f.headings)) for f in self.data.files if f.table == name]
        return replace(parts[0], further=parts[1:]) if parts else Reporter(name, name, self.findings)

    def good(self, name: str) -> pl.DataFrame:
        return with_defaults(name, self.tables[name].filter(~pl.col(FAULTY)))

    def clean(self, name: str) -> pl.DataFrame:
        return self.expanded[name] if name in self.expanded else self.good(name)

    def has_steps(self) -> pl.Expr:
        """Whether a row's routing has operations."""
        return pl.col("routing").is_in(self.tables["operations"]["routing"].drop_nulls().implode()).fill_null(False)

    def update(self, name: str, **columns: pl.Expr | pl.Series) -> None:
        self.tables[name] = self.tables[name].with_columns(**columns)

    def multiply(self, name: str, rows: pl.DataFrame) -> None:
        """Replaces a table by one in which some rows have become several. They all count as read."""
        self._added[name] += rows.height - self.tables[name].height
        self.tables[name] = rows

    def renumber(self, name: str, rows: pl.DataFrame) -> None:
        """Like `multiply`, for rows that still have the numbers of those they were made of."""
        self.multiply(
            name, rows.with_columns((FILE_ROW + pl.int_range(pl.len()).over(FILE_ROW) * PER_COLUMN).alias(SOURCE_ROW))
        )

    def reject(self, name: str, rows: pl.DataFrame, check: str, column: str, message: Wording, remedy: Wording) -> None:
        """Reports rows as bad: order rows are set aside, and any others refuse the run."""
        if rows.height:
            report = self.report(name)
            report.rows(rows, report.bad, check, column, message, remedy)
            self.mark_faulty(name, rows)

    def mark_faulty(self, name: str, rows: pl.DataFrame) -> None:
        self.update(name, **{FAULTY: pl.col(FAULTY) | _among(rows)})

    def leave_out(self, name: str, rows: pl.DataFrame, *, even_faulty: bool = False) -> None:
        """Filters out rows that play no part in the plan."""
        before = self.tables[name].height
        self.tables[name] = self.tables[name].filter(~_among(rows) | (pl.col(FAULTY) & (not even_faulty)))
        self._filtered[name] += before - self.tables[name].height

    def count(self, name: str) -> RowCount:
        earlier = self.data.row_counts.get(name, RowCount(self._given[name], self._given[name]))
        faulty = int(self.tables[name][FAULTY].sum())
        used = self.tables[name].height - faulty
        read = earlier.read + self._added[name]
        return RowCount(read, used, earlier.set_aside + faulty, earlier.filtered + self._filtered[name])

    def result(self) -> PlantData:
        tables = {name: self.clean(name) for name in TABLES}
        counts = {name: self.count(name) for name in TABLES if name in self.data.row_counts or self._given[name]}
        findings = sorted(self.findings, key=lambda f: (SEVERITIES.index(f.severity), f.file, f.row or 0))
        data = limit_to_classes(replace(self.data, tables=tables, findings=tuple(findings), row_counts=counts))
        return replace(data, tables={name: rows.drop(SOURCE_ROW, FAULTY) for name, rows in data.tables.items()})


def _among(rows: pl.DataFrame) -> pl.Expr:
    return pl.col(SOURCE_ROW).is_in(rows[SOURCE_ROW].implode())
