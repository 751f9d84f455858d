"""Fixed purchase requisitions of one item each, with the load id as their description."""

from collections.abc import Collection
from decimal import Decimal

from planning_core.erp.faults import Outdated
from planning_core.erp.interface import Record, Row, State, Terms
from planning_core.erp.sap.materials import Materials, unpadded
from planning_core.erp.sap.odata import date_of, date_text, etag_of, keyed

HEADERS = "API_PURCHASEREQ_PROCESS_SRV/A_PurchaseRequisitionHeader"
ITEMS = "API_PURCHASEREQ_PROCESS_SRV/A_PurchaseRequisitionItem"
_TO_ITEMS = "to_PurchaseReqnItem"
_ITEM_KEY = ("PurchaseRequisition", "PurchaseRequisitionItem")
_ITEM_FIELDS = (
    *(*_ITEM_KEY, "Material", "Plant", "Supplier", "FixedSupplier", "RequestedQuantity", "OrderedQuantity"),
    *("PurchaseRequisitionReleaseDate", "DeliveryDate", "PurchasingDocument", "IsDeleted"),
    "PurchaseRequisitionIsFixed",
)
_FIELDS = ("PurchaseRequisition", "PurReqnDescription", *(f"{_TO_ITEMS}/{name}" for name in _ITEM_FIELDS))


class Requisitions:
    def __init__(self, materials: Materials, purchasing_group: str | None) -> None:
        self.materials, self.odata, self.purchasing_group = materials, materials.odata, purchasing_group

    def records(self, numbers: Collection[str], load_ids: Collection[str]) -> list[Record]:
        found = {record.number: record for record in self._among("PurchaseRequisition", numbers)}
        for record in self._among("PurReqnDescription", load_ids):
            if record.handle["Plant"] == self.materials.plant:
                found[record.number] = record
        return list(found.values())

    def create(self, load_id: str, terms: Terms) -> str:
        item = {"PurchaseRequisitionItem": "10", "Material": terms.product, "Plant": self.materials.plant}
        item |= {"BaseUnit": self.materials.planning[terms.product]["BaseUnit"]}
        optional = {"Supplier": terms.source, "PurchasingGroup": self.purchasing_group}
        item |= {name: text for name, text in optional.items() if text} | _changeable(terms)
        header = {"PurchaseRequisitionType": "NB", "PurReqnDescription": load_id, _TO_ITEMS: {"results": [item]}}
        return unpadded(self.odata.create(HEADERS, header, "PurchaseRequisition"))

    def change(self, record: Record, terms: Terms) -> None:
        self._write(record, _changeable(terms))

    def remove(self, record: Record) -> None:
        """A requisition cannot be deleted, only flagged."""
        self._write(record, {"IsDeleted": "X"})

    def _write(self, record: Record, values: Row) -> None:
        """An item may have no ETag. Reading it again leaves only a moment in which a buyer's change could be lost."""
        item = record.handle
        if not etag_of(item) and self._among("PurchaseRequisition", [record.number]) != [record]:
            raise Outdated("Someone changed it at the same moment.")
        self.odata.change(keyed(ITEMS, **{name: item[name] for name in _ITEM_KEY}), values, etag_of(item))

    def _among(self, field: str, values: Collection[str]) -> list[Record]:
        headers = self.odata.rows_among(HEADERS, _FIELDS, field, values, _TO_ITEMS)
        return [_record(header) for header in headers if header[_TO_ITEMS]["results"]]


def _changeable(terms: Terms) -> Row:
    return {
        "RequestedQuantity": f"{terms.quantity:f}",
        "PurchaseRequisitionReleaseDate": date_text(terms.start),
        "DeliveryDate": date_text(terms.end),
        "PurchaseRequisitionIsFixed": True,
    }


def _record(header: Row) -> Record:
    items = sorted(header[_TO_ITEMS]["results"], key=lambda item: int(item["PurchaseRequisitionItem"]))
    item, number = items[0], unpadded(header["PurchaseRequisition"])
    is_ordered = item["PurchasingDocument"] or Decimal(item["OrderedQuantity"])
    state: State = "converted" if is_ordered else "cancelled" if item["IsDeleted"] else "open"
    dates = date_of(item["PurchaseRequisitionReleaseDate"]), date_of(item["DeliveryDate"])
    subject = unpadded(item["Material"]), unpadded(item["Supplier"])
    terms = Terms("purchase", *subject, Decimal(item["RequestedQuantity"]), *dates)
    details = repr([len(items), item["Plant"], item["FixedSupplier"], item["PurchaseRequisitionIsFixed"]])
    return Record(number, terms, state, header["PurReqnDescription"] or "", details, item)
