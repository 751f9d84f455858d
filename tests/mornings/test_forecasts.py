"""Forecasts get what real orders leave, and are reported apart."""

from itertools import pairwise

import pytest
from openpyxl import load_workbook

from planning_core.publish import write_plan
from tests.mornings.planning import Morning, press, product, released, routing, set_up_for
from tests.plants import order


def forecast(name, quantity, due, **terms):
    return order("FC", name, quantity, due, forecast=True, **terms)


def test_a_real_order_comes_first_and_the_forecast_gets_the_rest():
    orders = [forecast("HINGE", 4000, 5, late_cost=0.01), order("1", "LATCH", 600, 3, late_cost=1000)]
    routings = [routing("HINGE"), routing("LATCH", rate=80)]
    plan = Morning(press(5, routings=routings, orders=orders, machine_state=set_up_for("HINGE")))
    figures = [plan.summary[key] for key in ("order_lines", "on_time_share", "missed_committed", "forecast_covered")]
    assert figures == [1, 1, 0, 3050]
    assert plan.tables["causes"].is_empty()
    assert plan.messages == "950 of the 4,000 units forecast are not covered."


@pytest.mark.parametrize("other", ["HINGE", "LATCH"])
def test_a_forecast_that_is_dearer_to_delay_still_waits(other):
    orders = [forecast("HINGE", 2400, 1, late_cost=100), order("1", other, 700, 2, late_cost=0.5)]
    assert Morning(press(orders=orders)).summary["on_time_share"] == 1


def test_a_forecast_is_made_whatever_it_costs_to_make_but_not_on_overtime():
    machines = [{"machine": "PRESS", "hours_per_day": 8, "overtime_hours": 4, "overtime_cost": 300}]
    data = press(
        2,
        machines=machines,
        routings=[routing("HINGE", unit_cost=40)],
        products=[product("HINGE")],
        orders=[forecast("HINGE", 2000, 2)],
    )
    plan = Morning(data)
    assert (plan.summary["forecast_covered"], plan.summary["overtime_hours"]) == (1500, 0)


def test_the_workbook_lists_forecasts_and_released_orders_apart_from_orders(tmp_path):
    orders = [forecast("HINGE", 300, 4), order("S", "LATCH", 100, 2)]
    plan = Morning(press(orders=orders, firm_lots=[released("LATCH", -1, 100, "=W1")]))
    write_plan(tmp_path, plan.data, plan.problem, plan.result, run_id="run")
    book = load_workbook(tmp_path / "plan.xlsx")
    rows = {
        name: [dict(zip(*pair, strict=True)) for pair in pairwise(book[name].values)]
        for name in book.sheetnames
        if name in ("Orders", "Forecasts", "Released")
    }
    assert [row["Order"] for row in rows["Orders"]] == ["S"]
    assert [(row["Order"], row["Covered quantity"]) for row in rows["Forecasts"]] == [("FC", 300)]
    assert [(row["Lot"], row["Status"]) for row in rows["Released"]] == [("=W1", "slipped")]
