"""The search for runs, checked against the audit."""

from dataclasses import replace

import numpy as np
import pytest

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.problem import NONE
from planning_core.research.methods import method_named
from planning_core.settings.solver import Solver
from planning_core.solve import params, solve
from planning_core.solve.clock import Clock
from planning_core.solve.construct.firm import holding_plan
from planning_core.solve.runs import annealing, trials
from planning_core.solve.runs.cycle import Cycle
from planning_core.solve.runs.plans import plan_of
from planning_core.solve.runs.sectors import Links
from planning_core.solve.runs.state import load
from planning_core.solve.runs.template import template, why_no_template
from planning_core.solve.search import Search
from tests.plants import SHARED, needs_shared, order, read_clean_plant
from tests.plants import problem as plant_problem
from tests.random_plants import random_problem
from tests.test_random_plants import seeds


def loaded(problem, seed=0):
    search = Search(problem, Clock(np.inf, rounds=100))
    made = template(search)
    chain = load(problem, made, search.candidate(holding_plan(problem, 20)), np.random.default_rng(seed))
    return search, Links(problem, made), chain


def suited(seed):
    problem = random_problem(seed)
    return problem if not why_no_template(problem) else pytest.skip("the search for runs is not used on such a plant")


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


def run_moves_that_gained():
    gained = set()
    for seed in seeds(24):
        if not why_no_template(problem := random_problem(seed)):
            gained |= {move for move in trials.Move if wandered(problem, seed).work.gains[move]}
    return gained


def test_every_move_changes_some_plan():
    assert run_moves_that_gained() == set(trials.Move)


def twin_lines():
    """Two lines that share nothing. Each makes two products, wanted daily at 10 each, for a setup of 25."""
    names = [(line, f"{line}{number}") for line in "AB" for number in (1, 2)]
    return plant_problem(
        4,
        products=[{"product": name, "holding_cost": 1, "late_cost": 50} for _, name in names],
        machines=[{"machine": line, "hours_per_day": 8} for line in "AB"],
        routings=[
            {"routing": name, "machine": line, "product": name, "rate": 10, "setup_cost": 25, "lot_multiple": 10}
            for line, name in names
        ],
        orders=[order(f"{name}/{day}", name, 10, day) for _, name in names for day in range(1, 5)],
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_plant_is_planned_by_runs_alone_and_in_parts(monkeypatch, threads):
    monkeypatch.setattr(params, "LARGE_CELLS", 0)
    result = solve(twin_lines(), Solver(threads=threads, iterations=10))
    assert {step.source for step in result.history} <= {"construction", "runs", "bound"}
    exact = solve(twin_lines(), Solver(threads=1, method="mip"), method=method_named("mip"))
    assert exact.stopped_by == "optimal"
    assert result.audit.total_cost == pytest.approx(exact.audit.total_cost)
    assert result.history[0].cost > result.audit.total_cost


def test_a_cycle_ends_when_no_machine_has_any_hours():
    idle = twin_lines()
    search, links, chain = loaded(replace(idle, machines=replace(idle.machines, daily_hours=np.zeros((2, 4)))))
    cycle, random = Cycle(search, links, chain, 1.0, params.RUN_HEAT), np.random.default_rng(0)
    cycle.work(random)
    assert cycle.finish(random).plan.lots == ()


@needs_shared
def test_a_plant_with_every_rule_gets_nine_lines_in_ten_on_time(monkeypatch):
    monkeypatch.setattr(params, "LARGE_CELLS", 0)
    dairy = build_problem(read_clean_plant(SHARED / "plants" / "dairy"))
    checked = solve(dairy, Solver(threads=1, iterations=6, time_limit=600)).audit
    assert checked.violations == ()
    assert (checked.open_quantity[np.arange(len(dairy.lines)), dairy.lines.due] == 0).mean() > 0.9


def test_programs_take_over_where_the_runs_cannot_hold_the_fixed_work(monkeypatch):
    monkeypatch.setattr(params, "LARGE_CELLS", 0)
    monkeypatch.setattr(annealing, "load", lambda *_: None)
    result = solve(replace(twin_lines(), frozen={(0, 0): 10.0}), Solver(threads=1, iterations=10))
    assert result.audit.total_cost < result.history[0].cost


def test_two_threads_never_take_sectors_that_share_a_product():
    problem = twin_lines()
    _, links, _ = loaded(problem)
    random, taken = np.random.default_rng(0), np.zeros(4, dtype=bool)
    first = links.around(0, taken, random)
    assert (links.divides, first.machines.tolist(), first.products.tolist()) == (True, [0], [0, 1])
    taken[first.products] = True
    assert links.around(0, taken, random) is None
    assert links.around(1, taken, random).products.tolist() == [2, 3]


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
