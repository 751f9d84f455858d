"""Releasing a held plan.

A published folder never changes, so the same lots are published again as a new version, which has the load files.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from planning_core.pipeline.published import Published, Signature
from planning_core.pipeline.run import Run, require_plant
from planning_core.pipeline.run_log import logged, warehouse_of
from planning_core.pipeline.waiting import HELD_SOLUTION, choose_held
from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError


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
