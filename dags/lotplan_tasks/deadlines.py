"""Whether a plant has the plan that it should have by now."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from croniter import croniter

from planning_core.fleet import ServedPlant
from planning_core.pipeline import Published
from planning_core.settings.schedule import Schedule
from planning_core.store import PlanStore

FURTHEST_AHEAD = timedelta(
    days=7
)  # a current plan dated later still is a mistake, which keeps today's from being issued


@dataclass(frozen=True)
class Missed:
    plan_date: date
    subject: str
    message: str


def missed_deadline(plant: ServedPlant, schedule: Schedule, now: datetime) -> Missed | None:
    """The last `plan_by` is the deadline of the last scheduled run in the 24 hours before it, if there was one."""
    if schedule.plan_by is False:
        return None
    now = now.astimezone(ZoneInfo(schedule.timezone))
    deadline = datetime.combine(now.date(), schedule.plan_by, now.tzinfo)
    deadline -= timedelta(deadline > now)
    start = croniter(schedule.cron, deadline).get_prev(datetime)
    if start < deadline - timedelta(1):
        return None
    plan_date, store = start.date() + timedelta(schedule.plan_tomorrow), PlanStore.of(plant.folder)
    has_history = any(version.plan_date < plan_date for version in store.versions())
    if not has_history and _added_at(plant) > start.timestamp():
        return None
    current = Published.read(folder) if (folder := store.current()) else None
    if current and plan_date <= current.plan_date <= plan_date + FURTHEST_AHEAD:
        return None
    if any(version.plan_date == plan_date for version in store.waiting()):
        state = "It is held: look at it, then run `lotplan release`."
    else:
        state = f"Look at the runs of {plant.dag_id}, and check that it is not paused."
    state += f" The current plan is that of {current.plan_date}." if current else ""
    subject = f"{plant.dag_id}: no plan by {schedule.plan_by:%H:%M}"
    return Missed(plan_date, subject, f"{plant.name} has issued no plan for {plan_date}. {state}")


def _added_at(plant: ServedPlant) -> float:
    """As near as can be told: copying a folder may keep its files' times, but not the time their status changed."""
    return min(path.stat().st_ctime for path in plant.folder.iterdir())
