"""By the clock, the orders that SAP and the floor already have stay as they are unless a change pays."""

from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pytest

from planning_core import pipeline
from planning_core.publish.folder import read_summary
from planning_core.publish.writer import write_plan
from planning_core.rolling import EarlierPlan, replan
from planning_core.schema import frame
from planning_core.simulation import simulate
from planning_core.simulation.order_changes import order_changes
from tests.clock.planning import Planned
from tests.plants import day, order, plant

COUNTED = {"objective": "clock", "threads": 1, "iterations": 2}


def two_products(*orders, **tables):
    return plant(
        10,
        products=[{"product": name, "holding_cost": 0.1, "late_cost": 5} for name in "ABC"],
        routings=[
            {"routing": name, "machine": "M", "product": name, "rate": 10, "setup_hours": 1, "setup_cost": 30}
            | {"unit_cost": 10}
            for name in "AB"
        ],
        orders=[order("A3", "A", 40, 3), order("B4", "B", 50, 4), *orders],
        **tables,
    )


def next_morning(first, folder, *orders, **tables):
    """Yesterday's plan is read from its files."""
    data = replace(two_products(*orders, **tables), plan_date=day(2))
    data = pipeline.with_solver(data, COUNTED)
    return replan(data, EarlierPlan.read(first.written(folder).folder))


def test_a_new_order_does_not_move_an_issued_one_to_save_a_trifle(tmp_path):
    first = Planned(two_products(), iterations=2)
    today = next_morning(first, tmp_path, order("A9", "A", 10, 9))
    assert order_changes(first.solution, today)[:2] == (2, 0)
    assert sorted(lot.quantity for lot in today.result.plan.lots) == [10, 40, 50]
    # Made on day 4 ahead of B, they would be held for 5. With B's times kept they need a setup, for 30.
    assert today.result.cost_of_steadiness == pytest.approx(25, abs=0.01)
    assert any(note.startswith("Steadiness costs 25.00") for note in today.notes)


@pytest.mark.slow
def test_the_count_of_changes_is_that_of_the_change_files(tmp_path):
    bought = {
        "components": [{"product": "B", "component": "C", "per_unit": 1}],
        "purchasing": [{"product": "C", "unit_cost": 1, "lead_days": 1}],
    }
    first = Planned(two_products(**bought), iterations=2).solution
    data = replace(two_products(order("B5", "B", 20, 4), **bought), plan_date=day(2))
    today = replan(pipeline.with_solver(data, COUNTED), EarlierPlan.of(first.problem, first.result))
    for name, plan, previous in (("first", first, None), ("today", today, tmp_path / "first")):
        write_plan(tmp_path / name, plan.data, plan.problem, plan.result, run_id=name, previous=previous)
    loads, counted = read_summary(tmp_path / "today")["loads"], order_changes(first, today)
    sent = [sum(loads[to][action] for action in ("create", "change", "cancel")) for to in ("mes", "requisitions")]
    assert sent == [counted.changed_orders, counted.changed_requisitions]
    assert counted.changed_requisitions > 0 and 0 < counted.changed_orders < counted.orders


def test_a_breakdown_moves_only_the_order_that_it_hits(tmp_path):
    first = Planned(two_products(), iterations=2)
    closed = [{"date": day(4), "hours": 0}]
    today = next_morning(first, tmp_path, calendar=closed)
    assert order_changes(first.solution, today)[:2] == (2, 1)
    assert not today.result.timed.audit.service.late_quantity.any()


def test_a_cancelled_order_is_not_made_for_the_sake_of_steadiness(tmp_path):
    first = Planned(two_products(order("A5", "A", 60, 5)), iterations=2)
    assert sum(lot.quantity for lot in next_morning(first, tmp_path).result.plan.lots) == 90


def test_a_plan_that_pays_for_steadiness_by_periods_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr("planning_core.solve.params.STEADINESS", 5.0)

    def planned(start, earlier, due):
        data = replace(plant(8, orders=[order("O", "A", 40, due)]), plan_date=start)
        return replan(pipeline.with_solver(data, COUNTED | {"objective": "periods", "iterations": 20}), earlier)

    first = planned(day(1), None, due=4)
    today = planned(day(2), EarlierPlan.of(first.problem, first.result), due=6)
    assert today.result.gap > 0
    assert today.result.stopped_by != "optimal"
    assert any(note.startswith("Steadiness costs at most") for note in today.notes)


def test_with_no_news_no_order_changes():
    data = pipeline.with_solver(two_products(order("A6", "A", 170, 6), order("B9", "B", 95, 9)), COUNTED)
    days = [step.planned for step in simulate(data, 6, SimpleNamespace(on=lambda _: frame("orders")))]
    changes = [order_changes(*pair) for pair in pairwise(days)]
    assert sum(one.orders for one in changes) > 5
    assert sum(one.changed_orders for one in changes) == 0
