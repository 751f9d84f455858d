"""A simulated plant's goods, batch by batch: in stock, or on their way."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any, NamedTuple

from planning_core.assemble.purchasing import with_receipt_times
from planning_core.plant_data import PlantData
from planning_core.rules.batches import Shelf

_NEVER = date.max.toordinal()


class OpenOrder(NamedTuple):
    """What the ERP shows of goods that are bought, until they have passed their goods receipt."""

    receipt_id: str | None
    supplier: str | None
    date: date


class Stockroom:
    def __init__(self, opening: PlantData) -> None:
        self.day, self.wasted = opening.plan_date, defaultdict[str, float](float)
        self._life = dict(opening.tables["products"].select("product", "shelf_life_days").rows())
        self._shelves = {product: Shelf[OpenOrder | None](dust=1e-9) for product in self._life}
        for row in opening.tables["stock"].to_dicts():
            self.add(row["product"], row["quantity"], self.day, self.day, row["expiry_date"])
        for row in with_receipt_times(opening).tables["receipts"].to_dicts():
            usable = max(self.day, row["date"])
            order = OpenOrder(row["receipt_id"], row["supplier"], row.get("arrival_date", usable))
            self.add(row["product"], row["quantity"], usable, usable, row["expiry_date"], order)

    def add(
        self,
        product: str,
        quantity: float,
        born: date,
        arrives: date,
        expires: date | None = None,
        order: OpenOrder | None = None,
    ) -> None:
        life = self._life[product]
        last = _NEVER if life is None else min(born.toordinal() + life, _NEVER)
        self._shelves[product].add(quantity, arrives.toordinal(), expires.toordinal() if expires else last, order)

    def on_hand(self, product: str, arrived_by: date = date.max) -> float:
        today, latest = self.day.toordinal(), min(self.day, arrived_by).toordinal()
        return sum(
            goods.quantity for goods in self._shelves[product] if goods.arrives <= latest and today <= goods.last
        )

    def in_all(self, product: str) -> float:
        """What is on its way too."""
        return sum(goods.quantity for goods in self._shelves[product])

    def take(self, product: str, quantity: float, min_life: int = 0) -> float:
        """Returns how much there was with that many days of shelf life left."""
        today = self.day.toordinal()
        return sum(part.quantity for part in self._shelves[product].take(today, quantity, today + min_life))

    def end_day(self) -> None:
        for product, shelf in self._shelves.items():
            self.wasted[product] += shelf.close(self.day.toordinal())
        self.day += timedelta(1)

    def rows(self, *, arrived: bool) -> list[dict[str, Any]]:
        """For the stock extract, or else for the receipts."""
        return [
            {
                "product": product,
                "date": date.fromordinal(goods.arrives),
                "quantity": round(goods.quantity, 9),
                "expiry_date": None if goods.last == _NEVER else date.fromordinal(goods.last),
            }
            | (goods.label._asdict() if goods.label else {})
            for product, shelf in self._shelves.items()
            for goods in shelf
            if goods.quantity > 1e-9 and (goods.arrives <= self.day.toordinal()) == arrived
        ]
