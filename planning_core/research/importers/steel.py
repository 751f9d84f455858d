"""The workbook of Muñoz and Ulloa-Navarro: five sheets whose cells are known by position."""

import math
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NoReturn

import openpyxl
from openpyxl.utils import get_column_letter

from planning_core.research.plant_files import PlantFiles, Row
from planning_core.support import limits
from planning_core.support.errors import Finding, InputRefused

CREDIT = "Imported from a workbook in the layout of Muñoz and Ulloa-Navarro (2025), Zenodo 15120475."
SHEETS = ("Parameters", "Production", "Machine", "Day", "Demand")
REMEDY = "Check the workbook against the steel study's layout in docs/methods.md."


@dataclass(frozen=True)
class _Cells:
    """One row of a sheet. Columns count from 0 for A."""

    place: str
    row: int
    values: Sequence[Any]

    def refuse(self, column: int, message: str) -> NoReturn:
        letter = get_column_letter(column + 1)
        raise InputRefused([Finding("error", "import", message, REMEDY, self.place, self.row, letter)])

    def text(self, column: int) -> str:
        value = self.values[column] if column < len(self.values) else None
        whole = isinstance(value, float) and value.is_integer()
        return "" if value is None else str(int(value) if whole else value).strip()

    def number(self, column: int, what: str, blank: float | None = None) -> float:
        if not self.text(column) and blank is not None:
            return blank
        try:
            value = float(self.text(column))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            self.refuse(column, f"{what} must be a number of 0 or more, not {self.text(column)[:30]!r}.")
        return value

    def whole(self, column: int, what: str, least: int = 0, most: int = 100_000, blank: int | None = None) -> int:
        value = self.number(column, what, blank)
        if value != int(value) or not least <= value <= most:
            self.refuse(column, f"{what} must be a whole number from {least} to {most}, not {value:g}.")
        return int(value)


def import_steel(path: Path, start: date) -> PlantFiles:
    sheets, notes = _read_sheets(path), []

    def body(sheet: str, parameter_row: int, what: str) -> list[_Cells]:
        parameter = _Cells(f"{path}, sheet Parameters", parameter_row, ())
        parameter = next((cells for cells in sheets["Parameters"] if cells.row == parameter_row), parameter)
        count = parameter.whole(2, f"The number of {what}", least=0 if sheet == "Demand" else 1)
        rows = [cells for cells in sheets[sheet] if cells.row > 1]
        if len(rows) < count:
            parameter.refuse(2, f"This says {count} {what}, but sheet {sheet} has {len(rows)}.")
        if len(rows) > count:
            notes.append(
                f"Sheet {sheet} has {len(rows)} rows; Parameters says {count} {what}, so the rest are left out."
            )
        return rows[:count]

    products, days = _by_name(body("Production", 1, "products")), body("Day", 2, "days")
    machines, orders = _by_name(body("Machine", 3, "machines")), _by_name(body("Demand", 4, "orders"))
    lines = [line for name, cells in orders.items() for line in _order_lines(name, cells, list(products), start)]
    late_cost = dict.fromkeys(products, 0.0)
    for line in lines:
        late_cost[line["product"]] = max(late_cost[line["product"]], line["late_cost"])
    crews = [cells.whole(2, "The number of crews", blank=0) for cells in days]
    works = [cells.whole(1, "The working-day mark", most=1) for cells in days]
    usual_crews = Counter(crews).most_common(1)[0][0]
    master: dict[str, list[Row]] = {
        "products": [
            {"product": name, "holding_cost": cells.number(10, "The holding cost"), "late_cost": late_cost[name]}
            for name, cells in products.items()
        ],
        "machines": [_machine(name, cells) for name, cells in machines.items()],
        "routings": [row for name, cells in products.items() for row in _routings(name, cells, list(machines))],
        "calendar": [
            {"date": start + timedelta(day), "hours": None if works[day] else 0, "extra_crews": crews[day]}
            for day in range(len(days))
            if not works[day] or crews[day] != usual_crews
        ],
    }
    stock = [
        {"product": name, "quantity": cells.number(11, "The opening stock", 0)} for name, cells in products.items()
    ]
    settings: dict[str, Row] = {
        "horizon": {"periods": len(days)},
        "rules": {"setup_carryover": False, "extra_crews": usual_crews},
    }
    return PlantFiles(CREDIT, settings, master, {start: {"orders": lines, "stock": stock}}, tuple(notes))


def _read_sheets(path: Path) -> dict[str, list[_Cells]]:
    """The rows that are not blank, by sheet."""
    with path.open("rb") as file:
        try:
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > limits.UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than {limits.UNPACKED_BYTES:,} bytes")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            found = {sheet.title.strip().title(): sheet for sheet in book.worksheets}
            values = {}
            for name in found.keys() & SHEETS:
                found[name].reset_dimensions()  # some writers state a wrong size
                values[name] = list(found[name].iter_rows(values_only=True))
        except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl code, each in its own way
            message = f"This is not a readable .xlsx workbook ({error})."
            raise InputRefused([Finding("error", "import", message, "Save it as .xlsx.", str(path))]) from error
    if missing := [name for name in SHEETS if name not in values]:
        raise InputRefused(
            [Finding("error", "import", f"No sheet is named {' or '.join(missing)}.", REMEDY, str(path))]
        )
    return {
        name: [
            _Cells(f"{path}, sheet {name}", number, row)
            for number, row in enumerate(rows, 1)
            if any(value is not None for value in row)
        ]
        for name, rows in values.items()
    }


def _by_name(rows: list[_Cells]) -> dict[str, _Cells]:
    named: dict[str, _Cells] = {}
    for cells in rows:
        name = cells.text(0)
        if not name or name in named:
            cells.refuse(0, f"{name!r} is also in row {named[name].row}." if name else "The name is missing.")
        named[name] = cells
    return named


def _machine(name: str, cells: _Cells) -> Row:
    return {
        "machine": name,
        "hours_per_day": cells.number(1, "The daily hours"),
        "overtime_hours": cells.number(2, "The most overtime"),
        "overtime_cost": cells.number(3, "The overtime cost"),
        "shift_cost": cells.number(4, "The extra-shift cost"),
        "shift_hours": cells.number(5, "The extra-shift hours"),
    }


def _routings(product: str, cells: _Cells, machines: list[str]) -> list[Row]:
    rows: list[Row] = []
    for first in (2, 6)[: cells.whole(1, "The number of options", 1, 2)]:
        machine = cells.text(first)
        if machine not in machines:
            # A number stands for a position, unless the machines' own names are numbers.
            if not machine.isdecimal() or any(name.isdecimal() for name in machines):
                cells.refuse(first, f"Machine {machine!r} is not on sheet Machine.")
            machine = machines[cells.whole(first, "The machine", 1, len(machines)) - 1]
        if rows and rows[0]["machine"] == machine:
            cells.refuse(first, "Both options name the same machine.")
        if not (rate := cells.number(first + 1, "Tons an hour")):
            cells.refuse(first + 1, "Tons an hour must be above 0.")
        costs = {"unit_cost": cells.number(first + 2, "The cost"), "setup_hours": cells.number(first + 3, "The setup")}
        rows.append({"routing": f"{machine}-{product}", "machine": machine, "product": product, "rate": rate, **costs})
    return rows


def _order_lines(order: str, cells: _Cells, products: list[str], start: date) -> list[Row]:
    terms = {
        "order": order,
        "customer": cells.text(1) or None,
        "due_date": start + timedelta(cells.whole(2, "The due day") - 1),
        "max_late_days": cells.whole(3, "The tolerance"),
    }
    return [
        terms
        | {"line": str(p + 1), "product": product, "quantity": quantity}
        | {"late_cost": cells.number(4 + len(products) + p, f"The late cost of {product}")}
        for p, product in enumerate(products)
        if (quantity := cells.number(4 + p, f"The quantity of {product}", 0))
    ]
