"""Advice on one product's open purchase orders: bring forward, put back or cancel."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planning_core.rules.batches import Shelf
from planning_core.rules.later_needs import Coming, Need
from planning_core.rules.tolerances import CRUMB

LEAST_PUT_BACK = 7  # days: an order that is early by less is not worth a call to the supplier
BRING_FORWARD, PUT_BACK, CANCEL = "bring forward", "put back", "cancel"


class Advice(NamedTuple):
    proposal: str
    day: int | None  # on which the goods must be usable
    purchases: tuple[int, ...] = ()  # the proposed ones that it makes needless, or else smaller
    replaces_them: bool = False


@dataclass
class Supplies:
    """Receipts and purchases are by any key. The plan stays as it is: only the dates of supplies are tried."""

    needs: Sequence[Need]  # in order of day
    safety_stock: float
    fixed: list[Coming]
    receipts: dict[int, Coming]
    purchases: dict[int, Coming]
    advice: dict[int, Advice] = field(default_factory=dict)

    def advise(self, wanted_sooner: dict[int, int]) -> dict[int, Advice]:
        """By receipt. `wanted_sooner` has the day on which late orders need some of them."""
        last_day = max([need.day for need in self.needs] + [receipt.day for receipt in self.receipts.values()])
        self.needs = [*self.needs, Need(last_day, 0.0)]  # what is still lacking by then counts too
        self._hasten()
        self._worst = self._lack(self.receipts, self.purchases)
        for purchase in sorted(self.purchases, key=self.purchases.__getitem__):
            self._replace(purchase)
        for receipt, day in wanted_sooner.items():
            known = self.advice.get(receipt, Advice(BRING_FORWARD, day))
            self.advice[receipt] = known._replace(day=min(day, day if known.day is None else known.day))
        for receipt in sorted(self.receipts, key=self.receipts.__getitem__, reverse=True):
            if receipt not in self.advice and self.receipts[receipt].day > 0:
                self._delay(receipt)
        return self.advice

    def _hasten(self) -> None:
        """Receipts that come too late for orders after the horizon."""
        for key, receipt in sorted(self.receipts.items(), key=lambda item: item[1]):
            lacks = zip(self.needs, self._lack(self.receipts, self.purchases), strict=True)
            day = next((need.day for need, lack in lacks if need.orders and lack > self.safety_stock + CRUMB), None)
            if day is None:
                return
            if day < receipt.day:
                self.receipts[key], self.advice[key] = receipt._replace(day=day), Advice(BRING_FORWARD, day)

    def _replace(self, purchase: int) -> None:
        """If later receipts, brought forward to its day, would do instead."""
        day, receipts = self.purchases[purchase].day, dict(self.receipts)
        others = {key: one for key, one in self.purchases.items() if key != purchase}
        later = sorted((key for key, one in receipts.items() if one.day > day), key=receipts.__getitem__)
        sooner = [key for key, told in self.advice.items() if told.replaces_them]
        for count in range(0 if sooner else 1, len(later) + 1):
            receipts |= {key: receipts[key]._replace(day=day) for key in later[:count]}
            if self._will_do(receipts, others):
                self.receipts, self.purchases = receipts, others
                for key in later[:count] or sooner[-1:]:
                    known = self.advice.get(key, Advice(BRING_FORWARD, day, (), True))
                    self.advice[key] = known._replace(purchases=(*known.purchases, purchase))
                return

    def _delay(self, receipt: int) -> None:
        own, others = self.receipts[receipt], {key: one for key, one in self.receipts.items() if key != receipt}
        if self._will_do(others, self.purchases):
            self.receipts = others
            before = [(one.day, key) for key, one in self.purchases.items() if one.day < own.day <= one.last_day]
            day, purchase = max(before, default=(None, None))
            self.advice[receipt] = Advice(CANCEL, None) if purchase is None else Advice(BRING_FORWARD, day, (purchase,))
            return
        days = sorted({need.day for need in self.needs if need.day >= own.day + LEAST_PUT_BACK})
        too_late = bisect_left(
            days, True, key=lambda day: not self._will_do(others | {receipt: own._replace(day=day)}, self.purchases)
        )
        if too_late:
            self.receipts[receipt] = own._replace(day=days[too_late - 1])
            self.advice[receipt] = Advice(PUT_BACK, days[too_late - 1])

    def _will_do(self, receipts: dict[int, Coming], purchases: dict[int, Coming]) -> bool:
        return all(now <= was + CRUMB for now, was in zip(self._lack(receipts, purchases), self._worst, strict=True))

    def _lack(self, receipts: dict[int, Coming], purchases: dict[int, Coming]) -> list[float]:
        """After each need, how far the stock is below its safety stock, or in debt."""
        shelf, owed, found = Shelf[None](), 0.0, []
        for day, last_day, quantity in (*self.fixed, *receipts.values(), *purchases.values()):
            shelf.add(quantity, day, last_day, None)
        for need in self.needs:
            owed += need.quantity
            owed -= sum(part.quantity for part in shelf.take(need.day, owed, need.day + need.min_life))
            found.append(owed + max(0.0, self.safety_stock - shelf.usable(need.day)) if self.safety_stock else owed)
        return found
