"""No order or requisition is for next to nothing."""

import pytest

from tests.clock.planning import Planned
from tests.explain.solving import machine, product, routing
from tests.plants import day, order, plant

pytestmark = pytest.mark.parametrize("objective", ["periods", "clock"])


def planned(objective, *orders, **tables):
    """Setups and purchase orders are free, so the cheapest plan would have dust."""
    tables = {"products": [product("A")], "machines": [machine()], "routings": [routing()]} | tables
    plan = Planned(plant(6, orders=list(orders), **tables), objective, iterations=1)
    assert plan.summary["late_lines"] == 0
    return plan


def test_a_speck_joins_an_earlier_order(objective):
    plan = planned(objective, order("1", "A", 40, 2), order("2", "A", 0.001, 5))
    assert plan.rows("planned_orders", "quantity") == [(40.001,)]


def test_a_speck_that_an_order_needs_and_nothing_can_take_is_rounded_up(objective):
    plan = planned(objective, order("1", "A", 2000.01, 3), stock=[{"product": "A", "quantity": 2000}])
    assert plan.rows("planned_orders", "quantity") == [(1,)]


def test_no_speck_is_added_to_a_released_order(objective):
    released = [{"routing": "M-A", "date": day(2), "quantity": 40}]
    plan = planned(objective, order("1", "A", 40.001, 2), firm_lots=released)
    assert plan.rows("planned_orders", "quantity") == [(0.041,)]


def test_a_speck_joins_an_earlier_purchase(objective):
    offers = [{"product": "B", "unit_cost": 1, "lead_days": 0}]
    orders = order("1", "B", 40, 2), order("2", "B", 0.001, 5)
    plan = planned(objective, *orders, products=[product("A"), product("B")], purchasing=offers)
    assert plan.rows("purchases", "quantity") == [(40.001,)]


def test_a_product_that_is_counted_in_thousandths_keeps_its_small_orders(objective):
    assert planned(objective, order("1", "A", 0.004, 2)).rows("planned_orders", "quantity") == [(0.004,)]
