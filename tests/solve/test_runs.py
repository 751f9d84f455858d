"""The search for runs, checked against the audit."""

from collections import Counter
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
from planning_core.solve.runs.prices import own_values, priced_exactly, with_own_shipments
from planning_core.solve.runs.records import WAREHOUSE
from planning_core.solve.runs.sectors import Links
from planning_core.solve.runs.state import load
from planning_core.solve.runs.template import template
from planning_core.solve.search import Search
from tests.plants import SHARED, needs_shared, order, read_clean_plant
from tests.plants import problem as plant_problem
from tests.random_plants import suited_to_runs
from tests.test_random_plants import seeds


def loaded(problem, seed=0):
    """The search, its template and a chain that holds the fixed work alone."""
    search = Search(problem, Clock(np.inf, rounds=100))
    made, start = template(search), search.candidate(holding_plan(problem, 20))
    chain = load(problem, made, start, np.random.default_rng(seed))
    if chain is None and any(lot.setup and not lot.quantity for lot in start.plan.lots):
        pytest.skip("its fixed work needs a setup made ahead, which no plant of the usual seeds does")
    return search, made, chain


def cycle_on(problem, seconds, seed=0):
    search, made, chain = loaded(problem, seed)
    return Cycle(search, made, Links(problem, made), chain, seconds, params.RUN_HEAT)


def wandered(problem, seed):
    """The template, and a chain after many hot moves at fixed prices."""
    _, made, chain = loaded(problem, seed)
    chain.state.machines["hour_price"], chain.state.products["short_price"], chain.work.price[:] = 30, 5, 5
    chain.work.odds[:] = np.linspace(1 / len(trials.Move), 1, len(trials.Move))
    chain.work.tally["temperature"] = 20
    working = np.flatnonzero(chain.state.machines["end_routing"] > chain.state.machines["first_routing"])
    chain.work.machines[: len(working) + 1] = *working, NONE
    if len(working):
        trials.run(chain, trials.ANNEAL, 10, 1.0, 1.0)
    return made, chain


def run_moves_that_gained():
    gained = set()
    for seed in seeds(24):
        _, chain = wandered(suited_to_runs(seed), seed)
        gained |= {move for move in trials.Move if chain.work.gains[move]}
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
    cycle = cycle_on(replace(idle, machines=replace(idle.machines, daily_hours=np.zeros((2, 4)))), 1.0)
    random = np.random.default_rng(0)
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
    links = cycle_on(twin_lines(), 1.0).links
    random, taken = np.random.default_rng(0), np.zeros(4, dtype=bool)
    first = links.around(0, taken, random)
    assert (links.divides, first.machines.tolist(), first.products.tolist()) == (True, [0], [0, 1])
    taken[first.products] = True
    assert links.around(0, taken, random) is None
    assert links.around(1, taken, random).products.tolist() == [2, 3]


def lacking(problem, state):
    """[product] whether the search knows that lots consume more than there is."""
    cells, is_priced = state.cells, np.arange(problem.periods) < state.products["priced_until"][:, None]
    there = cells["level"] + cells["bought"] - np.pad(cells["waste"], [(0, 0), (1, 0)])[:, :-1]
    return ((there < -1e-4) & is_priced).any(axis=1)


@pytest.mark.parametrize("seed", [*seeds(60), 2079])  # the last buys whole units
def test_after_many_moves_it_knows_of_every_rule_that_its_plan_breaks(seed):
    problem = suited_to_runs(seed)
    _, chain = wandered(problem, seed)
    state, room = chain.state, chain.work.room
    violations = audit(problem, plan_of(problem, state)).violations
    known = {"stock", "shelf_life", "expiry"}
    short = {one.message.split(",")[0] for one in violations if one.rule in known}
    assert short == {problem.products.names[product] for product in np.flatnonzero(lacking(problem, state))}
    if state.runs["used"][state.machines["head"]].any():
        known |= {"capacity", "max_lots"}
    if (room < 0).any():
        known |= {"resource", "tool_copies", "tool_hours"}
    if (room[WAREHOUSE] < 0).any() or not priced_exactly(problem, state).all():
        known.add("warehouse")
    assert {violation.rule for violation in violations} <= known


@pytest.mark.parametrize("seed", [*seeds(60), 1090, 2115])  # the last two get goods that have expired
def test_after_many_moves_its_prices_are_the_audits(seed):
    problem = suited_to_runs(seed)
    made, chain = wandered(problem, seed)
    state, products, lines = chain.state, problem.products, problem.lines
    own = priced_exactly(problem, state) & ~lacking(problem, state)
    plan = with_own_shipments(problem, made, state, plan_of(problem, state), own)
    checked = audit(problem, plan)
    assert state.runs["setup_cost"].sum() == pytest.approx(checked.costs["setup"], abs=1e-6)
    assert state.cells["stock"][own] == pytest.approx(checked.stock[own], abs=1e-5)
    assert state.cells["waste"][own] == pytest.approx((checked.expired - made.spoilt).cumsum(axis=1)[own], abs=1e-5)
    for product in np.flatnonzero(own):
        # The audit has only totals, so it is given a plant in which nothing else has a price.
        is_it, its = np.arange(len(products)) == product, lines.product == product
        prices = {name: getattr(products, name) * is_it for name in ("holding_cost", "safety_cost", "waste_cost")}
        terms = {name: getattr(lines, name) * its for name in ("late_cost", "shortage_cost", "committed")}
        alone = audit(replace(problem, products=replace(products, **prices), lines=replace(lines, **terms)), plan)
        cost = sum(alone.costs.get(part, 0) for part in ("holding", "safety", "waste", "late", "shortage"))
        expected = cost + made.missed_price * alone.missed_committed
        assert own_values(problem, made, state)[product] == pytest.approx(expected, rel=1e-8, abs=1e-3)


def test_those_prices_are_compared_under_every_rule_on_stock():
    compared = Counter()
    for seed in seeds(60):
        problem = suited_to_runs(seed)
        state, gives = wandered(problem, seed)[1].state, problem.routings.yields
        own = priced_exactly(problem, state) & ~lacking(problem, state)
        for rule, applies in {
            "expiry": state.cells["waste"].any(axis=1),
            "waiting": problem.products.wait > 0,
            "sold component": state.products["is_sold_component"],
            "safety stock": state.products["worth_keeping"] > 0,
            "coproduct": gives @ (np.diff(gives.indptr) > 1) > 0,
        }.items():
            compared[rule] += int((own & applies).sum())
    assert min(compared.values()) >= 3, compared


@pytest.mark.parametrize("seed", seeds(60))
def test_a_cycle_ends_with_a_plan_that_passes_the_audit_at_its_own_price(seed, monkeypatch):
    monkeypatch.setattr(params, "TRIALS_PER_TURN", 2000)
    problem = replace(suited_to_runs(seed), warehouse_capacity=None)
    cycle, random = cycle_on(problem, 0.3, seed), np.random.default_rng(seed)
    cycle.work(random)
    assert cycle.finish(random), audit(problem, plan_of(problem, cycle.chain.state)).violations
    assert cycle.search.recorder.so_far().mispriced == 0
