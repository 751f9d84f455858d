"""The audit on plans small enough to price by hand, and one broken plan for each rule."""

import math

import numpy as np
import pytest

from planning_core.audit import audit
from planning_core.plan import Lot, Plan, Shipment
from planning_core.support.errors import LotplanError
from tests.plants import day, order, problem

PRODUCTS = [{"product": name, "holding_cost": 1, "late_cost": 5} for name in "AB"]
MACHINES = [{"machine": name, "hours_per_day": 8, "overtime_hours": 2, "shift_hours": 4} for name in "MN"]


def routing(name, **terms):
    """Routing "M-A" makes A on M at 10 an hour."""
    return {"routing": name, "machine": name[0], "product": name[2], "rate": 10, **terms}


def check(lots=(), ships=(), overtime=(), shifts=(), scrap=(), **tables):
    """Audits lots of (routing, period, quantity, setup) and cells of (position, period, value); periods from 1."""
    tables = {"products": PRODUCTS, "machines": MACHINES, "routings": [routing("M-A"), routing("M-B")], **tables}
    planned = problem(**tables)

    def grid(rows, cells):
        values = np.zeros((len(rows), planned.periods))
        for row, period, value in cells:
            values[row, period - 1] = value
        return values

    plan = Plan(
        lots=tuple(Lot("MN".index(r[0]), t - 1, planned.routings.names.index(r), *rest) for r, t, *rest in lots),
        shipments=tuple(Shipment(line, period - 1, quantity) for line, period, quantity in ships),
        overtime=grid(planned.machines, overtime),
        extra_shifts=grid(planned.machines, shifts),
        scrapped=grid(planned.products, scrap),
    )
    return audit(planned, plan)


def stock(quantity):
    return [{"product": "A", "quantity": quantity}]


def test_every_part_of_the_cost():
    result = check(
        periods=2,
        period_days=2,
        rules={"extra_crews": 1},
        products=[PRODUCTS[0], PRODUCTS[1] | {"safety_stock": 6, "safety_cost": 3}],
        machines=[MACHINES[0] | {"overtime_cost": 7, "shift_cost": 100}],
        routings=[routing("M-A", unit_cost=2, setup_hours=1, setup_cost=30)],
        receipts=[{"product": "B", "date": day(3), "quantity": 4}],
        orders=[order("O1", "A", 200, 1), order("O2", "B", 9, 1, late_cost=1, max_late_days=0, shortage_cost=11)],
        lots=[("M-A", 1, 210, True)],
        overtime=[(0, 1, 2)],
        shifts=[(0, 1, 1)],
        ships=[(0, 1, 200), (1, 2, 3)],
    )
    assert result.violations == ()
    assert result.costs == {
        "production": 2 * 210,
        "setup": 30,
        "overtime": 7 * 2,
        "extra_shifts": 100,
        "holding": 2 * (10 + 10 + 1),
        "late": 2 * (9 + 6),
        "shortage": 11 * 9,
        "safety": 3 * 2 * (6 + 5),
    }
    assert result.missed_committed == 0


@pytest.mark.parametrize(("carryover", "costs"), [(True, [4, 0, 30, 9]), (False, [50, 0, 30, 30])])
def test_a_setup_takes_the_changeover_row_else_the_routings_own(carryover, costs):
    result = check(
        rules={"setup_carryover": carryover},
        routings=[routing("M-A", setup_cost=30), routing("M-B", setup_cost=50)],
        changeovers=[
            {"machine": "M", "from_family": "A", "to_family": after, "hours": 1, "cost": cost}
            for after, cost in (("B", 4), ("A", 9))
        ],
        machine_state=[{"machine": "M", "routing": "M-A"}],
        lots=[("M-B", 1, 0, True), ("M-B", 1, 0, False), ("M-A", 1, 0, True), ("M-A", 3, 0, True)],
    )
    assert result.violations == ()
    assert result.setup_cost.tolist() == costs


def test_what_ships_after_the_deadline_is_still_missed():
    result = check(stock=stock(10), orders=[order("O", "A", 10, 1, max_late_days=1)], ships=[(0, 2, 4), (0, 3, 6)])
    assert (result.missed_committed, result.costs["late"], result.costs["holding"]) == (6, 5 * (10 + 6), 10 + 6)


def test_coproducts_enter_stock_and_scrap_leaves_it_for_free():
    result = check(
        products=[PRODUCTS[0], PRODUCTS[1] | {"may_scrap": True}],
        coproducts=[{"routing": "M-A", "product": "B", "per_unit": 0.5}],
        lots=[("M-A", 2, 20, True)],
        scrap=[(1, 3, 10)],
    )
    assert result.violations == ()
    assert result.stock.tolist() == [[0, 20, 20], [0, 10, 0]]
    assert result.total_cost == 50


def test_opening_stock_above_the_warehouse_limit_is_overflow_but_adding_to_it_is_a_violation():
    tables = {"rules": {"warehouse_capacity": 10}, "stock": stock(25), "orders": [order("O", "A", 20, 2)]}
    inherited = check(ships=[(0, 2, 20)], **tables)
    assert (inherited.violations, inherited.overflow.tolist()) == ((), [15, 0, 0])
    assert [v.rule for v in check(ships=[(0, 2, 20)], lots=[("M-B", 1, 1, True)], **tables).violations] == ["warehouse"]


def test_a_lot_outside_the_horizon_cannot_be_priced():
    with pytest.raises(LotplanError, match="outside the horizon"):
        check(lots=[("M-A", 4, 1, True)])


def one(quantity, period=1, setup=True):
    return ("M-A", period, quantity, setup)


CREWS = {"rules": {"extra_crews": 1}}
MINIMUM = {"routings": [routing("M-A", min_lot=10, family="F"), routing("M-B", min_lot=10, family="F")]}
ONE_TOOL = {"routings": [routing("M-A", tool="T", setup_hours=1), routing("N-A", tool="T")]}
ORDERED = {"stock": stock(30), "orders": [order("O", "A", 10, 2)]}
WHOLE = {"stock": stock(30), "orders": [order("O", "A", 10, 1, ship_complete=True, line=line) for line in "12"]}
FIRM = {"firm_lots": [{"routing": "M-A", "date": day(2), "quantity": 10}]}

# rule, the plant, a plan that keeps the rule, and the nearest one that breaks it
CASES = [
    ("setup", {}, {"lots": [one(5)]}, {"lots": [one(5, setup=False)]}),
    ("setup", {}, {"lots": [one(5), one(5, 3, False)]}, {"lots": [one(5), ("M-B", 3, 5, False)]}),
    (
        "setup",
        {"rules": {"setup_carryover": False}},
        {"lots": [one(5), one(5, 1, False)]},
        {"lots": [one(5), one(5, 2, False)]},
    ),
    ("sequence", {}, {"lots": [one(5), one(5, 2)]}, {"lots": [one(5, 2), one(5)]}),
    ("lot_size", {"stock": stock(5)}, {"lots": [one(0)]}, {"lots": [one(-1)]}),
    ("min_lot", MINIMUM, {"lots": [one(10)]}, {"lots": [one(9.99)]}),
    ("min_lot", MINIMUM, {"lots": [one(10), one(1, 2, False)]}, {"lots": [one(10), one(1, 2)]}),
    ("min_lot", MINIMUM, {"lots": [one(10), ("M-B", 1, 10, False)]}, {"lots": [one(10), ("M-B", 1, 1, False)]}),
    ("lot_multiple", {"routings": [routing("M-A", lot_multiple=2.5)]}, {"lots": [one(7.5)]}, {"lots": [one(7)]}),
    ("max_lots", {"rules": {"max_lots_per_period": 1}}, {"lots": [one(5), one(0, 2)]}, {"lots": [one(5), one(0)]}),
    ("capacity", ONE_TOOL, {"lots": [one(70)]}, {"lots": [one(70.1)]}),
    ("capacity", {"overtime": [(0, 1, 2)]}, {"lots": [one(100)]}, {"lots": [one(101)]}),
    ("capacity", CREWS | {"shifts": [(0, 1, 1)]}, {"lots": [one(120)]}, {"lots": [one(121)]}),
    ("capacity", {"calendar": [{"date": day(2), "hours": 0}]}, {"lots": [one(1)]}, {"lots": [one(1, 2)]}),
    ("overtime", {}, {"overtime": [(0, 1, 2)]}, {"overtime": [(0, 1, 2.1)]}),
    ("overtime", {}, {"overtime": [(0, 1, 0)]}, {"overtime": [(0, 1, -1)]}),
    ("overtime", CREWS | {"shifts": [(0, 1, 1)]}, {"overtime": [(0, 2, 1)]}, {"overtime": [(0, 1, 1)]}),
    ("overtime", {"rules": {"working_days": ["mon"]}}, {"overtime": [(0, 1, 1)]}, {"overtime": [(0, 2, 1)]}),
    ("extra_shifts", {"rules": {"extra_crews": 2}}, {"shifts": [(0, 1, 1)]}, {"shifts": [(0, 1, 2)]}),
    ("extra_shifts", CREWS, {"shifts": [(0, 1, 1)]}, {"shifts": [(0, 1, 0.5)]}),
    ("crews", CREWS, {"shifts": [(0, 1, 1), (1, 2, 1)]}, {"shifts": [(0, 1, 1), (1, 1, 1)]}),
    ("tool_copies", ONE_TOOL, {"lots": [one(5), ("N-A", 2, 5, True)]}, {"lots": [one(5), ("N-A", 1, 5, True)]}),
    (
        "tool_copies",
        ONE_TOOL,
        {"lots": [one(5), one(5, 3), ("N-A", 2, 5, True)]},
        {"lots": [one(5), one(5, 3, False), ("N-A", 2, 5, True)]},
    ),
    ("tool_hours", ONE_TOOL | {"tools": [{"tool": "T", "hours_per_day": 3}]}, {"lots": [one(20)]}, {"lots": [one(21)]}),
    ("stock", ORDERED | {"stock": stock(6)}, {"ships": [(0, 2, 6)]}, {"ships": [(0, 2, 6.01)]}),
    (
        "scrap",
        {"products": [PRODUCTS[0], PRODUCTS[1] | {"may_scrap": True}], "lots": [one(5), ("M-B", 1, 5, True)]},
        {"scrap": [(1, 1, 5)]},
        {"scrap": [(0, 1, 5)]},
    ),
    (
        "warehouse",
        {"rules": {"warehouse_capacity": 20}, "products": [PRODUCTS[0] | {"space": 2}, PRODUCTS[1]]},
        {"lots": [one(10)]},
        {"lots": [one(10.1)]},
    ),
    ("shipment", ORDERED, {"ships": [(0, 2, 1)]}, {"ships": [(0, 2, -1)]}),
    ("earliest_date", ORDERED, {"ships": [(0, 2, 10)]}, {"ships": [(0, 1, 10)]}),
    ("overshipment", ORDERED, {"ships": [(0, 2, 6), (0, 3, 4)]}, {"ships": [(0, 2, 6), (0, 3, 5)]}),
    ("ship_complete", WHOLE, {"ships": [(0, 2, 10), (1, 2, 10)]}, {"ships": [(0, 1, 10), (1, 2, 10)]}),
    ("ship_complete", WHOLE, {"ships": []}, {"ships": [(0, 1, 10)]}),
    ("ship_complete", WHOLE, {"ships": [(0, 1, 10), (1, 1, 10)]}, {"ships": [(0, 1, 10), (1, 1, 9)]}),
    ("firm_lot", FIRM, {"lots": [one(4, 2), one(6, 2, False)]}, {"lots": [one(4), one(6, 2, False)]}),
]


@pytest.mark.parametrize(("rule", "tables", "keeping", "breaking"), CASES, ids=[case[0] for case in CASES])
def test_each_rule_is_enforced_at_its_edge(rule, tables, keeping, breaking):
    assert check(**tables, **keeping).violations == ()
    assert {violation.rule for violation in check(**tables, **breaking).violations} == {rule}


def test_a_routing_runs_only_on_its_own_machine():
    result = check(routings=[routing("M-A", machine="N")], lots=[one(5)])
    assert [violation.rule for violation in result.violations] == ["eligibility"]


def test_a_quantity_that_is_not_a_number_never_passes():
    assert "lot_size" in {violation.rule for violation in check(lots=[one(math.nan)]).violations}
