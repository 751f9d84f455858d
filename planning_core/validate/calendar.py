"""Working hours: the calendar's special days, and weekdays with hours of their own."""

from datetime import date
from itertools import product

import polars as pl

from planning_core.schema import ANY, SOURCE_ROW, traceable
from planning_core.support.clock_times import hours_of, spans_of
from planning_core.support.wall_clock import WallClock
from planning_core.support.weekdays import WEEKDAYS
from planning_core.validate.review import Review

_WEEKDAY = pl.col("date").dt.weekday() - 1
_WEEKDAY_HOURS = pl.coalesce(pl.when(n == _WEEKDAY).then(f"{day}_hours") for n, day in enumerate(WEEKDAYS))


def check(review: Review) -> None:
    review.update("calendar", machine=pl.when(pl.col("machine") != ANY).then("machine"))
    for column in ("hours", "extra_crews"):
        rows = review.good("calendar").drop_nulls(column)
        rows = rows.with_columns(other_row=pl.col(SOURCE_ROW).first().over("date", "machine"))
        differs = pl.col(column) != pl.col(column).first().over("date", "machine")
        message = f"There are other {column} for {{date}} in {{other_row}}."
        review.reject("calendar", rows.filter(differs), "duplicate_key", column, message, "Remove one of the rows.")
    rows, report = review.good("calendar"), review.report("calendar")
    message = "Crews are shared by all machines, so extra_crews is not read in a row for {machine}."
    remedy = "Put it in a row with a blank machine."
    report.rows(
        rows.drop_nulls(["machine", "extra_crews"]), "warning", "crews_of_machine", "extra_crews", message, remedy
    )
    silent = rows.filter(pl.col("hours").is_null(), pl.col("extra_crews").is_null())
    message = "The row for {date} changes nothing, since blank hours mean the usual ones."
    report.summary(silent, "warning", "empty_calendar_row", "hours", message, "Write 0 for a day without work.")

    longest_day = pl.col("hours_per_day") + pl.max_horizontal("overtime_hours", "shift_hours")
    rows = review.good("machines").with_columns(longest=longest_day).filter(pl.col("longest") > 24 + 1e-9)
    message = "With overtime or an extra shift, {machine} would work {longest} hours a day."
    review.report("machines").rows(rows, "warning", "long_day", "hours_per_day", message, "Check its hours.")


def add_weekday_hours(review: Review) -> None:
    """Writes them, and shifts in which the clocks change, into the calendar: for days in sight that it leaves alone."""
    days = machine_days(review, review.sight).filter(pl.col("special").is_null())
    changed = pl.col("regular") + pl.Series(_clock_changes(review, days), dtype=pl.Float64)
    added = days.select("date", "machine", hours=pl.coalesce(changed, _WEEKDAY_HOURS)).drop_nulls("hours")
    if added.height:
        review.expanded["calendar"] = pl.concat([review.good("calendar"), traceable("calendar", added)])


def _clock_changes(review: Review, days: pl.DataFrame) -> list[float | None]:
    """The hours that each day's regular shifts gain. They begin and end by the clock on the wall."""
    clock = WallClock(review.data.plan_date, review.settings.output.day_start, review.settings.schedule.timezone)
    near = {day for day in days["day"].unique() if clock.hour(day + 3, 0) - clock.hour(day, 0) != 72}

    def gained(day: int, hours: float, day_start: str | None, breaks: str | None) -> float | None:
        start = clock.start if day_start is None else hours_of(day_start)
        end = start + hours
        for shift, (first, last) in product((-24, 0, 24), spans_of(breaks or "")):
            end += max(0.0, last + shift - max(start, first + shift)) * (first + shift < end)
        return max(-hours, round(clock.hour(day, end) - clock.hour(day, start) - (end - start), 2)) or None

    rows = days.select("day", "regular", "day_start", "breaks").iter_rows()
    return [gained(*row) if row[0] in near and row[1] else None for row in rows]


def longest_periods(review: Review) -> pl.DataFrame:
    """For each machine, `longest`: the most hours it can work in one period, with all overtime and extra shifts.

    `in_all` is that sum over the horizon.
    """
    has_crews = review.settings.rules.extra_crews > 0 or (review.good("calendar")["extra_crews"] > 0).any()
    regular, extra = pl.col("regular"), pl.max_horizontal("overtime_hours", pl.col("shift_hours") * int(has_crews))
    periods = _days_in_periods(review).group_by("machine", "period").agg(hours=(regular + extra * (regular > 0)).sum())
    return periods.group_by("machine").agg(longest=pl.col("hours").max(), in_all=pl.col("hours").sum())


def most_open_days(review: Review) -> int:
    """In one period, on which any machine works."""
    days = _days_in_periods(review).filter(pl.col("regular") > 0).unique("day")
    return max(days["period"].value_counts()["count"], default=0)


def _days_in_periods(review: Review) -> pl.DataFrame:
    edges = pl.Series(review.settings.horizon.edges(review.data.plan_date))
    days = machine_days(review, review.horizon_end)
    return days.with_columns(period=edges.search_sorted(days["day"], side="right"))


def machine_days(review: Review, end: date) -> pl.DataFrame:
    """Each machine on each `date` before `end`, with the calendar's hours as `special` and its `regular` hours."""
    dates = pl.date_range(review.data.plan_date, end, closed="left", eager=True)
    days = pl.DataFrame({"date": dates}).with_columns(day=pl.int_range(pl.len()))
    special = review.good("calendar").drop_nulls("hours").unique(["date", "machine"])
    for_all = special.filter(pl.col("machine").is_null()).select("date", for_all="hours")
    works = _WEEKDAY.is_in([WEEKDAYS.index(day) for day in review.settings.rules.working_days])
    return (
        review.good("machines")
        .join(days.join(for_all, on="date", how="left"), how="cross")
        .join(special.select("date", "machine", own="hours"), on=["date", "machine"], how="left")
        .with_columns(special=pl.coalesce("own", "for_all"))
        .with_columns(regular=pl.coalesce("special", _WEEKDAY_HOURS, pl.col("hours_per_day") * works))
        .sort(SOURCE_ROW, "date")
    )
