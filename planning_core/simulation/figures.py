"""What a simulation adds up to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from planning_core.simulation.rolling import Step


@dataclass(frozen=True)
class Totals:
    realised_cost: float
    costs: dict[str, float]
    stock_gained: float  # what stock less backlog would cost to make, at the end against the start
    net_cost: float  # the realised cost less that
    lines_due: int
    on_time_share: float | None  # of the lines that fell due, those shipped whole by their due date
    fill_rate: float | None  # the same by quantity
    backlog: float  # at the end
    near_lots: int  # the planned orders and requisitions of the next days, added up over the mornings
    changed_lots: int  # those of them that are created, changed or cancelled
    steps: list[dict[str, Any]]


def step_record(step: Step) -> dict[str, Any]:
    return {
        "date": str(step.planned.problem.start),
        "new_lines": step.new_lines,
        "plan_cost": float(step.planned.result.audit.total_cost),
        "realised_cost": sum(step.executed.costs.values()),
        "lines_due": step.executed.lines_due,
        "lines_on_time": step.executed.lines_on_time,
        "near_lots": step.changes.near,
        "changed_lots": step.changes.changed,
        "solve_seconds": step.planned.result.seconds,
    }


def totals(steps: Sequence[Step]) -> Totals:
    done = [step.executed for step in steps]
    costs = {part: sum(period.costs.get(part, 0.0) for period in done) for part in done[0].costs}
    lines_due, quantity_due = sum(period.lines_due for period in done), sum(period.quantity_due for period in done)
    gained = sum(period.stock_gained for period in done)
    return Totals(
        realised_cost=sum(costs.values()),
        costs=costs,
        stock_gained=gained,
        net_cost=sum(costs.values()) - gained,
        lines_due=lines_due,
        on_time_share=sum(period.lines_on_time for period in done) / lines_due if lines_due else None,
        fill_rate=sum(period.quantity_on_time for period in done) / quantity_due if quantity_due else None,
        backlog=done[-1].backlog,
        near_lots=sum(step.changes.near for step in steps),
        changed_lots=sum(step.changes.changed for step in steps),
        steps=[step_record(step) for step in steps],
    )
