"""What an audit finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from planning_core.problem import Floats

COST_PARTS = ("production", "setup", "overtime", "extra_shifts", "holding", "late", "shortage", "safety")


class Violation(NamedTuple):
    rule: str
    message: str


@dataclass(frozen=True, eq=False)
class Audit:
    violations: tuple[Violation, ...]  # a plan with any is never published
    costs: Mapping[str, float]  # by COST_PARTS, then any of "purchases", "fallback", "waste", "after_horizon"
    missed_committed: float
    setup_hours: Floats  # [lot]
    setup_cost: Floats  # [lot]
    busy_hours: Floats  # [machine, period] run and setup hours, where they are worked
    setup_ahead: Floats  # [machine, period] hours of the next setup that are done before the period begins
    resource_hours: Floats  # [resource, period]
    tool_hours: Floats  # [tool, period]
    made: Floats  # [product, period] as it enters stock
    bought: Floats
    consumed: Floats
    expired: Floats
    stock: Floats  # [product, period] closing
    overflow: Floats  # [period] space above the warehouse limit
    open_quantity: Floats  # [line, period] not yet shipped at the period's end, whether or not due
    missed: Floats  # [line] not shipped by the deadline

    @property
    def total_cost(self) -> float:
        return sum(self.costs.values())
