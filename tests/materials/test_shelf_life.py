"""Shelf life by the day in long periods, and the life that customers want left."""

from dataclasses import replace

import pytest

from planning_core.audit.clock import audit_timetable
from tests.materials.plants import WAYS, bells, stock
from tests.plants import day, order

KEEPS = {"BELL": {"shelf_life_days": 30}}
CUSTOMERS = [{"customer": "MART", "min_life_days": 20}, {"customer": "KIOSK"}]


def old_bells(quantity, expires):
    return [*stock(BRASS=1000), {"product": "BELL", "quantity": quantity, "expiry_date": day(expires)}]


def sources(plan):
    return sorted(plan.rows("pegging", "order source quantity"))


@WAYS
@pytest.mark.parametrize("week", [0, 7])
def test_a_batch_that_expires_on_tuesday_serves_monday_and_not_friday(way, week):
    lines = [order("MON", "BELL", 30, week + 1), order("FRI", "BELL", 100, week + 5)]
    plan = bells(way, 2, 7, terms=KEEPS, stock=old_bells(130, week + 2), orders=lines)
    assert sources(plan) == [("FRI", "lot", 100), ("MON", "stock", 30)]
    assert f"100 units expire unused, from {week + 6} Jan on" in plan.messages
    assert plan.problem.by_clock == (way != "periods")


@WAYS
def test_a_lot_that_would_not_keep_into_the_next_week_is_made_later(way):
    terms = {"BELL": {"shelf_life_days": 7}, "BRASS": {"holding_cost": 0.5}}
    lines = [order("MON", "BELL", 100, 1), order("FRI", "BELL", 100, 12)]
    plan = bells(way, 2, 7, terms=terms, stock=stock(BRASS=200), orders=lines)
    assert plan.summary["late_lines"] == 0


@WAYS
@pytest.mark.parametrize("complete", [False, True])
def test_old_goods_go_to_the_customer_who_takes_them(way, complete):
    lines = [
        order("A", "BELL", 100, 3, customer="MART", ship_complete=complete),
        order("B", "BELL", 60, 5, customer="KIOSK"),
    ]
    plan = bells(way, terms=KEEPS, customers=CUSTOMERS, stock=old_bells(100, 9), orders=lines)
    assert sources(plan) == [("A", "lot", 100), ("B", "stock", 60)]
    assert plan.result.timed.audit.stores.expired.sum() == pytest.approx(40)


@pytest.mark.parametrize(("days", "source"), [(6, "stock"), (7, "lot")])
def test_a_product_may_ask_for_life_left_too(days, source):
    terms = {"BELL": KEEPS["BELL"] | {"min_life_days": days}}
    plan = bells("periods", terms=terms, stock=old_bells(100, 9), orders=[order("A", "BELL", 100, 3)])
    assert sources(plan) == [("A", source, 100)]
    stricter = replace(plan.problem, min_life_of_product={0: 7})
    broken = {violation.rule for violation in audit_timetable(stricter, plan.result.timed.timetable).violations}
    assert broken == ({"stock"} if source == "stock" else set())
