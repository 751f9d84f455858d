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
    """Each material's first production bill, as it is valid today."""
    at_plant = equals("Plant", materials.plant)
    where = f"{at_plant} and {equals('BillOfMaterialVariantUsage', _FOR_PRODUCTION)}"
    bills = materials.odata.rows(BILLS, (*_BILL, "BOMHeaderQuantityInBaseUnit"), where)
    first = {bill["Material"]: bill for bill in sorted(bills, key=lambda bill: -int(bill["BillOfMaterialVariant"]))}
    fields = (
        *(*_BILL, "BillOfMaterialComponent", "BillOfMaterialItemQuantity", "BillOfMaterialItemUnit"),
        *("ComponentScrapInPercent", "FixedQuantity", "ValidityStartDate", "ValidityEndDate", "AlternativeItemGroup"),
    )
    totals, groups = defaultdict[tuple[str, str], float](float), set()
    for item in materials.odata.rows(BILL_ITEMS, fields, at_plant):
        bill, component = first.get(item["Material"]), item["BillOfMaterialComponent"]
        if not bill or any(bill[name] != item[name] for name in _BILL) or not _is_valid_today(item):
            continue
        if not (materials.is_planned(component) and materials.is_planned(item["Material"])):
            continue
        product, name = materials.product(item["Material"]), materials.product(component)
        if item["FixedQuantity"]:
            notes.append(f"{product} takes a fixed quantity of {name} for each lot, which is left out.")
        elif item["AlternativeItemGroup"] and (product, item["AlternativeItemGroup"]) in groups:
            notes.append(f"{name} is an alternative component of {product}. Only the first of its group is taken.")
        else:
            groups.add((product, item["AlternativeItemGroup"]))
            gross = float(item["BillOfMaterialItemQuantity"]) * (1 + float(item["ComponentScrapInPercent"]) / 100)
            quantity = materials.in_base_units(component, gross, item["BillOfMaterialItemUnit"])
            totals[product, name] += quantity / (float(bill["BOMHeaderQuantityInBaseUnit"]) or 1)
    for (product, component), quantity in totals.items():
        yield {"product": product, "component": component, "per_unit": quantity, "unit": ""}


def _is_valid_today(item: Row) -> bool:
    first, last = date_of(item["ValidityStartDate"]), date_of(item["ValidityEndDate"])
    return (first or date.min) <= date.today() <= (last or date.max)


READERS: dict[str, Callable[[Materials, list[str]], Iterator[Row]]] = {
    reader.__name__: reader for reader in (products, components, purchasing)
}
