"""A plan: the decisions alone. Stock, hours and cost follow from them in the audit."""

from dataclasses import dataclass
from typing import NamedTuple

from planning_core.problem import NONE, Floats, Ints


class Lot(NamedTuple):
    machine: int
    period: int
    routing: int
    quantity: float
    setup: bool
    order: int = NONE  # the released order that it is, where its size alone does not tell


class Shipment(NamedTuple):
    line: int
    period: int
    quantity: float


class Purchase(NamedTuple):
    offer: int
    period: int  # of arrival
    quantity: float


@dataclass(frozen=True, eq=False)
class Plan:
    lots: tuple[Lot, ...]  # by machine, then in the order they run
    shipments: tuple[Shipment, ...]
    overtime: Floats  # [machine, period] hours
    extra_shifts: Ints  # [machine, period]
    scrapped: Floats  # [product, period], what expires included
    purchases: tuple[Purchase, ...] = ()  # one at most for an offer and period
