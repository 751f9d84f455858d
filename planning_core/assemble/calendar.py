"""Hours and crews, day by day."""

from datetime import timedelta

import numpy as np
import polars as pl

from planning_core.assemble.columns import days_from, numbers
from planning_core.plant_data import PlantData
from planning_core.problem import Floats, Ints
from planning_core.support.weekdays import WEEKDAYS


def daily_hours(data: PlantData, days: int) -> Floats:
    """[machine, day] regular hours."""
    table, rules = data.tables["machines"], data.settings.rules
    position = {name: index for index, name in enumerate(table["machine"])}
    works = [WEEKDAYS[(data.plan_date.weekday() + day) % 7] in rules.working_days for day in range(days)]
    hours = np.outer(numbers(table, "hours_per_day"), works)
    for day, machine, special in _special_days(data, "hours", days):
        hours[slice(None) if machine is None else position[machine], day] = special
    return hours


def later_hours(data: PlantData, days: int) -> Floats:
    """[machine, day] for as many days after the horizon as it has, and then for one usual week."""
    table, week = data.tables["machines"], []
    position = {name: index for index, name in enumerate(table["machine"])}
    for weekday in WEEKDAYS:
        usual = pl.col("hours_per_day") * (weekday in data.settings.rules.working_days)
        week.append(numbers(table.select(hours=pl.coalesce(f"{weekday}_hours", usual)), "hours"))
    hours = np.array(week).T[:, (data.plan_date.weekday() + np.arange(2 * days + 7)) % 7]
    for day, machine, special in _special_days(data, "hours", 2 * days):
        hours[slice(None) if machine is None else position[machine], day] = special
    return hours[:, days:]


def daily_crews(data: PlantData, days: int) -> Ints:
    crews = np.full(days, data.settings.rules.extra_crews)
    for day, machine, count in _special_days(data, "extra_crews", days):
        if machine is None:
            crews[day] = count
    return crews


def _special_days(data: PlantData, column: str, days: int) -> list[tuple[int, str | None, float]]:
    """(day, machine, value) for the calendar's rows that set a column; rows for all machines first."""
    table = data.tables["calendar"].drop_nulls(column).sort(pl.col("machine").is_not_null(), maintain_order=True)
    rows = zip(days_from(data, table["date"]).tolist(), table["machine"], table[column], strict=True)
    return [row for row in rows if 0 <= row[0] < days]


def closed_cells(data: PlantData) -> list[tuple[int, int]]:
    """Each routing with the periods on whose first day it is not valid."""
    dated = data.tables["routings"].select("valid_from", "valid_to").with_row_index()
    dated = dated.filter(pl.any_horizontal(pl.col("valid_from", "valid_to").is_not_null()))
    days = [data.plan_date + timedelta(edge) for edge in data.settings.horizon.edges(data.plan_date)[:-1]]
    return [
        (routing, period)
        for routing, first, last in dated.iter_rows()
        for period, day in enumerate(days)
        if not (first or day) <= day <= (last or day)
    ]
