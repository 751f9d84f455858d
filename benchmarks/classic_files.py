"""Reads the files of two classic single-machine sets as plants."""

import itertools
import re
from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from planning_core.problem import Floats
from planning_core.research.plant_files import PlantFiles, Row, numbered

DEMAND_COLUMNS = 15  # Trigeiro's files give the demand for so many products at a time


def read_trigeiro(path: Path, start: date) -> PlantFiles:
    """Products and periods; 1; the capacity; for each product its time a unit, holding cost, setup time and setup cost;
    then the demand, a row a period. The capacity becomes a day of 24 hours."""
    numbers = _Numbers(path)
    products, periods = numbers.counts()
    _, capacity = numbers.take(2)
    data, names, hour = numbers.take(products, 4), numbered("P", products), capacity / 24
    widths = np.diff([*range(0, products, DEMAND_COLUMNS), products])
    demand = np.hstack([numbers.take(periods, width) for width in widths]).T
    numbers.expect_end(0)
    routings = [
        {"rate": hour / time, "setup_hours": setup_time / hour, "setup_cost": setup_cost}
        for time, _, setup_time, setup_cost in data.tolist()
    ]
    master = _master(names, 24, data[:, 1], routings)
    return _plant("Trigeiro, Thomas and McClain (1989)", start, demand, master, {"setup_carryover": False})


def read_pigment(path: Path, start: date) -> PlantFiles:
    """Periods and products; the demand, a row a product; the holding cost; the changeover costs; what is known of the
    optimum."""
    numbers = _Numbers(path)
    periods, products = numbers.counts()
    demand, holding, costs = numbers.take(products, periods), numbers.take(1), numbers.take(products, products)
    numbers.expect_end(2)
    names = numbered("P", products)
    master = _master(names, 1, holding.repeat(products), [{"rate": 1, "min_lot": 1, "lot_multiple": 1}] * products)
    master["changeovers"] = [
        {"machine": "M1", "from_family": before, "to_family": after, "hours": 0, "cost": float(costs[i, j])}
        for (i, before), (j, after) in itertools.permutations(enumerate(names), 2)
    ]
    return _plant("Houndji, Schaus, Wolsey and Deville, CSPLib problem 58, CC BY 4.0", start, demand, master, {})


def _master(names: list[str], hours: float, holding: Floats, routings: list[Row]) -> dict[str, list[Row]]:
    return {
        "products": [
            {"product": name, "holding_cost": cost, "late_cost": 0}
            for name, cost in zip(names, holding.tolist(), strict=True)
        ],
        "machines": [{"machine": "M1", "hours_per_day": hours}],
        "routings": [
            {"routing": f"M1-{name}", "machine": "M1", "product": name} | terms
            for name, terms in zip(names, routings, strict=True)
        ],
    }


def _plant(credit: str, start: date, demand: Floats, master: Mapping[str, list[Row]], rules: Row) -> PlantFiles:
    """`demand` is [product, period], and none of it may be late."""
    orders = [
        {"order": f"D{period + 1:03}", "line": str(at + 1), "product": master["products"][at]["product"]}
        | {"quantity": float(demand[at, period]), "due_date": start + timedelta(period), "max_late_days": 0}
        for period, at in np.argwhere(demand.T).tolist()
    ]
    settings = {"horizon": {"periods": demand.shape[1]}, "rules": rules}
    return PlantFiles(f"Data: {credit}.", settings, master, {start: {"orders": orders, "stock": []}})


class _Numbers:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.unread = np.array(re.findall(r"\d+\.?\d*", path.read_text(encoding="utf-8-sig")), dtype=float)

    def counts(self) -> list[int]:
        return [int(count) for count in self.take(2)]

    def take(self, *shape: int) -> Floats:
        taken, self.unread = np.split(self.unread, [int(np.prod(shape))])
        if len(taken) < np.prod(shape):
            raise SystemExit(f"{self.path} ends too soon. {Path(__file__).name} gives the layout.")
        return taken.reshape(shape)

    def expect_end(self, spare: int) -> None:
        if len(self.unread) > spare:
            raise SystemExit(f"{self.path} has too many numbers. {Path(__file__).name} gives the layout.")
