"""The search for runs, checked against the audit."""

from dataclasses import replace

import numpy as np
import pytest

from planning_core.audit import audit
from planning_core.problem import NONE
from planning_core.solve import params
from planning_core.solve.clock import Clock
from planning_core.solve.construct.firm import holding_plan
from planning_core.solve.runs import trials
from planning_core.solve.runs.cycle import Cycle
from planning_core.solve.runs.plans import plan_of
from planning_core.solve.runs.plant import suits, template
from planning_core.solve.runs.sectors import Links
from planning_core.solve.runs.state import load
from planning_core.solve.search import Search
from tests.random_plants import random_problem
from tests.test_random_plants import seeds


def loaded(problem, seed=0):
    search = Search(problem, Clock(np.inf, rounds=100))
    made = template(search)
    chain = load(problem, made, search.candidate(holding_plan(problem, 20)), np.random.default_rng(seed))
    return search, Links(problem, made), chain


def suited(seed):
    problem = random_problem(seed)
    return problem if suits(problem) else pytest.skip("the search for runs is not used on such a plant")


def wandered(problem, seed):
    """A chain after many hot moves at fixed prices."""
    _, _, chain = loaded(problem, seed)
    chain.state.machines["hour_price"], chain.state.products["short_price"], chain.work.price[:] = 30, 5, 5
    chain.work.odds[:] = np.linspace(1 / len(trials.Move), 1, len(trials.Move))
    chain.work.tally["temperature"] = 20
    working = np.flatnonzero(chain.state.machines["end_routing"] > chain.state.machines["first_routing"])
    chain.work.machines[: len(working) + 1] = *working, NONE
    if len(working):
        trials.run(chain, trials.ANNEAL, 10, 1.0, 1.0)
    return chain


@pytest.mark.parametrize("seed", seeds(60))
def test_after_many_moves_its_books_agree_with_the_audit(seed):
    problem = suited(seed)
    chain = wandered(problem, seed)
    state, plan = chain.state, plan_of(problem, chain.state)
    checked, own = audit(problem, plan), state.products["limited"] == problem.periods
    assert state.runs["setup_cost"].sum() == pytest.approx(checked.costs["setup"], abs=1e-6)
    assert state.cells["made"][own] == pytest.approx(checked.made.cumsum(axis=1)[own], abs=1e-5)
    broken = {violation.rule for violation in checked.violations}
    if state.runs["used"][state.machines["head"]].any():
        broken -= {"capacity", "max_lots"}
    if (chain.work.room < 0).any():
        broken -= {"resource", "tool_copies", "tool_hours"}
    assert broken <= {"stock", "shelf_life", "warehouse"}


@pytest.mark.parametrize("seed", seeds(60))
def test_a_cycle_ends_with_a_plan_that_passes_the_audit(seed, monkeypatch):
    monkeypatch.setattr(params, "TRIALS_PER_TURN", 2000)
    problem = replace(suited(seed), warehouse_capacity=None)
    search, links, chain = loaded(problem, seed)
    cycle, random = Cycle(search, links, chain, 0.3, params.RUN_HEAT), np.random.default_rng(seed)
    cycle.work(random)
    assert cycle.finish(random), audit(problem, plan_of(problem, chain.state)).violations
