"""Table columns as arrays."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from planning_core.plant_data import PlantData
from planning_core.problem import NONE, Floats, Ints

NEVER = 10**7  # days


def positions(values: Iterable[str | None], names: Iterable[str]) -> Ints:
    position = {name: index for index, name in enumerate(names)}
    return np.array([NONE if value is None else position[value] for value in values], dtype=np.int64)


def numbers(table: pl.DataFrame, column: str) -> Floats:
    return np.array(table[column].fill_null(0).to_numpy(), dtype=np.float64)


def days_from(data: PlantData, dates: pl.Series) -> Ints:
    """Since the plan date; negative before it."""
    return (dates - data.plan_date).dt.total_days().to_numpy().astype(np.int64)


def horizon_days(data: PlantData) -> int:
    return data.settings.horizon.edges(data.plan_date)[-1]


def days_short(data: PlantData) -> int:
    """By how many days the first period is shorter than the others."""
    horizon = data.settings.horizon
    return horizon.periods * horizon.period_days - horizon_days(data)


def periods_of(data: PlantData, days: Ints) -> Ints:
    return (np.maximum(0, days) + days_short(data)) // data.settings.horizon.period_days


def by_day(data: PlantData, name: str, key: str, names: tuple[str, ...], days: int) -> Floats:
    """[name, day] a dated table's quantities. What is overdue counts on the first day."""
    table, totals = data.tables[name], np.zeros((len(names), days))
    day = np.maximum(0, days_from(data, table["date"]))
    inside = day < days
    np.add.at(totals, (positions(table[key], names)[inside], day[inside]), numbers(table, "quantity")[inside])
    return totals


def lines_in_horizon(data: PlantData) -> pl.DataFrame:
    table = data.tables["orders"]
    return table.filter(days_from(data, table["due_date"]) < horizon_days(data))


def deadline_days(data: PlantData, orders: pl.DataFrame) -> Ints:
    return days_from(data, orders["due_date"]) + orders["max_late_days"].fill_null(NEVER).to_numpy()


def late_costs(data: PlantData, orders: pl.DataFrame, product: Ints) -> Floats:
    usual = numbers(data.tables["products"], "late_cost")[product]
    return np.where(orders["late_cost"].is_null().to_numpy(), usual, numbers(orders, "late_cost"))
