"""The two things a run waits for. Both give up their worker slot between looks."""

from datetime import timedelta
from typing import Any

from airflow.sdk import BaseSensorOperator, Context, PokeReturnValue
from airflow.sdk.exceptions import AirflowSensorTimeout, AirflowSkipException

from lotplan_tasks.dates import plan_day
from lotplan_tasks.delivery import Delivery, NotWhole
from lotplan_tasks.faults import UNCHANGED, Misconfigured, sorted_faults
from planning_core.fleet import ServedPlant
from planning_core.ingest import read_settings
from planning_core.pipeline.future import refuse_future
from planning_core.settings.schedule import Schedule
from planning_core.store import PlanStore

LATE_START = timedelta(minutes=15)  # more than a scheduler needs to start a run on time


class EarlierDatesSensor(BaseSensorOperator):
    """Holds a backfill's run while an earlier date's is running; Airflow would plan ten dates at once.

    Queued runs are not waited for: they start in date order, and a backwards backfill would wait for ever.
    """

    def __init__(self, *, schedule: Schedule, **options: Any) -> None:
        super().__init__(mode="reschedule", poke_interval=schedule.poll_seconds, timeout=timedelta(days=7), **options)

    def poke(self, context: Context) -> bool:
        if context["dag_run"].run_type != "backfill":
            return True
        if earlier := context["ti"].get_previous_dagrun(state="running"):
            self.log.info("Waiting for %s, since this plan starts from that one.", earlier.run_id)
        return earlier is None


class ExtractsSensor(BaseSensorOperator):
    """Waits until the day's files and query rows are all there and whole, and passes on how the files looked."""

    def __init__(self, *, plant: ServedPlant, schedule: Schedule, **options: Any) -> None:
        wait = timedelta(minutes=schedule.wait_minutes)
        super().__init__(mode="reschedule", poke_interval=schedule.poll_seconds, timeout=wait, **options)
        self.plant = plant
        self.lacking = ""

    def poke(self, context: Context) -> PokeReturnValue:
        with sorted_faults(self.plant.name):
            settings = read_settings(self.plant.folder)
            schedule = settings.schedule
            day = plan_day(context, schedule.timezone, schedule.plan_tomorrow)
            refuse_future(day.date, settings)
            try:
                return PokeReturnValue(True, Delivery(self.plant.folder, schedule, day).settled())
            except NotWhole as error:
                if day.past and error.absent:
                    self._skip_if_new(context, str(error))
                    raise Misconfigured(f"{error} That day is over, so they are not waited for.") from None
                self.lacking = str(error)
        self.log.info("%s", self.lacking)
        return PokeReturnValue(False)

    def _skip_if_new(self, context: Context, lacking: str) -> None:
        """A new DAG runs its last scheduled moment at once, though the plant may have had no extracts then."""
        run = context["dag_run"]
        late = run.run_type == "scheduled" and (run.start_date or run.run_after) - run.run_after > LATE_START
        if late and not PlanStore.of(self.plant.folder).versions():
            raise AirflowSkipException(f"{lacking} The plant is new, so its next scheduled run will be its first.")

    def execute(self, context: Context) -> Any:
        try:
            return super().execute(context)
        except AirflowSensorTimeout:
            self._skip_if_new(context, self.lacking)
            raise AirflowSensorTimeout(
                f"{self.plant.name}: gave up after {self.timeout / 60:g} minutes. {self.lacking}\n{UNCHANGED} "
                "Check the export, then clear the whole DAG run. To wait longer, raise [schedule] wait_minutes."
            ) from None
