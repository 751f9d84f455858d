"""The entity sets of the SAP stand-in. A number is the length of a text field."""

DATE, DECIMAL, FLAG = "date", "decimal", "flag"


def fields(texts, dates="", decimals="", flags=""):
    kinds = {DATE: dates, DECIMAL: decimals, FLAG: flags}
    lengths = {name: int(length) for name, length in (field.split(":") for field in texts.split())}
    return lengths | {name: kind for kind, names in kinds.items() for name in names.split()}


SERVICES = {
    "API_PRODUCT_SRV": {
        "A_ProductSupplyPlanning": fields(
            "Product:40 Plant:4 BaseUnit:3 ProcurementType:1",
            decimals="SafetyStockQuantity MinimumLotSizeQuantity LotSizeRoundingQuantity "
            "PlannedDeliveryDurationInDays GoodsReceiptDuration",
        ),
        "A_ProductUnitsOfMeasure": fields(
            "Product:40 AlternativeUnit:3", decimals="QuantityNumerator QuantityDenominator"
        ),
    },
    "API_BILL_OF_MATERIAL_SRV;v=2": {
        "MaterialBOM": fields(
            "BillOfMaterial:8 BillOfMaterialVariant:2 Material:40 Plant:4 BillOfMaterialVariantUsage:1",
            decimals="BOMHeaderQuantityInBaseUnit",
        ),
        "MaterialBOMItem": fields(
            "BillOfMaterial:8 BillOfMaterialVariant:2 Material:40 Plant:4 BillOfMaterialComponent:40 "
            "BillOfMaterialItemUnit:3 AlternativeItemGroup:2",
            "ValidityStartDate ValidityEndDate",
            "BillOfMaterialItemQuantity ComponentScrapInPercent",
            "FixedQuantity",
        ),
    },
    "API_SALES_ORDER_SRV": {
        "A_SalesOrderItem": fields(
            "SalesOrder:10 SalesOrderItem:6 Material:40 ProductionPlant:4 SalesDocumentRjcnReason:2 DeliveryStatus:1"
        ),
        "A_SalesOrderScheduleLine": fields(
            "SalesOrder:10 SalesOrderItem:6 ScheduleLine:4 OrderQuantityUnit:3",
            "RequestedDeliveryDate ConfirmedDeliveryDate",
            "ScheduleLineOrderQuantity DeliveredQtyInOrderQtyUnit",
        ),
    },
    "API_MATERIAL_STOCK_SRV": {
        "A_MatlStkInAcctMod": fields(
            "Material:40 Plant:4 StorageLocation:4 InventorySpecialStockType:1 InventoryStockType:2",
            decimals="MatlWrhsStkQtyInMatlBaseUnit",
        )
    },
    "API_PURCHASEORDER_PROCESS_SRV": {
        "A_PurchaseOrderItem": fields(
            "PurchaseOrder:10 PurchaseOrderItem:5 Material:40 Plant:4 PurchasingDocumentDeletionCode:1",
            flags="IsCompletelyDelivered IsReturnsItem",
        ),
        "A_PurchaseOrderScheduleLine": fields(
            "PurchasingDocument:10 PurchasingDocumentItem:5 PurchaseOrderQuantityUnit:3 PurchaseRequisition:10",
            "ScheduleLineDeliveryDate",
            "ScheduleLineOrderQuantity",
        ),
    },
    "API_MATERIAL_DOCUMENT_SRV": {
        "A_MaterialDocumentItem": fields(
            "PurchaseOrder:10 PurchaseOrderItem:5 GoodsMovementType:3", decimals="QuantityInBaseUnit"
        )
    },
    "API_PRODUCTION_ORDER_2_SRV": {
        "A_ProductionOrder_2": fields(
            "ManufacturingOrder:12 PlannedOrder:10 Material:40 ProductionPlant:4 ProductionVersion:4 ProductionUnit:3 "
            "OrderIsTechnicallyCompleted:1 OrderIsDelivered:1 OrderIsMarkedForDeletion:1 OrderIsDeleted:1",
            "MfgOrderPlannedStartDate MfgOrderPlannedEndDate",
            "TotalQuantity",
        ),
        "A_ProductionOrderComponent_2": fields(
            "ManufacturingOrder:12 Material:40 GoodsMovementType:3",
            decimals="RequiredQuantity WithdrawnQuantity",
            flags="ReservationIsFinallyIssued MatlCompIsMarkedForDeletion MaterialComponentIsPhantomItem",
        ),
        "A_ProductionOrderItem_2": fields("ManufacturingOrder:12 Material:40", decimals="MfgOrderItemGoodsReceiptQty"),
    },
    "API_PLANNED_ORDERS": {
        "A_PlannedOrder": fields(
            "PlannedOrder:10 PlannedOrderProfile:4 Material:40 MRPPlant:4 ProductionPlant:4 MRPArea:10 "
            "ProductionVersion:4 BaseUnit:3",
            "PlndOrderPlannedStartDate PlndOrderPlannedEndDate",
            "TotalQuantity",
            "PlannedOrderIsFirm",
        )
    },
    "API_PURCHASEREQ_PROCESS_SRV": {
        "A_PurchaseRequisitionHeader": fields("PurchaseRequisition:10 PurchaseRequisitionType:4 PurReqnDescription:40"),
        "A_PurchaseRequisitionItem": fields(
            "PurchaseRequisition:10 PurchaseRequisitionItem:5 Material:40 Plant:4 BaseUnit:3 PurchasingGroup:3 "
            "Supplier:10 FixedSupplier:10 PurchasingDocument:10 IsDeleted:1",
            "DeliveryDate PurchaseRequisitionReleaseDate",
            "RequestedQuantity OrderedQuantity",
            "PurchaseRequisitionIsFixed",
        ),
    },
}
ENTITY_SETS = {name: kinds for sets in SERVICES.values() for name, kinds in sets.items()}
CHANGEABLE = {
    "A_PlannedOrder": {"TotalQuantity", "PlndOrderPlannedStartDate", "PlndOrderPlannedEndDate", "PlannedOrderIsFirm"},
    "A_PurchaseRequisitionItem": {
        *("RequestedQuantity", "DeliveryDate", "PurchaseRequisitionReleaseDate", "PurchaseRequisitionIsFixed"),
        "IsDeleted",
    },
}
