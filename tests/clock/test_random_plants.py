"""Every random plant gets a valid timetable under either objective. LOTPLAN_SEEDS=200:400 draws others."""

import random
from functools import cache

import numpy as np
import pytest

from planning_core.audit import audit
from planning_core.audit.clock import audit_timetable
from planning_core.schema import frame
from tests.clock.planning import Planned, with_tables
from tests.clock.random_steps import with_steps
from tests.plants import day, needs_shared, referee, write_plant
from tests.random_plants import random_plant
from tests.test_random_plants import close, seeds

OBJECTIVES = pytest.mark.parametrize("objective", ["clock", "periods", "steps"])


def with_clock_times(data, seed):
    """Machines' own starts and due times, and for odd seeds what no referee knows: breaks and resources' shifts."""
    draw, is_odd = random.Random(seed), seed % 2
    rows = {name: data.tables[name].to_dicts() for name in ("machines", "orders", "resources")}
    for row in rows["machines"]:
        row["day_start"] = draw.choice([None, None, "07:30", "14:00", "23:00"])
        row["breaks"] = draw.choice([None, "09:00-09:15; 12:00-12:45", "05:50-06:20"]) if is_odd else None
    for row in rows["orders"]:
        row["due_time"] = draw.choice([None, None, None, "09:00", "15:30"])
    for row in rows["resources"] if is_odd else ():
        row |= draw.choice(
            [{}, {"day_start": "06:00", "hours_per_day": 12}, {"day_start": "22:00", "hours_per_day": 20}]
        )
    rows["resource_calendar"] = [
        {"resource": row["resource"], "date": day(number), **draw.choice([{"hours": 0}, {"count": 1}, {"count": 3}])}
        for row in rows["resources"]
        for number in draw.sample(range(1, 6), 2 * is_odd)
    ]
    return with_tables(data, **{name: frame(name, table) for name, table in rows.items()})


@cache
def planned(seed, objective):
    """With "steps" most routings get operations, and are planned by the clock."""
    data = with_clock_times(random_plant(seed), seed)
    if objective == "steps":
        return Planned(with_steps(data, seed), iterations=2, seed=seed)
    return Planned(data, objective, iterations=2, seed=seed)


@OBJECTIVES
@pytest.mark.parametrize("seed", seeds(20))
def test_the_timetable_passes_its_audit_and_the_tables_add_up(seed, objective):
    plan = planned(seed, objective)
    assert plan.timed.violations == ()
    assert plan.tables["costs"]["cost"].sum() == close(plan.summary["total_cost"])
    assert plan.tables["planned_orders"]["quantity"].sum() + plan.tables["lots"]["firm_quantity"].sum() == close(
        sum(job.quantity for job in plan.timetable.jobs)
    )
    assert plan.tables["pegging"]["quantity"].sum() == close(plan.tables["deliveries"]["quantity"].sum())
    assert plan.tables["causes"].height == plan.summary["late_lines"]
    if plan.problem.by_clock:
        assert plan.summary["total_cost"] == plan.summary["timed_cost"] == close(plan.result.objective)
    else:
        assert audit(plan.problem, plan.result.plan).violations == ()


@OBJECTIVES
@pytest.mark.parametrize("seed", seeds(20))
def test_the_published_timetable_reads_back_as_it_was(seed, objective, tmp_path):
    plan = planned(seed, objective)
    stored = plan.written(tmp_path).timetable(plan.problem)
    again = audit_timetable(plan.problem, stored)
    assert again.violations == ()
    assert again.costs == close(plan.timed.costs)
    assert stored.jobs == plan.timetable.jobs
    for one, other in zip(stored.tasks, plan.timetable.tasks, strict=True):
        assert one[:3] == other[:3]
        assert np.array(one.setup + one.run) == pytest.approx(np.array(other.setup + other.run))


@needs_shared
@OBJECTIVES
@pytest.mark.parametrize("seed", [seed for seed in seeds(20, terms=False) if seed % 2 == 0])
def test_the_clock_referee_agrees_with_the_audit(seed, objective, tmp_path):
    plan = planned(seed, objective)
    plan.written(tmp_path)
    verdict = referee(write_plant(plan.data, tmp_path / "plant"), tmp_path, name="clock_referee")
    assert verdict["broken"] == []
    assert verdict["missed_committed"] == close(plan.timed.missed_committed)
    assert {part: verdict["costs"].get(part, 0) for part in plan.timed.costs} == pytest.approx(
        plan.timed.costs, rel=1e-4, abs=0.05
    )
