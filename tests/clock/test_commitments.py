"""The scheduler finds its way back from a start that misses a commitment."""

from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

from planning_core import api
from planning_core.assemble import build_problem
from planning_core.schedule.annealing import Effort, annealed
from planning_core.schedule.drafting import Start
from planning_core.schedule.projection import Projection
from planning_core.schedule.scheduler import Scheduler
from planning_core.schedule.timing import scale_of
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from tests.clock.planning import with_tables

SHOP = Path(__file__).parents[2] / "examples" / "machine-shop"


@pytest.mark.slow
def test_lots_that_end_after_the_horizon_are_brought_forward_and_not_dropped():
    """Without castings on order, the weekly model buys, machines and assembles within the horizon's last week."""
    data = api.load(SHOP, "2026-01-05")._validated
    receipts = data.tables["receipts"].filter(pl.col("date").dt.day() < 20)
    problem = build_problem(with_tables(data, receipts=receipts))
    model = Projection(problem)
    sized = model.in_the_plant(solve(model.problem, Solver(threads=1, iterations=3)))
    last_week = tuple(lot._replace(period=42) if lot.period >= 28 else lot for lot in sized.plan.lots)
    plan = replace(sized.plan, lots=last_week)
    start = Scheduler.of(problem, Start(plan, sized.audit.expired), 0, scale_of(problem, sized))
    assert start.standing.harm > 1
    assert all(annealed(start, Effort(600.0, 150_000, seed=seed))[0].standing.harm < 1e-6 for seed in range(3))
