"""SAP's open sales orders, unrestricted stock, expected purchase orders and production orders."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from planning_core.erp.interface import Extracts, Released, Row
from planning_core.erp.sap.materials import Materials, unpadded
from planning_core.erp.sap.odata import date_of, equals

SALES_ITEMS = "API_SALES_ORDER_SRV/A_SalesOrderItem"
SALES_SCHEDULE = "API_SALES_ORDER_SRV/A_SalesOrderScheduleLine"
STOCK = "API_MATERIAL_STOCK_SRV/A_MatlStkInAcctMod"
PURCHASE_ITEMS = "API_PURCHASEORDER_PROCESS_SRV/A_PurchaseOrderItem"
PURCHASE_SCHEDULE = "API_PURCHASEORDER_PROCESS_SRV/A_PurchaseOrderScheduleLine"
GOODS_MOVEMENTS = "API_MATERIAL_DOCUMENT_SRV/A_MaterialDocumentItem"
PRODUCTION_ORDERS = "API_PRODUCTION_ORDER_2_SRV/A_ProductionOrder_2"
PRODUCTION_ITEMS = "API_PRODUCTION_ORDER_2_SRV/A_ProductionOrderItem_2"
COMPONENTS = "API_PRODUCTION_ORDER_2_SRV/A_ProductionOrderComponent_2"
PRODUCTION_FIELDS = (
    *("ManufacturingOrder", "PlannedOrder", "Material", "ProductionVersion", "TotalQuantity", "ProductionUnit"),
    *("MfgOrderPlannedStartDate", "MfgOrderPlannedEndDate"),
)
_ENDED = ("OrderIsTechnicallyCompleted", "OrderIsDelivered", "OrderIsMarkedForDeletion", "OrderIsDeleted")
_RECEIVED = {"101": 1, "102": -1, "122": -1, "123": 1}  # by movement type: a receipt, a return, and their reversals
_ISSUE = "261"  # the movement type of a component; a by-product has another
_UNRESTRICTED = "01"
_DUST = 1e-6


def read_extracts(materials: Materials) -> Extracts:
    return Extracts(
        orders=list(_orders(materials)),
        stock=list(_stock(materials)),
        receipts=list(_receipts(materials)),
        released=list(_released(materials)),
    )


def open_production_orders(materials: Materials) -> list[Row]:
    """Released or not: once it is converted, an order is no longer Lotplan's to move."""
    where = " and ".join([equals("ProductionPlant", materials.plant), *(equals(flag, "") for flag in _ENDED)])
    return materials.odata.rows(PRODUCTION_ORDERS, PRODUCTION_FIELDS, where)


def _stock(materials: Materials) -> Iterator[Row]:
    tests = {"Plant": materials.plant, "InventoryStockType": _UNRESTRICTED, "InventorySpecialStockType": ""}
    where = " and ".join(equals(field, text) for field, text in tests.items())
    for row in materials.odata.rows(STOCK, ("Material", "StorageLocation", "MatlWrhsStkQtyInMatlBaseUnit"), where):
        if materials.is_planned(row["Material"]) and (quantity := float(row["MatlWrhsStkQtyInMatlBaseUnit"])):
            product = materials.product(row["Material"])
            yield {"product": product, "quantity": quantity, "storage_location": row["StorageLocation"]}


def _orders(materials: Materials) -> Iterator[Row]:
    """What the customer asked for, confirmed or not. SAP books deliveries on the lines that confirm it."""
    where = f"{equals('ProductionPlant', materials.plant)} and SalesDocumentRjcnReason eq '' and DeliveryStatus ne 'C'"
    items = materials.odata.rows(SALES_ITEMS, ("SalesOrder", "SalesOrderItem", "Material"), where)
    fields = (
        *("SalesOrder", "SalesOrderItem", "ScheduleLine", "RequestedDeliveryDate", "ConfirmedDeliveryDate"),
        *("ScheduleLineOrderQuantity", "DeliveredQtyInOrderQtyUnit", "OrderQuantityUnit"),
    )
    rows = materials.odata.rows_among(SALES_SCHEDULE, fields, "SalesOrder", {item["SalesOrder"] for item in items})
    schedule = _by_item(rows, "SalesOrder", "SalesOrderItem")
    for item in (item for item in items if materials.is_planned(item["Material"])):
        material, lines = item["Material"], schedule[_key(item, "SalesOrder", "SalesOrderItem")]
        asked, delivered = [], 0.0
        for line in lines:
            size = materials.in_base_units(material, 1.0, line["OrderQuantityUnit"])
            due = date_of(line["RequestedDeliveryDate"] or line["ConfirmedDeliveryDate"]) or date.today()
            asked.append((due, size * float(line["ScheduleLineOrderQuantity"]), line))
            delivered += size * float(line["DeliveredQtyInOrderQtyUnit"])
        for due, quantity, line in _still_open(asked, delivered):
            yield {
                "order": item["SalesOrder"],
                "line": unpadded(item["SalesOrderItem"]),
                "schedule_line": unpadded(line["ScheduleLine"]),
                "product": materials.product(material),
                "quantity": quantity,
                "due_date": due,
            }


def _receipts(materials: Materials) -> Iterator[Row]:
    """A schedule line does not say how much of it has come, so the goods movements are counted."""
    odata, item_key = materials.odata, ("PurchaseOrder", "PurchaseOrderItem")
    where = f"{equals('Plant', materials.plant)} and IsCompletelyDelivered eq false and IsReturnsItem eq false"
    items = odata.rows(PURCHASE_ITEMS, (*item_key, "Material"), f"{where} and PurchasingDocumentDeletionCode eq ''")
    numbers, line_key = {item["PurchaseOrder"] for item in items}, ("PurchasingDocument", "PurchasingDocumentItem")
    fields = ("ScheduleLineDeliveryDate", "ScheduleLineOrderQuantity", "PurchaseOrderQuantityUnit")
    lines = odata.rows_among(PURCHASE_SCHEDULE, (*line_key, *fields, "PurchaseRequisition"), line_key[0], numbers)
    moves = odata.rows_among(
        GOODS_MOVEMENTS, (*item_key, "GoodsMovementType", "QuantityInBaseUnit"), item_key[0], numbers
    )
    schedule, movements = _by_item(lines, *line_key), _by_item(moves, *item_key)
    for item in (item for item in items if materials.is_planned(item["Material"])):
        material, key = item["Material"], _key(item, *item_key)
        received = sum(
            _RECEIVED.get(move["GoodsMovementType"], 0) * float(move["QuantityInBaseUnit"]) for move in movements[key]
        )
        ordered = [
            (
                date_of(line[fields[0]]) or date.today(),
                materials.in_base_units(material, float(line[fields[1]]), line[fields[2]]),
                line,
            )
            for line in schedule[key]
        ]
        for due, quantity, line in _still_open(ordered, received):
            yield {
                "receipt_id": f"{key[0]}/{key[1]}",
                "proposal": unpadded(line["PurchaseRequisition"]),
                "product": materials.product(material),
                "quantity": quantity,
                "date": due,
            }


def _released(materials: Materials) -> Iterator[Released]:
    orders = [order for order in open_production_orders(materials) if materials.is_planned(order["Material"])]
    key, numbers = ("ManufacturingOrder", "Material"), {order["ManufacturingOrder"] for order in orders}
    rows = materials.odata.rows_among(PRODUCTION_ITEMS, (*key, "MfgOrderItemGoodsReceiptQty"), key[0], numbers)
    items, needs = _by_item(rows, *key), _still_needed(materials, numbers)
    for order in orders:
        made = sum(float(item["MfgOrderItemGoodsReceiptQty"]) for item in items[_key(order, *key)])
        left = materials.in_base_units(order["Material"], float(order["TotalQuantity"]) - made, order["ProductionUnit"])
        if left > _DUST:
            yield Released(
                order["ManufacturingOrder"],
                materials.product(order["Material"]),
                left,
                date_of(order["MfgOrderPlannedStartDate"]),
                date_of(order["MfgOrderPlannedEndDate"]),
                order["ProductionVersion"],
                unpadded(order["PlannedOrder"]),
                needs.get(order["ManufacturingOrder"], {}),
            )


def _still_needed(materials: Materials, numbers: set[str]) -> dict[str, dict[str, float]]:
    """By order and component, for the orders to which something has been issued."""
    fields = (
        *("ManufacturingOrder", "Material", "RequiredQuantity", "WithdrawnQuantity", "GoodsMovementType"),
        *("ReservationIsFinallyIssued", "MatlCompIsMarkedForDeletion", "MaterialComponentIsPhantomItem"),
    )
    needs: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    begun = set()
    for row in materials.odata.rows_among(COMPONENTS, fields, "ManufacturingOrder", numbers):
        is_void = row["MatlCompIsMarkedForDeletion"] or row["MaterialComponentIsPhantomItem"]
        if row["GoodsMovementType"] == _ISSUE and not is_void and materials.is_planned(row["Material"]):
            withdrawn, is_final = float(row["WithdrawnQuantity"]), row["ReservationIsFinallyIssued"]
            left = 0.0 if is_final else max(0.0, float(row["RequiredQuantity"]) - withdrawn)
            needs[row["ManufacturingOrder"]][materials.product(row["Material"])] += left
            if withdrawn or is_final:
                begun.add(row["ManufacturingOrder"])
    return {number: dict(needs[number]) for number in begun}


def _key(row: Row, document: str, item: str) -> tuple[str, str]:
    return unpadded(row[document]), unpadded(row[item])


def _by_item(rows: Iterable[Row], document: str, item: str) -> dict[tuple[str, str], list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[_key(row, document, item)].append(row)
    return found


def _still_open(lines: list[tuple[date, float, Row]], done: float) -> Iterator[tuple[date, float, Row]]:
    """What is done counts against the earliest lines."""
    for due, quantity, line in sorted(lines, key=lambda one: one[0]):
        covered = min(quantity, max(done, 0.0))
        done -= covered
        if quantity - covered > _DUST:
            yield due, round(quantity - covered, 9), line
