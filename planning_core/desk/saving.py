"""Saving a draft as a new version, which is held until it is released."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from planning_core.assemble.decisions import last_day, pinned_cell
from planning_core.desk.decision_files import Row, editing
from planning_core.desk.drafts import Draft, Overtaken, refuse_if_overtaken, with_decisions
from planning_core.desk.edits import on_their_days
from planning_core.desk.merging import changed_files, differ, not_in
from planning_core.desk.view import broken_rules
from planning_core.pipeline import Published, Run, stages
from planning_core.pipeline.published import Signature
from planning_core.pipeline.release import publish_solution
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.refusal import refusal
from planning_core.rolling.frozen import late_pins
from planning_core.rolling.replan import pin_notes
from planning_core.store import PlanStore


def save(plant: Path, store: PlanStore, draft: Draft, signature: Signature) -> Published:
    """The decisions go to the plant's files, where the next run finds them."""
    problem, plan, run_id = draft.solution.problem, draft.solution.result.plan, draft.base.run_id
    if not draft.log:
        raise refusal("There are no changes to save.")
    if broken := broken_rules(draft):
        raise refusal(f"A plan that breaks a rule cannot be saved: {broken[0]}.", "Replan, or undo the change.")
    with editing(plant) as files:
        refuse_if_overtaken(store, run_id)
        if filed := changed_files(draft, files):
            raise Overtaken(f"The table of {' and '.join(filed)} has been edited since. Replan to take that in.")
        final, to_write = {}, {}
        for name, rows in draft.decisions.items():
            seen = draft.seen[name]
            added = [row | {"why": signature.why} for row in not_in(rows, seen)]
            added = on_their_days(problem, draft.solution.result, added) if name == "pins" else added
            final[name] = not_in(rows, not_in(rows, seen)) + added
            if differ(rows, seen):
                files.check_writable(name)
                kept = not_in(files.rows(name), not_in(seen, rows))
                to_write[name] = [row for row in kept if last_day(name, row) >= problem.start], added
        data, run = with_decisions(draft.solution.data, final), Run.start(plant, problem.start, store.root)
        notes = (
            f"Changed from run {run_id}: {'; '.join(draft.log)}.",
            *late_pins(problem, draft.solution.result.timed.timetable),
            *pin_notes(problem, plan),
        )
        with stages.logged(run, "publish"):
            stages.store_validated(run, data)
            solution = replace(draft.solution, data=data, notes=notes)
            saved = publish_solution(
                run, solution, signature=signature, check=lambda: refuse_if_overtaken(store, run_id)
            )
        for name, (kept, added) in to_write.items():
            files.write(name, kept + (_with_lot_ids(draft, saved, added) if name == "pins" else added))
    return saved


def _with_lot_ids(draft: Draft, saved: Published, pins: list[Row]) -> list[Row]:
    problem = draft.solution.problem
    lots = PublishedPlan(saved.plan_dir).table("lots").filter(pl.col("quantity") > 0).drop_nulls("load_id")
    ids = {
        (problem.routings.names.index(routing), period - 1): load_id
        for routing, period, load_id in lots.select("routing", "period", "load_id").iter_rows()
    }
    return [pin | {"lot_id": ids.get(cell) if (cell := pinned_cell(problem, pin)) else None} for pin in pins]
