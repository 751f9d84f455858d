"""The steps of a routing. Quantities are in units of the whole lot, with each step's losses allowed for."""

from math import inf
from typing import NamedTuple


class Need(NamedTuple):
    """How many of a resource an operation takes."""

    resource: int
    per_setup_hour: float
    per_run_hour: float


class Operation(NamedTuple):
    """One way to do a step."""

    machine: int  # NONE if it is done outside, where the hours are those of the wall clock
    rate: float  # units an hour; infinite if all are done when the fixed hours end
    setup_hours: float
    setup_cost: float
    family: int
    tool: int
    needs: tuple[Need, ...]
    fixed_hours: float = 0.0  # for each fill
    fill: float = inf  # units that go in at once
    transfer: float = inf  # units that move on together
    queue_hours: float = 0.0  # of the wall clock, before the next step may take them up
    longest_wait: float = inf  # hours from its end to the next step's start


class Step(NamedTuple):
    number: int | None  # None for the only step of a routing without operations
    operations: tuple[Operation, ...]  # alternatives
    inputs: tuple[tuple[int, float], ...]  # (component, quantity a unit)
    started: float = 1.0  # units that it takes up for each good unit of the lot
    per_order: tuple[tuple[int, float], ...] = ()  # (component, quantity that each order takes besides)

    def needs(self, quantity: float, orders: int = 1) -> list[tuple[int, float]]:
        """(component, quantity) for so many units, which begin so many orders."""
        found = {component: each * quantity for component, each in self.inputs}
        for component, fixed in self.per_order if orders else ():
            found[component] = found.get(component, 0.0) + fixed * orders
        return list(found.items())

    def on(self, machine: int) -> Operation | None:
        return next((operation for operation in self.operations if operation.machine == machine), None)


class StepPin(NamedTuple):
    """A step that a planner has fixed. Its lot is a released order, or else the pinned lot of a routing and period."""

    routing: int
    period: int
    order: int  # NONE if the lot is not released
    step: int  # counted from 0
    machine: int | None  # None for any
    hour: float  # at which its run starts, counted from the start of the first production day


class StepState(NamedTuple):
    """Where a released order stands at one step."""

    left: float  # units that the step has yet to do
    has_begun: bool = False  # so it has taken its components
    machine: int | None = None  # on which it is running
    fixed_hours_left: float | None = None  # None for all of them
