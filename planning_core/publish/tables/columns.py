"""Building blocks of the published tables."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from planning_core.problem import NONE, Problem


def named(names: Sequence[str | None], positions: ArrayLike) -> pl.Series:
    """The name at each position, and null for NONE."""
    at = np.asarray(positions, dtype=np.int64)
    return pl.Series([*names, None], dtype=pl.String).gather(np.where(at == NONE, len(names), at))


def tidy(values: ArrayLike) -> pl.Series:
    """A sum or difference without its floating-point noise. The plan's own decisions are never rounded."""
    return pl.Series(np.asarray(values, dtype=np.float64).ravel().round(9) + 0.0)


def by_period(problem: Problem, key: str, names: Sequence[str], **columns: ArrayLike | pl.Series) -> pl.DataFrame:
    """A row for each name and period, from [name, period] arrays."""
    return pl.DataFrame(
        {
            key: named(names, np.repeat(np.arange(len(names)), problem.periods)),
            "period": np.tile(np.arange(1, problem.periods + 1), len(names)),
            **{name: v if isinstance(v, pl.Series) else np.asarray(v).ravel() for name, v in columns.items()},
        }
    )


def first_day(problem: Problem, period: pl.Expr) -> pl.Expr:
    """The first date of a period counted from 1."""
    return pl.lit(problem.start) + pl.duration(days=((period - 1) * problem.period_days - problem.days_short).clip(0))


def last_day(problem: Problem, period: pl.Expr) -> pl.Expr:
    return first_day(problem, period + 1) - pl.duration(days=1)


def dates(problem: Problem, days: ArrayLike) -> pl.Series:
    """The date of each day counted from the plan date, and null for NONE."""
    days = np.asarray(days, dtype=np.int64)
    return pl.Series(np.datetime64(problem.start) + days).cast(pl.Date).scatter(np.flatnonzero(days == NONE), None)


def with_dates(problem: Problem, table: pl.DataFrame) -> pl.DataFrame:
    """Puts calendar dates beside the period number, if the table has one."""
    if "period" not in table.columns or "period_start" in table.columns:
        return table
    after, period = table.columns.index("period") + 1, pl.col("period")
    span = first_day(problem, period).alias("period_start"), last_day(problem, period).alias("period_end")
    return table.select(*table.columns[:after], *span, *table.columns[after:])
