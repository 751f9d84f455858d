"""Suppliers' terms, needs after the horizon and advice on open orders, under both objectives and with steps."""

from dataclasses import replace

import pytest

from planning_core.audit import audit
from planning_core.audit.clock import audit_timetable
from planning_core.plan import Purchase
from planning_core.timetable import Arrival
from tests.materials.plants import WAYS, bells, stock
from tests.plants import day, order

OPEN_END = {"horizon": {"open_end": True}}
BOUGHT = "quantity order_date arrival_date"


def offer(**terms):
    return {"product": "BRASS", "supplier": "MILL", "lead_days": 2, "unit_cost": 1, **terms}


def receipt(number, quantity, name="PO7", **terms):
    return {"product": "BRASS", "date": day(number), "quantity": quantity, "receipt_id": name, **terms}


@WAYS
def test_a_large_need_is_several_orders_that_arrive_in_time_for_inspection(way):
    terms = offer(max_quantity=300, min_quantity=120, receipt_days=3, order_cost=4)
    plan = bells(way, purchasing=[terms], orders=[order("S", "BELL", 700, 11)])
    assert sorted(plan.rows("purchases", "quantity")) == [(120,), (280,), (300,)]
    assert plan.summary["costs"]["purchases"] == pytest.approx(700 + 3 * 4)
    for arrives, usable in plan.rows("purchases", "arrival_date usable_date"):
        assert arrives + 3 <= usable <= 11 and day(arrives).weekday() < 5
    assert plan.summary["late_lines"] == 0


@pytest.mark.parametrize("way", ["periods", "clock"])
def test_orders_are_filled_where_that_saves_one_for_a_trifle(way):
    lines = [order(f"S{due}", "BELL", size, due) for due, size in ((9, 200), (10, 400), (11, 400))]
    plan = bells(way, terms={"BRASS": {"holding_cost": 0.001}}, purchasing=[offer(max_quantity=300)], orders=lines)
    assert sorted(plan.rows("purchases", "quantity")) == [(100,), (300,), (300,), (300,)]


@WAYS
@pytest.mark.parametrize(("wanted", "bought", "cost"), [(100, 100, 1000), (480, 500, 4500), (700, 700, 6300)])
def test_a_price_break_is_taken_only_where_it_pays(way, wanted, bought, cost):
    breaks = [offer(unit_cost=10, min_quantity=1), offer(unit_cost=9, min_quantity=500)]
    plan = bells(way, purchasing=breaks, orders=[order("S", "BELL", wanted, 10)])
    assert plan.rows("purchases", "quantity cost") == [(bought, cost)]


@WAYS
def test_a_suppliers_week_holds_no_more_than_its_capacity_less_its_open_orders(way):
    offers = [offer(weekly_capacity=200), offer(supplier="DEAR", unit_cost=1.9)]
    plan = bells(
        way, purchasing=offers, receipts=[receipt(2, 50, supplier="MILL")], orders=[order("S", "BELL", 600, 12)]
    )
    weeks = {}
    for supplier, arrives, quantity in plan.rows("purchases", "supplier arrival_date quantity"):
        key = (arrives - 1) // 7 if supplier == "MILL" else supplier
        weeks[key] = weeks.get(key, 0) + quantity
    assert weeks == pytest.approx({0: 150, 1: 200, "DEAR": 200})


def test_both_audits_refuse_what_a_supplier_cannot_deliver():
    plan = bells("periods", purchasing=[offer(weekly_capacity=200, valid_to=day(5))], orders=[])
    for number, size, rules in ((2, 200, set()), (2, 201, {"supplier_capacity"}), (7, 10, {"lead_time"})):
        by_periods = audit(plan.problem, replace(plan.result.plan, purchases=(Purchase(0, number, size),)))
        timetable = replace(plan.result.timed.timetable, arrivals=(Arrival(0, number, size),))
        for verdict in (by_periods, audit_timetable(plan.problem, timetable)):
            assert {violation.rule for violation in verdict.violations} == rules


@WAYS
def test_an_offer_is_ordered_only_on_its_dates(way):
    offers = [offer(valid_to=day(3)), offer(unit_cost=5, valid_from=day(4)), offer(unit_cost=0.1, valid_from=day(30))]
    plan = bells(way, purchasing=offers, orders=[order("S", "BELL", 100, 12)])
    assert plan.rows("purchases", f"{BOUGHT} cost") == [(100, 3, 5, 100)]


def test_working_days_skip_weekends_and_holidays():
    holiday = [{"date": day(8), "hours": 0}]
    terms = [offer(lead_days=4, in_working_days=True)]
    plan = bells("periods", purchasing=terms, calendar=holiday, orders=[order("S", "BELL", 100, 10)])
    assert plan.rows("purchases", BOUGHT) == [(100, 3, 10)]


def test_a_bought_product_waits_and_ages_from_its_arrival():
    terms = {"BRASS": {"wait_days": 3, "shelf_life_days": 4}}
    lines = [order("S", "BELL", 100, 8), order("T", "BELL", 50, 11)]
    plan = bells("clock", terms=terms, purchasing=[offer()], receipts=[receipt(1, 100)], orders=lines)
    assert plan.rows("open_orders", "usable_date") == [(4,)]
    assert [number for (number,) in plan.rows("lots", "day")] == [5, 11], "the receipt keeps until the fifth day"
    assert plan.rows("purchases", "quantity arrival_date") == [(50, 8)]


def test_a_blank_price_is_not_free():
    offers = [offer(unit_cost=5), offer(supplier="UNQUOTED", unit_cost=None)]
    plan = bells("periods", purchasing=offers, orders=[order("S", "BELL", 200, 10)])
    assert plan.rows("purchases", "supplier cost") == [("MILL", 1000)]
    offers[0]["lead_days"] = 20
    plan = bells("periods", purchasing=offers, orders=[order("S", "BELL", 200, 10)])
    assert plan.rows("purchases", "supplier cost price_known") == [("UNQUOTED", 1100, False)]


@WAYS
def test_a_long_lead_time_is_ordered_for_a_need_after_the_horizon(way):
    lines = [order("NOW", "BELL", 100, 10), order("SOON", "BELL", 400, 33), order("FAR", "BELL", 900, 60)]
    tables = {"purchasing": [offer(lead_days=30)], "stock": stock(BRASS=150), "orders": lines}
    plan = bells(way, settings=OPEN_END, **tables)
    assert plan.rows("purchases", f"{BOUGHT} later_orders issued") == [(350, 3, 33, "SOON", True)]
    assert plan.tables["costs"]["cost"].sum() == pytest.approx(plan.summary["total_cost"])
    assert "350 BRASS must be ordered by 7 Jan" in plan.messages


def test_a_line_that_no_purchase_can_reach_within_the_horizon_is_still_bought_for():
    tables = {"purchasing": [offer(lead_days=30)], "orders": [order("S", "BELL", 80, 5)]}
    assert bells("periods", settings=OPEN_END, **tables).rows("purchases", BOUGHT) == [(80, 1, 31)]
    closed = bells("periods", **tables)
    assert (closed.rows("purchases", BOUGHT), closed.rows("later_purchases", BOUGHT)) == ([], [(80, 1, 31)])
    assert closed.rows("later_purchases", "purchase_id issued") == [("L260105-P0001", True)]
    assert "1 purchase must be ordered today" in closed.messages


@WAYS
def test_an_open_order_is_brought_forward_before_a_duplicate_is_issued(way):
    lines = [order("S", "BELL", 500, 10, late_cost=5)]
    plan = bells(way, purchasing=[offer()], receipts=[receipt(11, 500)], orders=lines)
    assert plan.rows("open_orders", "proposal needed_by") == [("bring forward", 10)]
    assert set(plan.rows("purchases", "instead_of issued")) <= {("PO7", False)}
    assert way == "steps" or plan.summary["late_lines"] == 0
    assert plan.summary["held_purchase_cost"] == plan.summary["costs"]["purchases"]
    assert way == "steps" or "counts on 1 purchase with no requisition yet, for 500 of its cost" in plan.messages


@pytest.mark.parametrize(
    ("lead_days", "receipts", "needs", "advice"),
    [
        (2, [receipt(3, 100), receipt(4, 70, "PO8")], [(100, 12)], [("put back", 12), ("cancel", None)]),
        (2, [receipt(3, 100)], [(100, 40)], [("put back", 40)]),
        (2, [receipt(11, 100)], [(100, 5), (100, 11)], [(None, None)]),
        (2, [receipt(11, 60)], [(100, 5)], [("bring forward", 5)]),
        (30, [receipt(40, 100)], [(100, 33)], [("bring forward", 33)]),
        (20, [receipt(11, 100)], [(100, 5)], [("bring forward", 5)]),
    ],
)
def test_advice_on_open_orders(lead_days, receipts, needs, advice):
    lines = [order(f"S{due}", "BELL", quantity, due) for quantity, due in needs]
    terms = {"BRASS": {"holding_cost": 0.001}}
    plan = bells("periods", terms=terms, purchasing=[offer(lead_days=lead_days)], receipts=receipts, orders=lines)
    assert plan.rows("open_orders", "proposal needed_by") == advice
    assert plan.tables["purchases"]["issued"].all()
