"""The five stages. Each takes a Run, finds its input in the output folder, and can be retried.

Heavy libraries are imported inside the stages, so that parsing a DAG file or printing help does not load them,
and after a stage is logged as started, so that a kill during those seconds is put down to the right stage.
"""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planning_core.pipeline.future import refuse_future
from planning_core.pipeline.published import Published
from planning_core.pipeline.run import Run, require_plant
from planning_core.pipeline.run_log import logged, warehouse_of
from planning_core.pipeline.solver_options import check_overrides, with_solver
from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError

if TYPE_CHECKING:
    from planning_core.plant_data import PlantData
    from planning_core.rolling import Replanned
    from planning_core.solve.result import Progress

SOLUTION_FILE = "solution.json"


def load(run: Run, extracts: Path | None = None) -> None:
    """Reads the plant, with the day's extracts from `extracts` if given, and stores the snapshot."""
    require_plant(run.plant)
    with logged(run, "load"):
        data = read(run, extracts)
        refuse_future(run.plan_date, data.settings)
        warehouse_of(run.out).store(run.run_id, data, "read")


def validate(run: Run) -> None:
    """Checks the snapshot and stores the clean tables. Raises InputRefused if they cannot be planned."""
    with logged(run, "validate"):
        from planning_core.validate import refuse_if_bad

        data = checked(run, warehouse_of(run.out).load(run.run_id, "read"))
        store_validated(run, data)
        refuse_if_bad(data)


def solve(
    run: Run,
    overrides: Mapping[str, Any] | None = None,
    *,
    warm_start: bool = True,
    progress: Callable[["Progress"], None] | None = None,
    interrupt: threading.Event | None = None,
) -> None:
    """Searches for the plan. `overrides` are keys of [solver]; setting `interrupt` ends the search early."""
    with logged(run, "solve"):
        from planning_core.pipeline.handover import save_solution

        if PlanStore(run.out).find(run.run_id):
            raise LotplanError(f"Run {run.run_id} is already published. Start a new run to plan this date again.")
        data = with_solver(_validated(run), overrides, warm_start=warm_start)
        save_solution(run.folder / SOLUTION_FILE, planned(run, data, progress, interrupt))


def audit(run: Run) -> None:
    """Checks the plan against the rules. Raises PlanRejected if it breaks one."""
    with logged(run, "audit"):
        from planning_core.pipeline.release import audited

        if not PlanStore(run.out).find(run.run_id):
            audited(_solution(run))


def publish(run: Run) -> Published:
    """Writes the plan's files and lists it, in one step. It audits too, so skipping that stage gains nothing."""
    with logged(run, "publish"):
        from planning_core.pipeline.release import publish_solution

        plan_dir = PlanStore(run.out).find(run.run_id)
        published = Published.read(plan_dir) if plan_dir else publish_solution(run, _solution(run))
        with suppress(OSError):
            (run.folder / SOLUTION_FILE).unlink()
    return published


def run_all(
    run: Run,
    overrides: Mapping[str, Any] | None = None,
    *,
    warm_start: bool = True,
    progress: Callable[["Progress"], None] | None = None,
    interrupt: threading.Event | None = None,
    on_stage: Callable[[str], None] = lambda stage: None,
) -> Published:
    check_overrides(overrides)
    on_stage("load")
    load(run)
    on_stage("validate")
    validate(run)
    on_stage("solve")
    solve(run, overrides, warm_start=warm_start, progress=progress, interrupt=interrupt)
    on_stage("audit")
    audit(run)
    on_stage("publish")
    return publish(run)


def planned_data(plan_dir: Path) -> "PlantData":
    """Exactly what a published plan was made from: its validated snapshot and the machine state it started in."""
    from planning_core.pipeline.solver_options import with_objective
    from planning_core.publish.reading import PublishedPlan

    plan_dir = Path(plan_dir).resolve()
    data = warehouse_of(plan_dir.parents[2]).load(Published.read(plan_dir).run_id, "validated")
    published = PublishedPlan(plan_dir)
    data = with_objective(data, published.summary.get("objective", "periods"))
    return replace(data, tables={**data.tables, "machine_state": published.machine_state})


def read(run: Run, extracts: Path | None = None) -> "PlantData":
    from planning_core.ingest import read_plant

    data = read_plant(run.plant, run.plan_date, extracts)
    return replace(data, name=run.store.plant or data.name)


def checked(run: Run, data: "PlantData") -> "PlantData":
    from planning_core.validate import validate as validate_tables

    # A held plan's extracts may be cut short, and what they lack must not be taken for shipped.
    held = [version.run_id for version in PlanStore(run.out).versions() if version.held]
    has_history = PlanStore(run.out).warehouse_path.exists()
    return validate_tables(
        data, warehouse_of(run.out).previous(run.plan_date, data.name, held) if has_history else None
    )


def store_validated(run: Run, data: "PlantData") -> None:
    from planning_core.validate import findings_page

    replace_text(run.findings_page, findings_page(data))
    warehouse_of(run.out).store(run.run_id, data, "validated")


def planned(
    run: Run, data: "PlantData", progress: Callable[["Progress"], None] | None, interrupt: threading.Event | None
) -> "Replanned":
    """Only an earlier date is followed, so planning one date twice starts from the same place both times."""
    from planning_core.rolling import EarlierPlan, replan

    earlier = PlanStore(run.out, data.name).before(run.plan_date)
    return replan(data, EarlierPlan.read(earlier) if earlier else None, progress=progress, interrupt=interrupt)


def _validated(run: Run) -> "PlantData":
    from planning_core.validate import refuse_if_bad

    data = warehouse_of(run.out).load(run.run_id, "validated")
    refuse_if_bad(data)
    return data


def _solution(run: Run) -> "Replanned":
    from planning_core.pipeline.handover import read_solution

    return read_solution(run.folder / SOLUTION_FILE, _validated(run))
