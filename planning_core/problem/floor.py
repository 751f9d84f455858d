"""What the plant makes things with, and the orders that it already has."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from planning_core.problem.arrays import Flags, Floats, Ints
from planning_core.steps import StepState


@dataclass(frozen=True, eq=False)
class Machines:
    names: tuple[str, ...]
    daily_hours: Floats  # [machine, day] regular hours
    later_hours: Floats  # [machine, day] the same after the horizon; the last seven days repeat without end
    overtime_hours: Floats
    overtime_cost: Floats
    shift_hours: Floats
    shift_cost: Floats
    initial_routing: Ints  # NONE without a state or without carry-over
    initial_step: Ints  # of that routing, counted from 0
    setup_left: Floats  # hours of the setup for that routing that are still to go, before anything else
    day_start: Floats  # hours after midnight; NaN for the plant's
    breaks: tuple[tuple[tuple[float, float], ...], ...]  # (start, end) in hours after midnight; the end may pass 24

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Routings:
    """For a routing with operations, the machine and the rate are only those of its slowest step."""

    names: tuple[str, ...]
    machine: Ints
    product: Ints
    family: Ints
    tool: Ints
    rate: Floats
    unit_cost: Floats
    surcharge: Floats  # the part of that which nobody pays: it keeps a fallback component for when it is needed
    setup_hours: Floats
    setup_cost: Floats
    min_lot: Floats  # a whole number of `unit`, as the multiple is
    lot_multiple: Floats  # 0 for none
    max_lot: Floats  # of one issued order; 0 for none
    unit: Floats  # every lot is a whole number of this: 1 for whole units, a mould's shot, or 0 for none
    yields: sparse.csc_array  # [product, routing] units made by one unit of the routing
    uses: sparse.csc_array  # [product, routing] units that it consumes
    per_order: sparse.csc_array  # [product, routing] what each order consumes besides, whatever its size

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def takes(self) -> sparse.csc_array:
        """[product, routing] above 0 for each component, however it is taken."""
        return sparse.csc_array(self.uses + self.per_order) if self.per_order.nnz else self.uses

    @cached_property
    def counts_orders(self) -> Flags:
        """[routing] whether it takes something for each order. Without steps, released orders run on copies."""
        return np.diff(self.per_order.indptr) > 0


@dataclass(frozen=True, eq=False)
class Tools:
    names: tuple[str, ...]
    copies: Ints
    hours_per_day: Floats  # per copy

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Resources:
    names: tuple[str, ...]
    count: Floats
    hours_per_day: Floats  # of each
    day_start: Floats  # hours after midnight at which its shift begins; NaN if it is there whenever a machine works
    daily_hours: Floats  # [resource, day] of each, through the horizon and as long again
    daily_count: Floats  # [resource, day] likewise
    per_run_hour: Floats  # [resource, machine]
    per_setup_hour: Floats  # [resource, machine]

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def has_loose_hours(self) -> Flags:
        """[resource] whether it gives so many hours a day at any time, rather than a shift or all day."""
        return np.isnan(self.day_start) & (self.daily_hours < 24).any(axis=1)


class Released(NamedTuple):
    """An order that the floor already has: a row of firm_lots."""

    name: str | None
    routing: int
    day: date
    quantity: float
    progress: tuple[StepState, ...] = ()  # by step, if its routing has operations


class Piece(NamedTuple):
    """What one period makes of a released order."""

    order: int
    period: int
    quantity: float
