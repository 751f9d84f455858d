"""Batches of one product: what expires first is used first, and what has expired is scrapped.

Time is a whole number, so the same shelf serves periods and days. It only moves forward.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Generic, NamedTuple, TypeVar

Label = TypeVar("Label")


@dataclass(slots=True)
class Goods(Generic[Label]):
    quantity: float  # still there
    arrives: int
    last: int  # when it can last be used; before `arrives` if it has expired by the time it is there
    label: Label  # whatever the caller wants to know of it when it is taken


class Taken(NamedTuple, Generic[Label]):
    quantity: float
    left: float  # of its batch
    label: Label


class Shelf(Generic[Label]):
    """Of batches that expire together, the one that came first is used first. Less than `dust` counts as nothing."""

    def __init__(self, dust: float = 0.0) -> None:
        self._dust, self._numbers = dust, count()
        self._coming: list[tuple[int, int, int, Goods[Label]]] = []  # a heap by arrival
        self._usable: list[tuple[int, int, int, int, Goods[Label]]] = []  # a heap by turn
        self._expired: list[Goods[Label]] = []  # not scrapped yet

    def add(self, quantity: float, arrives: int, last: int, label: Label, rank: int = 0) -> None:
        """`rank` orders batches that arrive together. After it, the one added first goes first."""
        heapq.heappush(self._coming, (arrives, rank, next(self._numbers), Goods(quantity, arrives, last, label)))

    def __iter__(self) -> Iterator[Goods[Label]]:
        """All that is neither used nor scrapped, with what is on its way."""
        yield from self._expired
        yield from (entry[-1] for entry in sorted(self._usable))
        yield from (entry[-1] for entry in sorted(self._coming))

    def usable(self, now: int) -> float:
        self._move_to(now)
        return sum(entry[-1].quantity for entry in self._usable)

    def take(self, now: int, quantity: float, until: int | None = None) -> list[Taken[Label]]:
        """Of goods that last `until` then. The parts add up to less than `quantity` if there is not enough."""
        self._move_to(now)
        parts, too_old = [], []
        while until is not None and self._usable and self._usable[0][0] < until:
            too_old.append(heapq.heappop(self._usable))
        while quantity > self._dust and self._usable:
            goods = self._usable[0][-1]
            part = min(quantity, goods.quantity)
            quantity, goods.quantity = quantity - part, goods.quantity - part
            parts.append(Taken(part, goods.quantity, goods.label))
            if goods.quantity <= self._dust:
                heapq.heappop(self._usable)
        for entry in too_old:
            heapq.heappush(self._usable, entry)
        return parts

    def scrap_expired(self, now: int) -> float:
        """Scraps what is there but can no longer be used, and returns its quantity."""
        self._move_to(now)
        expired, self._expired = self._expired, []
        return sum(goods.quantity for goods in expired)

    def close(self, now: int) -> float:
        """Ends a period or a day: scraps all that cannot be used after it, and returns its quantity."""
        self._move_to(now)
        self._set_aside_before(now + 1)
        return self.scrap_expired(now)

    def _move_to(self, now: int) -> None:
        while self._coming and self._coming[0][0] <= now:
            entry = heapq.heappop(self._coming)
            heapq.heappush(self._usable, (entry[-1].last, *entry))
        self._set_aside_before(now)

    def _set_aside_before(self, time: int) -> None:
        while self._usable and self._usable[0][0] < time:
            self._expired.append(heapq.heappop(self._usable)[-1])
