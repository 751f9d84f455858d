"""Refusing a question that names something the plant lacks."""

from collections.abc import Sequence
from datetime import date

from planning_core.problem import Problem
from planning_core.support.errors import Finding, InputRefused
from planning_core.support.spelling import did_you_mean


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
