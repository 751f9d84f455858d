"""Forecasts from one morning to the next, and the horizon's end. Day 1 is Monday 5 January."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from planning_core.plant_data import RowCount
from planning_core.schema import frame
from planning_core.settings import Settings
from planning_core.support.weekdays import WEEKDAYS
from planning_core.validate import validate
from tests.plants import day, order, plant


def forecast(quantity, due, name="F", **terms):
    return order(name, "A", quantity, due, forecast=True, **terms)


def morning(today, orders, previous=None, horizon=None, abc="ABC", **tables):
    rules = {"working_days": WEEKDAYS[:5], "abc_classes": list(abc)}
    settings = Settings.model_validate({"horizon": {"periods": 40} | (horizon or {}), "rules": rules})
    return validate(replace(plant(orders=orders, **tables), plan_date=day(today), settings=settings), previous)


def pieces(data):
    return data.tables["orders"].filter("forecast").select(pl.col("due_date").dt.day(), "quantity").rows()


def left(data):
    return sum(quantity for _, quantity in pieces(data))


def test_orders_use_up_the_earliest_forecast_of_their_month():
    rows = [forecast(100, 22), forecast(100, 8, "G"), order("S", "A", 130, 26), forecast(100, -20, "OLD")]
    data = morning(1, rows)
    assert (pieces(data), data.row_counts["orders"]) == ([(26, 70)], RowCount(4, 2, filtered=2))
    assert [finding.check for finding in data.findings if finding.severity != "note"] == ["past_forecast"]


@pytest.mark.parametrize(
    ("today", "rows", "expected"),
    [
        (1, [forecast(10, 3)], [(5, 3), (6, 4), (7, 3)]),
        (1, [forecast(0.5, 2)], [(5, 0.25), (6, 0.25)]),
        (24, [forecast(9, -3)], [(28, 3), (29, 3), (30, 3)]),
        (25, [forecast(8, 10)], [(29, 4), (30, 4)]),
        (25, [forecast(8, 10), forecast(5, 26, "G")], [(29, 4), (30, 4), (30, 5)]),
        (25, [forecast(4, 30)], [(2, 2), (3, 2)]),
        (27, [forecast(4, 10)], [(14, 4)]),
    ],
    ids=["to its date", "fractions", "the 1st", "passed", "several", "next month", "no working day left"],
)
def test_spreading(today, rows, expected):
    assert pieces(morning(today, rows)) == expected


def test_a_closed_day_gets_no_share():
    assert pieces(morning(1, [forecast(10, 3)], calendar=[{"date": day(2), "hours": 0}])) == [(5, 5), (7, 5)]


@pytest.mark.parametrize("anchor", [None, "mon", "sat"])
def test_weekly_lines_are_one_a_period_and_keep_their_ids(anchor):
    weeks = {"periods": 4, "period_days": 7, "anchor": anchor}
    first, second = (morning(today, [forecast(1000, -3)], horizon=weeks) for today in (2, 3))
    edges = first.settings.horizon.edges(day(2))
    periods = [sum(edge <= (due - day(2)).days for edge in edges) for due in first.tables["orders"]["due_date"]]
    assert (periods, left(first), left(second)) == ([1, 2, 3, 4], 1000, 1000)
    assert first.tables["orders"]["line"].equals(second.tables["orders"]["line"])


def test_a_forecast_does_not_grow_back_when_its_orders_ship():
    data = None
    for today, open_quantity in [(1, 600), (2, 250), (3, 0), (4, 0), (15, 0)]:
        orders = [order("S", "A", open_quantity, 1)] if open_quantity else []
        data = morning(today, [forecast(1000, 20), *orders], data)
        assert left(data) == 400
    assert any(finding.check == "inferred_shipments" for finding in data.findings)
    assert left(morning(29, [forecast(1000, 40)], data)) == 1000


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (order("S", "A", 600, 9), [], 1000),
        (order("S", "A", 600, -9), [], 1000),
        (order("S", "A", 600, 9, earliest_date=day(1)), [], 400),
        (order("S", "A", 600, 1), [order("S", "A", 600, 9) | {"line": "2"}], 400),
        (order("S", "A", 600, 1), [order("S", "A", None, 1)], 1000),
    ],
    ids=["cancelled", "overdue from last month", "shipped early", "moved to another line", "unreadable today"],
)
def test_what_counts_as_shipped(before, after, expected):
    assert left(morning(2, [forecast(1000, 20), *after], morning(1, [forecast(1000, 20), before]))) == expected


def test_a_line_that_one_export_lost_is_not_counted_twice():
    rows = [forecast(1000, 20), order("S", "A", 600, 1)]
    assert left(morning(3, rows, morning(2, rows[:1], morning(1, rows)))) == 400


def test_the_shipments_extract_replaces_the_inference():
    data = morning(1, [forecast(1000, 20), order("S", "A", 600, 1), order("DEC", "A", 50, -9)])
    shipped = [
        {"product": "A", "date": day(1), "quantity": 100},
        {"product": "A", "date": day(1), "quantity": 50, "order": "DEC"},
        {"product": "A", "date": date(2025, 12, 30), "quantity": 7},
    ]
    for today in (2, 3):
        data = morning(today, [forecast(1000, 20)], data, shipments=shipped)
        assert left(data) == 900
    assert data.tables["shipments"].schema == frame("shipments").schema


def test_a_spread_forecast_is_one_row_when_its_class_is_left_out():
    products = [{"product": name, "holding_cost": 1, "late_cost": 5} for name in "AB"]
    data = morning(1, [forecast(10, 3), order("S", "B", 1000, 3)], abc="A", products=products)
    assert data.row_counts["orders"] == RowCount(2, 1, filtered=1)


def safety(**terms):
    return {"products": [{"product": "A", "holding_cost": 1, "late_cost": 5, "safety_stock": 9, **terms}]}


@pytest.mark.parametrize(
    ("line", "tables", "column"),
    [
        (order("S", "A", 200, 8), {}, "due_date"),
        (order("S", "A", 20, 8), {}, None),
        (order("S", "A", 200, 8), {"stock": [{"product": "A", "quantity": 200}]}, None),
        (order("S", "A", 20, 4, max_late_days=2), {}, "max_late_days"),
        (order("S", "A", 20, 4, max_late_days=1), {}, None),
        (order("S", "A", 20, 4), safety(safety_cost=2), "safety_stock"),
    ],
)
def test_an_open_end_is_proposed_where_it_would_matter(line, tables, column):
    closed, opened = (morning(1, [line], horizon={"periods": 5, "open_end": on}, **tables) for on in (False, True))
    assert [f.column for f in closed.findings if "open_end = true" in f.remedy] == ([column] if column else [])
    assert [str(f) for f in opened.findings if f.severity != "note" or "not planned" in f.message] == []


@pytest.mark.parametrize(("cost", "why"), [(None, "no safety_cost"), (1, "no more than holding")])
def test_a_safety_stock_that_will_not_be_kept_is_warned_of(cost, why):
    [finding] = morning(1, [order("S", "A", 1, 1)], horizon={"open_end": True}, **safety(safety_cost=cost)).findings
    assert finding.severity == "warning" and why in finding.message
