"""One DAG for all plants, which does what their own runs cannot: miss a run, and pass on a plan released since."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from airflow.sdk import DAG, AssetAlias, CronTriggerTimetable, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException
from lotplan_tasks.alerts import Alerts
from lotplan_tasks.announcements import asset_of, loads_due
from lotplan_tasks.deadlines import missed_deadline
from lotplan_tasks.erp import push_if_behind
from lotplan_tasks.schedules import salvaged_schedule, settings_or_none

from planning_core.fleet import ServedPlant, find_plants
from planning_core.pipeline import Run, announcing, run_log
from planning_core.support.errors import LotplanError

log = logging.getLogger(__name__)
PLANTS = find_plants()
LOADED_PLANTS = [plant for plant in PLANTS if (own := settings_or_none(plant)) and own.erp.connection and own.erp.write]
RELEASED = AssetAlias("lotplan.released")


def alerts_of(plant: ServedPlant) -> Alerts:
    settings = settings_or_none(plant)
    return Alerts(plant, settings.schedule if settings else salvaged_schedule(plant))


def report_fault(plant: ServedPlant, error: Exception) -> None:
    """One plant's fault must not stop the watch over the others, nor be mailed every few minutes."""
    log.exception("Cannot watch %s", plant.name)
    alerts, key = alerts_of(plant), f"{datetime.now(UTC).date()} {error}"
    if not alerts.was_told(key):
        alerts.tell_and_mark(key, get_current_context(), f"{plant.dag_id} cannot be watched", f"{plant.name}: {error}")


@task(outlets=[RELEASED], inlets=[asset_of(plant, channel) for plant in PLANTS for channel in announcing.CHANNELS])
def announce_released() -> None:
    context = get_current_context()
    for plant in PLANTS:
        try:
            for channel in announcing.CHANNELS:
                with suppress(announcing.Claimed):  # by the plant's own run
                    for event in loads_due(context, plant, channel):
                        context["outlet_events"][RELEASED].add(asset_of(plant, channel), extra=event)
        except Exception as error:
            report_fault(plant, error)


@task(retries=0)
def push_released() -> None:
    for plant in LOADED_PLANTS:
        try:
            push_if_behind(alerts_of(plant))
        except Exception as error:
            report_fault(plant, error)


@task(retries=0)
def check_deadlines() -> None:
    context, news = get_current_context(), []
    for plant in PLANTS:
        try:
            alerts = alerts_of(plant)
            missed = missed_deadline(plant, alerts.schedule, datetime.now(UTC))
            if missed and not alerts.was_told(key := f"no plan for {missed.plan_date}"):
                news.append(missed.message)
                alerts.tell_and_mark(key, context, missed.subject, missed.message)
                run = Run(plant.folder, missed.plan_date, plant.folder / "output", f"deadline-{missed.plan_date}")
                with suppress(LotplanError):
                    run_log.log(run, "deadline", "missed", missed.message)
        except Exception as error:
            report_fault(plant, error)
    if news:
        raise AirflowFailException("\n".join(news))


# No plant's DAG has a dot in its name, so no plant can take this one.
with DAG(
    "lotplan.watch",
    description="Alerts when a plant has no plan in time, and announces released plans",
    schedule=CronTriggerTimetable("*/5 * * * *", timezone="UTC"),
    catchup=False,
    max_active_runs=1,
    is_paused_upon_creation=False,
    tags={"lotplan"},
    default_args={"owner": "lotplan", "execution_timeout": timedelta(minutes=10), "priority_weight": 100},
):
    announce_released()
    check_deadlines()
    if LOADED_PLANTS:
        push_released()
