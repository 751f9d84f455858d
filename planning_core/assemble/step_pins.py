"""Steps that a planner has fixed to a machine and a time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planning_core.plant_data import PlantData
from planning_core.problem import NONE, Problem
from planning_core.steps import StepPin
from planning_core.support.clock_times import hours_of


def with_step_pins(problem: Problem, data: PlantData) -> Problem:
    pins = [pinned_step(problem, row) for row in data.tables["step_pins"].iter_rows(named=True)]
    return replace(problem, step_pins=tuple(filter(None, pins))) if pins else problem


def pinned_step(problem: Problem, row: Mapping[str, Any]) -> StepPin | None:
    """None for a row that is done, or that lies outside the plan."""
    if row["routing"] not in problem.routings.names:
        return None
    routing, day = problem.routings.names.index(row["routing"]), problem.day_number(row["start_date"])
    numbers = [step.number for step in problem.steps[routing]]
    if row["step"] is not None and row["step"] not in numbers:
        return None
    step = numbers.index(row["step"]) if row["step"] is not None else 0
    time = hours_of(row["start_time"]) if row["start_time"] else problem.clock.start
    hour = problem.clock.hour(day, time)
    order = _released_order(problem, routing, row)
    is_done = hour < 0 or (order == NONE and row["date"] < problem.start)
    if is_done or day > problem.day_count or problem.period_of(row["date"]) >= problem.periods:
        return None
    inside = [one.machine for one in problem.steps[routing][step].operations if one.machine != NONE]
    machines = {problem.machines.names[machine]: machine for machine in inside}
    if row["machine"] is not None and row["machine"] not in machines:
        return None
    return StepPin(routing, problem.period_of(row["date"]), order, step, machines.get(row["machine"]), hour)


def _released_order(problem: Problem, routing: int, row: Mapping[str, Any]) -> int:
    """By its id. An order that has the ERP's own number is known by its date."""
    own = {at: order for at, order in enumerate(problem.released) if order.routing == routing}
    named = [at for at, order in own.items() if row["lot_id"] and order.name == row["lot_id"]]
    is_unreleased = (routing, problem.period_of(row["date"])) in problem.caps and row["date"] >= problem.start
    dated = [] if is_unreleased else [at for at, order in own.items() if order.day == row["date"]]
    return [*named, *dated, NONE][0]
