"""Edits of random plants' plans: whatever a planner does, only a limit of the plant can be broken."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from planning_core.desk.drafts import Draft
from planning_core.desk.edits import Edit, edited
from planning_core.errors import InputRefused
from planning_core.pipeline import with_solver
from planning_core.rolling import replan
from planning_core.rules.usage import quantities
from tests.random_plants import random_plant

OWN_FAULTS = {"setup", "sequence", "eligibility", "lot_size", "lot_multiple", "overtime", "extra_shifts", "crews"}


@pytest.mark.parametrize("seed", range(12))
def test_an_edit_makes_what_it_pins_and_keeps_setups_and_hours_in_order(seed):
    solution = replan(with_solver(random_plant(seed), {"threads": 1, "iterations": 1, "method": "greedy"}), None)
    draft, dice = Draft(None, SimpleNamespace(), solution, {}), random.Random(seed)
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
