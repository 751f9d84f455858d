"""Releasing a held plan.

A published folder never changes, so the same lots are published again as a new version, which has the load files.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from planning_core.pipeline.published import Published, Signature
from planning_core.pipeline.run import Run, require_plant
from planning_core.pipeline.run_log import logged, warehouse_of
from planning_core.store import PlanStore, Version
from planning_core.store.durable import replace_text
from planning_core.support.errors import Finding, InputRefused, LotplanError

HELD_SOLUTION = "state/solution.json"


def release_held(
    plant: Path,
    out: Path | None = None,
    run_id: str | None = None,
    *,
    signature: Signature | None = None,
    check: Callable[[], None] = lambda: None,
) -> Published:
    """Issues a held plan, by default the newest. Raises InputRefused unless it is waiting: it goes out once."""
    from planning_core.pipeline.handover import read_solution
    from planning_core.pipeline.release import publish_solution
    from planning_core.validate import findings_page

    require_plant(plant)
    store = PlanStore.of(plant, out)
    held = choose_held(store, run_id)
    run, folder = Run.start(plant, held.plan_date, store.root), store.root / held.path
    with logged(run, "release"):
        try:
            data = warehouse_of(run.out).load(held.run_id, "validated")
        except LotplanError as error:
            raise LotplanError(f"{error}\nPlan {held.plan_date} again, and release that plan.") from error
        warehouse_of(run.out).store(run.run_id, data, "validated")
        replace_text(run.findings_page, findings_page(data))
        solution = read_solution(folder / HELD_SOLUTION, data)
        note = f"This releases run {held.run_id}, which was held. {' '.join(Published.read(folder).hold_reasons)}"
        signed = [signature.sentence("Released")] if signature else []
        solution = replace(solution, notes=(*signed, note, *solution.notes))
        return publish_solution(run, solution, released_from=held.run_id, signature=signature, check=check)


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
