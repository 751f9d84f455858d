import polars as pl
import pytest

from planning_core.explain import explain, lot_changes
from planning_core.explain.pegging import order_progress, peg
from planning_core.questions.repairing import priced
from planning_core.rules.delivery import deliveries
from planning_core.schedule import timed
from tests.explain.solving import by_hand, machine, product, routing, solved
from tests.plants import day, order, problem


def test_stock_then_receipts_then_lots_serve_the_lines():
    planned = problem(
        stock=[{"product": "A", "quantity": 5}],
        receipts=[{"product": "A", "date": day(2), "quantity": 10}],
        orders=[order("X", "A", 20, 1), order("Y", "A", 25, 3)],
    )
    plan = by_hand(planned, [(0, 1, 0, 30, True)], [(0, 0, 5), (0, 1, 15), (1, 2, 25)]).plan
    pegging = pegged(planned, plan)
    assert pegging.select("order", "period", "quantity", "source", "source_period", "lot", "machine").rows() == [
        ("X", 1, 5, "stock", None, None, None),
        ("X", 2, 10, "receipt", 2, None, None),
        ("X", 2, 5, "lot", 2, 0, "M"),
        ("Y", 3, 25, "lot", 2, 0, "M"),
    ]
    assert order_progress(planned, pegging).drop("product").rows() == [
        # order, period, ordered, due, ready, shipped, backorder
        ("X", 1, 20, 20, 5, 5, 15),
        ("X", 2, 20, 20, 20, 20, 0),
        ("Y", 2, 25, 0, 25, 0, 0),
        ("Y", 3, 25, 25, 25, 25, 0),
    ]


def test_scrapped_output_serves_no_line():
    planned = problem(
        products=[product("A"), product("B", may_scrap=True)],
        coproducts=[{"routing": "M-A", "product": "B", "per_unit": 0.5}],
        orders=[order("X", "B", 10, 2)],
    )
    lots = [(0, 0, 0, 20, True), (0, 1, 0, 20, False)]
    plan = by_hand(planned, lots, [(0, 1, 10)], scrapped=[[0, 0, 0], [10, 0, 0]]).plan
    assert pegged(planned, plan).select("product", "quantity", "lot").rows() == [("B", 10, 1)]


def test_bottlenecks_are_ranked_by_what_an_hour_saves():
    planned = problem(
        products=[product("A"), product("B", late_cost=7)],
        machines=[machine(), machine("N")],
        routings=[routing(), routing("N", "B")],
        orders=[order("X", "A", 100, 1), order("Y", "B", 100, 1)],
    )
    ranked = explain(planned, solved(planned)).bottlenecks
    assert ranked.rows() == [(1, "N", 1, pytest.approx(70), 8, 8), (2, "M", 1, pytest.approx(50), 8, 8)]


def test_a_day_with_no_orders_has_empty_tables_of_the_usual_types():
    idle, busy = problem(), problem(orders=[order("X", "A", 100, 1)])
    empty, full = (vars(explain(planned, solved(planned))) for planned in (idle, busy))
    assert empty.pop("failed") == full["failed"] == ()
    assert not empty.pop("is_unpriced")
    assert empty.pop("resource_values").shape == (0, idle.periods)
    assert all(table.is_empty() and table.schema == full[name].schema for name, table in empty.items())


def lots(*rows, plan_day=1, days=1):
    """Rows of routing, first day, quantity and, optionally, lot id."""
    return pl.DataFrame(
        {"machine": "M", "routing": name, "product": name, "quantity": float(quantity), "plan_date": day(plan_day)}
        | {"period_start": day(first), "period_end": day(first + days - 1), "lot_id": lot_id[0] if lot_id else None}
        for name, first, quantity, *lot_id in rows
    )


def test_lot_changes_name_each_kind_and_leave_out_the_past():
    before = lots(("past", 1, 9), ("same", 2, 10), ("moves", 2, 10), ("grows", 3, 10), ("goes", 4, 10))
    after = lots(("same", 2, 10), ("moves", 3, 12), ("grows", 3, 15), ("comes", 5, 10), plan_day=2)
    assert lot_changes(before, after).drop("machine", "product", "lot_id").rows() == [
        ("resized", "grows", day(3), day(3), 10, 15),
        ("moved", "moves", day(2), day(3), 10, 12),
        ("removed", "goes", day(4), None, 10, None),
        ("added", "comes", None, day(5), None, 10),
    ]


def test_a_weekly_lot_has_not_moved_just_because_the_weeks_have():
    before = lots(("A", 1, 10), ("A", 8, 10), days=7)
    assert lot_changes(before, lots(("A", 2, 10), ("A", 9, 10), plan_day=2, days=7)).is_empty()


def test_a_lot_is_followed_by_its_id():
    before, after = lots(("A", 1, 10, "L1"), ("A", 3, 10, "L2")), lots(("A", 3, 10, "L1"))
    assert lot_changes(before, after).select("change", "lot_id").sort("lot_id").rows() == [
        ("moved", "L1"),
        ("removed", "L2"),
    ]


def pegged(planned, plan):
    return peg(planned, plan, deliveries(planned, timed(planned, priced(planned, plan)).timed.timetable))
