"""The headings that are recognised beside a column's own name, best first. SAP's come in four languages."""

from planning_core.schema import TABLES
from planning_core.weekdays import WEEKDAY_NAMES

# These are always in the base unit, whatever sales unit the file also shows.
OPEN_QUANTITY = ("OMENG", "Open Quantity", "Open Qty", "Offene Menge", "LMENG")
UNRESTRICTED = (
    "LABST",
    "Unrestricted",
    "Frei verwendbar",
    "Libre utilización",
    "Utilização livre",
    "Unrestricted Stock",
)
ORDER_QUANTITY = ("Order Quantity", "Order Qty", "Auftragsmenge", "Cantidad de pedido", "Quantidade da ordem")
ORDERED_NOT_OPEN = "WMENG"
SALES_UNIT = ("VRKME", "Sales Unit", "Verkaufsmengeneinheit")

_EVERYWHERE = {
    "product": ("MATNR", "Material", "Material Number", "SKU"),
    "quantity": ("Qty",),
    "plant": ("WERKS", "Plnt", "Werk", "Centro"),
    "storage_location": ("LGORT", "SLoc", "Lagerort", "Almacén", "Depósito"),
    "base_unit": ("MEINS", "Base Unit of Measure", "BUn", "Basismengeneinheit", "Unidad medida base", "UMB"),
    "unit": ("UoM", "Unit of Measure"),
    "customer": ("KUNNR", "Sold-To Party", "Auftraggeber"),
    "max_late_days": ("Tolerance", "Tolerance Days"),
    **{f"{day[:3]}_hours": (f"{day} hours", f"hours {day[:3]}") for day in WEEKDAY_NAMES},
}
_BY_TABLE = {
    ("orders", "order"): ("VBELN", "Sales Document", "Verkaufsbeleg", "Documento de ventas", "Documento de vendas"),
    ("orders", "line"): ("POSNR", "Sales Document Item", "Item", "Position", "Posición"),
    ("orders", "schedule_line"): ("ETENR", "Schedule Line Number", "Einteilung"),
    ("orders", "quantity"): (*OPEN_QUANTITY, *ORDER_QUANTITY, "Qty", ORDERED_NOT_OPEN),
    ("orders", "due_date"): ("MBDAT", "EDATU", "Delivery Date", "Lieferdatum", "Fecha de entrega", "Data de remessa"),
    ("orders", "unit"): (*SALES_UNIT, *_EVERYWHERE["unit"]),
    ("stock", "quantity"): (*UNRESTRICTED, "Qty"),
    ("products", "unit"): ("Stock Unit", "Base Unit", *_EVERYWHERE["base_unit"], *_EVERYWHERE["unit"]),
    ("units", "unit"): ("From Unit",),
    ("units", "stock_unit"): ("To Unit",),
    ("firm_lots", "lot_id"): (
        *("LOAD_ID", "AUFNR", "Production Order", "Process Order", "Work Order", "Manufacturing Order"),
        *("Prod. Order No.", "Fertigungsauftrag", "Auftrag", "Order Number", "Order No.", "Order", "WO", "Job", "Lot"),
    ),
}


def other_labels(table: str) -> dict[str, tuple[str, ...]]:
    return {c.name: _BY_TABLE.get((table, c.name), _EVERYWHERE.get(c.name, ())) for c in TABLES[table].columns}
