"""A simulated plant's goods, batch by batch: in stock, or on their way."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from planning_core.plant_data import PlantData


@dataclass
class _Batch:
    expires: date  # the last day on which it can be used
    arrives: date
    quantity: float


class Stockroom:
    def __init__(self, opening: PlantData) -> None:
        self.day, self.wasted = opening.plan_date, defaultdict[str, float](float)
        self._life = dict(opening.tables["products"].select("product", "shelf_life_days").rows())
        self._batches: dict[str, list[_Batch]] = {product: [] for product in self._life}
        for row in (*opening.tables["stock"].to_dicts(), *opening.tables["receipts"].to_dicts()):
            arrives = max(self.day, row.get("date", self.day))
            self.add(row["product"], row["quantity"], arrives, arrives, row["expiry_date"])

    def add(self, product: str, quantity: float, born: date, arrives: date, expires: date | None = None) -> None:
        life = self._life[product]
        if expires is None:
            expires = date.max if life is None else born + timedelta(min(life, (date.max - born).days))
        self._batches[product].append(_Batch(expires, arrives, quantity))
        self._batches[product].sort(key=lambda batch: batch.expires)

    def on_hand(self, product: str, arrived_by: date = date.max) -> float:
        return sum(batch.quantity for batch in self._usable(product) if batch.arrives <= arrived_by)

    def in_all(self, product: str) -> float:
        """What is on its way too."""
        return sum(batch.quantity for batch in self._batches[product])

    def take(self, product: str, quantity: float) -> float:
        """What expires first. Returns how much there was."""
        left = quantity
        for batch in self._usable(product):
            part = min(batch.quantity, left)
            batch.quantity, left = batch.quantity - part, left - part
        return quantity - left

    def end_day(self) -> None:
        for product, batches in self._batches.items():
            self.wasted[product] += sum(batch.quantity for batch in batches if batch.expires <= self.day)
            batches[:] = [batch for batch in batches if batch.expires > self.day and batch.quantity > 1e-9]
        self.day += timedelta(1)

    def rows(self, *, arrived: bool) -> list[dict[str, Any]]:
        """For the stock extract, or else for the receipts."""
        return [
            {
                "product": product,
                "date": batch.arrives,
                "quantity": round(batch.quantity, 9),
                "expiry_date": None if batch.expires == date.max else batch.expires,
            }
            for product, batches in self._batches.items()
            for batch in batches
            if (batch.arrives <= self.day) == arrived
        ]

    def _usable(self, product: str) -> list[_Batch]:
        return [batch for batch in self._batches[product] if batch.arrives <= self.day <= batch.expires]
