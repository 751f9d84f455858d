"""Saving a draft as a new version, which is held, and releasing a held plan."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from planning_core.assemble.decisions import pinned_cell
from planning_core.desk.decision_files import Row, editing
from planning_core.desk.drafts import Draft, Drafts, with_decisions
from planning_core.desk.merging import changed_files, is_past
from planning_core.desk.pinning import on_their_days
from planning_core.desk.plans import Overtaken, refuse_if_overtaken
from planning_core.desk.row_sets import differ, not_in
from planning_core.desk.view import broken_rules
from planning_core.pipeline import Published, Run, release_held, stages
from planning_core.pipeline.published import Signature
from planning_core.pipeline.release import publish_solution
from planning_core.pipeline.waiting import CHANGED_FROM
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.refusal import refusal
from planning_core.rolling.frozen import late_pins
from planning_core.rolling.replan import pin_notes
from planning_core.store import PlanStore

CARRY_FIRST = "Your changes are kept, but not saved. Carry them onto the newer plan, and save that."


def save(plant: Path, store: PlanStore, name: str, signature: Signature) -> str:
    """Gives the new run id. The decisions go to the plant's files, where the next run finds them."""
    drafts = Drafts(store)
    draft = drafts.get(name)
    problem, plan, run_id = draft.solution.problem, draft.solution.result.plan, draft.base.run_id
    if not draft.log:
        raise refusal("There are no changes to save.")
    if broken := broken_rules(draft):
        raise refusal(f"A plan that breaks a rule cannot be saved: {broken[0]}.", "Replan, or undo the change.")
    with editing(plant) as files:
        if done := drafts.saved_as(name):
            return done
        refuse_if_overtaken(store, run_id, CARRY_FIRST)
        if filed := changed_files(draft, files):
            tables = " and ".join(filed).replace("_", " ")
            raise Overtaken(f"The table of {tables} has been edited since. Replan to take that in.")
        final, to_write = {}, {}
        for table, rows in draft.decisions.items():
            seen = draft.seen[table]
            added = [row | {"why": row["why"] or signature.why} for row in not_in(rows, seen)]
            added = on_their_days(problem, draft.solution.result, added) if table == "pins" else added
            final[table] = not_in(rows, not_in(rows, seen)) + added
            if differ(rows, seen):
                files.check_writable(table)
                kept = not_in(files.rows(table), not_in(seen, rows))
                to_write[table] = [row for row in kept if not is_past(table, row, problem.start)], added
        data, run = with_decisions(draft.solution.data, final), Run.start(plant, problem.start, store.root)
        notes = (
            f"{CHANGED_FROM}{run_id}: {'; '.join(draft.log)}.",
            *late_pins(problem, draft.solution.result.timed.timetable),
            *pin_notes(problem, plan),
        )
        with stages.logged(run, "publish"):
            stages.store_validated(run, data)
            drafts.note_save(draft, run.run_id)
            solution = replace(draft.solution, data=data, notes=notes)
            saved = publish_solution(
                run, solution, signature=signature, check=lambda: refuse_if_overtaken(store, run_id, CARRY_FIRST)
            )
        for table, (kept, added) in to_write.items():
            files.write(table, kept + (_with_lot_ids(draft, saved, added) if table.endswith("pins") else added))
    return saved.run_id


def release(plant: Path, store: PlanStore, run_id: str, signature: Signature) -> str:
    """Gives the new run id, which is that of the first time if the same planner asks twice."""

    def check() -> None:
        refuse_if_overtaken(store, run_id, "This one was not released. Open the newer plan.")

    in_force = Published.read(current) if (current := store.current()) else None
    if in_force and (in_force.released_from, in_force.signed_by) == (run_id, signature.who):
        return in_force.run_id
    check()
    return release_held(plant, store.root, run_id, signature=signature, check=check).run_id


def _with_lot_ids(draft: Draft, saved: Published, pins: list[Row]) -> list[Row]:
    problem = draft.solution.problem
    lots = PublishedPlan(saved.plan_dir).table("lots").filter(pl.col("quantity") > 0).drop_nulls("load_id")
    ids = {
        (problem.routings.names.index(routing), period - 1): load_id
        for routing, period, load_id in lots.select("routing", "period", "load_id").iter_rows()
    }
    cells = [pinned_cell(problem, pin) for pin in pins]
    return [pin | {"lot_id": pin["lot_id"] or (cell and ids.get(cell))} for pin, cell in zip(pins, cells, strict=True)]
