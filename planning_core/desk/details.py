"""One order line or one lot: what serves what, and why it is as it is."""

from collections import defaultdict
from functools import lru_cache

import polars as pl

from planning_core.assemble.decisions import pinned_cell
from planning_core.desk.drafts import Draft
from planning_core.desk.view import LINE_COLUMNS, ROWS_SHOWN
from planning_core.explain.causes import late_causes
from planning_core.explain.pegging import peg
from planning_core.explain.phrases import day, number
from planning_core.problem import NONE
from planning_core.questions.figures import Answer
from planning_core.questions.refusal import refusal
from planning_core.rules.flows import Draw
from planning_core.rules.planned_orders import unbroken_runs
from planning_core.rules.released import pieces_made


def find_lines(draft: Draft, text: str) -> Answer:
    words = pl.concat_str("order", "customer", "product", separator=" ", ignore_nulls=True).str.to_lowercase()
    found = draft.figures.lines.filter(words.str.contains(text.strip().lower(), literal=True))
    found = found.sort("forecast", pl.col("status") == "on time", "due_date", maintain_order=True)
    return {"count": found.height, "lines": found.select(*LINE_COLUMNS, "forecast").head(ROWS_SHOWN).to_dicts()}


def line_details(draft: Draft, order: str, line: str) -> Answer:
    if (found := draft.figures.lines.filter(order=order, line=line)).is_empty():
        raise refusal("This plan has no such order line.")
    sources = _pegging(draft).filter(order=order, line=line).select("source", "lot", "source_period", "quantity")
    facts, cause = found.row(0, named=True), None
    if facts["status"] != "on time":
        if draft.solution.result.audit.violations:
            cause = "Your changes break a rule. Replan or undo them to see the cause."
        else:
            cause = next(iter(_causes(draft).filter(order=order, line=line)["explanation"]), None)
    return facts | {"cause": cause, "sources": sources.to_dicts()}


def lot_details(draft: Draft, index: int) -> Answer:
    problem, result = draft.solution.problem, draft.solution.result
    if not 0 <= index < len(result.plan.lots):
        raise refusal("This plan has no such lot.")
    tasks = result.timed.timetable.tasks_of[index]  # none if it cannot be made
    serves = _pegging(draft).filter(lot=index).group_by("order", "line").agg(takes=pl.col("quantity").sum())
    serves = draft.figures.lines.join(serves, on=["order", "line"]).sort("due_date", "order", "line")
    return {
        "lot_id": None if draft.log else _lot_id(draft, index),
        "start": problem.clock.shown(tasks[0].begins) if tasks else None,
        "end": problem.clock.shown(tasks[-1].end) if tasks else None,
        "setup_hours": float(result.audit.setup_hours[index]),
        "run_hours": sum(end - start for task in tasks for _, start, end in task.run),
        "why": _why(draft, index, serves),
        "uses": _draws(draft, [draw for draw in draft.served.consumed if draw.lot == index]),
        "feeds": _draws(draft, [draw for draw in draft.served.consumed if draw.source[:2] == ("lot", index)]),
        "serves": serves.select(*LINE_COLUMNS, "takes").head(ROWS_SHOWN).to_dicts(),
    }


def _draws(draft: Draft, draws: list[Draw]) -> list[Answer]:
    """Components on their way from a source to the lot that consumes them."""
    totals: dict[tuple[int, int, str, int | None], float] = defaultdict(float)
    for draw in draws:
        made_by = draw.source.position if draw.source.kind == "lot" else None
        totals[draw.lot, draw.product, draw.source.kind, made_by] += draw.quantity
    names = draft.solution.problem.products.names
    return [
        {"into": into, "product": names[product], "source": source, "lot": lot, "quantity": quantity}
        for (into, product, source, lot), quantity in totals.items()
    ]


def _lot_id(draft: Draft, index: int) -> str:
    lots, lot = draft.solution.result.plan.lots, draft.solution.result.plan.lots[index]
    sequence = sum(other[:2] == lot[:2] for other in lots[: index + 1])
    machine = draft.solution.problem.machines.names[lot.machine]
    return draft.published.table("lots").filter(machine=machine, period=lot.period + 1, sequence=sequence)["lot_id"][0]


def _why(draft: Draft, index: int, serves: pl.DataFrame) -> list[str]:
    problem, lots = draft.solution.problem, draft.solution.result.plan.lots
    lot, texts = lots[index], []
    cell = lot.routing, lot.period
    if not lot.quantity:
        return ["The machine is set up ahead, for its next lot."]
    for piece in pieces_made(problem, lots)[index]:
        order = problem.released[piece.order]
        texts.append(f"{number(piece.quantity)} is released, as {order.name or 'an order'} of {day(order.day)}.")
    texts += _on_the_clock(draft, index)
    if problem.caps.get(cell):
        texts += [pin_words(pin) for pin in draft.decisions["pins"] if pinned_cell(problem, pin) == cell]
    elif cell in problem.frozen:
        texts.append("It is in the frozen zone, so it was kept from the plan before.")
    if serves.height:
        first = serves.row(0, named=True)
        texts.append(f"It is first needed for {first['order']}, due {day(first['due_date'])}.")
    gives = problem.routings.yields[:, [lot.routing]]
    used = sum(draw.quantity for draw in draft.served.consumed if draw.source[:2] == ("lot", index))
    if gives.nnz == 1 and (rest := lot.quantity * gives.sum() - float(serves["takes"].sum()) - used) > 0.01:
        texts.append(f"{number(rest)} goes to no line or lot of this plan: it is left for stock or later orders.")
    return texts


def _on_the_clock(draft: Draft, index: int) -> list[str]:
    problem, result = draft.solution.problem, draft.solution.result
    run = next(run for run in unbroken_runs(problem, result.plan, result.timed.timetable) if index in run)
    lots, texts = [result.plan.lots[at] for at in run if result.plan.lots[at].quantity], []
    if lots[0].period < lots[-1].period:
        first, last = day(problem.first_day(lots[0].period)), day(problem.last_day(lots[-1].period))
        texts.append(f"It is part of one run of {number(sum(lot.quantity for lot in lots))}, from {first} to {last}.")
    for task in result.timed.timetable.tasks_of[index] if lots[0].routing in problem.operations else ():
        place = "outside" if task.machine == NONE else f"on {problem.machines.names[task.machine]}"
        start, end = (f"{day(at.date())} {at:%H:%M}" for at in map(problem.clock.shown, (task.start, task.end)))
        texts.append(f"Step {problem.steps[lots[0].routing][task.step].number} runs {place}, from {start} to {end}.")
    if (wait := result.timed.timetable.waits.get(index)) and (hours := round(wait.hours, 2)):
        wanted = [problem.products.names[wait.component]] if wait.component != NONE else []
        wanted += [problem.resources.names[wait.resource]] if wait.resource != NONE else []
        texts.append(f"It waits {number(hours)} h for {' and '.join(wanted)}.")
    return texts


def pin_words(pin: Answer) -> str:
    by, why = f" by {pin['who']}" * bool(pin["who"]), f": {pin['why']}" if pin["why"] else "."
    return f"{'Pinned' if pin['quantity'] else 'Forbidden'} for {day(pin['date'])}{by}{why}"


@lru_cache(maxsize=2)
def _pegging(draft: Draft) -> pl.DataFrame:
    return peg(draft.solution.problem, draft.solution.result.plan, draft.served)


@lru_cache(maxsize=2)
def _causes(draft: Draft) -> pl.DataFrame:
    if not draft.log:
        return draft.published.table("causes")
    return late_causes(draft.solution.problem, draft.solution.result, draft.served)
