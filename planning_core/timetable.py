"""A timetable: which step of which lot is on which machine, from when to when, and when goods come and go.

Times are real hours from the start of the first production day, and days count from 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planning_core.problem import NONE, Floats


class Span(NamedTuple):
    """Unbroken time within one of a machine's working days."""

    day: int
    start: float
    end: float


class Job(NamedTuple):
    """One lot. A timetable's jobs are in the order of its plan's lots."""

    routing: int
    period: int
    quantity: float
    order: int = NONE  # the released order that it is, if its routing has operations


class Task(NamedTuple):
    """One step of one job."""

    job: int
    step: int  # counted from 0
    machine: int  # NONE for work that is done outside
    setup: tuple[Span, ...]  # empty if it needs none; a setup that takes no time has a span of no length
    run: tuple[Span, ...]  # never empty
    period: int  # its job's, or for a later step the one in which it starts
    quantity: float  # its job's, less what a released order has already done of this step

    @property
    def begins(self) -> float:
        return (self.setup or self.run)[0].start

    @property
    def start(self) -> float:
        return self.run[0].start

    @property
    def end(self) -> float:
        return self.run[-1].end


class ExtraHours(NamedTuple):
    """What a machine works after its regular hours on one day."""

    machine: int
    day: int
    overtime: float
    extra_shift: bool


class Delivery(NamedTuple):
    line: int
    period: int  # of the plan's shipment that it is a part of
    day: int
    time: float | None  # None for the day's end
    quantity: float


class Arrival(NamedTuple):
    """A purchase. A timetable's arrivals are in the order of its plan's purchases."""

    offer: int
    day: int
    quantity: float


class Wait(NamedTuple):
    """Why a job could start no sooner, though its machine was free."""

    hours: float  # working hours that the machine stood
    component: int  # or NONE
    resource: int  # or NONE
    step: int = 0


@dataclass(frozen=True, eq=False)
class Timetable:
    jobs: tuple[Job, ...]
    tasks: tuple[Task, ...]  # by machine, then in the order they run; those done outside come last
    extra_hours: tuple[ExtraHours, ...]
    deliveries: tuple[Delivery, ...]  # some may lie after the horizon, where they count as not made
    arrivals: tuple[Arrival, ...]
    scrapped: Floats  # [product, period] thrown away by choice at the period's end, as far as it is there
    under_way: Mapping[int, tuple[Span, ...]] = field(default_factory=dict)  # machine -> the rest of an earlier setup
    waits: Mapping[int, Wait] = field(default_factory=dict)  # by job

    @cached_property
    def tasks_of(self) -> list[list[Task]]:
        """[job] in the order of its steps."""
        found: list[list[Task]] = [[] for _ in self.jobs]
        for task in sorted(self.tasks, key=lambda task: task.step):
            found[task.job].append(task)
        return found
