"""A quantity a lot is taken once for each order that the floor gets, whatever its size."""

import pytest

from planning_core.validate import with_released_bills
from tests.clock.test_random_plants import planned
from tests.materials.plants import WAYS, item, stock
from tests.mornings.planning import Morning, press
from tests.plants import day, order
from tests.random_plants import WITH_LOT_QUANTITIES
from tests.test_random_plants import seeds


def jam(way, rules=None, routing=None, **tables):
    """A kettle makes 800 a day, and each order takes 20 JAR at 1 each."""
    usual = {
        "products": [item("JAM"), item("JAR")],
        "machines": [{"machine": name, "hours_per_day": 8} for name in ("KETTLE", "FILLER")],
        "routings": [{"routing": "R-JAM", "machine": "KETTLE", "product": "JAM", "rate": 100, **(routing or {})}],
        "components": [{"product": "JAM", "component": "JAR", "per_unit": 0, "per_lot": 20}],
        "purchasing": [{"product": "JAR", "lead_days": 0, "unit_cost": 1}],
        "operations": [
            {"routing": "R-JAM", "step": step, "machine": machine, "rate": 400}
            for step, machine in ((10, "KETTLE"), (20, "FILLER"))
            if way == "steps"
        ],
    }
    rules = {"objective": "periods" if way == "periods" else "clock", **(rules or {})}
    return Morning(with_released_bills(press(5, rules=rules, **usual | tables)))


def totals(plan):
    """Planned orders, and the jars that are consumed and bought."""
    consumed, bought = (round(plan.tables[name]["quantity"].sum(), 3) for name in ("consumption", "purchases"))
    return plan.tables["planned_orders"].height, consumed, bought


@WAYS
def test_two_small_needs_share_one_order_and_its_jars(way):
    plan = jam(way, orders=[order("1", "JAM", 10, 2), order("2", "JAM", 30, 4)])
    assert (totals(plan), plan.summary["late_lines"]) == ((1, 20, 20), 0)


@pytest.mark.slow
@WAYS
def test_each_order_of_a_divided_lot_takes_them(way):
    assert totals(jam(way, routing={"max_lot": 100}, orders=[order("1", "JAM", 250, 4)])) == (3, 60, 60)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["periods", "clock"])
def test_a_campaign_of_three_days_takes_them_once(way):
    assert totals(jam(way, {"campaigns": True}, orders=[order("1", "JAM", 2000, 4)])) == (1, 20, 20)


@pytest.mark.slow
@WAYS
def test_a_released_order_takes_them_once_and_not_again_when_they_are_issued(way):
    released = {"lot_id": "WO1", "routing": "R-JAM", "date": day(1), "quantity": 1200}
    assert totals(jam(way, firm_lots=[released], orders=[order("1", "JAM", 1200, 4)])) == (0, 20, 20)
    issued = [released | {"issued_for": 100}]
    assert totals(jam(way, firm_lots=issued, orders=[order("1", "JAM", 1200, 4)])) == (0, 0, 0)


@pytest.mark.slow
@WAYS
def test_too_few_jars_allow_no_smaller_lot_and_are_named(way):
    plan = jam(way, purchasing=[], stock=stock(JAR=15), orders=[order("1", "JAM", 10, 2)])
    assert plan.lots() == []
    assert plan.rows("causes", "short_product short_quantity") == [("JAR", 5)]


@pytest.mark.slow
@WAYS
def test_jars_in_stock_are_not_spent_on_needless_orders(way):
    assert totals(jam(way, stock=stock(JAR=500), orders=[order("1", "JAM", 10, 5)])) == (1, 20, 0)


@pytest.mark.parametrize("objective", ["clock", "periods"])
@pytest.mark.parametrize("seed", [seed for seed in seeds(20) if seed >= WITH_LOT_QUANTITIES])
def test_consumption_is_what_the_published_orders_take(seed, objective):
    plan = planned(seed, objective)
    routings, tables = plan.problem.routings, plan.tables
    issued = tables["planned_orders"].filter(tables["planned_orders"]["quantity"] > 0)["routing"].to_list()
    made = dict(tables["lots"]["routing", "quantity"].group_by("routing").sum().rows())
    expected = routings.per_order @ [issued.count(name) for name in routings.names]
    expected += routings.uses @ [made.get(name, 0) for name in routings.names]
    assert tables["consumption"]["quantity"].sum() == pytest.approx(expected.sum(), abs=1e-3)
