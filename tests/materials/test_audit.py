"""Each rule on materials, kept and broken by hand. Routing 0 is CUP and 1 is BULK; offer 0 is MILK and 1 is LID."""

from dataclasses import replace

import pytest

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.plan import Lot, Purchase
from planning_core.rules.usage import empty_plan
from tests.materials.plants import dairy, stock
from tests.plants import day

PRODUCTS = ("CUP", "BULK", "MILK", "LID")


def judged(tables, lots=(), bought=(), scrap=()):
    problem = build_problem(dairy(**tables))
    plan = empty_plan(problem)
    for name, number, quantity in scrap:
        plan.scrapped[PRODUCTS.index(name), number - 1] = quantity
    made = tuple(sorted(Lot(routing, number - 1, routing, quantity, True) for routing, number, quantity in lots))
    purchases = tuple(Purchase(offer, number - 1, quantity) for offer, number, quantity in bought)
    return audit(problem, replace(plan, lots=made, purchases=purchases))


def dated(name, quantity, last, **more):
    return {"product": name, "quantity": quantity, "expiry_date": day(last), **more}


LIDS = {"purchasing": [{"product": "LID", "lead_days": 0, "min_quantity": 30, "multiple": 20}]}
COOLS = {"terms": {"BULK": {"wait_days": 1}}, "stock": stock(MILK=20, LID=10)}
SOURS = {"terms": {"MILK": {"shelf_life_days": 1}}, "stock": stock(MILK=20)}
OLD_BATCH = {"stock": [dated("LID", 5, 2), *stock(LID=9)]}
OVERTAKEN = {"stock": stock(MILK=20), "receipts": [dated("MILK", 20, 3, date=day(3))]}
CASES = [
    ("stock", {"stock": stock(BULK=20, LID=10)}, {"lots": [(0, 1, 10)]}, {"lots": [(0, 1, 11)]}),
    ("stock", COOLS, {"lots": [(1, 1, 20), (0, 2, 10)]}, {"lots": [(1, 1, 20), (0, 1, 10)]}),
    ("lead_time", {}, {"bought": [(1, 3, 5)]}, {"bought": [(1, 2, 5)]}),
    ("min_quantity", LIDS, {"bought": [(0, 1, 40)]}, {"bought": [(0, 1, 20)]}),
    ("purchase_multiple", LIDS, {"bought": [(0, 1, 60)]}, {"bought": [(0, 1, 50)]}),
    ("expiry", SOURS, {"scrap": [("MILK", 2, 20)]}, {"scrap": [("MILK", 3, 20)]}),
    ("shelf_life", {"stock": [dated("MILK", 20, 0)]}, {"scrap": [("MILK", 1, 20)]}, {"lots": [(1, 1, 20)]}),
    ("scrap", OLD_BATCH, {"scrap": [("LID", 2, 5)]}, {"scrap": [("LID", 2, 6)]}),
    ("expiry", OVERTAKEN, {"lots": [(1, 3, 20)]}, {"lots": [(1, 1, 20)]}),
]


@pytest.mark.parametrize(("rule", "tables", "kept", "broken"), CASES)
def test_a_rule_is_kept_and_broken(rule, tables, kept, broken):
    assert judged(tables, **kept).violations == ()
    assert rule in {violation.rule for violation in judged(tables, **broken).violations}


def test_goods_that_wait_cost_no_holding_and_purchases_and_waste_have_their_price():
    tables = {
        "terms": {"BULK": {"wait_days": 2, "holding_cost": 1}, "MILK": {"shelf_life_days": 0, "waste_cost": 3}},
        "purchasing": [{"product": "MILK", "lead_days": 0, "unit_cost": 0.5, "order_cost": 7}],
    }
    checked = judged(tables, lots=[(1, 1, 20)], bought=[(0, 1, 24)], scrap=[("MILK", 1, 4)])
    assert checked.violations == ()
    assert {part: cost for part, cost in checked.costs.items() if cost} == {"holding": 60, "purchases": 19, "waste": 12}


def test_a_routings_own_components_replace_its_products():
    rows = [
        {"product": "CUP", "component": "BULK", "per_unit": 2},
        {"routing": "R-CUP", "component": "LID", "per_unit": 3},
    ]
    assert judged({"components": rows}, lots=[(0, 1, 10)]).consumed[:, 0].tolist() == [0, 0, 0, 30]
