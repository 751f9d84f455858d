"""Refusing a question that names something the plant lacks."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from planning_core.problem import Problem
from planning_core.support.errors import Finding, InputRefused
from planning_core.support.spelling import did_you_mean

# By the start of a kind of fault that pydantic reports.
_DEMANDS = {
    "missing": "is missing",
    "greater_than_equal": "must be at least {ge:,.0f}",
    "greater_than": "must be above {gt:,.0f}",
    "less_than_equal": "must be at most {le:,.0f}",
    "int_": "must be a whole number",
    "float_": "must be a number",
    "finite_": "must be a number",
    "date": "must be a day, written as YYYY-MM-DD",
    "string_too_short": "must not be blank",
    "string_too_long": "must have at most {max_length} characters",
    "string_": "must be one line of text",
}
_FIELDS = {"why": "reason", "from": "first day", "to": "last day", "add": "number of crews", "days": "number of days"}
_FIELDS |= {"not_before": "earliest day", "keep_until": "day to reserve until", "copies": "number of copies"}


def plain_fault(field: str, fault: Mapping[str, Any]) -> str:
    """One of pydantic's errors as a sentence."""
    demand = next((text for kind, text in _DEMANDS.items() if fault["type"].startswith(kind)), "cannot be understood")
    return f"The {_FIELDS.get(field, field.replace('_', ' '))} {demand.format(**fault.get('ctx', {}))}."


def refusal(message: str, remedy: str = "") -> InputRefused:
    return InputRefused([Finding("error", "question", message, remedy.strip())])


def position(kind: str, name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise refusal(f"The current plan has no {kind} {name!r}.", did_you_mean(name, names))
    return names.index(name)


def day_number(problem: Problem, day: date) -> int:
    """Days since the plan date, for a day inside the horizon."""
    last = problem.last_day(problem.periods - 1)
    if not problem.start <= day <= last:
        raise refusal(f"{day} is outside the current plan.", f"Give a date from {problem.start} to {last}.")
    return (day - problem.start).days
