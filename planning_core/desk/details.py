"""One order line or one lot: what serves what, and why it is as it is."""

from collections import defaultdict
from datetime import timedelta
from functools import lru_cache

import polars as pl

from planning_core.assemble.decisions import pinned_cell
from planning_core.desk.drafts import Draft
from planning_core.desk.responses import details as typed
from planning_core.desk.responses.plan import Line
from planning_core.desk.supplies import supplies_of
from planning_core.desk.view import LINE_COLUMNS, ROWS_SHOWN
from planning_core.desk.wording import moment, plain_text
from planning_core.explain.causes import COLUMNS, late_causes
from planning_core.explain.pegging import peg
from planning_core.explain.phrases import day, number
from planning_core.problem import LASTING, NONE
from planning_core.questions.figures import Answer
from planning_core.questions.refusal import refusal
from planning_core.rules.flows import Draw
from planning_core.rules.planned_orders import unbroken_runs
from planning_core.rules.released import pieces_made


def find_lines(draft: Draft, text: str) -> typed.Lines:
    words = pl.concat_str("order", "customer", "product", separator=" ", ignore_nulls=True).str.to_lowercase()
    found = draft.figures.lines.filter(words.str.contains(text.strip().lower(), literal=True))
    found = found.sort("forecast", pl.col("status") == "on time", "due_date", maintain_order=True)
    return typed.Lines(count=found.height, lines=Line.each(found.select(*LINE_COLUMNS, "forecast").head(ROWS_SHOWN)))


def line_details(draft: Draft, order: str, line: str) -> typed.LineDetails:
    if (found := draft.figures.lines.filter(order=order, line=line)).is_empty():
        raise refusal("This plan has no such order line.")
    facts, cause, lines = found.row(0, named=True), None, draft.solution.problem.lines
    if facts["status"] != "on time":
        cause = next(map(plain_text, causes_of(draft).filter(order=order, line=line)["explanation"]), None)
        if draft.solution.result.audit.violations:
            cause = "Your changes break a rule. Replan or undo them to see the cause."
    sources = typed.Source.each(_pegging(draft).filter(order=order, line=line))
    position = list(zip(lines.order, lines.line, strict=True)).index((order, line))
    return typed.LineDetails(**facts, cause=cause, sources=sources, supplies=supplies_of(draft).of_line(position))


def lot_details(draft: Draft, index: int) -> typed.LotDetails:
    problem, result = draft.solution.problem, draft.solution.result
    if not 0 <= index < len(result.plan.lots):
        raise refusal("This plan has no such lot.")
    tasks = result.timed.timetable.tasks_of[index]  # none if it cannot be made
    serves = _pegging(draft).filter(lot=index).group_by("order", "line").agg(takes=pl.col("quantity").sum())
    serves = draft.figures.lines.join(serves, on=["order", "line"]).sort("due_date", "order", "line")
    return typed.LotDetails(
        lot_id=lot_ids(draft)[index],
        start=problem.clock.shown(tasks[0].begins) if tasks else None,
        end=problem.clock.shown(tasks[-1].end) if tasks else None,
        setup_hours=float(result.audit.setup_hours[index]),
        run_hours=sum(end - start for task in tasks for _, start, end in task.run),
        why=_why(draft, index, serves),
        uses=_draws(draft, [draw for draw in draft.served.consumed if draw.lot == index]),
        feeds=_draws(draft, [draw for draw in draft.served.consumed if draw.source[:2] == ("lot", index)]),
        serves=typed.ServedLine.each(serves.select(*LINE_COLUMNS, "takes").head(ROWS_SHOWN)),
        supplies=supplies_of(draft).of_lot(index)
        if problem.routings.takes[:, [result.plan.lots[index].routing]].nnz
        else [],
    )


def _draws(draft: Draft, draws: list[Draw]) -> list[typed.Draw]:
    """Components on their way from a source to the lot that consumes them."""
    totals: dict[tuple[int, int, str, int | None], float] = defaultdict(float)
    for draw in draws:
        made_by = draw.source.position if draw.source.kind == "lot" else None
        totals[draw.lot, draw.product, draw.source.kind, made_by] += draw.quantity
    names = draft.solution.problem.products.names
    return [
        typed.Draw(into=into, product=names[product], source=source, lot=lot, quantity=quantity)
        for (into, product, source, lot), quantity in totals.items()
    ]


@lru_cache(maxsize=2)
def lot_ids(draft: Draft) -> list[str | None]:
    """By lot. One that has been moved or resized has none until it is saved."""
    ids, names = defaultdict(list), draft.solution.problem.routings.names
    published = draft.published.table("lots").sort("period", "sequence")
    for name, routing, period, quantity in published["lot_id", "routing", "period", "quantity"].iter_rows():
        ids[routing, period - 1, round(quantity, 3)].append(name)
    lots = draft.solution.result.plan.lots
    return [
        own.pop(0) if (own := ids[names[lot.routing], lot.period, round(lot.quantity, 3)]) else None for lot in lots
    ]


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
        texts.append(f"{number(rest)} goes to no line or lot of this plan{_fate(draft, index, int(gives.indices[0]))}.")
    return texts


def _fate(draft: Draft, index: int, product: int) -> str:
    """Of what is left of a lot."""
    problem, timed = draft.solution.problem, draft.solution.result.timed
    made_on = max((task.run[-1].day for task in timed.timetable.tasks_of[index]), default=0)
    last = made_on + int(problem.products.life_days[product])
    if last < problem.day_count:
        return f", and expires unused after {day(problem.start + timedelta(last))}"
    if problem.products.life[product] < LASTING:
        return f", and expires after {day(problem.start + timedelta(last))} unless a later order takes it"
    if timed.timetable.scrapped[product, problem.period_of_day(made_on) :].any():
        return ", and some or all of that is scrapped"
    return ": it is left for stock or later orders"


def _on_the_clock(draft: Draft, index: int) -> list[str]:
    problem, result = draft.solution.problem, draft.solution.result
    run = next(run for run in unbroken_runs(problem, result.plan, result.timed.timetable) if index in run)
    lots, texts = [result.plan.lots[at] for at in run if result.plan.lots[at].quantity], []
    if lots[0].period < lots[-1].period:
        first, last = day(problem.first_day(lots[0].period)), day(problem.last_day(lots[-1].period))
        texts.append(f"It is part of one run of {number(sum(lot.quantity for lot in lots))}, from {first} to {last}.")
    for task in result.timed.timetable.tasks_of[index] if lots[0].routing in problem.operations else ():
        place = "outside" if task.machine == NONE else f"on {problem.machines.names[task.machine]}"
        start, end = moment(problem, task.start), moment(problem, task.end)
        end = end.removeprefix(start.rpartition(" ")[0] + " ")  # the same day is named once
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
def causes_of(draft: Draft) -> pl.DataFrame:
    if draft.solution.result.audit.violations:
        return pl.DataFrame(schema=COLUMNS)
    if not draft.log and set(COLUMNS) <= set((published := draft.published.table("causes")).columns):
        return published
    return late_causes(draft.solution.problem, draft.solution.result, draft.served)
