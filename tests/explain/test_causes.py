"""Each cause, on a plant small enough to solve by hand. A machine makes 80 a day, and a unit a day late costs 5."""

from typing import NamedTuple

import pytest

from planning_core.audit import audit
from planning_core.explain import CAUSES
from planning_core.explain.causes import late_causes
from planning_core.explain.mending import mended
from planning_core.questions.figures import served_by
from tests.explain.solving import by_hand, machine, product, routing, solved
from tests.plants import day, order, problem

A_AND_B = [product("A"), product("B", late_cost=50)]
SHIFT = {"shift_hours": 8, "shift_cost": 10}


class Case(NamedTuple):
    cause: str
    says: str
    plant: dict  # line 1 of order X is late in it
    without_cause: dict  # and on time once these tables or rules replace its own
    saving: float | None = None


def complete(line, name, quantity, due, **terms):
    return order("X", name, quantity, due, line=line, ship_complete=True, **terms)


CASES = {
    "machine too small": Case(
        "capacity",
        "M is full on 5-6 Jan. It needs 4 h more on M",
        {"orders": [order("X", "A", 200, 2)]},
        {"machines": [machine(hours_per_day=10)]},
    ),
    "machine full of dearer work": Case(
        "capacity",
        "M is full on 5 Jan",
        {
            "products": A_AND_B,
            "routings": [routing(), routing(makes="B")],
            "orders": [order("X", "A", 30, 1), order("Y", "B", 80, 1)],
        },
        {"machines": [machine(hours_per_day=11)]},
    ),
    "machine closed": Case(
        "capacity",
        "M is not working up to 5 Jan",
        {"orders": [order("X", "A", 30, 1)], "calendar": [{"date": day(1), "hours": 0}]},
        {"calendar": []},
    ),
    "commitment missed": Case(
        "capacity",
        "Nor does it fit by its deadline, 6 Jan",
        {"orders": [order("X", "A", 200, 1, max_late_days=1)]},
        {"machines": [machine(hours_per_day=20)]},
    ),
    "the one crew is elsewhere": Case(
        "crews",
        "A needs an extra shift on M, and no crew is free on 5 Jan",
        {
            "rules": {"extra_crews": 1},
            "products": A_AND_B,
            "machines": [machine(**SHIFT), machine("N", **SHIFT)],
            "routings": [routing(), routing("N", "B")],
            "orders": [order("X", "A", 120, 1), order("Y", "B", 120, 1)],
        },
        {"rules": {"extra_crews": 2}},
    ),
    "tool on another machine": Case(
        "tool",
        "Tool T is on N on 5 Jan, when M would have time for A",
        {
            "products": A_AND_B,
            "machines": [machine(), machine("N")],
            "routings": [routing(tool="T"), routing("N", "B", tool="T")],
            "orders": [order("X", "A", 30, 1), order("Y", "B", 30, 1)],
        },
        {"tools": [{"tool": "T", "copies": 2}]},
    ),
    "tool out of hours": Case(
        "tool",
        "Tool T, which A needs, has no hours left on 5 Jan",
        {
            "routings": [routing(tool="T")],
            "tools": [{"tool": "T", "hours_per_day": 4}],
            "orders": [order("X", "A", 60, 1)],
        },
        {"tools": []},
    ),
    "no room to build ahead": Case(
        "warehouse",
        "A could be made on M on 5 Jan, but the warehouse (10) has no room for it on 5 Jan",
        {"rules": {"warehouse_capacity": 10}, "orders": [order("X", "A", 120, 2)]},
        {"rules": {"warehouse_capacity": 40}},
    ),
    "minimum lot does not fit": Case(
        "min_lot",
        "A needs a run of only 20 on 5 Jan, but the minimum lot on M is 50",
        {
            "products": [product("A", holding_cost=0), product("B", late_cost=50)],
            "routings": [routing(min_lot=50), routing(makes="B")],
            "orders": [order("X", "A", 20, 1), order("Y", "B", 60, 1)],
        },
        {"routings": [routing(), routing(makes="B")]},
    ),
    # On time, the 70 left over are held for 3 days (210); never shipping costs 10 x 5 x 3.
    "minimum lot is too dear": Case(
        "min_lot",
        "the minimum lot on M is 80. Being late was cheaper by 60",
        {"routings": [routing(min_lot=80)], "orders": [order("X", "A", 10, 1, shortage_cost=0)]},
        {"routings": [routing()]},
        saving=60,
    ),
    "lot multiple": Case(
        "min_lot",
        "M runs it in multiples of 50",
        {"routings": [routing(lot_multiple=50)], "orders": [order("X", "A", 70, 1)]},
        {"routings": [routing()]},
    ),
    "one lot a day": Case(
        "lots_limit",
        "The limit on lots (1 a period) leaves A no place on M on 5 Jan",
        {
            "rules": {"max_lots_per_period": 1},
            "products": A_AND_B,
            "routings": [routing(), routing(makes="B")],
            "orders": [order("X", "A", 10, 1), order("Y", "B", 10, 1)],
        },
        {"rules": {"max_lots_per_period": 2}},
    ),
    "bought in": Case(
        "no_routing",
        "No routing makes B, and there is none in stock. The next receipt comes on 7 Jan",
        {
            "products": A_AND_B,
            "orders": [order("X", "B", 10, 1)],
            "receipts": [{"product": "B", "date": day(3), "quantity": 10}],
        },
        {"routings": [routing(makes="B")]},
    ),
    "dates crossed": Case(
        "earliest_date",
        "it may not ship before 6 Jan",
        {"orders": [order("X", "A", 10, 1, earliest_date=day(2))]},
        {"orders": [order("X", "A", 10, 1)]},
    ),
    "earliest date beyond the plan": Case(
        "earliest_date",
        "until after the plan ends on 7 Jan",
        {"orders": [order("X", "A", 10, 1, earliest_date=day(9))]},
        {"orders": [order("X", "A", 10, 1)]},
    ),
    "other line cannot be made": Case(
        "ship_complete",
        "waits for line 2 (B). N is full on 5 Jan",
        {
            "products": A_AND_B,
            "machines": [machine(), machine("N")],
            "routings": [routing(), routing("N", "B")],
            "orders": [complete("1", "A", 10, 1), complete("2", "B", 160, 1)],
        },
        {"orders": [order("X", "A", 10, 1), order("X", "B", 160, 1, line="2")]},
    ),
    "other line is due later": Case(
        "ship_complete",
        "waits for line 2 (A). That line may not ship before 7 Jan",
        {"orders": [complete("1", "A", 10, 1), complete("2", "A", 10, 3)]},
        {"orders": [order("X", "A", 10, 1), order("X", "A", 10, 3, line="2")]},
    ),
    "lines fit only one at a time": Case(
        "ship_complete",
        "Any one line could be ready by 5 Jan, but not all: machines full",
        {"orders": [complete("1", "A", 50, 1, late_cost=9), complete("2", "A", 50, 1)]},
        {"orders": [order("X", "A", 50, 1, late_cost=9), order("X", "A", 50, 1, line="2")]},
    ),
    # 2 h of overtime cost 160, and 20 units a day late cost 100.
    "overtime too dear": Case(
        "cheaper",
        "cheaper by 60: the cheapest way found to be on time, running 20 on M on 5 Jan with 2 h of overtime, costs 160",
        {"machines": [machine(overtime_hours=2, overtime_cost=80)], "orders": [order("X", "A", 100, 1)]},
        {"machines": [machine(overtime_hours=2, overtime_cost=49)]},
        saving=60,
    ),
    # A second setup would cost 200, but running the one lot a day earlier only holds 60 for a day; late costs 50.
    "one setup serves two days": Case(
        "cheaper",
        "cheaper by 10",
        {
            "rules": {"setup_carryover": False},
            "routings": [routing(setup_cost=200)],
            "orders": [order("X", "A", 10, 1), order("Y", "A", 60, 2, late_cost=50)],
        },
        {"routings": [routing()]},
        saving=10,
    ),
    # Both lines would share the setup of 400, and together they cost 300 unshipped.
    "setup dearer than two shortages": Case(
        "cheaper",
        "cheaper by 100",
        {
            "routings": [routing(setup_cost=400)],
            "orders": [order("X", "A", 10, 1, shortage_cost=0), order("Y", "A", 10, 1, shortage_cost=0)],
        },
        {"routings": [routing(setup_cost=290)]},
        saving=100,
    ),
    # Dipping into the safety stock for a day costs 80, and saves 10 of holding and 50 of lateness.
    "safety stock is kept": Case(
        "cheaper",
        "cheaper by 20: the cheapest way found to be on time, shipping from stock",
        {
            "products": [product("A", safety_stock=10, safety_cost=8)],
            "stock": [{"product": "A", "quantity": 10}],
            "calendar": [{"date": day(1), "hours": 0}],
            "orders": [order("X", "A", 10, 1)],
        },
        {"products": [product("A")]},
        saving=20,
    ),
}


def causes_of_x(plant, result=None):
    planned = problem(**plant)
    result = result or solved(planned)
    return late_causes(planned, result, served_by(planned, result)).filter(order="X", line="1").to_dicts()


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_cause_is_named_and_removing_it_puts_the_line_on_time(case):
    [found] = causes_of_x(case.plant)
    assert (found["cause"], found["saving"]) == (case.cause, case.saving)
    assert case.says in found["explanation"]
    assert causes_of_x(case.plant | case.without_cause) == []


def test_every_cause_has_a_case():
    in_mornings = {"overdue", "within_period", "released", "frozen", "steady"}
    elsewhere = {"material", "lead_time", "component_wait", "resource", "resource_wait", "queue", "expiry"}
    assert {case.cause for case in CASES.values()} | in_mornings | elsewhere | {"search_stopped"} == set(CAUSES)


def test_a_needlessly_late_line_is_put_down_to_the_search():
    plant = {"orders": [order("X", "A", 30, 1)]}
    [found] = causes_of_x(plant, by_hand(problem(**plant), [(0, 1, 0, 30, True)], [(0, 1, 30)]))
    assert found["cause"] == "search_stopped"
    assert "running 30 on M on 5 Jan with a setup saves 150" in found["explanation"]
    assert causes_of_x(plant) == []


def test_a_commitment_is_never_said_to_be_cheaper_missed():
    plant = {"routings": [routing(setup_cost=1e6)], "orders": [order("X", "A", 30, 1, max_late_days=0)]}
    [found] = causes_of_x(plant, by_hand(problem(**plant)))
    assert (found["cause"], found["status"], found["completed_period"]) == ("search_stopped", "missed", None)


def test_unused_hours_are_admitted_even_when_they_would_not_be_enough():
    plant = {"orders": [order("X", "A", 100, 1)]}
    late = by_hand(problem(**plant), [(0, 1, 0, 80, True), (0, 2, 0, 20, False)], [(0, 1, 80), (0, 2, 20)])
    [found] = causes_of_x(plant, late)
    assert found["cause"] == "capacity"
    assert "at most 80 of the 100 needed" in found["explanation"]
    assert "Part of it could be on time: the search stopped" in found["explanation"]


def test_mending_makes_the_overlooked_repairs_that_fit_together():
    planned = problem(
        periods=1, orders=[order(name, "A", size, 1) for name, size in zip("XYZ", (50, 20, 20), strict=True)]
    )
    idle = by_hand(planned)
    assert audit(planned, mended(planned, idle.plan, idle.audit)).missed.tolist() == [0, 0, 10]


def test_a_sliver_of_spare_time_is_not_worth_a_remark():
    plant = {"orders": [order("X", "A", 150, 1)]}
    late = by_hand(problem(**plant), [(0, 0, 0, 79, True), (0, 1, 0, 71, False)], [(0, 0, 79), (0, 1, 71)])
    [found] = causes_of_x(plant, late)
    assert found["cause"] == "capacity"
    assert "search" not in found["explanation"]


def test_two_limits_that_bind_together_are_both_named():
    plant = CASES["tool on another machine"].plant | {"calendar": [{"date": day(1), "machine": "M", "hours": 1}]}
    [found] = causes_of_x(plant)
    assert "Tool T is on N" in found["explanation"]
    assert "3 h more on M" in found["explanation"]


def test_missed_commitments_are_listed_first():
    orders = [order("LATE", "A", 100, 1, late_cost=99), order("MISSED", "B", 1, 1)]
    planned = problem(products=A_AND_B, orders=orders)
    result = solved(planned)
    table = late_causes(planned, result, served_by(planned, result))
    assert table.select("order", "status", "late_quantity", "missed_quantity", "completed_period").rows() == [
        ("MISSED", "missed", 1, 1, None),
        ("LATE", "late", 20, 0, 2),
    ]
