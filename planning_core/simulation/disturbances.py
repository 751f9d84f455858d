"""What goes wrong in a simulated plant. No draw depends on a plan, so two policies meet the same troubles."""

import random
from dataclasses import dataclass
from datetime import date

LONGEST_BREAKDOWN = 2  # days
WORST_YIELD = 0.7


@dataclass(frozen=True)
class Disturbances:
    """Each is a chance, from 0 to 1."""

    seed: int = 0
    breakdowns: float = 0.0  # that a machine breaks down on a day
    short_yields: float = 0.0  # that a routing gives less than planned on a day
    unreleased: float = 0.0  # that a routing's planned orders are not released on a day
    cancellations: float = 0.0  # that an open order is cancelled in a week
    rush_orders: float = 0.0  # that a day brings an order due within three days

    def dice(self, *key: object) -> random.Random:
        return random.Random(f"{self.seed}/{key}")

    def days_down(self, machine: str, day: date) -> int:
        dice = self.dice("breakdown", machine, day)
        return dice.randint(1, LONGEST_BREAKDOWN) if dice.random() < self.breakdowns else 0

    def yield_of(self, routing: str, day: date) -> float:
        dice = self.dice("yield", routing, day)
        return dice.uniform(WORST_YIELD, 1.0) if dice.random() < self.short_yields else 1.0

    def is_forgotten(self, routing: str, day: date) -> bool:
        return self.dice("release", routing, day).random() < self.unreleased

    def is_cancelled(self, order: str, day: date) -> bool:
        return self.dice("cancel", order, day).random() < self.cancellations / 7

    def brings_rush_order(self, day: date) -> bool:
        return self.dice("rush", day).random() < self.rush_orders
