"""Which published plan the desk works on, and who has published since."""

from pathlib import Path

from planning_core.explain.phrases import day
from planning_core.pipeline import Published
from planning_core.pipeline.waiting import data_doubts
from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError


class Overtaken(LotplanError):
    """Somebody else has published since the plan was opened."""


def newest_plan(store: PlanStore, *, trusted: bool = False) -> Path:
    """A plan that waits for release, else the one in force. One that is `trusted` is not held for its data."""
    waiting = [store.root / version.path for version in store.waiting()]
    waiting = [folder for folder in waiting if not (trusted and doubts_about(store, folder))]
    if (folder := waiting[-1] if waiting else store.current()) is None:
        raise LotplanError(f"{store.root} holds no plan of this plant yet. Publish one with `lotplan run`.")
    return folder


def doubts_about(store: PlanStore, folder: Path) -> list[str]:
    return data_doubts(store, Published.read(folder))


def successor(store: PlanStore, run_id: str) -> Path | None:
    """The plan that has taken this one's place. One with doubtful data does not take that of a sound one."""
    own = store.find(run_id)
    newest = newest_plan(store, trusted=own is not None and not doubts_about(store, own))
    return None if newest.name == run_id else newest


def overtaken(store: PlanStore, run_id: str) -> str | None:
    """Who has published since, in words."""
    if (folder := successor(store, run_id)) is None:
        return None
    plan = Published.read(folder)
    act = f"{plan.signed_by} has {'saved' if plan.held else 'released'}" if plan.signed_by else "A run has published"
    return f"{act} a newer plan of {day(plan.plan_date)}" + (f" ({plan.reason})." if plan.reason else ".")


def refuse_if_overtaken(store: PlanStore, run_id: str, remedy: str) -> None:
    if news := overtaken(store, run_id):
        raise Overtaken(f"{news} {remedy}")
