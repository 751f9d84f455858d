"""A plant's Assets, and the events on them. Airflow records a task's events in the step that marks it a success."""

import time
from collections.abc import Mapping
from typing import Any

from airflow.sdk import Asset, AssetAlias

from planning_core.fleet import ServedPlant
from planning_core.pipeline import Published, announcing
from planning_core.store import PlanStore

Context = Mapping[str, Any]
Event = dict[str, Any]
MORE_EVENTS = 50  # read beyond the number of plans in question, in case someone has added events by hand
SECONDS_BETWEEN_TRIES = 3


def asset_of(plant: ServedPlant, channel: str) -> Asset:
    return Asset(f"{plant.dag_id}_{channel}")


def alias_of(plant: ServedPlant) -> AssetAlias:
    """A task can give an Asset of its own only one event. Any further ones go through an alias."""
    return AssetAlias(f"{plant.dag_id}_further")


def event_of(plant: ServedPlant, plan: Published) -> Event:
    return {
        "plant": plant.name,
        "plan_date": str(plan.plan_date),
        "run_id": plan.run_id,
        "plan_dir": str(plan.plan_dir),
        "current": plan.current,
        "held": plan.held,
        "loads": list(plan.loads),
    }


def plan_was_announced(context: Context, plant: ServedPlant, plan: Published) -> bool:
    [version] = [version for version in PlanStore.of(plant.folder).versions() if version.run_id == plan.run_id]
    events = context["inlet_events"][asset_of(plant, "plan")].after(f"{version.published_at[:10]}T00:00:00+00:00")
    return any(event.extra.get("run_id") == plan.run_id for event in events)


def loads_due(context: Context, plant: ServedPlant, channel: str, patience: float = 0) -> list[Event]:
    """What this task must now announce, oldest first. Raises Claimed if another is at it for `patience` seconds."""
    task, give_up = context["ti"], time.monotonic() + patience

    def is_running(other: announcing.Announcer) -> bool:
        dag_id, run_id, task_id = other
        return bool(task.get_ti_count(dag_id, task_ids=[task_id], run_ids=[run_id], states=["running"]))

    def recorded(count: int) -> set[str]:
        events = context["inlet_events"][asset_of(plant, channel)].ascending(False).limit(count + MORE_EVENTS)
        return {event.extra.get("run_id") for event in events}

    while True:
        try:
            announcer = [task.dag_id, task.run_id, task.task_id]
            plans = announcing.claim(PlanStore.of(plant.folder), channel, announcer, is_running, recorded)
            return [event_of(plant, plan) for plan in plans]
        except announcing.Claimed:
            if time.monotonic() >= give_up:
                raise
            time.sleep(SECONDS_BETWEEN_TRIES)
