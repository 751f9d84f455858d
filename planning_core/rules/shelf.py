"""One product's goods by their last usable period. What expires first is used first."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planning_core.problem import Batch, Floats, Problem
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
    shelf = _Shelf(coming)
    for period, quantity in enumerate(used.tolist()):
        owed = shelf.take(period, owed + quantity)
        expired[period] = shelf.expire(period)
        level[period] = sum(shelf.goods.values()) - owed
    return Outlook(level, expired)


def free_in(coming: list[Arrival], used: Floats, period: int) -> float:
    """How much more can be used in a period: what is there then, less what later uses cannot get from later goods."""
    shelf, later = _Shelf(coming), _Shelf(arrival for arrival in coming if arrival.period > period)
    free = 0.0
    for at, quantity in enumerate(used.tolist()):
        free -= (shelf if at <= period else later).take(at, quantity)
        if at == period:
            free += sum(size for last, size in shelf.goods.items() if last >= period)
        (shelf if at <= period else later).expire(at)
    return free


class _Shelf:
    def __init__(self, coming: Iterable[Arrival]) -> None:
        self.goods: dict[int, float] = {}
        self._coming = sorted(coming, reverse=True)

    def take(self, period: int, quantity: float) -> float:
        """Returns what was not there."""
        while self._coming and self._coming[-1].period <= period:
            _, last, size = self._coming.pop()
            self.goods[last] = self.goods.get(last, 0.0) + size
        for last in sorted(self.goods) if quantity > 0 else ():
            if last >= period:
                taken = min(self.goods[last], quantity)
                self.goods[last] -= taken
                quantity -= taken
        return quantity

    def expire(self, period: int) -> float:
        return sum(self.goods.pop(last) for last in list(self.goods) if last <= period)
