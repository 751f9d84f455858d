"""How a solve starts, stops and repeats."""

import os
import sys
import threading
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from planning_core.assemble import build_problem
from planning_core.plan import Lot
from planning_core.rolling import replan
from planning_core.settings.solver import Solver
from planning_core.solve import compiling, params, solve, warming
from planning_core.solve.anneal.cycles import Annealing
from planning_core.solve.mip.highs import HighsSession, ProgramResult
from planning_core.solve.runs.annealing import RunAnnealing
from tests.plants import SHARED, needs_shared, order, plant, problem, read_clean_plant


def workshop(products=8, machines=3, periods=10, multiple=None):
    """Too large to prove optimal in a few rounds."""
    random, names = np.random.default_rng(1), [f"P{number}" for number in range(products)]
    routings = [
        {"routing": f"{name}-{m}", "machine": f"M{m}", "product": name, "rate": int(random.integers(8, 14))}
        | {"setup_hours": 1, "setup_cost": int(random.integers(40, 120)), "min_lot": 10, "lot_multiple": multiple}
        for place, name in enumerate(names)
        for m in (place % machines, (place + 1) % machines)
    ]
    return problem(
        periods,
        products=[{"product": name, "holding_cost": 1, "late_cost": 9} for name in names],
        machines=[{"machine": f"M{m}", "hours_per_day": 8} for m in range(machines)],
        routings=routings,
        orders=[
            order(f"{name}/{t}", name, int(random.integers(5, 35)), t + 1) for name in names for t in range(periods)
        ],
    )


def test_a_seed_and_an_iteration_limit_give_the_same_plan():
    first, again, other = (solve(workshop(), Solver(threads=1, iterations=4, seed=seed)) for seed in (1, 1, 2))
    assert first.stopped_by == "iteration limit"
    assert (first.plan.lots, first.plan.shipments) == (again.plan.lots, again.plan.shipments)
    assert first.plan.lots != other.plan.lots
    assert first.audit.total_cost < 0.8 * first.history[0].cost


def test_an_interrupt_returns_the_best_plan_so_far():
    interrupt, seen = threading.Event(), []

    def progress(step):
        seen.append(step.cost)
        if step.source == "annealing":
            interrupt.set()

    result = solve(workshop(), Solver(time_limit=600), progress=progress, interrupt=interrupt)
    assert (result.stopped_by, result.audit.violations) == ("interrupt", ())
    assert result.audit.total_cost == seen[-1] < seen[0]


def test_whole_multiples_keep_the_commitments_without_a_mip(monkeypatch):
    monkeypatch.setattr(HighsSession, "solve_mip", lambda *_, **__: ProgramResult(None, np.inf, -np.inf, False))
    loose, whole = (solve(workshop(multiple=step), Solver(threads=1, iterations=8)).audit for step in (None, 3))
    assert whole.missed_committed == 0
    assert whole.total_cost < 1.15 * loose.total_cost


@pytest.mark.parametrize(
    ("settings", "stops"),
    [
        ({}, True),
        ({"time_limit": 60}, False),
        ({"iterations": 9}, False),
        ({"time_limit": 9, "stop_when_stalled": True}, True),
    ],
)
def test_only_a_search_without_a_limit_may_stall_even_with_a_part_of_its_time(settings, stops):
    assert Solver(**settings).stops_when_stalled == Solver(**settings).within(5).stops_when_stalled == stops


def test_a_stalled_search_says_so(monkeypatch):
    for name, value in (("STALL_GAIN", 10.0), ("STALL_PARTS", 1), ("MOST_CYCLES", 6000), ("CELLS_PER_SECOND", 2000)):
        monkeypatch.setattr(params, name, value)
    monkeypatch.setattr(params, "MOST_DESCENT_SECONDS", 0.1)
    monkeypatch.setattr(params, "MOST_ARCS", 0)
    result = solve(workshop(), Solver(threads=1, time_limit=600, stop_when_stalled=True))
    assert (result.stopped_by, result.audit.violations) == ("stalled", ())


def test_a_first_run_on_a_small_plant_leaves_the_compiling_to_another_process(monkeypatch, tmp_path):
    def too_soon(*_):
        raise AssertionError

    gate, done = tmp_path / "gate", tmp_path / "compiled"
    os.mkfifo(gate)
    monkeypatch.setattr(compiling, "_marker", lambda state: tmp_path / state)
    monkeypatch.setattr(compiling, "_COMMAND", f"gate = open({str(gate)!r}); open({str(done)!r}, 'w'); gate.close()")
    monkeypatch.setattr(compiling, "_left_to_another", False)
    monkeypatch.setattr(warming, "warm_up", cache(too_soon))
    monkeypatch.setattr(Annealing, "cycle", too_soon)
    assert not warming.warm_up_for(workshop(), Solver())
    try:
        result = solve(workshop(), Solver(time_limit=2))
    finally:
        gate.write_text("")
    assert (result.failure, result.audit.violations) == (None, ())
    assert not {step.source for step in result.history} & {"runs", "annealing"}
    while compiling.is_compiling():
        time.sleep(0.05)
    assert not compiling.compile_elsewhere()


@pytest.mark.parametrize(("method", "notes"), [("greedy", 1), ("default", 0)])
def test_a_first_run_proposes_a_second_unless_its_plan_is_optimal(monkeypatch, method, notes):
    monkeypatch.setattr(sys.modules[replan.__module__], "warm_up_for", lambda *_: False)
    data = plant(orders=[order("1", "A", 100, 3)])
    settings = data.settings.model_copy(update={"solver": Solver(method=method)})
    assert sum("still being compiled" in note for note in replan(replace(data, settings=settings), None).notes) == notes


def test_there_is_a_plan_however_short_the_time():
    result = solve(workshop(), Solver(time_limit=1e-6))
    assert result.audit.violations == ()
    assert result.plan.lots


def test_a_fault_in_the_search_still_leaves_a_plan_and_its_traceback(monkeypatch, solver_faults):
    def out_of_memory(*_):
        raise MemoryError

    monkeypatch.setattr(Annealing, "cycle", out_of_memory)
    result = solve(workshop(), Solver(time_limit=600))
    assert (result.stopped_by, result.audit.violations) == ("failure", ())
    assert "in out_of_memory" in result.failure
    assert "MemoryError" in solver_faults.pop()


def test_a_large_plant_is_annealed_a_sector_at_a_time(monkeypatch):
    monkeypatch.setattr(RunAnnealing, "why_not", lambda _: "It is left out.")
    monkeypatch.setattr(params, "MOST_CHAIN_ROWS", 50)
    monkeypatch.setattr(params, "SECTOR_ROWS", 60)
    result = solve(workshop(), Solver(threads=1, iterations=10))
    assert sum(step.source == "annealing" for step in result.history) > 1
    assert result.objective == pytest.approx(result.audit.total_cost)


@pytest.mark.parametrize(("dearer_by", "machine"), [(0.001, 1), (5.0, 0)])
def test_yesterdays_lot_stays_unless_moving_it_saves_real_money(dearer_by, machine):
    routings = [
        {"routing": name, "machine": name, "product": "A", "rate": 10, "unit_cost": 10 + extra}
        for name, extra in (("M", 0), ("N", dearer_by))
    ]
    machines = [{"machine": name, "hours_per_day": 8} for name in "MN"]
    twins = problem(machines=machines, routings=routings, orders=[order("1", "A", 50, 2)])
    result = solve(twins, Solver(threads=1, iterations=3), previous=[Lot(1, 1, 1, 50.0, True)])
    assert result.plan.lots == (Lot(machine, 1, machine, 50.0, True),)
    assert result.raw_bound == pytest.approx(500)


def test_an_earlier_plan_that_no_longer_fits_is_only_a_start():
    before = workshop()
    lots = solve(before, Solver(threads=1, iterations=1)).plan.lots
    hours = before.machines.daily_hours.copy()
    hours[0, :3] = 0
    after = solve(
        replace(before, machines=replace(before.machines, daily_hours=hours)),
        Solver(threads=1, iterations=1),
        previous=lots,
    )
    assert after.audit.violations == ()
    assert after.audit.busy_hours[0, :3].sum() == 0


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("pigment-15a", 1195), ("trigeiro-g53", 74634)])
@pytest.mark.slow
def test_published_optimum_is_reached(name, optimum):
    benchmark = build_problem(read_clean_plant(SHARED / "plants" / name))
    result = solve(benchmark, Solver(threads=1, iterations=300, time_limit=600))
    assert result.audit.total_cost == pytest.approx(optimum)
    assert result.raw_bound <= optimum * (1 + 1e-7)
