"""One daily Airflow DAG for each plant in $LOTPLAN_PLANTS: a task for each stage of `lotplan run`."""

import logging
from contextlib import suppress
from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, CronTriggerTimetable, Param, get_current_context, get_parsing_context, task
from airflow.sdk.exceptions import AirflowSkipException
from lotplan_tasks.alerts import Alerts
from lotplan_tasks.announcements import asset_of, event_of, plan_was_announced
from lotplan_tasks.dates import plan_day
from lotplan_tasks.delivery import Delivery
from lotplan_tasks.erp import puller, pusher
from lotplan_tasks.faults import sorted_faults
from lotplan_tasks.followers import announcer, checker, pruner
from lotplan_tasks.placing import solver_place
from lotplan_tasks.schedules import salvaged_schedule, settings_or_none
from lotplan_tasks.sensors import EarlierDatesSensor, ExtractsSensor

from planning_core import pipeline
from planning_core.fleet import ServedPlant, find_plants
from planning_core.ingest import read_settings
from planning_core.pipeline import announcing, run_log
from planning_core.settings.schedule import Schedule
from planning_core.support.errors import InputRefused, LotplanError

RunFields = dict[str, str]  # a pipeline.Run as it travels between tasks; the data stays in the warehouse


def plant_dag(plant: ServedPlant) -> DAG:
    settings = settings_or_none(plant)
    schedule = settings.schedule if settings else salvaged_schedule(plant)
    alerts = Alerts(plant, schedule)
    with DAG(
        plant.dag_id,
        description=f"The production plan of {plant.name}",
        schedule=CronTriggerTimetable(schedule.cron, timezone=schedule.timezone, run_immediately=True),
        catchup=False,
        max_active_runs=4,  # overlapping runs are safe, and one that waits must not hold up the next
        tags={"lotplan"} if settings else {"lotplan", "misconfigured"},
        on_failure_callback=alerts.run_failed,
        params={
            "date": Param(None, "The day to plan, if not today.", type=["null", "string"], format="date"),
            "time_limit": Param(None, "Seconds for solving.", type=["null", "number"], exclusiveMinimum=0),
            "seed": Param(None, "Seed of the random search.", type=["null", "integer"], minimum=0),
        },
        default_args={
            "owner": "lotplan",
            "retries": schedule.retries,
            "retry_delay": timedelta(minutes=schedule.retry_minutes),
            "execution_timeout": timedelta(hours=2),
            "weight_rule": "upstream",  # finish one plant's plan before starting on the next
            "on_failure_callback": alerts.task_failed,
        },
    ) as dag:
        has_erp = bool(settings and settings.erp.connection)
        run, published = add_stages(plant, schedule, has_erp)
        followers = [announcer(plant, channel)(run) for channel in announcing.CHANNELS] + [checker(alerts)(run)]
        published >> followers
        if has_erp and settings and settings.erp.write:
            published >> pusher(plant)(run)
        if settings and settings.operations.keep_days is not None:
            published >> pruner(plant)()
    return dag


def add_stages(plant: ServedPlant, schedule: Schedule, has_erp: bool) -> tuple[Any, Any]:
    """Returns the tasks `load`, whose value is the run, and `publish`."""
    plan = asset_of(plant, "plan")

    @task(multiple_outputs=False)
    def load(seen: dict[str, str] | None) -> RunFields:
        with sorted_faults(plant.name):
            day = plan_day(get_current_context(), schedule.timezone, schedule.plan_tomorrow)
            run = pipeline.Run.start(plant.folder, day.date)
            try:
                with Delivery(plant.folder, read_settings(plant.folder).schedule, day).pulled(seen):
                    pipeline.load(run)
            except Exception as error:  # the pull is no part of the stage, which logs only its own faults
                with suppress(LotplanError):
                    run_log.log(run, "load", "refused" if isinstance(error, InputRefused) else "failed", str(error))
                raise
        return run.to_dict()

    @task
    def validate(run: RunFields) -> None:
        logging.getLogger("great_expectations").setLevel(logging.WARNING)  # importing it logs hundreds of lines
        with sorted_faults(plant.name):
            pipeline.validate(pipeline.Run.from_dict(run))

    @task(execution_timeout=None, **solver_place())  # `solve_apart` has a limit of its own
    def solve(run: RunFields) -> None:
        params = get_current_context()["params"]
        overrides = {name: params[name] for name in ("time_limit", "seed")}
        with sorted_faults(plant.name):
            grace = 60 * schedule.solve_grace_minutes
            pipeline.solve_apart(pipeline.Run.from_dict(run), overrides, grace_seconds=grace)

    @task
    def audit(run: RunFields) -> None:
        with sorted_faults(plant.name):
            pipeline.audit(pipeline.Run.from_dict(run))

    @task(multiple_outputs=False, inlets=[plan], outlets=[plan])
    def publish(run: RunFields) -> dict[str, Any]:
        context, this = get_current_context(), pipeline.Run.from_dict(run)
        with sorted_faults(plant.name):
            announcing.begin(this.store)
            published = pipeline.publish(this)
            if plan_was_announced(context, plant, published):
                raise AirflowSkipException("This plan is already published and announced.")
        context["outlet_events"][plan].extra = event = event_of(plant, published)
        return event

    # What a task returns is a placeholder here, and the real value only when the next task runs.
    extracts: Any = ExtractsSensor(task_id="wait_for_extracts", plant=plant, schedule=schedule)
    earlier = EarlierDatesSensor(task_id="wait_for_earlier_dates", schedule=schedule)
    (earlier >> puller(plant, schedule)() if has_erp else earlier) >> extracts
    run: Any = load(extracts.output)
    published: Any = publish(run)
    validate(run) >> solve(run) >> audit(run) >> published
    return run, published


for found in find_plants():
    if get_parsing_context().dag_id in (None, found.dag_id):  # a task needs only its own plant's DAG
        plant_dag(found)
