"""Properties that hold for every plant, on seeded random ones. LOTPLAN_SEEDS=200:400 draws others."""

import os
from functools import cache

import numpy as np
import polars as pl
import pytest

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.finish import finished
from planning_core.rules.usage import quantities
from planning_core.settings.solver import Solver
from planning_core.solve import params, place, solve
from planning_core.solve.clock import Clock
from planning_core.solve.construct.greedy import from_demand
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import schedule_of
from planning_core.solve.runs.annealing import RunAnnealing
from planning_core.solve.search import Search
from tests.brute_force import brute_force, may_make_room
from tests.floor.slots import optimum_of
from tests.plants import needs_shared, order, problem, referee, write_plant
from tests.random_plants import (
    WITH_FLOOR_RULES,
    WITH_LOT_QUANTITIES,
    WITH_MATERIALS,
    WITH_TERMS,
    random_plant,
    suited_to_runs,
)
from tests.solve.alone import solved_by

FIRST_FLOOR_SEED = WITH_FLOOR_RULES + 8  # one before it takes the slots over a minute


def seeds(count, terms=True):
    """Plants without materials; with them; with campaigns, resources and whole units; and with trading terms."""
    if chosen := os.environ.get("LOTPLAN_SEEDS"):
        return [seed for seed in range(*map(int, chosen.split(":"))) if terms or seed < WITH_TERMS]
    with_terms = [*range(WITH_TERMS, WITH_TERMS + count // 10), WITH_LOT_QUANTITIES + 1] if terms else []
    with_floor_rules = range(FIRST_FLOOR_SEED, FIRST_FLOOR_SEED + count // 2)
    return [*range(count // 2), *range(WITH_MATERIALS, WITH_MATERIALS + count // 3), *with_floor_rules, *with_terms]


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-3)


@cache
def solved(seed, tiny=False):
    """The plant, its problem with the released orders placed, and the result."""
    data = random_plant(seed, tiny)
    placed = place(build_problem(data), 20)
    options = Solver(threads=1, seed=seed, iterations=10 if tiny else 2)
    return data, placed.problem, solve(placed.problem, options, holding=placed.holding)


@pytest.mark.parametrize("seed", seeds(30))
def test_plan_passes_the_audit_at_the_solvers_price(seed):
    _, drawn, result = solved(seed)
    checked = audit(drawn, result.plan)
    assert checked.violations == ()
    assert result.objective == close(checked.total_cost)
    assert result.record.mispriced == 0, "nor may a plan that lost have been given another price than the audit's"
    assert result.raw_bound is None or result.raw_bound <= checked.total_cost * (1 + 1e-6) + 1e-3


@pytest.mark.parametrize("seed", seeds(30))
def test_the_search_for_runs_prices_its_plans_as_the_audit_does(seed):
    """Alone, since the whole model would settle most of these plants before it had a turn."""
    result = solved_by(RunAnnealing, suited_to_runs(seed), iterations=1, seed=seed)
    assert result.record.mispriced == 0
    assert result.objective == close(result.audit.total_cost)


@pytest.mark.parametrize("seed", seeds(30))
def test_finishing_adds_nothing_to_the_cost_but_what_it_records(seed):
    _, drawn, result = solved(seed)
    published = finished(drawn, result, 3)
    added = published.record.finishing
    assert published.audit.total_cost <= (result.audit.total_cost + sum(added.values())) * (1 + 1e-5) + 0.025
    assert set(added) <= {"duplicates", "decimals", "fewer orders"}
    assert added.get("decimals", 0) < 0.1
    assert published.plan.scrapped == pytest.approx(result.plan.scrapped, abs=0.01) or "duplicates" in added


@pytest.mark.parametrize("seed", seeds(50))
def test_tiny_plant_reaches_the_brute_force_optimum(seed):
    data, drawn, result = solved(seed, tiny=True)
    optimum = optimum_of(drawn)
    if set((as_dated := build_problem(data)).pieces) != set(drawn.pieces) and drawn.period_days == 1:
        assert optimum_of(as_dated) is None, "released work slipped though it fits"
    checked = audit(drawn, result.plan)
    assert checked.violations == ()
    assert result.objective == close(checked.total_cost)
    assert checked.overflow.any() == (optimum is None), "the warehouse overflows only if it must"
    if optimum is not None:
        assert checked.missed_committed == close(optimum.missed_committed)
        assert result.raw_bound is None or result.raw_bound <= optimum.cost * (1 + 1e-6) + 1e-3
        rounding = params.UNIT_GAP * optimum.cost * drawn.products.whole.any()
        if may_make_room(drawn).any() and result.stopped_by != "optimal":
            assert checked.total_cost >= optimum.cost - 1e-3, "that optimum may scrap good stock to save holding it"
        else:
            assert checked.total_cost == pytest.approx(optimum.cost, rel=1e-6, abs=1e-3 + rounding)


@needs_shared
@pytest.mark.parametrize("seed", seeds(15, terms=False))
def test_referee_agrees_with_the_audit(seed, tmp_path):
    data, drawn, result = solved(seed)
    write_decisions(drawn, result.plan, tmp_path)
    verdict = referee(write_plant(data, tmp_path / "plant"), tmp_path)
    overfull = [f"period {t}: warehouse overfull" for t, over in enumerate(result.audit.overflow, 1) if over]
    slipped = np.count_nonzero(build_problem(data).firm > quantities(drawn, result.plan.lots) + 1e-3)
    assert [text for text in verdict["broken"] if "firm lot" not in text] == overfull
    assert len(verdict["broken"]) == len(overfull) + slipped
    assert verdict["missed_committed"] == close(result.audit.missed_committed)
    assert {part: verdict["costs"].get(part, 0) for part in result.audit.costs} == close(result.audit.costs)


@pytest.mark.parametrize("seed", [2061, 2067, 2084, 2124, 2156])
def test_rounding_alone_gives_a_plan_in_whole_units(seed, monkeypatch):
    """These plants' pieces are large, so they would be searched as multiples."""
    monkeypatch.setattr("planning_core.problem.LARGE_UNIT", 1e9)
    placed = place(build_problem(random_plant(seed)), 20)
    search = Search(placed.problem, Clock(20))
    first = placed.holding or from_demand(placed.problem)
    rounded = Pricer(search).price(schedule_of(placed.problem, search.nodes, first))
    assert rounded is not None and not audit(placed.problem, rounded.plan).violations


def test_brute_force_passes_through_an_empty_lot_when_the_detour_is_cheaper():
    routings = [{"routing": name, "machine": "M", "product": "A", "family": name, "rate": 10} for name in "XYZ"]
    for routing, unit_cost in zip(routings, (100, 100, 1), strict=True):
        routing.update(unit_cost=unit_cost, setup_cost=500)
    changeovers = [
        {"machine": "M", "from_family": before, "to_family": after, "hours": 1, "cost": cost}
        for before, after, cost in (("X", "Y", 2), ("Y", "Z", 3), ("X", "Z", 50))
    ]
    tables = {"routings": routings, "changeovers": changeovers, "machine_state": [{"machine": "M", "routing": "X"}]}
    assert brute_force(problem(1, orders=[order("O", "A", 60, 1)], **tables)) == close((0, 2 + 3 + 60))


def test_brute_force_misses_as_little_as_it_can_before_it_saves_cost():
    routings = [{"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_hours": 1, "setup_cost": 9000}]
    assert brute_force(problem(1, routings=routings, orders=[order("O", "A", 100, 1)])) == close((30, 9000 + 30 * 5))


def write_decisions(drawn, plan, folder):
    machines, lines, periods = drawn.machines.names, drawn.lines, range(drawn.periods)
    tables = {
        ("lots", "machine period sequence routing quantity setup"): [
            (machines[lot.machine], lot.period + 1, index, drawn.routings.names[lot.routing], lot.quantity, lot.setup)
            for index, lot in enumerate(plan.lots)
        ],
        ("shipments", "order line period quantity"): [
            (lines.order[line], lines.line[line], period + 1, quantity) for line, period, quantity in plan.shipments
        ],
        ("capacity", "machine period overtime_hours extra_shifts"): [
            (name, t + 1, plan.overtime[m, t], plan.extra_shifts[m, t])
            for m, name in enumerate(machines)
            for t in periods
        ],
        ("purchases", "product supplier period quantity"): [
            (drawn.products.names[drawn.offers.product[offer]], drawn.offers.supplier[offer], period + 1, quantity)
            for offer, period, quantity in plan.purchases
        ],
        ("inventory", "product period scrapped"): [
            (name, t + 1, plan.scrapped[p, t]) for p, name in enumerate(drawn.products.names) for t in periods
        ],
    }
    for (name, columns), rows in tables.items():
        pl.DataFrame(rows, schema=columns.split(), orient="row").write_parquet(folder / f"{name}.parquet")
