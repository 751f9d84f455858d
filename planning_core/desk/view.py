"""A plan and a draft as the page draws them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from planning_core.audit.stock import inherited_overflow
from planning_core.audit.tolerance import exceeds
from planning_core.desk.decision_view import decisions_view
from planning_core.desk.drafts import Draft
from planning_core.desk.forms import question_forms
from planning_core.desk.lacks import missing_components
from planning_core.desk.plans import doubts_about, newest_plan
from planning_core.desk.responses import plan as typed
from planning_core.desk.wording import plain_rule, plain_text
from planning_core.explain.phrases import days
from planning_core.pipeline import Published
from planning_core.problem import NONE
from planning_core.rolling.frozen import pinned_lots
from planning_core.rolling.reservations import reservation_doubts
from planning_core.rules import cost
from planning_core.rules.hours import available_hours
from planning_core.rules.released import open_quantities
from planning_core.rules.tolerances import CRUMB
from planning_core.store import PlanStore

ROWS_SHOWN = 200
_OF_STOCK = ("stock", "shelf_life", "expiry")
LINE_COLUMNS = tuple(name for name in typed.Line.model_fields if name != "new")


def plan_view(store: PlanStore, draft: Draft, user: str, *, may_edit: bool) -> typed.PlanWithTuples:
    problem, summary, folder = draft.base.problem, draft.published.summary, draft.published.folder
    routings, record, doubts = problem.routings, Published.read(folder), doubts_about(store, folder)
    products = [None if at == NONE else problem.products.names[at] for at in routings.product]
    columns = zip(routings.names, routings.machine.tolist(), products, routings.family.tolist(), strict=True)
    periods = [(problem.first_day(at), problem.last_day(at)) for at in range(problem.periods)]
    findings = [finding for finding in draft.base.data.findings if finding.severity != "note"]
    recorded = ("plant", "plan_date", "run_id", "held", "hold_reasons", "signed_by", "reason", "load_errors")
    return typed.PlanWithTuples(
        **{name: getattr(record, name) for name in recorded},
        doubts=doubts,
        trusted=other_plan(newest_plan(store, trusted=True)) if doubts else None,
        notes=[plain_text(note) for note in record.notes],
        written_at=summary["written_at"],
        currency=summary.get("currency"),
        exceptions=[typed.Notice(**one | {"message": plain_text(one["message"])}) for one in summary["exceptions"]],
        findings=[plain_text(str(finding)) for finding in findings[:ROWS_SHOWN]],
        files=[name for name in summary["files"] if not name.endswith(".parquet")],
        dates=[typed.Period(first=first, last=last) for first, last in periods],
        periods=periods,
        machines=list(problem.machines.names),
        products=list(problem.products.names),
        tools=list(problem.tools.names),
        resources=list(problem.resources.names),
        routings=[
            typed.Routing(name=name, machine=machine, product=product, family=family)
            for name, machine, product, family in columns
        ],
        has_steps=bool(problem.operations),
        figures=typed.Figures(**draft.figures.figures()),
        user=user,
        may_edit=may_edit,
        forms=question_forms(),
    )


def other_plan(folder: Path) -> typed.OtherPlan:
    record = Published.read(folder)
    return typed.OtherPlan(run_id=record.run_id, plan_date=record.plan_date, held=record.held)


def draft_view(name: str, draft: Draft, published: Draft, saved_as: str | None) -> typed.DraftWithTuples:
    before = published.figures.lines.select("order", "line", was="status", was_late="late_quantity")
    late = draft.figures.lines.filter(pl.col("status") != "on time", ~pl.col("forecast"))
    late = late.join(before, on=["order", "line"], how="left", maintain_order="left")
    late = late.with_columns(new=pl.col("was").ne_missing(pl.col("status")))
    late = late.sort(~pl.col("new"), pl.col("status") != "missed", "due_date", maintain_order=True)
    is_worse = pl.col("new") | (pl.col("late_quantity") > pl.col("was_late") + CRUMB)
    short = late.filter(is_worse, pl.col("product").is_in(_lacking_products(draft)))
    board = _board(draft)
    return typed.DraftWithTuples(
        name=name,
        log=list(draft.log),
        saved_as=saved_as,
        chosen=None,
        figures=typed.Figures(**draft.figures.figures()),
        broken=broken_rules(draft),
        conflicts=list(draft.conflicts),
        lacks=lacks_view(draft),
        short_lines=typed.Line.each(short.select(LINE_COLUMNS).head(ROWS_SHOWN)),
        late=typed.Line.each(late.select(*LINE_COLUMNS, "new").head(ROWS_SHOWN)),
        questions=[
            typed.Question(row=doubt.row, text=doubt.text, about_orders=bool(doubt.orders))
            for doubt in reservation_doubts(draft.solution.data)
        ],
        board=board,
        below_safety=_below_safety(draft),
        decisions=decisions_view(draft),
        lots=[(one.routing, one.period, one.quantity, one.unreleased, one.setup, one.late) for one in board.lots],
        hours=[[[load.busy, load.regular, load.staffed] for load in loads] for loads in board.loads],
        pinned=[(*cell, size) for cell, size in draft.solution.problem.pins.items()],
    )


def broken_rules(draft: Draft) -> list[str]:
    """The audit's findings. It excuses stock that pins force, which a run would not keep."""
    problem, checked = draft.solution.problem, draft.solution.result.audit
    advice = {"firm_lot": ", for want of components or of hours" * problem.by_clock}
    found, short = [], set()
    for rule, message in checked.violations:
        product = message.rpartition(", period ")[0]
        if rule not in _OF_STOCK or product not in short:  # once it is short, all its later stock is wrong too
            found.append(plain_rule(problem, message) + advice.get(rule, ""))
        if rule == "stock" and product:
            short.add(product)
    if draft.log and problem.warehouse_capacity is not None and checked.overflow.any() and pinned_lots(problem):
        bare = replace(problem, frozen={})
        for period in np.flatnonzero(exceeds(inherited_overflow(problem), inherited_overflow(bare))).tolist():
            found.append(f"{days(problem, [period])}: closing stock does not fit in the warehouse")
    return list(dict.fromkeys(found))


def lacks_view(draft: Draft) -> list[typed.Lack]:
    problem, plan, names = draft.solution.problem, draft.solution.result.plan, draft.solution.problem.products.names
    lacks = sorted(draft.lacks, key=lambda lack: lack.period)
    missing = missing_components(problem, plan.lots, plan.purchases, lacks) if lacks else []
    return [
        typed.Lack(**lack._asdict(), missing=[typed.Amount(product=names[at], quantity=own[at]) for at in own])
        for lack, own in zip(lacks, missing, strict=True)
    ]


def _lacking_products(draft: Draft) -> list[str]:
    """What the lots that lack components make, and all that is made of that."""
    routings = draft.solution.problem.routings
    lacking = np.isin(np.arange(len(routings)), [lack.routing for lack in draft.lacks]).astype(float)
    for _ in range(int(draft.solution.problem.levels.max(initial=0)) if draft.lacks else 0):
        lacking += routings.takes.T @ (routings.yields @ lacking) > 0
    return [draft.solution.problem.products.names[at] for at in np.flatnonzero(routings.yields @ lacking)]


def _board(draft: Draft) -> typed.Board:
    problem, result, plan = draft.solution.problem, draft.solution.result, draft.solution.result.plan
    is_late = (result.timed.audit.service.late_quantity > 0) & ~problem.lines.forecast
    behind = {part.lot for part in draft.served.portions if is_late[part.line]}
    hours = result.audit.busy_hours, problem.regular_hours, available_hours(problem, plan.overtime, plan.extra_shifts)
    lots = [
        typed.Lot(
            routing=lot.routing,
            period=lot.period,
            quantity=round(lot.quantity, 4),
            unreleased=round(free, 4),
            setup=lot.setup,
            late=at in behind,
            pinned=bool(free and problem.pins.get((lot.routing, lot.period))),
        )
        for at, (lot, free) in enumerate(zip(plan.lots, open_quantities(problem, plan.lots), strict=True))
    ]
    loads = [
        [typed.Load(busy=busy, regular=regular, staffed=staffed) for busy, regular, staffed in periods]
        for periods in np.stack(hours, axis=-1).round(2).tolist()
    ]
    bans = [typed.Cell(routing=routing, period=period) for (routing, period), size in problem.pins.items() if not size]
    return typed.Board(lots=lots, loads=loads, bans=bans)


def _below_safety(draft: Draft) -> list[typed.BelowSafety]:
    problem, stock, found = draft.solution.problem, draft.solution.result.audit.stock, []
    below = cost.below_safety(problem, stock) > 1e-4
    for product in sorted(np.flatnonzero(below.any(axis=1)).tolist(), key=lambda at: below[at].argmax()):
        row: dict[str, Any] = dict.fromkeys(("first", "from"), problem.first_day(int(below[product].argmax())))
        row |= {"lowest": float(stock[product].min()), "safety_stock": float(problem.products.safety_stock[product])}
        found.append(typed.BelowSafety(product=problem.products.names[product], **row))
    return found
