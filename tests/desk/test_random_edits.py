"""Seeded edits of random plants' plans: whatever a planner does, only a limit of the plant can be broken."""

import random
from datetime import timedelta

import numpy as np
import pytest

from planning_core.audit import audit
from planning_core.audit.clock import audit_timetable
from planning_core.desk import drafts
from planning_core.desk.edits import edited
from planning_core.desk.requests import Edit, StepEdit
from planning_core.desk.step_edits import machines_for, step_edited
from planning_core.pipeline.handover import read_solution, save_solution
from planning_core.pipeline.solver_options import with_objective
from planning_core.rules.usage import quantities
from planning_core.support.errors import InputRefused
from tests.desk.shop import Planner
from tests.desk.test_edits import draft_of
from tests.random_plants import WITH_FLOOR_RULES, random_plant

# A planner can ask for more than the plant has of these. Any other broken rule would be the editor's doing.
LIMITS = {"capacity", "resource", "resource_hours", "tool_hours", "tool_copies", "max_lots", "warehouse"}
FOR_WANT_OF_COMPONENTS = {"stock", "shelf_life", "expiry", "firm_lot", "timetable"}


def random_edit(dice, problem, result):
    lots, tasks = result.plan.lots, result.timed.timetable.tasks
    if tasks and dice.random() < 0.3:
        task = dice.choice(tasks)
        machine = dice.choice(list(machines_for(problem, lots[task.job].routing, task.step)))
        start = problem.clock.shown(task.start) + timedelta(minutes=15 * dice.randint(-100, 150))
        return StepEdit(
            action="pin", lot=task.job, step=task.step, machine=machine if machine >= 0 else None, start=start
        )
    action, lot = dice.choice(["change", "change", "change", "add", "forbid", "unpin"]), dice.randrange(len(lots) or 1)
    size = dice.uniform(0.3, 1.5) * (lots[lot].quantity if lots else 0) + 1
    terms = [{"period": dice.randrange(problem.periods)}, {"quantity": size}, {"nudge": dice.choice([-1, 1])}, {}]
    if action == "add":
        return Edit(action=action, routing=dice.randrange(len(problem.routings)), **terms[0], **terms[1])
    return Edit(action=action, lot=lot, **dice.choice(terms) if action == "change" else {})


def assert_sound(draft, tmp_path):
    """Gives whether the draft breaks no rule."""
    problem, result = draft.solution.problem, draft.solution.result
    broken = {rule for rule, _ in result.audit.violations}
    lacks_components = any(not lack.is_cut or problem.least[lack[:2]] for lack in draft.lacks)
    assert broken <= LIMITS | (FOR_WANT_OF_COMPONENTS if lacks_components else set()), (
        draft.log,
        result.audit.violations,
    )
    made, lacking = quantities(problem, result.plan.lots) - problem.firm, {lack[:2] for lack in draft.lacks}
    for cell, size in problem.pins.items():
        assert cell in lacking or np.isclose(made[cell], size, atol=1e-3), draft.log

    save_solution(tmp_path / "solution.json", draft.solution)
    stored = read_solution(tmp_path / "solution.json", draft.solution.data)
    checked = (
        audit_timetable(stored.problem, result.timed.timetable)
        if problem.by_clock
        else audit(stored.problem, result.plan)
    )
    assert draft.figures.figures()["total_cost"] == pytest.approx(checked.total_cost)
    assert stored.result.plan.lots == result.plan.lots
    assert {rule for rule, _ in stored.result.audit.violations} == broken
    return not broken


def edit_at_random(draft, seed, count, tmp_path):
    """An edit that breaks a limit is undone, as a planner would."""
    dice, done = random.Random(seed), 0
    for _ in range(count):
        change = random_edit(dice, draft.solution.problem, draft.solution.result)
        try:
            changed = (edited if isinstance(change, Edit) else step_edited)(draft, change, "planner")
        except InputRefused:
            continue
        draft, done = changed if assert_sound(changed, tmp_path) else draft, done + 1
    assert done


@pytest.mark.parametrize("seed", [*range(4), *range(WITH_FLOOR_RULES, WITH_FLOOR_RULES + 4), 1000, 1009, 3005, 3025])
def test_an_edit_is_priced_as_the_audit_prices_it_and_breaks_no_rule_by_itself(seed, tmp_path):
    data = with_objective(random_plant(seed), "clock" if seed % 2 else "periods")
    edit_at_random(draft_of(data), seed, 14, tmp_path)


@pytest.mark.slow
def test_undo_gives_back_each_step_exactly_even_after_a_restart(valve_shop, tmp_path):
    planner, dice = Planner(valve_shop), random.Random(0)
    store, views = drafts.Drafts(planner.store), [planner.view]
    while len(views) < 8:
        solution = store.get(planner.view["name"]).solution
        change = random_edit(dice, solution.problem, solution.result)
        if "name" in (
            view := planner.post("edits" if isinstance(change, Edit) else "steps", **change.model_dump(mode="json"))
        ):
            planner.view = view
            views.append(view)
            assert_sound(store.get(view["name"]), tmp_path)
    drafts._stored.cache_clear()
    drafts._published.cache_clear()
    for view in reversed(views):
        planner.show(view["name"])
        assert planner.view == view | {"chosen": None}
