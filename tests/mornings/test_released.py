"""Released work is a fact. Day 1 is a Monday."""

from dataclasses import replace

import pytest

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.settings.solver import Solver
from planning_core.solve import place, solve
from planning_core.solve.construct.greedy import from_demand
from tests.mornings.planning import QUICK, Morning, press, product, released, routing, set_up_for
from tests.plants import day, order
from tests.random_plants import random_plant

NAMED = "day released_order quantity load_id"


def test_overdue_work_goes_first_and_pushes_todays_on():
    orders = [order("1", "HINGE", 500, 3), order("2", "LATCH", 600, 4)]
    firm = [released("LATCH", 1, 600, "W2"), released("HINGE", -2, 500, "W1")]
    plan = Morning(press(orders=orders, firm_lots=firm, machine_state=set_up_for("HINGE")))
    assert plan.lots(NAMED) == [(1, "W1", 500, None), (1, "W2", 200, None), (2, "W2", 400, None)]
    assert plan.rows("released", "lot_id status start_day end_day") == [
        ("W1", "slipped", 1, 1),
        ("W2", "runs on", 1, 2),
    ]
    assert plan.summary["on_time_share"] == 1
    assert "Released order W1 (500 HINGE, dated 2 Jan): It runs on 5 Jan: its date has passed." in plan.messages


def test_a_long_order_runs_over_several_days_and_the_weekend():
    plan = Morning(
        press(
            orders=[order("1", "HINGE", 2000, 9)],
            firm_lots=[released("HINGE", 4, 2000, "W")],
            machine_state=set_up_for("HINGE"),
        )
    )
    assert plan.lots("day lot_id released_order quantity") == [
        (4, "W", "W", 800),
        (5, "W.2", "W", 800),
        (8, "W.3", "W", 400),
    ]


def test_an_order_on_a_closed_day_runs_on_the_next():
    closed = [{"date": day(2), "hours": 0}]
    plan = Morning(press(orders=[order("1", "HINGE", 300, 5)], firm_lots=[released("HINGE", 2, 300)], calendar=closed))
    assert plan.lots() == [(3, "HINGE", 300)]
    assert "PRESS does not work on its date" in plan.messages


def test_work_with_no_room_at_all_is_named_and_the_rest_is_planned():
    routings = [routing("HINGE", setup_hours=9), routing("LATCH")]
    orders = [order("1", "HINGE", 300, 5), order("2", "LATCH", 100, 2)]
    plan = Morning(press(routings=routings, orders=orders, firm_lots=[released("HINGE", 2, 300, "W")]))
    assert plan.lots() == [(2, "LATCH", 100)]
    assert "W (300 HINGE, dated 6 Jan): 300 of it finds no room on PRESS by 14 Jan" in plan.messages


@pytest.mark.parametrize("state", [set_up_for("HINGE"), []])
@pytest.mark.parametrize(("wanted", "added"), [(130, []), (150, [50]), (180, [50]), (181, [100])])
def test_a_remainder_is_not_rounded_up_and_what_is_added_is_whole_multiples(state, wanted, added):
    routings = [routing("HINGE", min_lot=500, lot_multiple=50)]
    data = press(
        routings=routings,
        machine_state=state,
        orders=[order("1", "HINGE", wanted, 1)],
        firm_lots=[released("HINGE", 1, 130)],
    )
    assert Morning(data).lots("quantity firm") == [(130, True), *((quantity, False) for quantity in added)]


def test_two_orders_of_a_day_are_two_lots_unless_the_limit_on_lots_forbids_it():
    tables = {
        "orders": [order("1", "HINGE", 500, 2)],
        "firm_lots": [released("HINGE", 2, 300, "W1"), released("HINGE", 2, 200, "W2")],
    }
    assert Morning(press(**tables)).lots("lot_id quantity") == [("W1", 300), ("W2", 200)]
    one = Morning(press(rules={"max_lots_per_period": 1}, **tables))
    assert one.lots("lot_id quantity") == [("W1", 500)]
    assert one.rows("released", "lot_id planned_quantity start_day") == [("W1", 300, 2), ("W2", 200, 2)]


def test_a_setup_is_made_ahead_so_that_an_order_keeps_its_date_while_another_slips():
    firm = [released("HINGE", 2, 800, "W1"), released("LATCH", 4, 900, "W2")]
    plan = Morning(press(orders=[order("1", "HINGE", 800, 9), order("2", "LATCH", 900, 9)], firm_lots=firm))
    assert plan.lots("day released_order quantity") == [(2, "W1", 800), (4, "W2", 800), (5, "W2", 100)]


def test_in_a_week_an_order_keeps_its_day_and_other_work_goes_before_it():
    orders = [order("1", "HINGE", 400, 5), order("2", "LATCH", 2500, 5)]
    data = press(4, 7, orders=orders, firm_lots=[released("HINGE", 4, 400)], machine_state=set_up_for("HINGE"))
    assert Morning(data).lots("day end_day product") == [(1, 4, "LATCH"), (4, 4, "HINGE")]


def test_in_a_week_what_does_not_fit_after_its_date_goes_to_the_next():
    data = press(
        4,
        7,
        orders=[order("1", "HINGE", 2000, 12)],
        firm_lots=[released("HINGE", 4, 2000)],
        machine_state=set_up_for("HINGE"),
    )
    assert Morning(data).lots("day end_day quantity") == [(4, 5, 1600), (8, 8, 400)]


def test_an_order_that_comes_too_late_is_to_be_brought_forward_and_not_made_twice():
    plan = Morning(press(14, orders=[order("S", "HINGE", 600, 11)], firm_lots=[released("HINGE", 12, 600, "W")]))
    assert plan.lots(NAMED) == [(12, "W", 600, None)]
    assert plan.rows("released", "proposal needed_by") == [("bring forward", 11)]
    assert "Bring it forward to 15 Jan: order S waits for it." in plan.messages
    assert plan.rows("causes", "cause") == [("released",)]
    assert plan.result.stopped_by != "optimal", "making it twice is cheaper by the plant's prices"


@pytest.mark.parametrize(("due", "terms"), [(1, {}), (11, {"max_late_days": 0})])
def test_it_is_made_twice_once_that_cannot_wait_and_is_then_called_surplus(due, terms):
    plan = Morning(press(14, orders=[order("S", "HINGE", 600, due, **terms)], firm_lots=[released("HINGE", 12, 600)]))
    assert plan.lots() == [(due, "HINGE", 600), (12, "HINGE", 600)]
    assert "600 of this order is now surplus" in plan.messages


def test_an_order_that_nothing_needs_is_to_be_cancelled_and_still_runs():
    firm = [released("HINGE", 2, 300), released("HINGE", 3, 300), released("LATCH", 4, 100)]
    plan = Morning(press(orders=[order("1", "HINGE", 250, 5), order("far", "LATCH", 100, 60)], firm_lots=firm))
    assert plan.rows("released", "proposal planned_quantity") == [(None, 300), ("cancel", 300), (None, 100)]


def test_whole_pieces_are_issued_as_they_are_audited_and_come_back_without_a_slip():
    tables = {
        "machines": [{"machine": "PRESS", "hours_per_day": 7.5}],
        "routings": [routing("HINGE", rate=4 * 3600 / 37)],
        "orders": [order("1", "HINGE", 8000, 3)],
        "settings": {"output": {"sap": {"decimals": 0}}},
    }
    lots = Morning(press(**tables)).lots("day quantity")
    assert lots == [(1, 2164), (2, 2918), (3, 2918)]
    firm = [released("HINGE", *lot) for lot in lots[1:]]
    stock = [{"product": "HINGE", "quantity": 2164}]
    later = Morning(press(on=2, firm_lots=firm, stock=stock, machine_state=set_up_for("HINGE"), **tables))
    assert later.rows("released", "status") == [("on date",)] * 2
    assert later.lots("day quantity") == lots[1:]


def test_a_frozen_lot_whose_order_is_cancelled_gives_way_to_the_warehouse():
    terms = {"rules": {"warehouse_capacity": 100}, "settings": {"operations": {"frozen_days": 3}}}
    first = Morning(press(orders=[order("1", "HINGE", 600, 3)], **terms))
    second = Morning(press(on=2, **terms), first)
    assert second.lots() == []
    assert any("Frozen lot moved: 600 of R-HINGE" in note for note in second.notes)


def test_a_frozen_lot_that_has_been_released_is_not_made_twice():
    terms = {"orders": [order("1", "HINGE", 600, 3)], "settings": {"operations": {"frozen_days": 3}}}
    second = Morning(press(on=2, firm_lots=[released("HINGE", 3, 600, "ERP-7")], **terms), Morning(press(**terms)))
    assert second.lots(NAMED) == [(3, "ERP-7", 600, None)]


def test_a_line_held_up_by_a_frozen_lot_says_so():
    terms = {
        "products": [product("HINGE", late_cost=0.5), product("LATCH")],
        "settings": {"operations": {"frozen_days": 2}},
    }
    first = Morning(press(orders=[order("1", "HINGE", 700, 2)], **terms))
    orders = [order("1", "HINGE", 700, 5), order("rush", "LATCH", 700, 2)]
    [(cause, text)] = Morning(press(on=2, orders=orders, **terms), first).rows("causes", "cause explanation")
    assert cause == "frozen"
    assert text.startswith("Frozen lots of R-HINGE on 6 Jan take the hours.")


def test_a_line_left_late_to_keep_the_plan_steady_says_so():
    routings = [routing("HINGE", unit_cost=10)]
    terms = {"products": [product("HINGE", late_cost=0.02)], "routings": routings, "machine_state": set_up_for("HINGE")}
    first = Morning(press(orders=[order("1", "HINGE", 500, 4)], **terms))
    second = Morning(press(on=2, orders=[order("1", "HINGE", 500, 3)], **terms), first)
    assert second.lots() == [(4, "HINGE", 500)]
    [(cause, text)] = second.rows("causes", "cause explanation")
    assert cause == "steady"
    assert "would save only 10," in text


@pytest.mark.parametrize("seconds", [0, 5])
@pytest.mark.parametrize("seed", range(25))
def test_any_released_work_gets_a_valid_place_however_little_time_there_is(seed, seconds):
    data = random_plant(seed)
    names = data.tables["routings"]["routing"]
    rows = [
        {"routing": names[(seed + at) % len(names)], "date": day(at % 4 - 1), "quantity": 17.5 * (at + 1)}
        for at in range(5)
    ]
    problem = build_problem(
        replace(data, tables={**data.tables, "firm_lots": press(firm_lots=rows).tables["firm_lots"]})
    )
    placed = place(problem, seconds)
    assert not audit(placed.problem, placed.holding).violations
    for at, one in enumerate(problem.released):
        pieces = [piece for piece in placed.problem.pieces if piece.order == at]
        assert sum(piece.quantity for piece in pieces) <= one.quantity + 1e-9
        assert all(piece.period >= problem.period_of(one.day) for piece in pieces)


def test_a_cap_holds_in_the_first_plan_the_search_and_the_audit():
    free = build_problem(press(3, orders=[order("1", "HINGE", 900, 3)], machine_state=set_up_for("HINGE")))
    capped, options = replace(free, caps={(0, 1): 0.0, (0, 2): 500.0}), Solver(**QUICK)
    assert [(lot.period, lot.quantity) for lot in solve(capped, options).plan.lots] == [(0, 400), (2, 500)]
    assert not audit(capped, from_demand(capped)).violations
    assert {rule for rule, _ in audit(capped, solve(free, options).plan).violations} == {"cap"}
