"""Shared resources, whole units and the machines' clock times."""

from fractions import Fraction

import numpy as np
import polars as pl

from planning_core.assemble.columns import days_from, horizon_days, numbers, positions
from planning_core.plant_data import PlantData
from planning_core.problem import NONE, Flags, Floats, Ints, Resources
from planning_core.support import limits
from planning_core.support.clock_times import hours_of, spans_of


def resources(data: PlantData, machines: tuple[str, ...]) -> Resources:
    table, use = data.tables["resources"], data.tables["resource_use"]
    names = tuple(table["resource"])
    per_run_hour, per_setup_hour = np.zeros((2, len(names), len(machines)))
    cells = positions(use["resource"], names), positions(use["machine"], machines)
    np.add.at(per_run_hour, cells, numbers(use, "per_run_hour"))
    np.add.at(per_setup_hour, cells, numbers(use, "per_setup_hour"))
    return Resources(
        names=names,
        count=numbers(table, "count"),
        hours_per_day=numbers(table, "hours_per_day"),
        day_start=day_starts(table),
        daily_hours=_by_the_calendar(data, numbers(table, "hours_per_day"), "hours"),
        daily_count=_by_the_calendar(data, numbers(table, "count"), "count"),
        per_run_hour=per_run_hour,
        per_setup_hour=per_setup_hour,
    )


def _by_the_calendar(data: PlantData, usual: Floats, column: str) -> Floats:
    """[resource, day] through the horizon and as long again."""
    daily, rows = np.outer(usual, np.ones(2 * horizon_days(data))), data.tables["resource_calendar"].drop_nulls(column)
    resource, day = positions(rows["resource"], data.tables["resources"]["resource"]), days_from(data, rows["date"])
    inside = (day >= 0) & (day < daily.shape[1])
    daily[resource[inside], day[inside]] = numbers(rows, column)[inside]
    return daily


def whole_products(data: PlantData) -> Flags:
    return data.tables["products"]["whole_units"].fill_null(False).to_numpy().astype(bool)


def in_whole_units(multiple: Floats, whole: Flags) -> Floats:
    """The least multiples that are whole numbers too, where they must be: 5 for 2.5. Far too fine ones become 0."""
    multiple = np.where(multiple < limits.LEAST_MULTIPLE, 0.0, multiple)
    found = multiple.copy()
    for at in np.flatnonzero(whole & (multiple != multiple.round())):
        found[at] = Fraction(float(multiple[at])).limit_denominator(10**6).numerator
    return found


def lot_units(table: pl.DataFrame, product: Ints, whole: Flags) -> tuple[Floats, Floats]:
    """[routing] the unit and the multiple. A multiple that is no whole number of shots goes before them."""
    is_whole = np.append(whole, False)[np.where(product == NONE, len(whole), product)]
    multiple, cavities = in_whole_units(numbers(table, "lot_multiple"), is_whole), numbers(table, "cavities")
    shot = np.where((cavities > 1) & (cavities == cavities.round()), cavities, 1.0)
    return np.where(multiple % shot == 0, shot, 1.0) * is_whole, multiple


def day_starts(table: pl.DataFrame) -> Floats:
    return np.array([np.nan if text is None else hours_of(text) for text in table["day_start"]], dtype=np.float64)


def breaks(table: pl.DataFrame) -> tuple[tuple[tuple[float, float], ...], ...]:
    return tuple(spans_of(text or "") for text in table["breaks"])
