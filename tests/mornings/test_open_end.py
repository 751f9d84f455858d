"""With an open end, the plant goes on after the horizon. Day 1 is a Monday."""

import pytest

from planning_core.questions.current import Current
from planning_core.questions.promise import NewOrder, promise
from planning_core.rolling import EarlierPlan
from tests.mornings.planning import Morning, press, product, routing, set_up_for
from tests.plants import day, order

OPEN = {"horizon": {"open_end": True}}


def test_an_order_just_beyond_is_built_ahead_as_far_as_its_own_days_cannot_make_it():
    orders = [order("1", "HINGE", 4000, 8)]
    assert Morning(press(5, orders=orders)).lots() == []
    plan = Morning(press(5, orders=orders, settings=OPEN))
    assert plan.lots("day quantity") == [(1, 100), (2, 800), (3, 800), (4, 800), (5, 800)]
    assert (plan.summary["built_ahead"], plan.summary["costs"]["after_horizon"]) == (3300, 0)
    assert Morning(press(5, orders=[order("1", "HINGE", 700, 8)], settings=OPEN)).lots() == []


def test_an_order_inside_comes_before_one_beyond():
    plan = Morning(press(5, orders=[order("1", "HINGE", 4000, 8), order("2", "LATCH", 1500, 2)], settings=OPEN))
    assert (plan.summary["on_time_share"], plan.summary["built_ahead"]) == (1, 2300)
    assert "need 1,000 more units built ahead" in plan.messages


@pytest.mark.parametrize(("quantity", "date"), [(500, day(1)), (1500, None)])
def test_a_promise_does_not_give_those_hours_away(quantity, date):
    plan = Morning(press(5, orders=[order("1", "HINGE", 4000, 8)], settings=OPEN))
    current = Current("run", plan.data, plan.problem, plan.result, EarlierPlan.of(plan.problem, plan.result))
    answer = promise(current, NewOrder([("LATCH", quantity)]), plan.data.settings.solver)
    assert answer["promise_date"] == (date and str(date))


def overloaded(tolerance, settings):
    return Morning(
        press(
            5,
            machines=[{"machine": "PRESS", "hours_per_day": 8, "overtime_hours": 4, "overtime_cost": 200}],
            products=[product("HINGE", late_cost=0.02)],
            routings=[routing("HINGE", unit_cost=3)],
            machine_state=set_up_for("HINGE"),
            orders=[order("1", "HINGE", 4500, 5, max_late_days=tolerance)],
            settings=settings,
        )
    )


def test_a_tolerance_is_not_cut_at_the_horizon():
    assert overloaded(14, None).summary["overtime_hours"] == 5
    plan = overloaded(14, OPEN)
    assert (plan.summary["overtime_hours"], plan.summary["missed_lines"]) == (0, 0)
    assert plan.rows("orders", "status unshipped_quantity") == [("late", 500)]
    assert "waits until after the horizon" in plan.rows("causes", "explanation")[0][0]


def test_a_tolerance_that_ends_before_the_next_working_day_is_still_a_commitment():
    assert overloaded(2, OPEN).summary["overtime_hours"] == 5


@pytest.mark.parametrize(("min_lot", "made"), [(0, [(1, 300), (2, 300)]), (700, [(1, 700)])])
def test_safety_stock_is_kept_to_the_last_day(min_lot, made):
    tables = {
        "products": [product("HINGE", safety_stock=300, safety_cost=0.1)],
        "routings": [routing("HINGE", unit_cost=4, min_lot=min_lot)],
        "orders": [order("1", "HINGE", 300, 2)],
    }
    assert Morning(press(21, settings=OPEN, **tables)).lots("day quantity") == made
