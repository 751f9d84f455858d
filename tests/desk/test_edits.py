"""Edits whose outcome can be worked out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from planning_core.desk.drafts import Draft
from planning_core.desk.edits import edited
from planning_core.desk.requests import Edit
from planning_core.desk.view import lacks_view
from planning_core.desk.wording import plain_rule, plain_text
from planning_core.pipeline import with_solver
from planning_core.rolling import Replanned, replan
from planning_core.support.errors import InputRefused
from tests.desk.dairy import dairy
from tests.outputs.by_hand import planned
from tests.plants import day, order, plant, problem


def draft_of(data, method="greedy"):
    return Draft(None, None, replan(with_solver(data, {"threads": 1, "iterations": 1, "method": method}), None), {})


def test_in_a_week_a_pin_lasts_until_its_lot_starts_and_stands_beside_released_work():
    released = [{"routing": "M-A", "date": day(8), "quantity": 160, "lot_id": "R1"}]
    draft = draft_of(plant(2, 7, orders=[order("1", "A", 30, 3), order("2", "A", 160, 14)], firm_lots=released))
    with pytest.raises(InputRefused, match="released order cannot be changed"):
        edited(draft, Edit(action="change", lot=1, period=0), "planner")
    moved = edited(draft, Edit(action="change", lot=0, period=1), "planner")
    pins = [(pin["date"], pin["quantity"], pin["beside"]) for pin in moved.decisions["pins"]]
    assert pins == [(day(7), 0, None), (day(10), 30, "R1")]
    assert [lot.quantity for lot in moved.solution.result.plan.lots] == [160, 30]


def test_resizing_one_day_of_a_run_keeps_the_whole_run_in_multiples():
    routings = [{"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "min_lot": 100, "lot_multiple": 50}]
    data = plant(2, 1, {"campaigns": True}, routings=routings)
    draft = Draft(None, None, Replanned(data, *planned(data, [("M-A", 1, 20), ("M-A", 2, 80, False)]), ()), {})
    result = edited(draft, Edit(action="change", lot=0, quantity=45), "planner").solution.result
    assert [lot.quantity for lot in result.plan.lots] == [70, 80] and not result.audit.violations


def sizes(draft):
    names = draft.solution.problem.routings.names
    return [(names[lot.routing], lot.period + 1, lot.quantity) for lot in draft.solution.result.plan.lots]


def by_hand(data, lots):
    return Draft(None, None, Replanned(data, *planned(data, lots), ()), {})


@pytest.mark.parametrize(
    ("lot", "period", "expected"),
    [
        (1, 1, [("M-A", 2, 1000)]),
        (1, 4, [("M-A", 2, 500), ("M-A", 5, 500)]),
        (0, 0, [("M-A", 1, 944), ("M-A", 2, 56)]),
    ],
)
def test_a_run_keeps_its_total_when_one_days_part_is_moved(lot, period, expected):
    routings = [{"routing": "M-A", "machine": "M", "product": "A", "rate": 200, "min_lot": 500, "lot_multiple": 500}]
    draft = by_hand(plant(5, 1, {"campaigns": True}, routings=routings), [("M-A", 2, 944), ("M-A", 3, 56, False)])
    moved = edited(draft, Edit(action="change", lot=lot, period=period), "planner")
    assert sizes(moved) == expected and not moved.solution.result.audit.violations


def test_a_lot_that_is_moved_beside_another_of_its_product_stays_a_lot_of_its_own():
    draft = by_hand(plant(), [("M-A", 1, 20), ("M-A", 2, 30, False)])
    beside = edited(draft, Edit(action="change", lot=0, period=1), "planner")
    assert sizes(edited(beside, Edit(action="change", lot=beside.chosen, period=2), "planner")) == [
        ("M-A", 2, 30),
        ("M-A", 3, 20),
    ]
    assert sizes(edited(beside, Edit(action="forbid", lot=beside.chosen), "planner")) == [("M-A", 2, 30)]


def test_a_question_holds_a_pinned_lot_once_and_not_twice():
    draft = edited(
        draft_of(plant(rules={"objective": "clock"}, orders=[order("1", "A", 30, 2)])),
        Edit(action="change", lot=0),
        "planner",
    )
    draft = replace(draft, base=SimpleNamespace(run_id="run"))
    assert list(draft.as_current().kept().problem.frozen.values()) == [30]


@pytest.mark.parametrize("objective", ["periods", "clock"])
def test_a_lot_that_loses_its_base_is_cut_and_comes_back_with_it(objective):
    draft = draft_of(dairy(objective), "default")
    without = edited(draft, Edit(action="forbid", lot=len(sizes(draft)) - 3), "planner")
    assert sizes(without) == [("PAILS", 1, 30)] and not without.solution.result.audit.violations
    assert [(lack.wanted, lack.missing[0].product, lack.missing[0].quantity) for lack in lacks_view(without)] == [
        (500, "BASE", 500)
    ]
    faster = edited(without, Edit(action="add", routing=0, period=2, quantity=500), "planner")
    assert ("FILL", 5, 500) in sizes(faster) and not faster.lacks


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("M-A, from period 2: lots of 653.333, 1.2e+06 give", "M-A, from 6 Jan: lots of 653.33, 1,200,000 give"),
        ("day 3: 2 extra shifts", "7 Jan: 2 extra shifts"),
        ("10.125, week 2: its supplier cannot", "10.125, the week of 12 Jan: its supplier cannot"),
        ("A: 5 is taken at 2026-01-06 07:30:00, and", "A: 5 is taken at 6 Jan 07:30, and"),
    ],
)
def test_a_broken_rule_is_told_with_dates_and_round_numbers(message, plain):
    assert plain_rule(problem(), message) == plain


def test_a_note_is_told_without_flags_and_long_fractions():
    note = "Frozen lot moved: 653.3333333 of 10.125. To plan without regard to that, use --cold-start."
    assert plain_text(note) == "Frozen lot moved: 653.33 of 10.125."
