"""What all recipes share: seeded draws, dates, and the days that follow the first."""

import random
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta

from planning_core.research.plant_files import PlantFiles, Row, Tables
from planning_core.support import limits
from planning_core.support.errors import Finding, InputRefused


class Dice:
    def __init__(self, origin: str, seed: int, start: date, days: int) -> None:
        self.origin, self.start, self.days = origin, start, days
        self.random = random.Random(seed)

    def between(self, low: float, high: float, digits: int = 2) -> float:
        return round(self.random.uniform(low, high), digits)

    def day(self, offset: int) -> date:
        return self.start + timedelta(offset)

    def limit_rows(self, master: float, daily: float) -> None:
        """Refuses sizes that would fill the memory, before anything is drawn."""
        if (rows := master + daily * self.days) > limits.ROWS:
            message = f"These sizes give about {rows:,.0f} rows, and at most {limits.ROWS:,} are generated."
            raise InputRefused([Finding("error", "size", message, "Choose a smaller plant or fewer days.")])

    def homes(self, items: Sequence[str], places: Sequence[str]) -> dict[str, list[str]]:
        """Deals items out to places in turn until every item has a place and every place an item."""
        homes: dict[str, list[str]] = {item: [] for item in items}
        for turn in range(max(len(items), len(places))):
            homes[items[turn % len(items)]].append(places[turn % len(places)])
        return homes

    def arrivals(self, orders: int, horizon_days: int) -> tuple[int, float]:
        """How many orders arrive a day (one at least), and the scale of each that keeps the load steady."""
        count = max(1, round(orders / horizon_days))
        return count, orders / horizon_days / count

    def plant(
        self, settings: Mapping[str, Row], master: Tables, first: Tables, new_orders: Callable[[int], list[Row]]
    ) -> PlantFiles:
        """On each later day the orders that fell due have shipped, new ones have arrived and stock has moved."""
        extracts, orders = {self.start: first}, first["orders"]
        for offset in range(1, self.days):
            orders = [line for line in orders if line["due_date"] >= self.day(offset)] + new_orders(offset)
            stock = [row | {"quantity": round(row["quantity"] * self.between(0.85, 1.15))} for row in first["stock"]]
            extracts[self.day(offset)] = {"orders": orders, "stock": stock}
        return PlantFiles(self.origin, settings, master, extracts)
