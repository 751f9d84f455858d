"""Scheduled, manual and backfill runs on PostgreSQL, Redis and Celery."""

from datetime import datetime
from itertools import pairwise

import polars as pl
import pytest

from planning_core.pipeline import Published
from tests.fleet import orders_on
from tests.services.scenario import ZONES
from tests.services.stack import DAEMONS


@pytest.fixture(params=ZONES)
def site(request, sites):
    return sites[request.param]


def test_each_run_publishes_a_plan_from_its_own_dates_extracts(site):
    versions = site.store.versions()
    assert [version.plan_date for version in versions] == [*site.dates, site.dates[-1]]
    for version, plan in zip(versions, site.store.plans(), strict=True):
        line = orders_on(version.plan_date)
        shipped = pl.read_parquet(plan / "shipments.parquet").select("order", "quantity").rows()
        assert shipped == [(line["order"], line["quantity"])]


def test_the_schedule_keeps_the_plants_clock(site):
    [run] = site.runs("scheduled")
    assert datetime.fromisoformat(run["run_after"]) == site.tick.replace(second=0, microsecond=0)


def test_the_manual_runs_plan_is_current_and_had_its_time_limit(site):
    plan = Published.read(site.store.current())
    assert (plan.plan_date, plan.solver["time_limit"]) == (site.dates[-1], 12)


def test_a_backfill_goes_in_date_order(site):
    assert [event["plan_date"] for event in site.events("plan") if not event["current"]] == list(
        map(str, site.dates[:3])
    )
    for earlier, later in pairwise(map(site.tasks, site.runs("backfill"))):
        published, loading = earlier["publish"]["end_date"], later["load"]["start_date"]
        assert datetime.fromisoformat(published) < datetime.fromisoformat(loading)


def test_a_backfill_issues_no_loads(site):
    assert [(plan / "load").exists() for plan in site.store.plans()] == [False, False, False, True, True]
    assert [event["plan_dir"] for event in site.events("loads")] == list(map(str, site.store.plans()[3:]))


def test_only_solving_goes_to_the_solver_queue(site):
    tasks = site.tasks(site.runs("scheduled")[0])
    assert [name for name, task in tasks.items() if task["queue"] == "solver"] == ["solve"]


def test_a_bad_query_fails_its_plant_without_a_retry(sites, stack):
    [run] = sites["typo"].finished("scheduled", 1)
    wait = sites["typo"].tasks(run)["wait_for_extracts"]
    assert (run["state"], wait["state"], wait["try_number"]) == ("failed", "failed", 1)
    assert "queries/orders.sql: the database says" in stack.task_errors()


@pytest.mark.parametrize("service", DAEMONS)
def test_the_compose_files_health_check_passes(sites, stack, service):
    _, *command = stack.services[service]["healthcheck"]["test"]
    stack.processes.run(f"health-{service}", [stack.local(word) for word in command])


def test_nothing_listens_beyond_this_machine(sites, stack):
    assert stack.listening() == dict.fromkeys((stack.postgres_port, stack.redis_port, stack.api_port), "127.0.0.1")
