"""The daily DAG, run by `dag.test()`."""

from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pendulum
import polars as pl
import pytest
from airflow.sdk.exceptions import ParamValidationError
from airflow.serialization.encoders import coerce_to_core_timetable
from airflow.timetables.base import TimeRestriction
from lotplan_tasks.dates import plan_day

from planning_core import pipeline
from planning_core.store import PlanStore
from planning_core.warehouse import Warehouse
from tests.fleet import add_plant
from tests.in_airflow.looking import MORNING, events, tries
from tests.plants import START, day


def test_a_run_publishes_the_plan_of_the_plants_own_date(planned, plants):
    assert set(tries(planned[0]).values()) == {("success", 1)}
    plan = PlanStore.of(plants / "north").current()
    assert pl.read_parquet(plan / "shipments.parquet").select("order", "quantity").rows() == [("O0106", 46)]


def test_parameters_choose_the_date_and_reach_the_solver(planned, plants):
    assert planned[1].state == "success"
    plan = pipeline.Published.read(PlanStore.of(plants / "north").current(START))
    assert (plan.solver["time_limit"], plan.solver["seed"]) == (7.5, 3)


def test_every_plan_is_announced_but_loaders_hear_only_of_the_current_one(planned, plants):
    announced = [(event["plan_date"], event["current"]) for event in events("lotplan_north_plan")]
    assert announced == [("2026-01-06", True), ("2026-01-05", False)]
    assert [event["plan_dir"] for event in events("lotplan_north_loads")] == [
        str(PlanStore.of(plants / "north").current())
    ]


@pytest.mark.parametrize("given", [{"date": "05.01.2026"}, {"date": "2026-02-30"}, {"time_limit": 0}, {"seed": "x"}])
def test_parameters_are_typed(planned, dag_of, given):
    with pytest.raises(ParamValidationError):
        dag_of("north").params.update(given)


def test_bad_data_is_not_retried_and_everyone_is_told_what_to_do(plants, dag_of, failures, inbox):
    folder = add_plant(plants / "bad", email=["planning@example.com"])
    (folder / "master" / "routings.csv").write_text("routing,machine,product,rate\nM-A,M,A,fast\n")
    run = dag_of("bad").test(logical_date=MORNING)
    assert (run.state, tries(run)["validate"]) == ("failed", ("failed", 1))
    [(task, message)], [mail] = failures, inbox
    assert task == "validate" and "routings.csv, row 2, column rate" in message and "clear the whole DAG run" in message
    assert mail["To"] == "planning@example.com" and "routings.csv, row 2" in mail.get_body().get_content()
    assert PlanStore.of(folder).current() is None and not events("lotplan_bad_plan")


def test_a_passing_fault_is_retried_quietly(plants, dag_of, failures, monkeypatch):
    folder = add_plant(plants / "flaky")
    stages = [pipeline.load, lambda run: (folder / "share not mounted").stat()]
    monkeypatch.setattr(pipeline, "load", lambda run: stages.pop()(run))
    run = dag_of("flaky").test(
        logical_date=MORNING, mark_success_pattern="validate|solve|audit|publish|announce.*|check.*"
    )
    assert (run.state, tries(run)["load"], failures) == ("success", ("success", 2), [])


def test_waiting_ends_with_what_is_missing(plants, dag_of, failures):
    folder = add_plant(plants / "late", wait_minutes=0)
    (folder / "extracts" / str(START) / "stock.csv").unlink()
    run = dag_of("late").test(logical_date=MORNING)
    assert tries(run)["wait_for_extracts"] == ("failed", 1)
    assert "lack stock." in failures[0][1] and "wait_minutes" in failures[0][1]
    [logged] = Warehouse(PlanStore.of(folder).warehouse_path).runs().iter_rows(named=True)
    assert (logged["plan_date"], logged["stage"], logged["status"]) == (START, "wait", "failed")


def test_a_date_a_year_ahead_is_refused_without_waiting(plants, dag_of, failures):
    add_plant(plants / "typo")
    run = dag_of("typo").test(run_conf={"date": str(date.today() + timedelta(365))})
    assert tries(run)["wait_for_extracts"] == ("failed", 1) and "max_days_ahead" in failures[0][1]


def test_a_day_that_is_over_is_not_waited_for(plants, dag_of, failures):
    add_plant(plants / "gap")
    run = dag_of("gap").test(logical_date=MORNING, run_conf={"date": str(day(0))})
    assert tries(run)["wait_for_extracts"] == ("failed", 1)
    assert "2026-01-04 lack orders, stock. That day is over" in failures[0][1]


def test_broken_settings_fail_that_plant_alone(planned, plants, dag_of, failures, inbox):
    add_plant(plants / "never", cron="0 5 30 2 *")
    add_plant(plants / "nonsense", cron="5am")
    add_plant(plants / "nowhere", timezone="Berlin", email=["planning@example.com"])
    broken = [name for name in ("never", "nonsense", "north", "nowhere") if "misconfigured" in dag_of(name).tags]
    assert broken == ["never", "nonsense", "nowhere"]
    assert dag_of("nowhere").test(logical_date=MORNING).state == "failed"
    assert "plant.toml" in failures[0][1] and "such as Europe/Berlin" in failures[0][1]
    assert [mail["To"] for mail in inbox] == ["planning@example.com"]


@pytest.mark.parametrize(
    ("zone", "cron"), [("Europe/Berlin", "30 2 * * *"), ("America/Santiago", "15 0 * * *"), ("Asia/Tokyo", "0 5 * * *")]
)
def test_each_day_of_a_year_is_planned_once_across_daylight_saving(plants, dag_of, zone, cron):
    name = zone.split("/")[1]
    add_plant(plants / name, timezone=zone, cron=cron)
    timetable = coerce_to_core_timetable(dag_of(name).timetable)
    from_new_year = TimeRestriction(pendulum.datetime(2026, 1, 1, tz=zone), None, catchup=True)
    interval, days = None, []
    for _ in range(365):
        due = timetable.next_dagrun_info(last_automated_data_interval=interval, restriction=from_new_year)
        interval = due.data_interval
        run = SimpleNamespace(run_type="scheduled", logical_date=due.logical_date, start_date=due.run_after)
        days.append(plan_day({"dag_run": run, "params": {}}, zone).date)
    assert days == [date(2026, 1, 1) + timedelta(offset) for offset in range(365)]


def test_a_manual_run_without_a_date_plans_today_at_the_plant():
    run = SimpleNamespace(
        run_type="manual", logical_date=None, run_after=datetime(2026, 1, 6, 2, tzinfo=UTC), start_date=None
    )
    today = plan_day({"dag_run": run, "params": {"date": None}}, "America/Sao_Paulo")
    assert (today.date, today.past) == (START, False)
    assert plan_day({"dag_run": run, "params": {"date": None}}, "America/Sao_Paulo", tomorrow=True).date == day(2)
