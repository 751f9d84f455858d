"""Firm planned orders. No field of one can hold a load id, so only the ledger knows which are Lotplan's."""

from collections.abc import Collection
from decimal import Decimal

from planning_core.erp.interface import Record, Row, Terms
from planning_core.erp.sap.extracts import PRODUCTION_FIELDS, PRODUCTION_ORDERS, open_production_orders
from planning_core.erp.sap.materials import Materials, unpadded
from planning_core.erp.sap.odata import date_of, date_text, equals, etag_of, keyed

PLANNED_ORDERS = "API_PLANNED_ORDERS/A_PlannedOrder"
_DATES = ("PlndOrderPlannedStartDate", "PlndOrderPlannedEndDate")
_FIELDS = ("PlannedOrder", "Material", "ProductionVersion", "TotalQuantity", "PlannedOrderIsFirm", *_DATES)


class PlannedOrders:
    def __init__(self, materials: Materials, profile: str) -> None:
        self.materials, self.odata, self.profile = materials, materials.odata, profile

    def records(self, numbers: Collection[str], load_ids: Collection[str]) -> list[Record]:
        """Production orders are read last, so that an order converted meanwhile is not taken for a deleted one."""
        firm = f"{equals('ProductionPlant', self.materials.plant)} and PlannedOrderIsFirm eq true"
        found = {record.number: record for record in map(_open, self.odata.rows(PLANNED_ORDERS, _FIELDS, firm))}
        rows = self.odata.rows_among(PLANNED_ORDERS, _FIELDS, "PlannedOrder", set(numbers) - set(found))
        found |= {record.number: record for record in map(_open, rows)}
        made = [row for row in open_production_orders(self.materials) if unpadded(row["PlannedOrder"]) not in ("", "0")]
        found |= {record.number: record for record in map(_converted, made)}
        rows = self.odata.rows_among(PRODUCTION_ORDERS, PRODUCTION_FIELDS, "PlannedOrder", set(numbers) - set(found))
        return [*found.values(), *map(_converted, rows)]

    def create(self, load_id: str, terms: Terms) -> str:
        plant = self.materials.plant
        values = {"PlannedOrderProfile": self.profile, "Material": terms.product, "MRPPlant": plant}
        values |= {"ProductionPlant": plant, "MRPArea": plant}
        values |= {"BaseUnit": self.materials.planning[terms.product]["BaseUnit"]}
        values |= {"ProductionVersion": terms.source} if terms.source else {}
        return unpadded(self.odata.create(PLANNED_ORDERS, values | _changeable(terms), "PlannedOrder"))

    def change(self, record: Record, terms: Terms) -> None:
        self.odata.change(_path(record), _changeable(terms), etag_of(record.handle))

    def remove(self, record: Record) -> None:
        self.odata.delete(_path(record), etag_of(record.handle))


def _path(record: Record) -> str:
    return keyed(PLANNED_ORDERS, PlannedOrder=record.handle["PlannedOrder"])


def _changeable(terms: Terms) -> Row:
    dates = {name: date_text(day) for name, day in zip(_DATES, (terms.start, terms.end), strict=True)}
    return {"TotalQuantity": f"{terms.quantity:f}", "PlannedOrderIsFirm": True, **dates}


def _terms(row: Row, start: str, end: str) -> Terms:
    dates, quantity = (date_of(row[start]), date_of(row[end])), Decimal(row["TotalQuantity"])
    return Terms("production", unpadded(row["Material"]), row["ProductionVersion"] or "", quantity, *dates)


def _open(row: Row) -> Record:
    details = "firm" if row["PlannedOrderIsFirm"] else "not firm"
    return Record(unpadded(row["PlannedOrder"]), _terms(row, *_DATES), "open", None, details, row)


def _converted(row: Row) -> Record:
    terms = _terms(row, "MfgOrderPlannedStartDate", "MfgOrderPlannedEndDate")
    return Record(unpadded(row["PlannedOrder"]), terms, "converted")
