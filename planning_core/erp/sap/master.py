"""SAP's master data as Lotplan's tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from math import ceil

from planning_core.erp.interface import Row
from planning_core.erp.sap.materials import Materials
from planning_core.erp.sap.odata import date_of, equals

BILLS = "API_BILL_OF_MATERIAL_SRV;v=2/MaterialBOM"
BILL_ITEMS = "API_BILL_OF_MATERIAL_SRV;v=2/MaterialBOMItem"
_BILL = ("Material", "BillOfMaterial", "BillOfMaterialVariant")
_FOR_PRODUCTION = "1"
_BOUGHT = "F"


def products(materials: Materials, notes: list[str]) -> Iterator[Row]:
    for material, row in materials.planning.items():
        safety_stock = float(row["SafetyStockQuantity"])
        yield {"product": materials.product(material), "unit": row["BaseUnit"], "safety_stock": safety_stock}


def purchasing(materials: Materials, notes: list[str]) -> Iterator[Row]:
    for material, row in materials.planning.items():
        if row["ProcurementType"] == _BOUGHT:
            yield {
                "product": materials.product(material),
                "lead_days": ceil(float(row["PlannedDeliveryDurationInDays"]) + float(row["GoodsReceiptDuration"])),
                "min_quantity": float(row["MinimumLotSizeQuantity"]),
                "multiple": float(row["LotSizeRoundingQuantity"]) or "",
            }


def components(materials: Materials, notes: list[str]) -> Iterator[Row]:
    """Each material's first production bill, without the items that have ended."""
    at_plant = equals("Plant", materials.plant)
    where = f"{at_plant} and {equals('BillOfMaterialVariantUsage', _FOR_PRODUCTION)}"
    bills = materials.odata.rows(BILLS, (*_BILL, "BOMHeaderQuantityInBaseUnit"), where)
    first = {bill["Material"]: bill for bill in sorted(bills, key=lambda bill: -int(bill["BillOfMaterialVariant"]))}
    fields = (
        *(*_BILL, "BillOfMaterialComponent", "BillOfMaterialItemQuantity", "BillOfMaterialItemUnit"),
        *("ComponentScrapInPercent", "FixedQuantity", "ValidityStartDate", "ValidityEndDate", "AlternativeItemGroup"),
    )
    rows: dict[tuple[str, ...], Row] = {}
    groups: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for item in materials.odata.rows(BILL_ITEMS, fields, at_plant):
        bill, component = first.get(item["Material"]), item["BillOfMaterialComponent"]
        if not bill or any(bill[name] != item[name] for name in _BILL) or not (dates := _dates_ahead(item)):
            continue
        if not (materials.is_planned(component) and materials.is_planned(item["Material"])):
            continue
        product, name, group = (
            materials.product(item["Material"]),
            materials.product(component),
            item["AlternativeItemGroup"],
        )
        rivals = groups[product, group] if group else []
        if any(_overlap(dates, other) for other in rivals):
            notes.append(f"{name} is an alternative component of {product}. Only the first of its group is taken.")
            continue
        rivals.append(dates)
        gross = float(item["BillOfMaterialItemQuantity"]) * (1 + float(item["ComponentScrapInPercent"]) / 100)
        quantity = materials.in_base_units(component, gross, item["BillOfMaterialItemUnit"])
        blank = {"product": product, "component": name, "per_unit": 0.0, "per_lot": "", "unit": ""}
        row = rows.setdefault((product, name, *dates), blank | {"valid_from": dates[0], "valid_to": dates[1]})
        if item["FixedQuantity"]:
            row["per_lot"] = (row["per_lot"] or 0.0) + quantity
        else:
            row["per_unit"] += quantity / (float(bill["BOMHeaderQuantityInBaseUnit"]) or 1)
    yield from rows.values()


def _dates_ahead(item: Row) -> tuple[str, str] | None:
    """Its first and last day, each blank unless it is yet to come. None if it has ended."""
    first, last = date_of(item["ValidityStartDate"]) or date.min, date_of(item["ValidityEndDate"]) or date.max
    if last < date.today():
        return None
    return str(first) if first > date.today() else "", str(last) if last.year < date.max.year else ""


def _overlap(one: tuple[str, str], other: tuple[str, str]) -> bool:
    return max(one[0], other[0]) <= min(one[1] or str(date.max), other[1] or str(date.max))


READERS: dict[str, Callable[[Materials, list[str]], Iterator[Row]]] = {
    reader.__name__: reader for reader in (products, components, purchasing)
}
