from dataclasses import replace

import pytest

from planning_core.assemble import build_problem
from planning_core.pipeline import with_solver
from planning_core.pipeline.solver_options import with_operations
from planning_core.plan import Lot
from planning_core.plant_data import SourceFile
from planning_core.rolling import EarlierPlan, replan, with_inferred_state
from planning_core.rolling.earlier import DatedLot
from tests.pipeline.daily import QUICK, ROUTINGS, two_products
from tests.plants import day, order


def earlier(*lots, **opening_state):
    """Lots as (routing, day, quantity); a routing's name starts with its machine's."""
    dated = (DatedLot(routing[0], routing, day(number), quantity, True) for routing, number, quantity in lots)
    return EarlierPlan(day(1), tuple(dated), opening_state)


def state(data, plan):
    return with_inferred_state(data, plan)[0].tables["machine_state"].select("machine", "routing").rows()


def test_lots_move_up_and_those_done_unknown_or_too_far_are_dropped():
    plan = earlier(("M-A", 1, 10), ("M-B", 2, 20), ("M-gone", 3, 30), ("M-A", 4, 40), ("M-A", 5, 50))
    assert plan.lots_in(build_problem(two_products(2))) == (Lot(0, 0, 1, 20, True), Lot(0, 2, 0, 40, True))


def test_a_lot_in_progress_keeps_what_is_left():
    lot = DatedLot("M", "M-A", day(1), 200, True, [(day(1), 70), (day(2), 80), (day(3), 50)])
    problem = build_problem(two_products(2, period_days=7))
    assert EarlierPlan(day(1), (lot,), {}).lots_in(problem) == (Lot(0, 0, 0, 130, False),)


def test_a_machine_is_set_up_for_its_last_lot_before_today():
    assert state(two_products(2), earlier(("M-A", 1, 5), ("M-B", 1, 5), ("M-A", 2, 5))) == [("M", "M-B")]
    assert state(two_products(2), earlier(("M-A", 2, 5), M="M-B")) == [("M", "M-B")]
    assert state(two_products(2), earlier(("M-A", 1, 5), ("M-gone", 1, 5))) == []


def test_an_extract_beats_the_earlier_plan_even_when_empty():
    plan = earlier(("M-B", 1, 5))
    assert state(two_products(2, machine_state=[{"machine": "M", "routing": "M-A"}]), plan) == [("M", "M-A")]
    empty = replace(two_products(2), files=(SourceFile("machine_state", "machine_state.csv", "", 16),))
    assert state(empty, plan) == []


def test_a_machine_whose_tool_has_moved_on_has_no_state():
    data = two_products(
        3,
        machines=[{"machine": name, "hours_per_day": 8} for name in "MN"],
        routings=[{"routing": f"{m}-A", "machine": m, "product": "A", "rate": 10, "tool": "T"} for m in "MN"],
    )
    assert state(data, earlier(("M-A", 1, 5), ("N-A", 2, 5))) == [("N", "N-A")]


def frozen(days, plan, **tables):
    routings = [{**routing, "setup_cost": 0} for routing in ROUTINGS]
    data = two_products(2, routings=routings, orders=[order("1", "A", 30, 4), order("2", "B", 30, 4)], **tables)
    solved = replan(with_operations(with_solver(data, QUICK), frozen_days=days), plan)
    made = {
        (lot.period + 2, solved.problem.routings.names[lot.routing]): lot.quantity for lot in solved.result.plan.lots
    }
    return {key: quantity for key, quantity in made.items() if quantity}, solved


@pytest.mark.parametrize(("days", "day_of_a", "day_of_b"), [(0, 4, 4), (1, 2, 4), (2, 2, 3)])
def test_the_frozen_zone_keeps_lots_that_would_be_cheaper_later(days, day_of_a, day_of_b):
    made, solved = frozen(days, earlier(("M-A", 2, 30), ("M-B", 3, 30)))
    assert made == {(day_of_a, "M-A"): 30, (day_of_b, "M-B"): 30}
    assert not solved.problem.firm.any(), "frozen lots must not pass for lots already released to SAP"
    assert not any("moved" in note for note in solved.notes)


def test_a_breakdown_moves_only_the_lots_it_hits_and_names_them():
    made, solved = frozen(2, earlier(("M-A", 2, 30), ("M-B", 3, 30)), calendar=[{"date": day(2), "hours": 0}])
    assert made == {(3, "M-B"): 30, (4, "M-A"): 30}
    assert [note for note in solved.notes if "moved" in note] == [
        f"Frozen lot moved: 30 of M-A on machine M, {day(2)}, no longer fits."
    ]


def test_a_released_lot_comes_before_a_frozen_one():
    firm = [{"routing": "M-B", "date": day(2), "quantity": 60}]
    made, solved = frozen(1, earlier(("M-A", 2, 30)), firm_lots=firm)
    assert made == {(2, "M-B"): 60, (4, "M-A"): 30}
    assert any("moved: 30 of M-A" in note for note in solved.notes)
