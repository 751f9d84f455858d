"""What loaders and people hear of held, released, incomplete and missing plans."""

from datetime import UTC, datetime, time, timedelta
from pathlib import Path

import pytest
from lotplan_tasks import deadlines
from lotplan_tasks.deadlines import missed_deadline

from planning_core import api, pipeline
from planning_core.fleet import ServedPlant
from planning_core.settings.schedule import Schedule
from planning_core.store import PlanStore
from tests.in_airflow.looking import MORNING, events, tries
from tests.pipeline.daily import run_day
from tests.pipeline.shop import order_book, rows, sap_after, write_day
from tests.plants import day

SETTINGS = """{}
[solver]
threads = 1
iterations = 1
[schedule]
settle_seconds = 0
retries = 0
email = ["planning@example.com"]
"""


@pytest.fixture
def morning(plants, dag_of, monkeypatch):
    """Runs a plant's DAG on a day's orders. Solving in this process saves its start-up."""
    monkeypatch.setattr(pipeline, "solve_apart", lambda run, overrides, **_: pipeline.solve(run, overrides))

    def run(name, on, orders=None, settings="", schedule="plan_by = false"):
        write_day(plants / name, on, orders, SETTINGS.format(settings) + schedule)
        return dag_of(name).test(logical_date=MORNING + timedelta(on - 1))

    return run


def announced(name, channel="loads"):
    return [Path(event["plan_dir"]) for event in events(f"lotplan_{name}_{channel}")]


@pytest.mark.slow
def test_a_held_plan_alerts_and_its_release_is_announced_once(morning, plants, dag_of, failures, inbox):
    assert morning("cut", 1).state == "success"
    run, store = morning("cut", 2, order_book()[:1]), PlanStore.of(plants / "cut")
    assert (run.state, tries(run)["announce_loads"][0], announced("cut")) == ("failed", "skipped", store.plans()[:1])
    [(task, message)], [mail] = failures, inbox
    assert task == "check_issued" and "orders extract has 1 row" in message
    assert f"--run {store.plans()[1].name}" in mail.get_body().get_content()

    released = api.release(plants / "cut")
    for _ in range(2):
        assert tries(dag_of("lotplan.watch").test())["announce_released"] == ("success", 1)
    assert announced("cut") == announced("cut", "loads_mes") == [store.plans()[0], released.plan_dir]


@pytest.mark.slow
def test_plans_issued_outside_airflow_are_announced_in_order_before_the_next(morning, plants):
    morning("mixed", 1)
    for scale in (1.1, 1.2):
        run_day(write_day(plants / "mixed", 2, order_book(scale=scale)), 2)
    morning("mixed", 3)
    store = PlanStore.of(plants / "mixed")
    assert announced("mixed") == store.plans() and len(store.plans()) == 4
    assert list(sap_after(announced("mixed")).values()) == rows(store.current(), "planned_orders")


@pytest.mark.slow
def test_without_sap_files_only_the_mes_hears_and_someone_is_told(morning, plants, failures, inbox):
    run = morning("long", 1, settings='[output.sap]\nplant = "TOO-LONG"')
    assert (run.state, announced("long")) == ("failed", [])
    assert announced("long", "loads_mes") == PlanStore.of(plants / "long").plans()
    assert len(inbox) == 1 and "'TOO-LONG' needs 8 places" in failures[0][1]


@pytest.mark.slow
def test_a_plan_for_approval_is_mailed_and_fails_nothing(morning, failures, inbox):
    assert morning("approved", 1, settings='hold = "always"\nkeep_days = 30').state == "success"
    assert [mail["Subject"] for mail in inbox] == ["lotplan_approved: the plan of 2026-01-05 waits for approval"]
    assert len(failures) == 1 and announced("approved") == []


@pytest.mark.slow
def test_a_solve_that_overruns_is_stopped_and_told(plants, dag_of, failures, inbox):
    write_day(plants / "hung", 1, None, SETTINGS.format("") + "plan_by = false\nsolve_grace_minutes = 0.001")
    run = dag_of("hung").test(logical_date=MORNING, run_conf={"time_limit": 0.01})
    assert tries(run)["solve"] == ("failed", 1) and len(inbox) == 1 and "solve was stopped" in failures[0][1]


@pytest.mark.slow
def test_a_plant_with_no_plan_in_time_is_told_once(morning, plants, dag_of, failures, inbox):
    now = datetime.now(UTC)
    start, deadline = now - timedelta(minutes=30), now - timedelta(minutes=10)
    morning("silent", 1, schedule=f'cron = "{start.minute} {start.hour} * * *"\nplan_by = "{deadline:%H:%M}"')
    first, _ = (tries(dag_of("lotplan.watch").test())["check_deadlines"] for _ in range(2))
    assert first == ("failed", 1)
    assert [mail["Subject"] for mail in inbox] == [f"lotplan_silent: no plan by {deadline:%H:%M}"]
    assert sum(f"silent has issued no plan for {start.date()}" in message for _, message in failures) == 1


@pytest.fixture(scope="module")
def planned_friday(tmp_path_factory):
    folder = write_day(tmp_path_factory.mktemp("deadline") / "shop", 5)
    run_day(folder, 5)
    return ServedPlant(folder)


@pytest.mark.parametrize(
    ("schedule", "on", "at", "missed"),
    [
        ({}, 5, "07:01", None),
        ({}, 6, "06:59", None),
        ({}, 6, "07:00", 6),
        ({}, 7, "03:00", 6),
        ({"timezone": "Asia/Tokyo"}, 5, "22:00", 6),
        ({"plan_by": False}, 6, "07:01", None),
        ({"cron": "0 5 * * mon-fri"}, 7, "08:00", None),
        ({"cron": "0 5 * * mon-fri"}, 8, "08:00", 8),
        ({"cron": "0 22 * * *"}, 6, "08:00", None),
        ({"cron": "0 22 * * *", "plan_tomorrow": True}, 6, "08:00", 6),
        ({}, -360, "08:00", -360),
    ],
)
def test_the_deadline_belongs_to_the_run_before_it(planned_friday, monkeypatch, schedule, on, at, missed):
    monkeypatch.setattr(deadlines, "_added_at", lambda plant: 0)
    found = missed_deadline(
        planned_friday, Schedule(**schedule), datetime.combine(day(on), time.fromisoformat(at), UTC)
    )
    assert (found and found.plan_date) == (missed and day(missed))


def test_a_plant_added_since_the_run_has_missed_nothing(tmp_path):
    plant = ServedPlant(write_day(tmp_path / "new", 1))
    added = datetime.now(UTC)
    assert missed_deadline(plant, Schedule(), added) is None
    assert missed_deadline(plant, Schedule(), added + timedelta(2)) is not None
