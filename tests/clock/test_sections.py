"""Sections that share nothing are searched apart, and make one valid timetable again."""

from dataclasses import replace

import polars as pl
import pytest

from planning_core.assemble import build_problem
from planning_core.schedule import annealing, params
from planning_core.schedule.drafting import Start
from planning_core.schedule.scheduler import Scheduler
from planning_core.schedule.sections import sections_of
from planning_core.solve.construct.greedy import from_demand
from tests.clock.planning import Planned, with_tables
from tests.clock.random_steps import with_steps
from tests.plants import order, plant
from tests.random_plants import random_plant
from tests.test_random_plants import close

NAMES = ["product", "component", "routing", "machine", "tool", "resource", "supplier"]
NAMES += ["family", "from_family", "to_family", "order", "lot_id"]


@pytest.fixture(autouse=True)
def small_sections(monkeypatch):
    monkeypatch.setattr(params, "LEAST_SECTION", 1)
    monkeypatch.setattr(params, "MOST_IMBALANCE", 1.9)


def twice(data):
    """Two copies of a plant side by side, with no warehouse limit and no crews to share."""
    tables = {}
    for name, rows in data.tables.items():
        names = [column for column in NAMES if column in rows.columns]
        copy = rows.with_columns(pl.col(names) + "'")
        tables[name] = pl.concat([rows, copy.filter(pl.any_horizontal(pl.col(names).is_not_null()))])
    rules = data.settings.rules.model_copy(update={"warehouse_capacity": None})
    tables["machines"] = tables["machines"].with_columns(shift_hours=0.0)
    return replace(with_tables(data, **tables), settings=data.settings.model_copy(update={"rules": rules}))


@pytest.mark.parametrize("seed", range(6))
def test_the_joined_timetable_is_valid_and_priced_as_the_audit_prices_it(seed, monkeypatch):
    joins, joined = [], annealing.joined
    monkeypatch.setattr(annealing, "joined", lambda *given: joins.append(joined(*given)) or joins[-1])
    data = random_plant(seed)
    plan = Planned(twice(with_steps(data, seed) if seed % 2 else data), iterations=2, seed=seed)
    assert joins
    assert plan.timed.violations == ()
    assert plan.result.objective == close(plan.timed.total_cost)


def two_lines(rules=None, shift_hours=0, tool=None, **tables):
    return plant(
        rules={"objective": "clock", **(rules or {})},
        products=[{"product": name, "holding_cost": 1, "late_cost": 5} for name in "ABC"],
        machines=[{"machine": name, "hours_per_day": 8, "shift_hours": shift_hours} for name in "AB"],
        routings=[{"routing": name, "machine": name, "product": name, "rate": 10, "tool": tool} for name in "AB"],
        stock=[{"product": "C", "quantity": 100}],
        **{"orders": [order(name, name, 20, 2) for name in "AB"]} | tables,
    )


SHARED = {
    "nothing": {},
    "a component": {"components": [{"product": name, "component": "C", "per_unit": 1} for name in "AB"]},
    "a setter": {
        "resources": [{"resource": "S", "count": 1, "hours_per_day": 24}],
        "resource_use": [{"resource": "S", "machine": name, "per_run_hour": 1} for name in "AB"],
    },
    "a tool": {"tool": "T", "tools": [{"tool": "T"}]},
    "crews": {"shift_hours": 8, "rules": {"extra_crews": 1}},
    "the warehouse": {"rules": {"warehouse_capacity": 500}},
    "an order": {"orders": [order("O", name, 20, 2, ship_complete=True) | {"line": name} for name in "AB"]},
}


@pytest.mark.parametrize("what", SHARED)
def test_lines_that_share_anything_are_searched_together(what):
    problem = build_problem(two_lines(**SHARED[what]))
    plan = from_demand(problem)
    start = Scheduler.of(problem, Start(plan, plan.scrapped), 0, 1.0)
    assert len(sections_of(start, threads=2)) == (2 if what == "nothing" else 0)
