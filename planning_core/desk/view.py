"""A draft as the page draws it. Things are positions in the lists of machines, routings and periods."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from planning_core.assemble.decisions import is_delayed, is_released, last_day, pinned_cell, reservation_state
from planning_core.audit.stock import inherited_overflow
from planning_core.audit.tolerance import exceeds
from planning_core.desk.decision_files import Row
from planning_core.desk.drafts import Draft
from planning_core.explain.phrases import days, number
from planning_core.pipeline import Published
from planning_core.problem import NONE, Problem
from planning_core.questions.figures import Answer
from planning_core.rolling.frozen import pinned_lots
from planning_core.rules import cost
from planning_core.rules.hours import available_hours
from planning_core.rules.released import open_quantities
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import quantities

ROWS_SHOWN = 200
LINE_COLUMNS = ("order", "line", "customer", "product", "quantity", "due_date", "status", "completed_date")


def plan_view(draft: Draft) -> Answer:
    """What no change alters."""
    problem, summary = draft.base.problem, draft.published.summary
    routings, record = problem.routings, Published.read(draft.published.folder)
    products = [None if at == NONE else problem.products.names[at] for at in routings.product]
    columns = routings.names, routings.machine.tolist(), products, routings.family.tolist()
    return {
        **{name: getattr(record, name) for name in ("plant", "plan_date", "run_id", "held", "hold_reasons")},
        **{name: getattr(record, name) for name in ("signed_by", "reason", "notes", "load_errors")},
        **{name: summary.get(name) for name in ("written_at", "currency", "exceptions")},
        "findings": [str(finding) for finding in draft.base.data.findings if finding.severity != "note"][:ROWS_SHOWN],
        "files": [name for name in summary["files"] if not name.endswith(".parquet")],
        "periods": [(problem.first_day(at), problem.last_day(at)) for at in range(problem.periods)],
        "machines": problem.machines.names,
        "products": problem.products.names,
        "tools": problem.tools.names,
        "routings": [
            dict(zip(("name", "machine", "product", "family"), row, strict=True)) for row in zip(*columns, strict=True)
        ],
        "figures": draft.figures.figures(),
    }


def draft_view(draft: Draft, published: Draft) -> Answer:
    problem, result = draft.solution.problem, draft.solution.result
    plan, late = result.plan, draft.figures.lines.filter(pl.col("status") != "on time", ~pl.col("forecast"))
    before = published.figures.lines.select("order", "line", was="status")
    late = late.join(before, on=["order", "line"], how="left").with_columns(
        new=pl.col("was").ne_missing(pl.col("status"))
    )
    late = late.sort(~pl.col("new"), pl.col("status") != "missed", "due_date", maintain_order=True)
    is_late = (result.timed.audit.service.late_quantity > 0) & ~problem.lines.forecast
    behind = {part.lot for part in draft.served.portions if is_late[part.line]}
    hours = result.audit.busy_hours, problem.regular_hours, available_hours(problem, plan.overtime, plan.extra_shifts)
    return {
        "log": draft.log,
        "figures": draft.figures.figures(),
        "broken": broken_rules(draft),
        "late": late.select(*LINE_COLUMNS, "new").head(ROWS_SHOWN).to_dicts(),
        "lots": [
            (lot.routing, lot.period, round(lot.quantity, 4), round(free, 4), lot.setup, at in behind)
            for at, (lot, free) in enumerate(zip(plan.lots, open_quantities(problem, plan.lots), strict=True))
        ],
        "hours": np.stack(hours, axis=-1).round(2).tolist(),
        "pinned": [(*cell, size) for cell, size in problem.pins.items()],
        "below_safety": _below_safety(draft),
        "decisions": _decisions(draft),
    }


def broken_rules(draft: Draft) -> list[str]:
    """The audit's findings, with dates for periods. It excuses stock that pins force, which a run would not keep."""
    problem, checked = draft.solution.problem, draft.solution.result.audit
    advice = {"firm_lot": ", for want of components or of hours" * bool(problem.operations)}
    found = [_dated(problem, message) + advice.get(rule, "") for rule, message in checked.violations]
    if draft.log and problem.warehouse_capacity is not None and checked.overflow.any() and pinned_lots(problem):
        bare = replace(problem, frozen={})
        for period in np.flatnonzero(exceeds(inherited_overflow(problem), inherited_overflow(bare))).tolist():
            found.append(f"{days(problem, [period])}: closing stock does not fit in the warehouse")
    return list(dict.fromkeys(found))


def _dated(problem: Problem, message: str) -> str:
    return re.sub(r"(^|, )period (\d+)(?=[,:])", lambda at: at[1] + days(problem, [int(at[2]) - 1]), message, count=1)


def _below_safety(draft: Draft) -> list[Row]:
    problem, stock = draft.solution.problem, draft.solution.result.audit.stock
    below = cost.below_safety(problem, stock) > 1e-4
    return [
        {
            "product": problem.products.names[product],
            "from": problem.first_day(int(below[product].argmax())),
            "lowest": float(stock[product].min()),
            "safety_stock": float(problem.products.safety_stock[product]),
        }
        for product in sorted(np.flatnonzero(below.any(axis=1)).tolist(), key=lambda at: below[at].argmax())
    ]


def _decisions(draft: Draft) -> dict[str, list[Row]]:
    """The rows that are not past, each with how it stands."""
    data, problem = draft.solution.data, draft.solution.problem
    made = quantities(problem, draft.solution.result.plan.lots) - problem.firm

    def standing(name: str, row: Row) -> dict[str, Any]:
        if name == "delays" and data.tables["receipts"].filter(is_delayed(row)).is_empty():
            return {"state": "arrived, or given a new date"}
        if name != "pins":
            return {"state": reservation_state(data, row) if name == "reservations" else "in force"}
        if (cell := pinned_cell(problem, row)) is None:
            return {"state": "after the horizon"}
        if is_released(problem, row, cell):
            return {"state": "released"}
        unkept = made[cell] < problem.caps[cell] * (1 - 1e-6) - CRUMB
        return {"cell": cell, "unkept": bool(unkept), "state": f"only {number(made[cell])} fits" if unkept else "kept"}

    found = {}
    for name, rows in draft.decisions.items():
        found[name] = [
            row | standing(name, row) | {"row": at}
            for at, row in enumerate(rows)
            if last_day(name, row) >= data.plan_date
        ]
    return found
