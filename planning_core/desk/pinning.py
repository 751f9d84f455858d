"""The rows of pins and step pins that stand for a planner's changes."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date

from planning_core.assemble.decisions import Cell, pinned_cell, released_in, with_pins
from planning_core.assemble.step_pins import pinned_step, with_step_pins
from planning_core.desk.decision_files import Row, Rows
from planning_core.desk.drafts import Draft, with_decisions
from planning_core.problem import NONE, Problem
from planning_core.rolling import EarlierPlan, Replanned
from planning_core.solve.result import Result


def pins_with(draft: Draft, sizes: Mapping[Cell, float], who: str) -> list[Row]:
    """The draft's pins, with these in place of any of their cells."""
    problem, rows = draft.solution.problem, pins_without(draft, sizes)
    for cell, size in sizes.items():
        place = {"routing": problem.routings.names[cell[0]], "date": problem.last_day(cell[1])}
        rows.append(place | {"quantity": size, "who": who, "beside": "; ".join(released_in(problem, cell)) or None})
    return rows


def pins_without(draft: Draft, cells: Collection[Cell]) -> list[Row]:
    return [pin for pin in draft.decisions["pins"] if pinned_cell(draft.solution.problem, pin) not in cells]


def step_pins_without(draft: Draft, cells: Collection[Cell]) -> list[Row]:
    """A pinned step goes with its lot's pin. Those of released orders stay."""
    rows = draft.decisions["step_pins"]
    pins = [pinned_step(draft.solution.problem, row) for row in rows]
    return [row for row, pin in zip(rows, pins, strict=True) if not (pin and pin.order == NONE and pin[:2] in cells)]


def pinned(solution: Replanned, rows: Rows, cells: Collection[Cell]) -> Replanned:
    """With these rows, which decide anew about those cells. The result has yet to follow."""
    data = with_decisions(solution.data, rows)
    problem = with_pins(replace(solution.problem, caps={}, step_pins=()), data)
    frozen = {cell: size for cell, size in problem.frozen.items() if cell not in cells}
    frozen |= {cell: problem.caps[cell] for cell in cells if problem.caps.get(cell)}
    return Replanned(data, with_step_pins(replace(problem, frozen=frozen), data), solution.result, ())


def on_their_days(problem: Problem, result: Result, pins: list[Row]) -> list[Row]:
    """In a period of several days, a pin must last until its lot starts, and a ban until the period ends."""
    starts: dict[Cell | None, date] = {}
    if problem.period_days > 1:
        for lot, dated in zip(result.plan.lots, EarlierPlan.of(problem, result).lots, strict=True):
            if lot.quantity > dated.released:
                starts[lot.routing, lot.period] = dated.day
    return [pin | {"date": starts.get(pinned_cell(problem, pin), pin["date"])} for pin in pins]
