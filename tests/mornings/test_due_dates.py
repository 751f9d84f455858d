"""On time means by the due date. Day 1 is a Monday."""

import pytest

from planning_core.explain import causes
from tests.mornings.planning import Morning, press, product, routing, set_up_for
from tests.plants import day, order

SERVICE = "order status days_late completed_date late_quantity"


def test_overdue_lines_are_late_by_the_calendar():
    plan = Morning(press(orders=[order("1", "HINGE", 300, -20, max_late_days=2), order("2", "HINGE", 900, -13)]))
    assert plan.rows("orders", SERVICE) == [("1", "late", 21, 1, 300), ("2", "late", 15, 2, 900)]
    assert plan.summary["on_time_share"] == 0
    assert dict(plan.rows("causes", "order cause")) == {"1": "overdue", "2": "capacity"}
    assert all("before the plan starts" in text for (text,) in plan.rows("causes", "explanation"))


def test_a_line_finished_after_its_day_in_its_week_is_late():
    plan = Morning(press(4, 7, on=3, orders=[order("1", "HINGE", 3000, 10)], machine_state=set_up_for("HINGE")))
    assert plan.rows("orders", SERVICE) == [("1", "late", 5, 15, 2200)]
    assert plan.rows("shipments", "ship_date late") == [(15, True)]
    assert plan.rows("causes", "cause") == [("within_period",)]


def test_a_receipt_counts_from_its_own_day():
    receipts = [{"product": "HINGE", "date": day(4), "quantity": 100}]
    plan = Morning(press(2, 7, routings=[routing("LATCH")], orders=[order("1", "HINGE", 100, 2)], receipts=receipts))
    assert plan.rows("orders", SERVICE) == [("1", "late", 2, 4, 100)]


def test_an_order_that_ships_complete_is_as_late_as_its_last_line():
    lines = [
        order("1", "HINGE", 100, 1, ship_complete=True),
        {**order("1", "LATCH", 1000, 1, ship_complete=True), "line": "2"},
    ]
    plan = Morning(press(2, 7, orders=lines, stock=[{"product": "HINGE", "quantity": 100}]))
    assert plan.rows("orders", "status days_late") == [("late", 1)] * 2
    assert dict(plan.rows("causes", "line cause")) == {"1": "ship_complete", "2": "within_period"}


@pytest.mark.parametrize(("first", "second"), [("HINGE", "LATCH"), ("LATCH", "HINGE")])
def test_a_week_runs_by_due_date_where_that_is_free(first, second):
    plan = Morning(press(2, 7, orders=[order("1", second, 1500, 5), order("2", first, 1500, 2)]))
    assert plan.lots("product day") == [(first, 1), (second, 4)], "and the second is not made needlessly early"
    assert (plan.summary["on_time_share"], plan.summary["total_cost"]) == (1, 100)


def test_it_is_not_worth_a_setup():
    orders = [order("1", "HINGE", 1500, 5), order("2", "LATCH", 1500, 2)]
    plan = Morning(press(2, 7, orders=orders, machine_state=set_up_for("HINGE")))
    assert plan.lots("product") == [("HINGE",), ("LATCH",)]
    assert plan.rows("orders", "order days_late") == [("1", 0), ("2", 2)]


@pytest.mark.parametrize(("on", "hours"), [(1, 40), (3, 24), (7, 0)])
def test_anchored_weeks_stay_put_and_the_first_is_short(on, hours):
    stock = [{"product": "LATCH", "quantity": 100}]
    data = press(
        3, 7, on=on, settings={"horizon": {"anchor": "mon"}}, orders=[order("1", "HINGE", 500, 12)], stock=stock
    )
    plan = Morning(data)
    assert plan.rows("capacity", "period_start period_end regular_hours") == [(on, 7, hours), (8, 14, 40), (15, 21, 40)]
    assert plan.lots("period day") == [(2, 12)]
    assert plan.summary["costs"]["holding"] == pytest.approx(100 * 0.01 * (22 - on))


def test_a_failure_in_explaining_does_not_cost_the_plan(monkeypatch, solver_faults):
    monkeypatch.setattr(causes, "late_causes", lambda *_: 1 / 0)
    plan = Morning(
        press(products=[product("HINGE")], routings=[routing("HINGE")], orders=[order("1", "HINGE", 900, 1)])
    )
    assert plan.lots() == [(1, "HINGE", 700), (2, "HINGE", 200)]
    assert plan.summary["late_lines"] == 1
    assert "The table causes is empty, as Lotplan failed to work it out." in plan.messages
    assert solver_faults.pop() == "The table causes could not be worked out."
