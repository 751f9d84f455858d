"""The tasks that follow `publish`."""

import logging
import shlex
from typing import Any

from airflow.sdk import get_current_context, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from lotplan_tasks.alerts import Alerts
from lotplan_tasks.announcements import alias_of, asset_of, loads_due
from planning_core import pipeline
from planning_core.fleet import ServedPlant
from planning_core.pipeline.prune import prune as prune_plant
from planning_core.pipeline.published import FOR_APPROVAL

log = logging.getLogger(__name__)
SECONDS_FOR_ANOTHER_ANNOUNCER = 120
# `publish` skips itself when it is cleared after its event, and what follows it must still run.
AFTER_PUBLISH: dict[str, Any] = {"trigger_rule": "none_failed_min_one_success"}


def announcer(plant: ServedPlant, channel: str) -> Any:
    asset, further = asset_of(plant, channel), alias_of(plant)

    @task(task_id=f"announce_{channel}", inlets=[asset], outlets=[asset, further], **AFTER_PUBLISH)
    def announce(run: dict[str, str]) -> None:
        context = get_current_context()
        if not (events := loads_due(context, plant, channel, SECONDS_FOR_ANOTHER_ANNOUNCER)):
            raise AirflowSkipException("There are no load files that loaders have not heard of.")
        context["outlet_events"][asset].extra = events[0]
        for event in events[1:]:
            context["outlet_events"][further].add(asset, extra=event)

    return announce


def checker(alerts: Alerts) -> Any:
    @task(**AFTER_PUBLISH)
    def check_issued(run: dict[str, str]) -> None:
        """Fails if the plan, though published, has not gone out as it should."""
        this, plant = pipeline.Run.from_dict(run), alerts.plant
        if (folder := this.store.find(this.run_id)) is None:
            return  # it has been pruned since
        plan = pipeline.Published.read(folder)
        if plan.load_errors:
            errors = "\n".join(plan.load_errors[:5])
            raise AirflowFailException(f"{plant.name}: load files of {plan.plan_date} were not written.\n{errors}")
        if any(version.run_id == plan.run_id for version in this.store.waiting()):
            message = (
                f"{plant.name}: the plan of {plan.plan_date} is held, and no loads were issued. "
                f"{' '.join(plan.hold_reasons)}\nLook at it on the Plans page. If it is right, run: "
                f"lotplan release {shlex.quote(str(plant.folder))} --run {plan.run_id}\n"
                "If not, correct the data and trigger the DAG again."
            )
            subject = f"{plant.dag_id}: the plan of {plan.plan_date} waits for approval"
            if plan.hold_reasons != (FOR_APPROVAL,) or not alerts.tell(get_current_context(), subject, message):
                raise AirflowFailException(message)

    return check_issued


def pruner(plant: ServedPlant) -> Any:
    @task
    def prune() -> None:
        pruned = prune_plant(plant.folder)
        log.info("Removed %d plan(s). All from %s on stay: %s.", len(pruned.plans), pruned.kept_from, pruned.because)

    return prune
