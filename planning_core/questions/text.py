"""The answers as a planner reads them in a terminal."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from textwrap import fill
from typing import Any

from planning_core.explain.phrases import number
from planning_core.questions.figures import Answer

ROWS_SHOWN = 10
WIDTH = 110
SIDES = ("before", "after")
_FIGURES = {
    "order_lines": "Order lines",
    "on_time_share": "On time",
    "late_lines": "Late or missed lines",
    "missed_lines": "Missed lines",
    "missed_committed": "Missed committed quantity",
    "overtime_hours": "Overtime hours",
    "extra_shifts": "Extra shifts",
    "setups": "Setups",
}


def print_answer(answer: Answer, as_text: Callable[[Answer], str] | None) -> None:
    print(as_text(answer) if as_text else json.dumps({"status": "answered", **answer}, indent=1, default=str))


def diff_text(answer: Answer) -> str:
    before, after = answer["before"], answer["after"]
    title = [
        f"{label:<8}{plan['plant']}, {plan['plan_date']} to {plan['last_date']}, run {plan['run_id']}"
        for label, plan in (("Before", before), ("After", after))
    ]
    if (before["plan_date"], before["last_date"]) != (after["plan_date"], after["last_date"]):
        title.append("The plans cover different days, so their totals are not like for like.")
    table = _figures({"Before": before, "After": after}, "Difference", answer["difference"])
    return _paragraphs(title, table, _lines(answer["lines"]), _lots(answer["lots"]))


def whatif_text(answer: Answer) -> str:
    title = [f"What if, in {_plan(answer)}:", *(f"  {change}" for change in answer["changes"])]
    columns = {"Current": answer["current"], "Searched again": answer["base"], "With change": answer["scenario"]}
    verdict = []
    if answer["base"] == answer["current"]:
        del columns["Searched again"]
    else:
        verdict.append("Searching again improved the current plan, so the effect is taken against that better plan.")
    if answer["proven"]:
        verdict.append("Both plans are proven optimal by periods.")
    elif answer["within_noise"]:
        verdict.append(f"NO CLEAR EFFECT: searching alone moved {_noise(answer)}. Try a longer --time-limit.")
    else:
        drift = f"; searching alone moved {_noise(answer)}" if round(answer["noise"]["missed_committed"], 2) else ""
        verdict.append(f"The plans are the best found in the time, not proven optimal{drift}.")
    if answer["effect"]["missed_committed"] > 0 > answer["effect"]["total_cost"]:
        verdict.append("The cost is lower, but more commitments are missed, and those carry no price.")
    heading, cost, *others = _figures(columns, "Effect", answer["effect"])
    return _paragraphs(
        title,
        [heading, cost + _doubt(answer), *others],
        [fill(text, WIDTH) for text in (" ".join(verdict), *answer["notes"])],
        _lines(answer["lines"]),
        _lots(answer["lots"], listed=False),
        ["Nothing was published."],
    )


def promise_text(answer: Answer) -> str:
    order = " and ".join(f"{number(line['quantity'])} of {line['product']}" for line in answer["order"])
    title, why, proven = (
        [f"A new order for {order}, in {_plan(answer)}:"],
        answer["why_not_earlier"],
        answer["proven_earliest"],
    )
    doubt = [] if proven else ["The search ran out of time, so a longer --time-limit may do better."]
    if answer["promise_date"] is None:
        verdict = "It cannot ship" if proven else "No way was found to ship it"
        text = f"{verdict} by {answer['last_date']}, the end of the plan, without making an accepted order later."
        return _paragraphs(title, [fill(text, WIDTH)], [fill(f"Why: {why}", WIDTH)] if why else [], doubt)
    parts = [[f"  {_label(part)}", f"{cost:+,.2f}"] for part, cost in answer["extra_costs"].items() if round(cost, 2)]
    verdict_lines = [
        f"Earliest date  {answer['promise_date']}, with no accepted order later than now",
        f"Extra cost     {answer['extra_cost']:,.2f}{_doubt(answer)}",
        *_table(parts),
    ]
    reasons = [fill(f"Why not earlier: {why}", WIDTH), *doubt] if why else doubt
    return _paragraphs(title, verdict_lines, reasons, _lots(answer["lots"]), ["Nothing was published or reserved."])


def _plan(answer: Answer) -> str:
    return f"the plan of {answer['plan_date']} for {answer['plant']} (run {answer['run_id']})"


def _doubt(answer: Answer) -> str:
    return f"  ({answer['doubt']})" if answer["doubt"] else ""


def _noise(answer: Answer) -> str:
    cost, missed = answer["noise"]["total_cost"], answer["noise"]["missed_committed"]
    return f"the cost by {cost:,.2f}" + (f" and the missed quantity by {number(missed)}" if missed else "")


def _label(part: str) -> str:
    return part.replace("_", " ")


def _paragraphs(*paragraphs: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.ljust if index < text_columns else str.rjust for index in range(len(widths))]
    return ["  ".join(a(cell, w) for a, cell, w in zip(aligns, row, widths, strict=True)).rstrip() for row in rows]


def _figures(columns: Mapping[str, Answer], last: str, change: Answer) -> list[str]:
    def row(label: str, pick: Callable[[Answer], float], show: Callable[[float], str]) -> list[str]:
        step = show(abs(pick(change)))
        signed = ("+" if pick(change) > 0 else "-") + step if step != show(0) else "0"
        return [label, *(show(pick(column)) for column in columns.values()), signed]

    money, rows = "{:,.2f}".format, [["", *columns, last]]
    rows.append(row("Total cost", lambda figures: figures["total_cost"], money))
    for part in change["costs"]:
        if any(round(column["costs"][part], 2) for column in columns.values()):
            rows.append(row(f"  {_label(part)}", lambda figures, part=part: figures["costs"][part], money))  # type: ignore[misc]
    for name, label in _FIGURES.items():
        if name in ("on_time_share", "late_lines") or any(column[name] for column in columns.values()):
            rows.append(row(label, itemgetter(name), "{:.1%}".format if name == "on_time_share" else number))
    return _table(rows)


def _counts(title: str, rows: Sequence[Mapping[str, Any]]) -> str:
    counts = Counter(row["change"] for row in rows)
    return f"{title}: " + (", ".join(f"{count:,} {change}" for change, count in counts.items()) or "no change") + "."


def _more(rows: Sequence[object]) -> list[str]:
    return [f"  ... and {len(rows) - ROWS_SHOWN:,} more; --json lists all."] if len(rows) > ROWS_SHOWN else []


def _service(line: Mapping[str, Any], side: str) -> str:
    status, done = line[f"status_{side}"], line[f"completed_date_{side}"]
    if status == "late":
        return f"{number(line[f'late_quantity_{side}'])} late, complete {done}"
    return f"{number(line[f'missed_quantity_{side}'])} missed" if status == "missed" else status or "-"


def _lines(lines: Sequence[Mapping[str, Any]]) -> list[str]:
    """Counts every change, and lists those in service. A new line is news if it is late, or one of a few."""
    few = len(lines) <= ROWS_SHOWN
    news = [
        line
        for line in lines
        if line["change"] == "new" and (few or line["status_after"] != "on time" or "cause" in line)
    ]
    shown = [
        *news,
        *(line for line in lines if line["change"] in ("worse", "better") or (few and line["change"] != "new")),
    ]
    rows = [["  Order", "Line", "Product", "Due", "Before", "After"]]
    for line in shown[:ROWS_SHOWN]:
        due = str(line["due_date_after"] or line["due_date_before"])
        rows.append(
            [f"  {line['order']}", line["line"], line["product"], due, *(_service(line, side) for side in SIDES)]
        )
    heading, *table = _table(rows, text_columns=6)
    text = [_counts("Order lines", lines), *([heading] if table else [])]
    for line, row in zip(shown, table, strict=False):
        why = line.get("explanation") if line["change"] != "better" else None
        text += [row, *([fill(why, WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6)] if why else [])]
    return text + _more(shown)


def _lots(lots: Sequence[Mapping[str, Any]], listed: bool = True) -> list[str]:
    rows = [["  Change", "Machine", "Routing", "Before", "After"]]
    for lot in lots[:ROWS_SHOWN]:
        sides = [f"{number(lot[f'quantity_{s}'])} on {lot[f'date_{s}']}" if lot[f"date_{s}"] else "-" for s in SIDES]
        rows.append([f"  {lot['change']}", lot["machine"], lot["routing"], *sides])
    return [_counts("Lots", lots), *([*_table(rows, text_columns=5), *_more(lots)] if lots and listed else [])]
