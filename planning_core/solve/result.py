"""What a solve reports while it runs and when it ends."""

from dataclasses import dataclass, field
from typing import NamedTuple

from planning_core.audit import Audit
from planning_core.audit.clock import TimedAudit
from planning_core.plan import Plan
from planning_core.problem import Floats
from planning_core.solve.record import SearchRecord
from planning_core.timetable import Timetable


class Progress(NamedTuple):
    seconds: float
    source: str  # the part of the solver that made this step
    cost: float
    missed_committed: float
    lower_bound: float | None


class Steadiness(NamedTuple):
    """What the search kept close to."""

    anchor: Floats  # [routing, period] the earlier plan's quantities
    price: float  # of one unit of the model's measure "change"


class OnTheClock(NamedTuple):
    timetable: Timetable
    audit: TimedAudit


class ClockWouldGive(NamedTuple):
    """What a short search with the objective "clock" found, for a plant that plans by periods."""

    timed_cost: float
    missed_committed: float
    late_lines: int


@dataclass(frozen=True, eq=False)
class Result:
    """With the objective "clock", the plan and the audit of a result that has a timetable are summaries of it."""

    plan: Plan
    audit: Audit
    objective: float  # the solver's own price of the plan
    lower_bound: float | None  # for every plan that misses no more committed quantity
    seconds: float
    stopped_by: str  # "optimal", "time limit", "iteration limit", "interrupt", "failure", "stalled" or "finished"
    method: str = "default"
    history: tuple[Progress, ...] = ()  # the first entry is the first valid plan
    build_seconds: float = 0.0
    raw_bound: float | None = None  # the highest bound as it was computed: not cut off at the cost, and even if false
    failure: str | None = None  # the traceback, if the search failed
    steadiness: Steadiness | None = None
    record: SearchRecord = field(default_factory=SearchRecord)
    clock: OnTheClock | None = None  # lot sizing leaves it to the scheduler
    sizing: "Result | None" = None  # by the clock: the plan by periods that the timetable was made from
    clock_would_give: ClockWouldGive | None = None  # if that is clearly better
    buys_for_later: bool = True  # for needs after the horizon; not for a plan that was held before there were such
    cost_of_steadiness: float = 0.0  # by how much a plan with more changes to the earlier one is known to be cheaper

    @property
    def timed(self) -> OnTheClock:
        if self.clock is None:
            raise ValueError("This result has no timetable yet. `planning_core.schedule.timed` gives it one.")
        return self.clock

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum, as a share of the cost."""
        cost = self.audit.total_cost
        if self.lower_bound is None:
            return None
        return max(0.0, cost - self.lower_bound) / cost if cost > 0 else 0.0
