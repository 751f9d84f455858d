"""Whatever the mix of rules, the published tables agree with the audit."""

import polars as pl
import pytest

from planning_core.publish import read_summary, read_table, write_plan
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from tests.random_plants import WITH_MATERIALS, random_plant, random_problem


@pytest.mark.parametrize("seed", [*range(6), *range(WITH_MATERIALS, WITH_MATERIALS + 6)])
def test_a_solved_plan_is_published_whole_and_again_without_changes(seed, tmp_path):
    data, problem, first, second = random_plant(seed), random_problem(seed), tmp_path / "first", tmp_path / "second"
    result = solve(problem, Solver(threads=1, iterations=1))
    write_plan(first, data, problem, result, run_id="first")
    write_plan(second, data, problem, result, run_id="second", previous=first)

    lots, schedule, costs = (read_table(second, name) for name in ("lots", "schedule", "costs"))
    assert dict(costs.group_by("part").agg(pl.sum("cost")).iter_rows()) == pytest.approx(result.audit.costs, abs=1e-6)
    assert schedule["quantity"].sum() == pytest.approx(lots["quantity"].sum())
    assert schedule.filter(activity="run")["hours"].sum() == pytest.approx(lots["run_hours"].sum(), abs=0.01)
    busy = result.audit.busy_hours.sum() + problem.machines.setup_left.sum()
    if not lots["out_of_turn"].any():  # a changed turn has other setups
        assert schedule["hours"].sum() == pytest.approx(busy, abs=0.01)
    assert schedule.filter(pl.col("start") < pl.col("end").shift().over("machine")).is_empty()
    assert lots["firm_quantity"].sum() == pytest.approx(problem.firm.sum(), abs=1e-3)
    assert read_table(second, "pegging")["quantity"].sum() == pytest.approx(
        sum(s.quantity for s in result.plan.shipments)
    )
    assert read_table(second, "causes").height == read_summary(second)["late_lines"]
    assert lots["lot_id"].is_unique().all() and lots["lot_id"].equals(read_table(first, "lots")["lot_id"])
    for load in read_summary(second)["loads"].values():
        assert load["create"] == load["change"] == load["cancel"] == 0
