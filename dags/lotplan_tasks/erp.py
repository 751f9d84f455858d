"""`lotplan pull` and `lotplan push` as tasks, with the login of an Airflow connection."""

import logging
from typing import Any

from airflow.sdk import BaseHook, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException, AirflowSkipException

from lotplan_tasks.alerts import Alerts
from lotplan_tasks.dates import plan_day
from lotplan_tasks.faults import sorted_faults
from lotplan_tasks.followers import AFTER_PUBLISH
from planning_core import pipeline
from planning_core.erp.faults import Busy, misconfigured
from planning_core.erp.ledger import last_pushed
from planning_core.erp.login import Login
from planning_core.erp.outcome import Pushed
from planning_core.fleet import ServedPlant
from planning_core.ingest import read_settings
from planning_core.settings.schedule import Schedule
from planning_core.store import PlanStore
from planning_core.support.errors import InputRefused

log = logging.getLogger(__name__)
REMARKS_MAILED = 20


def puller(plant: ServedPlant, schedule: Schedule) -> Any:
    @task
    def pull_from_erp() -> None:
        from planning_core.erp.pulling import pull  # late, since parsing a DAG file must not load Polars

        day = plan_day(get_current_context(), schedule.timezone, schedule.plan_tomorrow)
        if day.past:
            log.info("%s is over, so it is planned from the extracts that were kept.", day.date)
            return
        with sorted_faults(plant.name):
            log.info("%s", pull(plant.folder, day.date, _login(plant)))

    return pull_from_erp


def pusher(plant: ServedPlant) -> Any:
    @task(**AFTER_PUBLISH)
    def push_to_erp(run: dict[str, str]) -> None:
        this = pipeline.Run.from_dict(run)
        if this.store.current() != this.store.find(this.run_id):
            raise AirflowSkipException("This plan is not in force: it is held, or a newer one is.")
        try:
            pushed = _push(plant, wait=True)
        except InputRefused as error:
            raise AirflowFailException(f"{plant.name} was not pushed:\n{error}\nThen clear this task.") from None
        if pushed.failures:
            raise AirflowFailException(f"{_failures(plant, pushed)}\nRemove the cause, then clear this task.")

    return push_to_erp


def push_if_behind(alerts: Alerts) -> None:
    """Pushes a plan that came into force outside its DAG run, as by a release, or whose push was cut short."""
    plant = alerts.plant
    if (folder := PlanStore.of(plant.folder).current()) is None:
        return
    run_id = pipeline.Published.read(folder).run_id
    # A refused login is tried only once for a plan, or the ERP would lock the user.
    if last_pushed(plant.folder) == run_id or alerts.was_told(key := f"push of {run_id}"):
        return
    try:
        pushed = _push(plant, wait=False)
        fault = _failures(plant, pushed) if pushed.failures else None
    except Busy:
        return
    except InputRefused as error:
        fault = f"{plant.name} was not pushed:\n{error}"
    if fault:
        alerts.mark(key, "push failed")
        message = f"{fault}\nRemove the cause, then run `lotplan push`, or trigger the plant's DAG."
        alerts.tell(get_current_context(), f"{plant.dag_id}: the push to the ERP failed", message)


def _push(plant: ServedPlant, *, wait: bool) -> Pushed:
    from planning_core.erp.pushing import push

    pushed = push(plant.folder, login=_login(plant), wait=wait)
    log.info("%s", pushed)
    return pushed


def _failures(plant: ServedPlant, pushed: Pushed) -> str:
    heading = f"{plant.name}: {pushed.erp} did not take {len(pushed.failures)} order(s) of {pushed.plan_date}."
    return "\n".join([heading, *map(str, pushed.failures[:REMARKS_MAILED])])


def _login(plant: ServedPlant) -> Login:
    """Airflow splits an address into host, port and schema in several ways, and each is put together again."""
    name = str(read_settings(plant.folder).erp.connection)
    try:
        connection = BaseHook.get_connection(name)
    except AirflowNotFoundException:
        raise misconfigured(f"Airflow has no connection {name}.", "Add it, or correct [erp] connection.") from None
    if not (connection.host and connection.login and connection.password):
        raise misconfigured(f"The connection {name} is incomplete.", "Give it a host, a login and a password.")
    host, path = connection.host.rstrip("/"), connection.schema or ""
    scheme = "http" if connection.conn_type == "http" else "https"
    if path in ("http", "https"):
        scheme, path = path, ""
    url = host if "://" in host else f"{scheme}://{host}"
    return Login(
        f"{url}{f':{connection.port}' if connection.port else ''}/{path}", connection.login, connection.password
    )
