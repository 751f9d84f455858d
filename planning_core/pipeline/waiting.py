"""Held plans that wait for their release: which one is meant, and where its solution is kept."""

from planning_core.pipeline.published import Published
from planning_core.store import PlanStore, Version
from planning_core.support.errors import Finding, InputRefused

HELD_SOLUTION = "state/solution.json"


def choose_held(store: PlanStore, run_id: str | None) -> Version:
    waiting = store.waiting()
    if chosen := [version for version in waiting if run_id in (None, version.run_id)]:
        return chosen[-1]
    remedy = f"Waiting: {', '.join(f'{v.run_id} ({v.plan_date})' for v in waiting)}." if waiting else ""
    raise InputRefused([Finding("error", "not_held", _why_not(store, run_id), remedy)])


def _why_not(store: PlanStore, run_id: str | None) -> str:
    if run_id is None:
        return f"No plan of {store.plant} in {store.root} is waiting to be released."
    if (folder := store.find(run_id)) is None:
        return f"{store.plant} has no plan of run {run_id} in {store.root}."
    plan = Published.read(folder)
    if not plan.held:
        return f"The plan of run {run_id} is not held."
    for version in store.versions():
        if version.plan_date == plan.plan_date and Published.read(store.root / version.path).released_from == run_id:
            return f"The plan of run {run_id} is already released, as run {version.run_id}."
    return f"A newer plan has been issued since that of run {run_id} was held."
