"""What a planner has decided: pins, outages, delays and reservations. Rows that are done are passed over."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import polars as pl

from planning_core.assemble.columns import horizon_days
from planning_core.assemble.kits import with_kits_apart
from planning_core.assemble.reservations import RESERVED_LINE, kept_until, standings
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.schema import frame

Row = Mapping[str, Any]
Cell = tuple[int, int]  # routing and period


def last_day(table: str, row: Row) -> date:
    """After which a row has no effect."""
    if table == "pins":
        return row["date"]
    if table == "step_pins":
        return row["start_date"]
    if table == "delays":
        return max(row["date"], row["arrives"])
    return row["last_day"] or row["first_day"] if table == "outages" else kept_until(row)


def with_accepted_news(data: PlantData) -> PlantData:
    """The same plant, with outages, delays and reservations written into its calendar, receipts and orders."""
    tables = dict(data.tables)
    for name, rows in (("calendar", _closed_days(data)), ("orders", with_kits_apart(data, _reserved_lines(data)))):
        if rows:
            tables[name] = pl.concat([tables[name], frame(name, rows)], how="diagonal_relaxed")
    arrives = (pl.when(is_delayed(row)).then(row["arrives"]) for row in tables["delays"].reverse().to_dicts())
    tables["receipts"] = tables["receipts"].with_columns(date=pl.coalesce(*arrives, "date"))
    return replace(data, tables=tables | {name: frame(name) for name in ("outages", "delays", "reservations")})


def is_delayed(delay: Row) -> pl.Expr:
    """The receipts that a row is about. One to which the ERP has given another date is no longer among them."""
    same = (pl.col("product") == delay["product"]) & (pl.col("date") == delay["date"])
    return same & (pl.col("receipt_id") == delay["receipt_id"]) if delay["receipt_id"] else same


def with_pins(problem: Problem, data: PlantData) -> Problem:
    """Pins become caps. `rolling.frozen.freeze` makes them least quantities too, as far as they fit."""
    caps: dict[Cell, float] = defaultdict(float)
    for row in data.tables["pins"].iter_rows(named=True):
        if (cell := pinned_cell(problem, row)) and not is_released(problem, row, cell):
            caps[cell] += row["quantity"]
    return replace(problem, caps=dict.fromkeys(problem.closed, 0.0) | caps) if caps or problem.closed else problem


def pinned_cell(problem: Problem, pin: Row) -> Cell | None:
    """None for a pin outside the plan."""
    period, names = problem.period_of(pin["date"]), problem.routings.names
    inside = pin["date"] >= problem.start and period < problem.periods and pin["routing"] in names
    return (names.index(pin["routing"]), period) if inside else None


def is_released(problem: Problem, pin: Row, cell: Cell) -> bool:
    """By its id, whatever date the ERP gave it; or as a new released order of its period."""
    by_id = pin["lot_id"] and any(order[:2] == (pin["lot_id"], cell[0]) for order in problem.released)
    beside = {label.strip() for label in (pin["beside"] or "").split(";")}
    return bool(pin["quantity"] and (by_id or set(released_in(problem, cell)) - beside))


def released_in(problem: Problem, cell: Cell) -> list[str]:
    """The orders dated in a period, as the column `beside` names them."""
    return [
        order.name or str(order.day)
        for order in problem.released
        if order.day >= problem.start and (order.routing, problem.period_of(order.day)) == cell
    ]


def _closed_days(data: PlantData) -> list[Row]:
    days = [data.plan_date + timedelta(day) for day in range(2 * horizon_days(data))]  # an open end looks that far
    return [
        {"date": day, "machine": row["machine"], "hours": 0}
        for row in data.tables["outages"].iter_rows(named=True)
        if row["machine"] in data.tables["machines"]["machine"]
        for day in days
        if row["first_day"] <= day <= last_day("outages", row)
    ]


def _reserved_lines(data: PlantData) -> list[Row]:
    lines, count = list[Row](), defaultdict[str, int](int)
    rows = data.tables["reservations"].to_dicts()
    for row, standing in zip(rows, standings(data), strict=True):
        if row["product"] in data.tables["products"]["product"] and standing.state == "reserved":
            count[row["order"]] += 1
            line = RESERVED_LINE + (f" {count[row['order']]}" if count[row["order"]] > 1 else "")
            lines.append({**row, "line": line, "max_late_days": 0, "forecast": False})
    return lines
