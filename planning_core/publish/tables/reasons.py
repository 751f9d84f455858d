"""Why the plan is as it is, and how it differs from the one before."""

from datetime import date

import polars as pl

from planning_core.explain import Explanation, lot_changes
from planning_core.problem import Problem
from planning_core.publish.lot_ids import Ledger


def explanations(
    problem: Problem, explanation: Explanation, lots: pl.DataFrame, ledger: Ledger
) -> dict[str, pl.DataFrame]:
    pegging = explanation.pegging
    pegging = pegging.with_columns(lot=lots["lot_id"].gather(pegging["lot"])).rename({"lot": "lot_id"})
    lines = pl.DataFrame({"order": problem.lines.order, "line": problem.lines.line}, pegging[["order", "line"]].schema)
    ids = pl.Series("lot_id", [part.id for part in ledger.parts if part.released], pl.String)
    return {
        # In the extract's order: as text, line 100 would come before line 20.
        "pegging": lines.join(pegging, on=["order", "line"], maintain_order="left_right"),
        "progress": explanation.progress,
        "causes": explanation.causes,
        "bottlenecks": explanation.bottlenecks,
        "released": explanation.released.select(ids[: explanation.released.height], pl.all()),
    }


def changes(before: pl.DataFrame | None, lots: pl.DataFrame, plan_date: date) -> pl.DataFrame:
    """A first plan has no changes, and lots whose last day has passed are not compared."""
    if before is None:
        return lot_changes(lots.clear(), lots.clear())
    remaining = (pl.col("end_day") >= plan_date) | pl.col("lot_id").is_in(lots["lot_id"].implode())
    return lot_changes(before.filter(remaining), lots)
