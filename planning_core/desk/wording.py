"""Messages in a planner's words: with dates for periods, round numbers, and nothing about the command line."""

import re
from datetime import datetime, timedelta

from planning_core.assemble.decisions import Cell, last_day
from planning_core.desk.decision_files import Row
from planning_core.explain.phrases import day, days, number
from planning_core.problem import Problem

_FLAG = re.compile(r"(^|\s)--(all|cold-start|out|seed|time-limit|verbose)\b")
_RULES = {"firm lot not made": "a released, frozen or pinned lot is not made in full"}


def lot_place(problem: Problem, cell: Cell) -> str:
    return f"{problem.machines.names[problem.routings.machine[cell[0]]]}, {days(problem, [cell[1]])}"


def step_name(problem: Problem, routing: int, step: int) -> str:
    step_number, name = problem.steps[routing][step].number, problem.routings.names[routing]
    return name if step_number is None else f"step {step_number} of {name}"


def moment(problem: Problem, hour: float) -> str:
    return _shown(problem.clock.shown(hour))


def plain_rule(problem: Problem, message: str) -> str:
    """One of the audit's findings."""

    def dated(found: re.Match[str]) -> str:
        lead, unit, count = found[1], found[2], int(found[3]) - 1
        if unit == "week":
            return f"{lead}the week of {day(problem.start + timedelta(7 * count - problem.start.weekday()))}"
        return lead + (days(problem, [count]) if unit == "period" else day(problem.start + timedelta(count)))

    message = re.sub(r"(^|, |, from )(period|day|week) (\d+)(?=[,:])", dated, message, count=1)
    message = re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d(:\d\d)?", lambda at: _shown(datetime.fromisoformat(at[0])), message)
    place, colon, fault = message.rpartition(": ")
    fault = re.sub(r"(?<!\S)(\d+\.\d{3,}|[\d.]+e\+\d+)(?=,? |$)", lambda found: number(float(found[0])), fault)
    return place + colon + _RULES.get(fault, fault)


def plain_text(text: str) -> str:
    """Without the sentences that advise a flag of a command, and the long fractions that an earlier release wrote."""
    text = re.sub(r"(?<!\S)[\d,]+\.\d{6,}\b", lambda found: number(float(found[0].replace(",", ""))), text)
    return "".join(part for part in re.split(r"(?<=[.;])(?= )", text) if not _FLAG.search(part)).strip()


def _shown(when: datetime) -> str:
    return f"{day(when.date())} {when:%H:%M}"


def decision_words(table: str, row: Row) -> str:
    if table == "pins":
        return f"{number(row['quantity']) if row['quantity'] else 'none'} of {row['routing']} on {day(row['date'])}"
    if table == "step_pins":
        what = row["routing"] if row["step"] is None else f"step {row['step']} of {row['routing']}"
        place = f" on {row['machine']}" if row["machine"] else ""
        return f"{what}{place} at {day(row['start_date'])} {row['start_time'] or ''}".strip()
    if table == "outages":
        end = f" to {day(row['last_day'])}" if row["last_day"] and row["last_day"] > row["first_day"] else ""
        return f"{row['machine']} is down {'from' if end else 'on'} {day(row['first_day'])}{end}"
    if table == "delays":
        what = f"{row['product']} ({row['receipt_id']})" if row["receipt_id"] else row["product"]
        return f"{what} comes on {day(row['arrives'])}, not {day(row['date'])}"
    what = f"{number(row['quantity'])} {row['product']}" + (f" for {row['customer']}" if row["customer"] else "")
    return f"{row['order']}: {what}, due {day(row['due_date'])}, kept until {day(last_day(table, row))}"
