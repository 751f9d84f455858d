"""Kits, yields and fallbacks as a planner meets them, and random plants that mix all the rules on bills."""

import random

import pytest

from planning_core.assemble import build_problem
from planning_core.questions.promise import NewOrder, promise
from planning_core.validate import validate
from tests.inputs.test_random_bills import random_plant
from tests.materials.plants import item, stock
from tests.materials.test_plans import current
from tests.mornings.planning import Morning, press, routing
from tests.plants import day, order


def tea_sets(**tables):
    """A SET is two CUP and a POT. The press makes 800 a day of either, and four sets are in stock."""
    parts = [("CUP", 2, None, day(60)), ("POT", 1, None, None), ("CUP", 6, day(61), None)]
    return validate(
        press(
            products=[item("SET", phantom=True), item("CUP"), item("POT")],
            routings=[routing(name, setup_hours=0) for name in ("CUP", "POT")],
            components=[
                {"product": "SET", "component": name, "per_unit": each, "valid_from": first, "valid_to": last}
                for name, each, first, last in parts
            ],
            **{"stock": stock(SET=4), "orders": [order("1", "SET", 1, 9)]} | tables,
        )
    )


def test_a_promised_kit_takes_the_packed_ones_and_then_its_parts():
    plan = Morning(tea_sets())
    answer = promise(current(plan), NewOrder([("SET", 403)]), plan.data.settings.solver)
    assert (answer["order"], answer["promise_date"]) == ([{"product": "SET", "quantity": 403}], str(day(2)))


def test_a_reserved_kit_becomes_its_parts():
    reserved = [{"order": "R", "product": "SET", "quantity": 13, "due_date": day(5)}]
    problem = build_problem(tea_sets(reservations=reserved))
    lines = zip(problem.lines.line, problem.lines.quantity, strict=True)
    assert dict(lines) == {"1": 1, "reserved": 3, "reserved/CUP": 20, "reserved/POT": 10}
    arrived = tea_sets(reservations=reserved, stock=[], orders=[order("R", "SET", 13, 5)])
    assert build_problem(arrived).lines.line == ("1/CUP", "1/POT")


def test_a_lot_shows_what_to_start_and_a_fallback_is_no_production_cost():
    data = press(
        products=[item("HINGE", late_cost=50), item("PIN"), item("NAIL")],
        routings=[routing("HINGE", yield_percent=80, unit_cost=2)],
        components=[{"product": "HINGE", "component": "PIN", "per_unit": 1, "substitute": "NAIL"}],
        purchasing=[
            {"product": "PIN", "lead_days": 9, "unit_cost": 3},
            {"product": "NAIL", "lead_days": 1, "unit_cost": 1},
        ],
        stock=stock(NAIL=500),
        orders=[order("1", "HINGE", 400, 2)],
    )
    plan = Morning(validate(data))
    assert plan.rows("planned_orders", "quantity started_quantity") == [(400, 500)]
    costs = plan.summary["costs"]
    assert costs["production"] == plan.tables["lots"]["production_cost"].sum() == pytest.approx(800)
    assert costs["fallback"] > 0 and plan.tables["costs"]["cost"].sum() == pytest.approx(plan.summary["total_cost"])


@pytest.mark.parametrize("change", [4, 30])
def test_a_need_after_the_horizon_takes_the_bill_of_its_date(change):
    data = press(
        components=[
            {"product": "HINGE", "component": "OLD", "per_unit": 1, "valid_to": day(change - 1)},
            {"product": "HINGE", "component": "NEW", "per_unit": 2, "valid_from": day(change)},
        ],
        products=[item(name) for name in ("HINGE", "LATCH", "OLD", "NEW")],
        purchasing=[{"product": name, "lead_days": 35, "unit_cost": 1} for name in ("OLD", "NEW")],
        orders=[order("1", "HINGE", 100, 38)],
    )
    assert Morning(validate(data)).rows("later_purchases", "product quantity") == [("NEW", 200)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_plants_that_mix_the_rules_get_audited_plans_whose_tables_add_up(seed):
    plan = Morning(validate(random_plant(random.Random(seed))))
    tables, timed = plan.tables, plan.result.timed.audit
    assert (plan.result.audit.violations, timed.violations, plan.result.record.mispriced) == ((), (), 0)
    assert tables["costs"]["cost"].sum() == pytest.approx(plan.summary["total_cost"], abs=1e-3)
    assert tables["consumption"]["quantity"].sum() == pytest.approx(timed.stores.consumed.sum(), abs=1e-2)
    assert tables["causes"].height == plan.summary["late_lines"]
    assert "explaining_failed" not in tables["findings"]["check"]
