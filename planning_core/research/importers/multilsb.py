"""The MULTILSB files of Akartunali and Miller: a set's data and periods, and an instance's demand in a folder below."""

import math
import re
from collections import defaultdict
from datetime import date, timedelta
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NoReturn

from planning_core.research.plant_files import PlantFiles, Row, numbered
from planning_core.support import limits
from planning_core.support.errors import Finding, InputRefused

CREDIT = "Data: Akartunali and Miller, EJOR 193 (2009), MULTILSB."
_HOURS = 24
# What a row of each block holds; all but a last "time" or "cost" are whole numbers.
_BLOCKS = (
    ("item", "machine", "time"),
    ("item", "family", "time"),
    ("family", "machine", "time"),
    ("component", "parent"),
    ("item", "cost"),
)


def import_multilsb(path: Path, start: date) -> PlantFiles:
    """`path` is an instance's demand.txt."""
    folder = path.resolve().parent.parent
    data, periods, demand = _Text(folder / "multilsb_data.txt"), _Text(folder / "periods.txt"), _Text(path)
    count = periods.setting("NT")
    if not count.is_integer() or count > limits.PERIODS:
        periods.refuse(f"NT must be a whole number up to {limits.PERIODS:,}.")
    [wanted] = demand.blocks(1)
    if len(wanted) < count or len({len(values) for _, values in wanted}) > 1:
        demand.refuse(f"It should have {count:g} rows, one a period, each with a number for each end item.")
    quantities = [values for _, values in wanted[: int(count)]]
    making, families, setups, structure, costs = data.tables()
    machine_of = {int(item): (int(machine), time) for item, machine, time in making}
    family_of = {int(item): int(family) for item, family, _ in families}
    setup_time = {(int(family), int(machine)): time for family, machine, time in setups}
    links, echelon = [(int(part), int(parent)) for part, parent in structure], {int(i): cost for i, cost in costs}
    named = {*family_of, *echelon, *(item for link in links for item in link), *range(1, len(quantities[0]) + 1)}
    if named != set(machine_of) or len(echelon) < len(named) or len(machine_of) < len(making):
        data.refuse("Every item needs one machine and one holding cost.")
    if not all(time for _, time in machine_of.values()):
        data.refuse("An item's time a unit must be above 0.")

    parts: dict[int, list[int]] = {item: [] for item in machine_of}
    for part, parent in links:
        parts[parent].append(part)
    try:
        upwards = list(TopologicalSorter(parts).static_order())
    except CycleError:
        data.refuse("An item is a component of itself.")
    holding: dict[int, float] = {}
    for item in upwards:
        holding[item] = echelon[item] + sum(holding[part] for part in parts[item])
    mean = defaultdict(float, {n: sum(column) / count for n, column in enumerate(zip(*quantities, strict=True), 1)})
    for item in reversed(upwards):
        for part in parts[item]:
            mean[part] += mean[item]

    use, loads_too = data.setting("RU"), data.setting("RUT", positive=False) == 1
    hour = {}  # by machine, the study's time in one of our hours
    for machine in sorted({machine for machine, _ in machine_of.values()}):
        load = sum(time * mean[item] for item, (own, time) in machine_of.items() if own == machine)
        setting_up = sum(time for (_, own), time in setup_time.items() if own == machine)
        hour[machine] = ((load + setting_up) / use if loads_too else load + setting_up / use) / _HOURS
        if not hour[machine]:
            data.refuse(f"Machine {machine} has no load and no setups, and so no capacity.")

    backlog = data.setting("BC", positive=False)
    master: dict[str, list[Row]] = {
        "products": [
            {"product": f"I{item:02}", "holding_cost": round(cost, 12), "late_cost": round(backlog * cost, 12)}
            for item, cost in sorted(holding.items())
        ],
        "machines": [{"machine": f"M{machine:02}", "hours_per_day": _HOURS} for machine in hour],
        "routings": [
            {"routing": f"M{machine:02}-I{item:02}", "machine": f"M{machine:02}", "product": f"I{item:02}"}
            | {"rate": hour[machine] / time, "family": f"F{family_of[item]:02}" if item in family_of else "NONE"}
            | {"setup_hours": setup_time.get((family_of.get(item, 0), machine), 0) / hour[machine]}
            for item, (machine, time) in machine_of.items()
        ],
        "components": [
            {"product": f"I{parent:02}", "component": f"I{part:02}", "per_unit": 1} for part, parent in links
        ],
    }
    orders = [
        {"order": order, "line": str(item), "product": f"I{item:02}", "quantity": quantity, "shortage_cost": 0}
        | {"due_date": start + timedelta(day)}
        for day, (order, values) in enumerate(zip(numbered("D", int(count)), quantities, strict=True))
        for item, quantity in enumerate(values, 1)
        if quantity
    ]
    settings: dict[str, Row] = {
        "horizon": {"periods": int(count), "period_days": 1},
        "rules": {"setup_carryover": False},
    }
    return PlantFiles(CREDIT, settings, master, {start: {"orders": orders, "stock": []}})


class _Text:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file() or path.stat().st_size > limits.FILE_BYTES:
            self.refuse("There is no such file, or it is far too large.")
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
        self.lines = [(row, text) for row, line in enumerate(lines, 1) if (text := line.partition("!")[0].strip())]

    def refuse(self, message: str, row: int | None = None) -> NoReturn:
        remedy = "Check the files against the MULTILSB layout in docs/methods.md."
        raise InputRefused([Finding("error", "import", message, remedy, str(self.path), row)])

    def setting(self, name: str, *, positive: bool = True) -> float:
        for row, line in self.lines:
            if found := re.fullmatch(rf"{name}\s*:(.*)", line):
                value = self._number(found[1], row)
                return value if value or not positive else self.refuse(f"{name} must be above 0.", row)
        self.refuse(f"It does not give {name}.")

    def blocks(self, count: int) -> list[list[tuple[int, list[float]]]]:
        """The numbered rows of values between the lines of words."""
        blocks: list[list[tuple[int, list[float]]]] = []
        for row, line in (entry for entry in self.lines if ":" not in entry[1]):
            if ";" not in line and line[0].isalpha():
                blocks.append([])
                continue
            blocks += [] if blocks else [[]]
            blocks[-1].append((row, [self._number(word, row) for word in line.rstrip(";").split(";")]))
        if len(blocks) != count:
            self.refuse(f"It should have {count} blocks of numbers, not {len(blocks)}.")
        return blocks

    def tables(self) -> list[list[list[float]]]:
        blocks = self.blocks(len(_BLOCKS))
        for names, block in zip(_BLOCKS, blocks, strict=True):
            for row, values in block:
                numbers = [value for name, value in zip(names, values, strict=False) if name not in ("time", "cost")]
                if len(values) != len(names) or not all(number.is_integer() for number in numbers):
                    self.refuse(f"This row should hold: {', '.join(names)}.", row)
        return [[values for _, values in block] for block in blocks]

    def _number(self, word: str, row: int) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            self.refuse(f"{word.strip()[:30]!r} is not a number of 0 or more.", row)
        return value
