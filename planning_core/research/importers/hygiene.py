"""The text files of Araujo, Birgin, Kawamura and Ronconi: lines of numbers in a fixed order."""

import itertools
import math
from datetime import date, timedelta
from pathlib import Path
from typing import NoReturn

from planning_core.research.importers.text_lines import worded_lines
from planning_core.research.plant_files import PlantFiles, Row, numbered
from planning_core.support import limits
from planning_core.support.errors import Finding, InputRefused

CREDIT = "Data: Araujo, Birgin, Kawamura and Ronconi (2021), repository kennedy94/GLSPPL-RF."


def import_hygiene(path: Path, start: date) -> PlantFiles:
    text = _NumberLines(path)
    products, periods, slots, machines = text.counts("the numbers of products, periods, subperiods and machines", 4)
    if slots % periods:
        text.refuse(f"{slots} subperiods do not divide evenly among {periods} periods.")
    if max(products, machines) > len(text.lines):
        text.refuse(f"The file is too short for {products} products and {machines} machines.")
    names, lines = numbered("P", products), numbered("L", machines, 1)
    (warehouse,) = text.take("the warehouse capacity", 1)
    makes = {line: text.products_of(line, names) for line in lines}

    def by_routing(what: str, positive: bool = False) -> dict[str, list[float]]:
        return {line: text.take(f"the {what} on {line}", len(makes[line]), positive) for line in lines}

    def matrices(what: str) -> dict[str, list[list[float]]]:
        return {
            line: [text.take(f"the {what} on {line} from {name}", len(own)) for name in own]
            for line, own in makes.items()
        }

    min_lots = by_routing("minimum lots")
    hours = {line: text.take(f"the hours of {line} in each period", periods) for line in lines}
    unit_hours = by_routing("hours a unit", positive=True)
    stock, backlog = text.take("the opening stock", products), text.take("the opening backlog", products)
    demand = [text.take(f"the demand for {name}", periods) for name in names]
    setup_hours = matrices("setup hours")
    holding, late = text.take("the holding costs", products), text.take("the backlog costs", products)
    unit_costs, setup_costs = by_routing("unit costs"), matrices("setup costs")
    text.expect_end()

    days = max(7, math.ceil(max(map(max, hours.values())) / 24))  # a week, unless its hours need more
    if periods * days > limits.HORIZON_DAYS:
        text.row = 0
        text.refuse(f"Its periods and hours need {periods * days:,} days, and the limit is {limits.HORIZON_DAYS:,}.")
    usual = {line: max(hours[line]) for line in lines}
    master: dict[str, list[Row]] = {
        "products": [
            {"product": name, "holding_cost": holding[p] / days, "late_cost": late[p] / days}
            for p, name in enumerate(names)
        ],
        "machines": [{"machine": line, "hours_per_day": usual[line] / days} for line in lines],
        "routings": [
            {"routing": f"{line}-{name}", "machine": line, "product": name, "rate": 1 / unit_hours[line][r]}
            | {"unit_cost": unit_costs[line][r], "min_lot": math.floor(min_lots[line][r])}
            for line in lines
            for r, name in enumerate(makes[line])
        ],
        "changeovers": [
            {"machine": line, "from_family": before, "to_family": after}
            | {"hours": setup_hours[line][i][j], "cost": setup_costs[line][i][j]}
            for line in lines
            for (i, before), (j, after) in itertools.permutations(enumerate(makes[line]), 2)
        ],
        "calendar": [
            {"date": start + timedelta(day), "machine": line, "hours": hours[line][day // days] / days}
            for line in lines
            for day in range(periods * days)
            if hours[line][day // days] != usual[line]
        ],
    }
    weeks = [("BACKLOG", 0, backlog), *zip(numbered("W", periods), itertools.count(), zip(*demand, strict=True))]
    orders = [
        {"order": order, "line": str(p + 1), "product": names[p], "quantity": quantity, "shortage_cost": 0}
        | {"due_date": start + timedelta((week + 1) * days - 1)}
        for order, week, quantities in weeks
        for p, quantity in enumerate(quantities)
        if quantity
    ]
    opening = [{"product": name, "quantity": quantity} for name, quantity in zip(names, stock, strict=True)]
    settings: dict[str, Row] = {
        "horizon": {"periods": periods, "period_days": days},
        "rules": {"warehouse_capacity": warehouse, "max_lots_per_period": slots // periods},
    }
    return PlantFiles(CREDIT, settings, master, {start: {"orders": orders, "stock": opening}})


class _NumberLines:
    """The file's lines that are not blank, taken in turn."""

    def __init__(self, path: Path) -> None:
        self.path, self.row = path, 0
        self.lines = worded_lines(path)
        self.unread = iter(self.lines)

    def refuse(self, message: str) -> NoReturn:
        remedy = "Check the file against the hygiene study's layout in docs/methods.md."
        raise InputRefused([Finding("error", "import", message, remedy, str(self.path), self.row or None)])

    def take(self, what: str, count: int | None, positive: bool = False) -> list[float]:
        self.row, words = next(self.unread, (self.row, []))
        if not words:
            self.refuse(f"The file ends before {what}.")
        if count not in (None, len(words)):
            self.refuse(f"This line should hold {what}: {count} values, not {len(words)}.")
        return [self._number(word, what, positive) for word in words]

    def counts(self, what: str, count: int | None) -> list[int]:
        values = self.take(what, count, positive=True)
        if not all(value.is_integer() for value in values):
            self.refuse(f"This line should hold {what}, as whole numbers.")
        return [int(value) for value in values]

    def products_of(self, machine: str, names: list[str]) -> list[str]:
        numbers = self.counts(f"the products of {machine}", None)
        if max(numbers) > len(names) or len(set(numbers)) < len(numbers):
            self.refuse(f"The products of {machine} must be different numbers from 1 to {len(names)}.")
        return [names[number - 1] for number in numbers]

    def expect_end(self) -> None:
        self.row, words = next(self.unread, (self.row, []))
        if words:
            self.refuse("The file goes on after the last setup cost.")

    def _number(self, word: str, what: str, positive: bool) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf or (positive and not value):
            self.refuse(f"{word[:30]!r} in {what} is not a number {'above 0' if positive else 'of 0 or more'}.")
        return value
