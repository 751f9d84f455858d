"""What the audit of a timetable finds."""

from collections.abc import Mapping
from dataclasses import dataclass

from planning_core.audit.result import Violation
from planning_core.problem import Floats, Ints

MOMENT = 1.5 / 3600  # hours: times are whole seconds, so differences below this are rounding


@dataclass(frozen=True, eq=False)
class Service:
    """How the order lines are served."""

    open_quantity: Floats  # [line, day] not yet delivered at the day's end, whether or not due
    late_cost: Floats  # [line, day]
    shortage_cost: Floats  # [line]
    late_quantity: Floats  # [line] not delivered by its due date and time
    missed: Floats  # [line] not delivered by its deadline
    completed_day: Ints  # [line] NONE if some of it is never delivered; it may lie after the horizon


@dataclass(frozen=True, eq=False)
class Stores:
    """Each is [product, day]."""

    made: Floats  # as it enters stock
    bought: Floats
    consumed: Floats
    delivered: Floats
    expired: Floats
    scrapped: Floats  # what expires included
    stock: Floats  # closing
    in_process: Floats  # at the day's end, of lots of several steps


@dataclass(frozen=True, eq=False)
class TimedAudit:
    violations: tuple[Violation, ...]  # a timetable with any is never published
    costs: Mapping[str, float]  # by the same parts as a plan's
    missed_committed: float
    setup_hours: Floats  # [job]
    setup_cost: Floats  # [job]
    service: Service
    stores: Stores
    overflow: Floats  # [day] space above the warehouse limit

    @property
    def total_cost(self) -> float:
        return sum(self.costs.values())
