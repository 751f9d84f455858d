from dataclasses import replace

import pytest

from planning_core.pipeline import with_solver
from planning_core.schema import frame
from planning_core.simulation import Arrivals, Disturbances, simulate, totals
from planning_core.simulation.erp import Erp
from planning_core.simulation.plant import Extracts
from tests.pipeline.daily import QUICK, command, two_products, write_days
from tests.plants import day, order, plant, write_plant


def rolled(data, days, new_orders=None):
    arrivals = Arrivals(data, lambda date: frame("orders", (new_orders or {}).get(date, ())), seed=0)
    return totals(list(simulate(with_solver(data, QUICK), days, arrivals)))


def test_without_news_the_realised_cost_is_the_first_plans():
    data = two_products(
        machines=[{"machine": "M", "hours_per_day": 6, "overtime_hours": 1, "overtime_cost": 7}],
        products=[
            {"product": "A", "holding_cost": 1, "late_cost": 9},
            {"product": "B", "holding_cost": 1, "late_cost": 20, "safety_stock": 30, "safety_cost": 2},
        ],
        receipts=[{"product": "B", "date": day(2), "quantity": 20}],
    )
    result = rolled(data, 3)
    assert result.realised_cost == pytest.approx(result.steps[0]["plan_cost"])
    assert all(result.costs[part] > 0 for part in ("setup", "overtime", "holding", "late", "safety"))


def test_a_missed_line_pays_its_shortage_once_and_counts_as_late_once():
    # 80 a day: 120 are short at the deadline and 40 a day later.
    result = rolled(plant(orders=[order("1", "A", 200, 1, max_late_days=0, shortage_cost=3)]), 3)
    assert (result.costs["shortage"], result.costs["late"]) == (120 * 3, (120 + 40) * 5)
    assert (result.lines_due, result.on_time_share, result.fill_rate, result.backlog) == (1, 0, 0.4, 0)


def test_a_new_order_changes_one_lot():
    data = plant(periods=5, orders=[order("1", "A", 10, 2), order("2", "A", 10, 4)])
    result = rolled(data, 3, {day(2): [order("1", "A", 10, 2), order("rush", "A", 20, 3)]})
    assert [(step["new_lines"], step["near_lots"], step["changed_lots"]) for step in result.steps] == [
        (0, 0, 0),
        (1, 3, 1),
        (0, 2, 0),
    ]


def test_drawn_orders_keep_the_books_rhythm_and_repeat_with_the_seed():
    data = plant(periods=7, orders=[order(str(number), "A", 100, number) for number in range(1, 6)])

    def drawn(seed):
        arrivals = Arrivals(data, lambda _: None, seed)
        return [(number, row) for number in range(2, 30) for row in arrivals.on(day(number)).to_dicts()]

    rows = drawn(1)
    assert len(rows) == 20
    assert all(
        day(number) <= row["due_date"] < day(number + 7) and 80 <= row["quantity"] <= 120 for number, row in rows
    )
    assert rows == drawn(1) != drawn(2)


def test_the_command_follows_the_extracts_and_publishes_nothing(tmp_path, capsys):
    status, result = command(capsys, "simulate", write_days(tmp_path), "--days", 3)
    assert (status, result["realised_cost"], result["on_time_share"], result["changed_lots"]) == (0, 200, 1, 0)
    assert not (tmp_path / "output").exists()


def test_a_forecast_does_not_grow_back_once_its_order_has_shipped(tmp_path):
    forecast = order("F", "A", 50, 3, forecast=True)
    for on, orders in ((1, [forecast, order("1", "A", 50, 1)]), (2, [forecast]), (3, [forecast])):
        write_plant(replace(plant(orders=orders), plan_date=day(on)), tmp_path)
    assert Extracts(tmp_path).orders(day(3)).is_empty()


def test_a_new_order_uses_up_the_forecast():
    erp = Erp(plant(orders=[order(f"F{on}", "A", 30, on, forecast=True) for on in (2, 3)]), Disturbances())
    erp.take_orders(frame("orders", [order("1", "A", 40, 3)]))
    assert {key[0]: row["quantity"] for key, row in erp.lines.items()} == {"F3": 20, "1": 40}
