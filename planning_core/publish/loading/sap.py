"""Planned orders for SAP, as CSV and Excel, in the fields of BAPI_PLANNEDORDER_CREATE."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from planning_core.plant_data import own_routing
from planning_core.publish.loading.changes import Change, FieldError, Order
from planning_core.publish.loading.work import Work, rounded_up
from planning_core.publish.spreadsheet import new_workbook
from planning_core.publish.summary import Summary
from planning_core.settings.outputs import Sap

OPERATIONS = "operations"  # among an order's fields, so that a change to them is a change to the order
OPERATION_FIELDS = [
    *("LOAD_ID", "OPERATION", "WORK_CENTER", "MACHINE", "START_DATE", "START_TIME", "FINISH_DATE", "FINISH_TIME"),
    *("QUANTITY", "SETUP_HOURS", "RUN_HOURS"),
]
_REMEDIES = {
    "material": "Give its SAP number under [output.sap.materials], or use MATERIAL_LONG under [output.sap.fields].",
    "plant": "Correct plant under [output.sap].",
    "version": "Correct it under [output.sap.versions].",
    "unit": "Give its SAP code under [output.sap.units].",
    "supplier": "Give its SAP number under [output.sap.suppliers].",
    "quantity": "Plan this product in a larger unit, or lower decimals under [output.sap].",
}


def padded(code: str, length: int) -> str:
    """SAP keeps a code of digits alone with leading zeros."""
    return code.zfill(length) if code.isascii() and code.isdigit() else code


class SapLoad:
    name, label = "sap", "SAP"
    files = "sap_planned_orders", "sap_changes"
    fields_setting = "fields"

    def __init__(self, settings: Sap, *, has_operations: bool = False) -> None:
        self.settings, self.columns = settings, settings.columns()
        self.enabled, self._has_operations = settings.enabled, has_operations

    def orders(self, work: Sequence[Work]) -> list[Order]:
        """A planned order needs a material and a quantity. A cutting pattern is ordered as its largest product."""
        return [self._order(item) for item in work if item.gives and item.quantity > 0]

    def _operation(self, row: dict[str, Any]) -> list[str]:
        start, end = row["setup_start"] or row["start"], row["end"]
        return [
            *(f"{row['step']:04}", row["work_centre"] or row["machine"] or "", row["machine"] or ""),
            *(f"{start:%Y%m%d}", f"{start:%H%M%S}", f"{end:%Y%m%d}", f"{end:%H%M%S}"),
            rounded_up(row["started_quantity"], self.settings.decimals),
            *(f"{row['setup_hours']:.3f}", f"{row['run_hours']:.3f}"),
        ]

    def _order(self, work: Work) -> Order:
        settings, order, (product, quantity, unit) = self.settings, work.order, work.gives[0]
        material = self.material(product)
        facts = {
            "load_id": order["load_id"],
            "plant": settings.plant,
            "material": material,
            "quantity": rounded_up(quantity, settings.decimals),
            "unit": self.unit(unit),
            "start_date": f"{order['day']:%Y%m%d}",
            "finish_date": f"{order['end_day']:%Y%m%d}",
            "version": settings.versions.get(own_routing(order["routing"]), ""),
            "routing": own_routing(order["routing"]),
            "machine": order["machine"],
        }
        steps = {OPERATIONS: [self._operation(step.operation) for step in work.steps]} if work.steps else {}
        return Order(order["load_id"], order["end_day"], f"{settings.plant}/{material}", self.filled(facts) | steps)

    def material(self, product: str) -> str:
        material = self.settings.materials.get(product, product)
        return padded(material, 18) if self.settings.pad_materials else material

    def unit(self, unit: str | None) -> str:
        return self.settings.units.get(unit or "", unit or "")

    def filled(self, facts: dict[str, str]) -> dict[str, str | None]:
        return {name: facts[field.source] if field.source else field.value for name, field in self.columns.items()}

    def errors(self, orders: Sequence[Order]) -> Iterator[FieldError]:
        for name, field in self.columns.items():
            remedy = _REMEDIES.get(field.source or "", f"Correct {name} under [output.sap.{self.fields_setting}].")
            for value in dict.fromkeys(order.fields[name] for order in orders):
                # SAP keeps three of a quantity's digits for decimals, however many are sent.
                length = len(value.partition(".")[0]) + 3 if field.source == "quantity" else len(value)
                if field.length and length > field.length:
                    yield FieldError(self.label, name, value, f"needs {length} places and has {field.length}", remedy)

    def write(self, folder: Path, orders: Sequence[Order], changes: Sequence[Change], summary: Summary) -> None:
        def row(order: Order) -> list[str]:
            return [order.load_id, *(order.fields.get(name, "") for name in self.columns)]

        header = ["LOAD_ID", *self.columns]
        self._write(folder / self.files[0], header, [row(order) for order in orders])
        self._write(folder / self.files[1], ["ACTION", *header], [[action, *row(order)] for action, order in changes])
        if self._has_operations:
            self._write_operations(folder, orders, changes)

    def _write_operations(self, folder: Path, orders: Sequence[Order], changes: Sequence[Change]) -> None:
        """An order that is created or changed comes with all its operations. A cancelled one takes its own with it."""

        def rows(order: Order) -> list[list[str]]:
            return [[order.load_id, *step] for step in order.fields.get(OPERATIONS, ())]

        changed = [[action, *row] for action, order in changes if action != "cancel" for row in rows(order)]
        self._write(folder / "sap_operations", OPERATION_FIELDS, [row for order in orders for row in rows(order)])
        self._write(folder / "sap_operation_changes", ["ACTION", *OPERATION_FIELDS], changed)

    def _write(self, stem: Path, header: list[str], rows: list[list[str]]) -> None:
        with stem.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=self.settings.separator).writerows([header, *rows])
        with new_workbook(stem.with_suffix(".xlsx")) as book:
            sheet, text = book.add_worksheet(stem.name), book.add_format({"num_format": "@"})
            number = book.add_format({"num_format": f"{0:.{self.settings.decimals}f}"})
            sheet.write_row(0, 0, header, book.add_format({"bold": True}))
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(header):
                values = [row[column] for row in rows]
                sheet.set_column(column, column, min(60, 4 + max(map(len, [name, *values]))))
                numeric = self.columns[name].source == "quantity" if name in self.columns else name == "QUANTITY"
                for line, value in enumerate(values, 1):
                    if value and numeric:
                        sheet.write_number(line, column, float(value), number)
                    elif value:
                        sheet.write_string(line, column, value, text)
