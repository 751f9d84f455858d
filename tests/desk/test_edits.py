"""Edits of random plants' plans: whatever a planner does, only a limit of the plant can be broken."""

import random

import numpy as np
import pytest

from planning_core.desk.drafts import Draft
from planning_core.desk.edits import Edit, edited
from planning_core.pipeline import with_solver
from planning_core.rolling import Replanned, replan
from planning_core.rules.usage import quantities
from planning_core.support.errors import InputRefused
from tests.outputs.by_hand import planned
from tests.plants import day, order, plant
from tests.random_plants import WITH_FLOOR_RULES, random_plant

OWN_FAULTS = {"setup", "sequence", "eligibility", "lot_size", "lot_multiple", "overtime", "extra_shifts", "crews"}


def draft_of(data):
    return Draft(None, None, replan(with_solver(data, {"threads": 1, "iterations": 1, "method": "greedy"}), None), {})


def test_in_a_week_a_pin_lasts_until_its_lot_starts_and_stands_beside_released_work():
    released = [{"routing": "M-A", "date": day(8), "quantity": 160, "lot_id": "R1"}]
    draft = draft_of(plant(2, 7, orders=[order("1", "A", 30, 3), order("2", "A", 160, 14)], firm_lots=released))
    with pytest.raises(InputRefused, match="not yet released"):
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


@pytest.mark.parametrize("seed", [*range(12), *range(WITH_FLOOR_RULES, WITH_FLOOR_RULES + 8)])
def test_an_edit_makes_what_it_pins_and_keeps_setups_and_hours_in_order(seed):
    draft, dice = draft_of(random_plant(seed)), random.Random(seed)
    for _ in range(15):
        problem, lots = draft.solution.problem, draft.solution.result.plan.lots
        change = Edit(
            action=dice.choice(["change", "change", "add", "forbid"]),
            lot=dice.randrange(len(lots) or 1),
            routing=dice.choice([None, dice.randrange(len(problem.routings))]),
            period=dice.randrange(problem.periods),
            quantity=dice.choice([None, dice.uniform(1, 30)]),
        )
        try:
            draft = edited(draft, change, "planner")
        except InputRefused:
            continue
        problem, result = draft.solution.problem, draft.solution.result
        made = quantities(problem, result.plan.lots) - problem.firm
        assert np.allclose([made[cell] for cell in problem.caps], list(problem.caps.values()), atol=1e-4)
        assert not {rule for rule, _ in result.audit.violations} & (OWN_FAULTS | {"firm_lot", "cap"})
    assert draft.log
