"""A perishable product by periods: when its batches arrive and expire, and what that leaves to use."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planning_core.problem import Batch, Floats, Problem
from planning_core.rules.batches import Shelf
from planning_core.rules.tolerances import DUST


class Arrival(NamedTuple):
    period: int
    last: int  # before `period` if it has expired by the time it is there
    quantity: float


class Outlook(NamedTuple):
    """[period]"""

    level: Floats  # closing stock; negative where more has been used than there was
    expired: Floats


def given_batches(problem: Problem) -> dict[int, list[Batch]]:
    """By product: all its stock and receipts, with or without a date of their own."""
    opening, receipts, found = problem.products.opening.copy(), problem.daily_receipts.copy(), defaultdict(list)
    for batch in problem.batches:
        found[batch.product].append(batch)
        if batch.source == "stock":
            opening[batch.product] -= batch.quantity
        else:
            receipts[batch.product, batch.day] -= batch.quantity
    rest = [(product, 0, opening[product], "stock") for product in np.flatnonzero(opening > DUST / 10).tolist()]
    rest += [(p, day, receipts[p, day], "receipt") for p, day in np.argwhere(receipts > DUST / 10).tolist()]
    for product, day, quantity, source in rest:
        last = problem.period_of_day(day) + int(problem.products.life[product])
        found[product].append(Batch(product, day, float(quantity), last, source, None))
    return found


def arrivals(problem: Problem, product: int, given: Iterable[Batch], started: Floats, bought: Floats) -> list[Arrival]:
    """`started` and `bought` are [period]. A lot's goods age while they wait."""
    wait, life = int(problem.products.wait[product]), int(problem.products.life[product])
    found = [Arrival(problem.period_of_day(batch.day), batch.last, batch.quantity) for batch in given]
    for quantities, delay in ((started, wait), (bought, 0)):
        found += [Arrival(t + delay, t + life, size) for t, size in enumerate(quantities.tolist()) if size > 0]
    return found


def outlook(coming: Iterable[Arrival], used: Floats) -> Outlook:
    level, expired, owed = np.zeros(len(used)), np.zeros(len(used)), 0.0
    shelf = _shelf_of(coming)
    for period, quantity in enumerate(used.tolist()):
        owed = _shortfall(shelf, period, owed + quantity)
        expired[period] = shelf.close(period)
        level[period] = shelf.usable(period) - owed
    return Outlook(level, expired)


def free_in(coming: list[Arrival], used: Floats, period: int) -> float:
    """How much more can be used in a period: what is there then, less what later uses cannot get from later goods."""
    earlier, later = _shelf_of(coming), _shelf_of(arrival for arrival in coming if arrival.period > period)
    lacking = sum(_shortfall(earlier if at <= period else later, at, size) for at, size in enumerate(used.tolist()))
    return earlier.usable(period) - lacking


def _shelf_of(coming: Iterable[Arrival]) -> Shelf[None]:
    shelf: Shelf[None] = Shelf()
    for period, last, quantity in coming:
        shelf.add(quantity, period, last, None)
    return shelf


def _shortfall(shelf: Shelf[None], period: int, quantity: float) -> float:
    """Takes the quantity, and returns what was not there."""
    for part in shelf.take(period, quantity) if quantity > 0 else ():
        quantity -= part.quantity
    return quantity
