"""Held plans that wait for their release: which one is meant, and where its solution is kept."""

from planning_core.pipeline.published import FOR_APPROVAL, Published
from planning_core.store import PlanStore, Version
from planning_core.support.errors import Finding, InputRefused

HELD_SOLUTION = "state/solution.json"
CHANGED_FROM = "Changed from run "  # starts the note of a plan that a planner has saved


def choose_held(store: PlanStore, run_id: str | None) -> Version:
    waiting = store.waiting()
    if chosen := [version for version in waiting if run_id in (None, version.run_id)]:
        return chosen[-1]
    remedy = f"Waiting: {', '.join(f'{v.run_id} ({v.plan_date})' for v in waiting)}." if waiting else ""
    raise InputRefused([Finding("error", "not_held", _why_not(store, run_id), remedy)])


def data_doubts(store: PlanStore, plan: Published) -> list[str]:
    """Why a held plan's data looks wrong. A planner's own changes raise no doubt, and lift none."""
    reasons = [reason for reason in plan.hold_reasons if reason != FOR_APPROVAL]
    if not (plan.held and plan.signed_by):
        return reasons
    for note in plan.notes:
        if note.startswith(CHANGED_FROM) and (origin := store.find(note.removeprefix(CHANGED_FROM).partition(":")[0])):
            return data_doubts(store, Published.read(origin))
    return reasons[1:]  # the first says who saved it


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
