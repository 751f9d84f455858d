"""The audit gate, and the publishing of a plan that has passed it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from planning_core.pipeline.future import last_plan_date, refuse_future
from planning_core.pipeline.handover import save_solution
from planning_core.pipeline.published import PlanRejected, Published, Signature, systems_loaded
from planning_core.pipeline.run import Run
from planning_core.pipeline.suspicion import reasons_to_hold
from planning_core.pipeline.waiting import HELD_SOLUTION, choose_held
from planning_core.publish import write_plan
from planning_core.publish.folder import read_summary, write_table
from planning_core.publish.reading import PublishedPlan
from planning_core.rolling import Replanned
from planning_core.rolling.earlier import STATE_TABLE
from planning_core.rolling.reservations import reservation_exceptions
from planning_core.schedule import timed, with_timetable
from planning_core.sql import install_views
from planning_core.store import PlanStore, Staged
from planning_core.store.durable import replace_text

FAILURE_FILE = "search-failure.txt"
VIOLATIONS_SHOWN = 5
FINDINGS_KEPT = 100  # all of them are in findings.parquet


def audited(solution: Replanned) -> Replanned:
    """The solution with fresh audits of its plan and its timetable. Raises PlanRejected if a rule is broken."""
    problem = solution.problem
    result = timed(problem, solution.result)
    result = with_timetable(problem, result, result.timed.timetable)
    if (verdict := result.audit).violations:
        listed = "".join(f"\n  {rule}: {message}" for rule, message in verdict.violations[:VIOLATIONS_SHOWN])
        raise PlanRejected(
            f"The plan failed its audit in {len(verdict.violations)} place(s) and was not published; the current plan "
            f"is unchanged.{listed}\nThis is a fault in Lotplan: please report it. Another --seed may avoid it."
        )
    return replace(solution, result=result)


def publish_solution(
    run: Run,
    solution: Replanned,
    *,
    released_from: str | None = None,
    signature: Signature | None = None,
    check: Callable[[], None] = lambda: None,
) -> Published:
    """`released_from` is the held plan that the solution was read from, which is then not held again.

    Any other plan with a `signature` is a planner's, and is held. `check` may refuse, once nobody else can publish.
    """
    refuse_future(run.plan_date, solution.data.settings)
    solution = audited(solution)
    try:
        _publish(run, solution, released_from, signature, check)
    except OSError:
        # Once it is listed the plan counts. Calling that a failure would make its change files be skipped.
        if PlanStore(run.out).find(run.run_id) is None:
            raise
    plan_dir = PlanStore(run.out).find(run.run_id)
    assert plan_dir is not None
    return Published.read(plan_dir)


def _publish(
    run: Run, solution: Replanned, released_from: str | None, signature: Signature | None, check: Callable[[], None]
) -> None:
    store = PlanStore(run.out)
    with store.publishing(run.plant, run.plan_date, run.run_id) as draft:
        check()
        saved = [signature.sentence("Saved")] if signature else []
        if released_from:
            choose_held(PlanStore(run.out, draft.plant), released_from)  # again, now that nobody else can publish
        notes = [*solution.notes, *_version_notes(run, solution, draft)]
        write_plan(
            draft.folder,
            replace(solution.data, name=draft.plant),
            solution.problem,
            solution.result,
            run_id=run.run_id,
            notes=notes,
            previous=draft.previous,
            issue_loads=draft.superseded_by is None,
            reasons_to_hold=lambda tables: (
                [] if released_from else [*saved, *reasons_to_hold(solution.data, tables, draft.previous)]
            ),
            exceptions=reservation_exceptions(solution.data, _plan_before(run, draft)),
        )
        _write_state(run, solution, draft)
        record = replace(_record(run, solution, draft), released_from=released_from)
        if signature:
            record = replace(record, signed_by=signature.who, reason=signature.why or None)
        record.save()
        if record.held:
            draft.held = True
            save_solution(draft.folder / HELD_SOLUTION, solution)
        install_views(store.root, draft.folder)


def _plan_before(run: Run, draft: Staged) -> PublishedPlan | None:
    """The last of an earlier date, held or not."""
    store = PlanStore(run.out, draft.plant)
    earlier = [version for version in store.versions() if version.plan_date < run.plan_date]
    return PublishedPlan(store.root / earlier[-1].path) if earlier else None


def _version_notes(run: Run, solution: Replanned, draft: Staged) -> list[str]:
    notes = []
    if solution.result.stopped_by == "interrupt":
        notes.append("The search was interrupted; this is the best plan it had found.")
    if solution.result.stopped_by == "failure":
        notes.append("The search failed early. This plan is valid but may be dear; try another --seed, and report it.")
    if solution.result.failure:
        replace_text(path := run.folder / FAILURE_FILE, solution.result.failure)
        notes.append(f"The search's traceback is in {path.relative_to(run.out).as_posix()} in the output folder.")
    if draft.superseded_by:
        notes.append(f"The plan of {draft.superseded_by} stays current, and no load files were issued for this one.")
        if draft.superseded_by > last_plan_date(solution.data.settings):
            notes.append(
                f"{draft.superseded_by} is in the future, and stops all loads until then. If it was mistyped, delete "
                f"plans/{draft.superseded_by}, run again, and load the full files in place of the change files."
            )
    if draft.previous is None and draft.plant not in (run.plant.name, solution.data.settings.operations.name):
        notes.append(
            f"Another plant named {run.plant.name} publishes to this output folder, so this one is {draft.plant}. "
            "If both are one plant, give both the same name under [operations] in plant.toml."
        )
    return notes


def _write_state(run: Run, solution: Replanned, draft: Staged) -> None:
    """Tomorrow needs the opening state for machines that make nothing today."""
    stamp = {"plant": draft.plant, "plan_date": run.plan_date, "run_id": run.run_id}
    state = solution.data.tables["machine_state"].with_columns(pl.lit(text).alias(key) for key, text in stamp.items())
    write_table(draft.folder, STATE_TABLE, state.select(*stamp, "machine", "routing", "setup_hours_left", "step"))


def _record(run: Run, solution: Replanned, draft: Staged) -> Published:
    result, data = solution.result, solution.data
    summary = read_summary(draft.folder)
    findings = [
        str(finding) for level in ("set_aside", "warning") for finding in data.findings if finding.severity == level
    ]
    bounded = result.lower_bound is not None and np.isfinite(result.lower_bound)
    return Published(
        plan_dir=draft.folder,
        plant=draft.plant,
        plan_date=run.plan_date,
        run_id=run.run_id,
        current=draft.superseded_by is None and not summary["held"],
        total_cost=float(result.audit.total_cost),
        costs={part: float(cost) for part, cost in result.audit.costs.items()},
        missed_committed=float(result.timed.audit.missed_committed),
        timed_cost=float(result.timed.audit.total_cost),
        objective=summary["objective"],
        lower_bound=result.lower_bound if bounded else None,
        gap=result.gap if bounded else None,
        solve_seconds=result.seconds,
        stopped_by=result.stopped_by,
        on_time_share=summary["on_time_share"],
        late_orders=summary["late_orders"],
        rows_set_aside=summary["rows_set_aside"],
        load_errors=tuple(summary.get("load_errors", ())),
        solver=data.settings.solver.model_dump(mode="json"),
        warnings=(*_exceptions(summary, "alert"), *_exceptions(summary, "warning"), *findings[:FINDINGS_KEPT]),
        notes=tuple(summary["notes"]),
        held=summary["held"],
        hold_reasons=tuple(summary["hold_reasons"]),
        loads=systems_loaded(summary),
    )


def _exceptions(summary: dict[str, Any], level: str) -> list[str]:
    return [exception["message"] for exception in summary["exceptions"] if exception["level"] == level]
