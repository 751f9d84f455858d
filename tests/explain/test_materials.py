"""A component is blamed only if it is what stands in the way, and shortages add up to what is missing."""

import os
import random
from dataclasses import replace

import pytest

from planning_core.assemble import build_problem
from planning_core.explain import explain
from tests.explain.solving import solved
from tests.materials.plants import bells, item, stock
from tests.mornings.planning import Morning, press
from tests.plants import day, order

SEEDS = range(*map(int, os.environ.get("LOTPLAN_SEEDS", "0:8").split(":")))
PARTS = ("SHADE", "WIRE", "PLUG")


def lamps(lead_days=8, setup_cost=500, parts=PARTS[:2], rules=None, **tables):
    usual = {
        "products": [item(name) for name in ("LAMP", *PARTS)],
        "routings": [{"routing": "R", "machine": "PRESS", "product": "LAMP", "rate": 100, "setup_cost": setup_cost}],
        "components": [{"product": "LAMP", "component": name, "per_unit": 1} for name in parts],
        "purchasing": [{"product": "WIRE", "lead_days": lead_days, "unit_cost": 0.1}],
    }
    return press(12, rules={"setup_carryover": False, **(rules or {})}, **usual | tables)


@pytest.mark.parametrize("objective", ["periods", "clock"])
def test_a_component_that_only_the_lines_own_later_lot_claims_is_not_short(objective):
    lines = [order("A", "LAMP", 20, 3), order("B", "LAMP", 80, 9)]
    plan = Morning(lamps(stock=stock(SHADE=100, WIRE=20), orders=lines, rules={"objective": objective}))
    assert plan.rows("causes", "order cause short_product") == [("A", "cheaper", None)]


def test_the_price_of_a_fix_counts_the_components_that_the_later_lot_no_longer_needs():
    purchasing = [{"product": "SHADE", "lead_days": 0, "unit_cost": 90}, {"product": "WIRE", "lead_days": 8}]
    lines = [order("A", "LAMP", 20, 3, late_cost=0.1), order("B", "LAMP", 80, 9)]
    plan = Morning(lamps(setup_cost=50, purchasing=purchasing, stock=stock(SHADE=100, WIRE=20), orders=lines))
    # One more setup, less six days of lateness, and of holding 20 shades and 20 wires.
    assert plan.rows("causes", "cause saving") == [("cheaper", pytest.approx(50 - 12 - 2.4))]


def test_lines_that_count_on_the_same_stock_share_it():
    lines = [order("A", "LAMP", 15, 3), order("B", "LAMP", 85, 3)]
    plan = Morning(lamps(stock=stock(SHADE=100, WIRE=15), orders=lines))
    assert plan.tables["causes"]["short_quantity"].sum() == 85


def test_a_supplier_that_is_in_time_for_the_due_date_is_not_blamed_for_a_full_machine():
    closed = [{"date": day(number), "hours": 0} for number in range(3, 11)]
    plan = Morning(lamps(4, 0, stock=stock(SHADE=100), calendar=closed, orders=[order("A", "LAMP", 100, 10)]))
    assert plan.rows("causes", "cause short_product") == [("capacity", None)]


def test_a_customer_whom_nothing_is_fresh_enough_for_is_told_so():
    products = [item("LAMP", shelf_life_days=5), *map(item, PARTS)]
    lines, customers = [order("A", "LAMP", 10, 3, customer="MART")], [{"customer": "MART", "min_life_days": 9}]
    plan = Morning(lamps(products=products, stock=stock(SHADE=10, WIRE=10), customers=customers, orders=lines))
    assert plan.rows("causes", "cause explanation") == [
        ("expiry", "It must have 9 days of shelf life left, and new LAMP has 5.")
    ]
    assert plan.lots() == []


@pytest.mark.parametrize(("lead_days", "cause"), [(8, "component_wait"), (40, "material")])
def test_a_plant_with_steps_names_what_it_lacks_too(lead_days, cause):
    lines = [order("A", "BELL", 70, 3), order("B", "BELL", 50, 4)]
    plan = bells("steps", purchasing=[{"product": "BRASS", "lead_days": lead_days}], orders=lines)
    assert sorted(plan.rows("causes", "cause short_product short_quantity")) == [
        (cause, "BRASS", 50),
        (cause, "BRASS", 70),
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_with_the_shortages_made_up_no_line_lacks_a_part_and_they_are_no_more_than_is_missing(seed):
    dice = random.Random(seed)
    lines = [order(f"S{at}", "LAMP", dice.choice([10, 25, 60]), dice.randint(1, 5)) for at in range(dice.randint(2, 5))]
    wanted = sum(line["quantity"] for line in lines)
    there = {name: dice.choice([0, 10, 30]) if name == "WIRE" else wanted * dice.choice([1, 3]) for name in PARTS}
    given = build_problem(lamps(dice.randint(7, 9), dice.choice([0, 900]), PARTS, stock=stock(**there), orders=lines))
    causes = explain(given, solved(given)).causes
    if causes["short_product"].is_null().all():
        assert all(line["quantity"] <= there["WIRE"] for line in lines)
        return
    assert set(causes["short_product"].drop_nulls()) == {"WIRE"}
    assert causes["short_quantity"].sum() == pytest.approx(wanted - there["WIRE"])
    opening = given.products.opening.copy()
    opening[given.products.names.index("WIRE")] += causes["short_quantity"].sum()
    lifted = replace(given, products=replace(given.products, opening=opening))
    assert explain(lifted, solved(lifted)).causes["short_product"].is_null().all()
