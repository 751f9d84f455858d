"""The headings that are recognised beside a column's own name, best first: SAP's, then those of other systems."""

import re
import unicodedata
from functools import lru_cache

from planning_core.ingest.columns import readable
from planning_core.support.weekdays import WEEKDAY_NAMES


def _each(*lines: str) -> tuple[str, ...]:
    return tuple(label for line in lines for label in line.split(", "))


# These are always in the base unit, whatever sales unit the file also shows.
SAP_OPEN = _each("OMENG, Open Quantity, Open Qty, Offene Menge, LMENG")
UNRESTRICTED = _each("LABST, Unrestricted, Frei verwendbar, Libre utilización, Utilização livre, Unrestricted Stock")
SALES_UNIT = _each("VRKME, Sales Unit, Verkaufsmengeneinheit")
OPEN_IN_BASE_UNIT = _each("Outstanding Qty. (Base), Remaining Qty. (Base)")
OPEN = SAP_OPEN + _each(
    "Outstanding Quantity, Outstanding Qty, Quantity Outstanding, Qty Outstanding, Qty to Deliver, Quantity to Deliver",
    "Remaining Quantity, Remaining Qty, Quantity Remaining, Qty Remaining, Pending Qty, Quantity Open, Qty Open",
    "Restmenge, Outstanding",
    *OPEN_IN_BASE_UNIT,
)
PER_SCHEDULE_LINE = "WMENG"
_SAP_ORDERED = _each("Order Quantity, Order Qty, Auftragsmenge, Cantidad de pedido, Quantidade da ordem")
_OTHER_ORDERED = _each("Ordered Quantity, Ordered Qty, Quantity Ordered, Qty Ordered, product_uom_qty, Ordered")
ORDERED = (*_SAP_ORDERED, PER_SCHEDULE_LINE, *_OTHER_ORDERED)
# These head other things too, so they are the product only if their values may be products.
VAGUE_PRODUCT = _each("Item, No., Bill of Material, Bill of Materials, Name, ID")
# A column of either kind is the plant if it holds input.plant. The second more often names a place within one.
_SITE = "site|plant|plnt|werks?|centro|factory|facility|standort|usine|planta"
_PLACE = "location|warehouse|whse|lager|company|subsidiary|branch"
_NAME_OF = "(?:ship(?:ping|from)|delivering|production|inventory|stock|source)?(?:{})(?:id|no|nr|code|name|number)?"
# Headings that show a routing export to be Odoo's, ERPNext's or NetSuite's, with the times that those keep in minutes.
ODOO_ROUTING = _each("Bill of Material, Operations/Work Center")
ERPNEXT_ROUTING = _each("Workstation, Workstation Type")
IN_MINUTES = {
    ODOO_ROUTING: _each(
        "Manual Duration, Default Duration, Duration, Work Center/Setup Time, Work Center/Cleanup Time"
    ),
    ERPNEXT_ROUTING: _each("Operation Time, time_in_mins"),
    _each("Manufacturing Work Center"): _each("Run Rate, Setup Time"),
}
ERP_ROUTING = (*(sign for signs in IN_MINUTES for sign in signs), "Routing No.")
STEP_NUMBER = _each("Operation No., Operation Number, Operation Sequence, Op No., Op Seq, Step No., VORNR, Vorgang")
FORECAST = {"quantity": _each("Forecast, Forecast Quantity, Forecast Qty"), "due_date": _each("Date, Period")}

_PRODUCT = _each(
    "MATNR, Material, Material Number, SKU, Product/Internal Reference, Internal Reference, Item Code, Item No.",
    "Item Number, Product Code, Material Code, Long Material Code, Part Number, Part No., Article, Artikel",
    "Artikelnummer, Assembly Item, Production Item, Product Variant, Produkt, Produit, Producto, Produto",
    "product_id/default_code, product_tmpl_id/default_code, default_code, product_id, product_tmpl_id",
    *VAGUE_PRODUCT,
)
_ORDER = _each(
    "VBELN, Sales Document, Verkaufsbeleg, Documento de ventas, Documento de vendas, Sales Order, Order Reference",
    "Order Number, Order No., Order ID, Sales Order No., Document No., Document Number, Auftrag, Auftragsnummer",
)
_QUANTITY = _each("Qty, Menge")
_UNIT = _each("UoM, Unit of Measure, Unit of Measure Code, Units, Einheit")
_BASE_UNIT = _each(
    "MEINS, Base Unit of Measure, BUn, Basismengeneinheit, Unidad medida base, UMB, Stock UOM, Primary Stock Unit"
)
_RELEASED_ORDER = _each(
    "LOAD_ID, AUFNR, Production Order, Process Order, Work Order, Manufacturing Order, Prod. Order No.",
    "Fertigungsauftrag, Auftrag, Order Number, Order No., Order, WO, Job, Lot",
)
_ROUTING = _each("Routing No., BOM No, BOM")
# Beside a bill's lines these name the bill. In a flat list they may number rows, or be places on a circuit board.
VAGUE_BILL = _each("Reference, Referenz, Référence, Referencia, code, ID, Name")
BILL_NUMBER = _each("Production BOM No., BOM No., BOM Number, BOM ID, BOM Name, BOM Code, BOM, STLNR, Stückliste")
BILL_VERSION = _each("Version Code, Version, BOM Version, Version No., BOM Revision, Versión, Versão, Versione")
BARE_QUANTITY = _each("Quantity, product_qty, Menge, Quantité, Cantidad, Quantidade")
CUMULATIVE = _each("Comp. Qty (CUn), Total Quantity, Total Qty, Extended Quantity, Extended Qty, Gesamtmenge")
_YIELD = _each("Yield, Yield Rate, Expected Yield, Ausbeute, Gutanteil, Rendement, Rendimiento, Rendimento, Resa")
_EVERYWHERE = {
    "valid_from": _each(
        "DATUV, DATAB, Valid From Date, Effective From, Effective Date, Effective Start Date, Starting Date",
        "Start Date, From Date, date_start, Gültig ab, Gültig von, Valable du, Valide du, Date de début, Válido desde",
        "Válido de",
    ),
    "valid_to": _each(
        "DATUB, DATBI, Valid To Date, Valid Until, Valid Upto, Valid Till, Effective To, Effective Until",
        "Effective End Date, Ending Date, End Date, To Date, Obsolete Date, date_end, Gültig bis, Valable au",
        "Valide au, Date de fin, Válido hasta, Válido até",
    ),
    "yield_percent": _YIELD,
    "reject_percent": _each("Scrap, Scrap Rate, Reject Rate, Process Loss, Process Loss Percentage, AUFAK, Ausschuss")
    + _each("Rebut, Merma"),
    "price_unit": _each("PEINH, Preiseinheit, Per, Price Quantity"),
    "min_life_days": _each("Min Life, Minimum Life, Min Shelf Life, Minimum Shelf Life, Sellable Days")
    + _each("Minimum Remaining Shelf Life, Min. Remaining Shelf Life, Min. Rem. Shelf Life, Minimum Remaining Life")
    + _each("Min. Remaining Life, Remaining Shelf Life, MRSL, MHDRZ, Mindestrestlaufzeit, Restlaufzeit"),
    "delivery_completed": _each("ELIKZ, Deliv. Compl., Delivery Complete, Completely Received, Received Complete")
    + _each("Endlieferung"),
    "product": _PRODUCT,
    "order": _ORDER,
    "line": _each("POSNR, Sales Document Item, Item, Position, Posición, Line No., Line Number, Line ID, Pos")
    + _each("Order Line, Order Line Number"),
    "machine": _each("Work Center, Work Centre, Work Center No., Workstation, Manufacturing Work Center")
    + _each("ARBPL, Arbeitsplatz, Maschine, Resource"),
    "quantity": _QUANTITY,
    "plant": _each("WERKS, Plnt, Werk, Centro"),
    "storage_location": _each(
        "LGORT, SLoc, Lagerort, Almacén, Depósito, Location Code, Inventory Location, Location, Warehouse"
    ),
    "base_unit": _BASE_UNIT,
    "unit": _UNIT,
    "customer": _each("KUNNR, Sold-To Party, Auftraggeber, Sell-to Customer No., Customer No., Customer Name, Kunde"),
    "supplier": _each("LIFNR, Vendor, Vendor No., Buy-from Vendor No., Lieferant"),
    "expiry_date": _each("VFDAT, SLED/BBD, Expiration Date, Best Before Date, Best Before, Verfallsdatum, MHD")
    + _each("SLED, BBD, Expiry, Expires, Exp. Date, Use By, Use By Date, Shelf Life Expiration Date, Ablaufdatum")
    + _each(
        "Mindesthaltbarkeitsdatum, Haltbar bis, DLC, DLUO, Date de péremption, Fecha de caducidad, Data de validade"
    ),
    "phantom": _each("DUMPS, Phantom Item, Is Phantom Item, Phantom Assembly"),
    "max_late_days": _each("Tolerance, Tolerance Days"),
    **{f"{day[:3]}_hours": (f"{day} hours", f"hours {day[:3]}") for day in WEEKDAY_NAMES},
}
_OF_A_STEP = {
    "machine": (*_EVERYWHERE["machine"], "No.", "Line", "Workstation Type"),
    "rate": _each("Units per Hour, Pieces per Hour, Output per Hour, Rate per Hour, Units/h, Pcs/h"),
    "run_time": _each("Operation Time, Manual Duration, Default Duration, Duration, Run Rate, Cycle Time")
    + _each("time_in_mins, Machine Time, Processing Time"),
    "run_quantity": _each("Base Quantity, BMSCH, Basismenge, Batch Size, Lot Size, Quantity"),
    "scrap_percent": _each("Scrap Factor %"),
    "run_time_unit": _each("Run Time Unit of Meas. Code"),
    "setup_time_unit": _each("Setup Time Unit of Meas. Code"),
    "setup_hours": _each("Setup Time, Setup, Changeover Time, Rüstzeit, Work Center/Setup Time"),
    "cycle_capacity": _each("Work Center/Capacity, Work Center/Default Capacity"),
    "efficiency_percent": _each("Work Center/Time Efficiency, Time Efficiency, Efficiency"),
    "cleanup_hours": _each("Work Center/Cleanup Time, Cleanup Time, Teardown Time, Abrüstzeit"),
    "fixed_hours": _each("Fixed Time"),
    "queue_hours": _each("Wait Time, Liegezeit"),
    "queue_time_unit": _each("Wait Time Unit of Meas. Code"),
    "move_hours": _each("Move Time, Transportzeit"),
    "move_time_unit": _each("Move Time Unit of Meas. Code"),
    "transfer_quantity": _each("Send-Ahead Quantity, Transfer Batch, Mindestweitergabemenge"),
}
_BY_TABLE: dict[str, dict[str, tuple[str, ...]]] = {
    "orders": {
        "order": (*_ORDER, "ID"),
        "schedule_line": _each("ETENR, Schedule Line Number, Einteilung"),
        "quantity": (*OPEN, *_SAP_ORDERED, "Qty", PER_SCHEDULE_LINE, *_OTHER_ORDERED, "Menge"),
        "delivered": _each(
            "Quantity Shipped, Qty Shipped, Shipped Quantity, Shipped Qty, Delivered Quantity, Delivered Qty",
            "Delivery Quantity, Quantity Delivered, Qty Delivered, Quantity Fulfilled/Received, Quantity Fulfilled",
            "Gelieferte Menge, Shipped, Fulfilled",
        ),
        "due_date": _each(
            "MBDAT, EDATU, Delivery Date, Lieferdatum, Fecha de entrega, Data de remessa, Shipment Date",
            "Planned Shipment Date, Expected Ship Date, Ship Date, Commitment Date, Promised Delivery Date",
            "Requested Delivery Date, Required Date, Expected Date, Liefertermin, Due, Week, Month",
        ),
        "unit": (*SALES_UNIT, *_UNIT),
    },
    "stock": {
        "quantity": UNRESTRICTED
        + _each(
            "Qty, Location On Hand, On Hand, On Hand Quantity, Quantity On Hand, Qty On Hand, Inventoried Quantity",
            "Balance Qty, Actual Qty, Inventory, Stock, Bestand, Menge",
        )
    },
    "products": {
        "unit": ("Stock Unit", "Base Unit", *_BASE_UNIT[:6], *_UNIT[:2], *_BASE_UNIT[6:], "Default Unit of Measure"),
        "value": _each("Unit Cost, Standard Cost, Cost, Valuation Rate, Average Cost, Standard Price, Unit Value")
        + _each("STPRS, VERPR, Unit Price, Sales Price, Price"),
        "routing": ("Routing No.",),
        "shelf_life_days": _each("MHDHB, Total Shelf Life, Expiration Calculation, Gesamthaltbarkeit"),
        "shelf_life_unit": _each("IPRKZ, Period Ind. for SLED, Period Indicator for SLED, Periodenkennz. MHD"),
        "bill": ("Production BOM No.",),
        "scrap_percent": _each("AUSSS, Assembly Scrap, Baugruppenausschuss"),
        "safety_stock": _each("Safety Stock Quantity, Safety Stock Level, EISBE, Sicherheitsbestand"),
    },
    "machines": {
        "hours_per_day": _each("Working Hours per Day, Daily Hours, Hours/Day"),
        "work_centre": _each("Work Center, Work Center No., Workstation Type, Machine Group"),
        "efficiency_percent": _each("Efficiency, Time Efficiency, OEE, NGRAD, Nutzungsgrad, Effizienz, Leistungsgrad")
        + _each("Wirkungsgrad, Efficacité, Eficiencia"),
    },
    "routings": {
        "routing": (*_ROUTING, "ID", "Name"),
        "product": tuple(label for label in _PRODUCT if label not in ("No.", "ID", "Name")),
        **_OF_A_STEP,
        "operation": (*STEP_NUMBER, "Operation Name", "Operations", "Step", "Op", "Activity"),
        "sequence": _each("Sequence ID, Seq, Seq No."),
        "alternative": _each("Version Code, PLNAL, Group Counter"),
        "work_centre": _each("Workstation Type, Work Center, Work Center No., Machine Group"),
        "min_lot": _each("Min Lot Size, Minimum Lot Size, Minimum Lot, Mindestlosgröße"),
    },
    "operations": {"routing": (*_ROUTING, "ID"), "step": (*STEP_NUMBER, "Operation"), **_OF_A_STEP},
    "components": {
        "product": (
            *_each("Parent, Parent Item, Parent Part, Parent Product, Assembly, Production BOM No."),
            *(label for label in _PRODUCT if label != "No."),
        ),
        "component": _each("IDNRK, Component Number, BOM Component, Komponente, Child Item, Item Code (Items), No.")
        + _each("Component/Internal Reference, bom_line_ids/product_id/default_code, bom_line_ids/product_id")
        + _each("BoM Lines/Product, Composant, Componente, Component Item"),
        "per_unit": _each("MENGE, Component Quantity, Comp. Qty (CUn), Komponentenmenge, Quantity per, Qty, Quantity")
        + _each("product_qty, Qty per, Quantité, Cantidad, Quantidade")
        + CUMULATIVE[1:],
        "unit": _each("MEINS, Component Unit, Component UoM, Un, Product Unit of Measure, product_uom_id", *_UNIT),
        "base_quantity": _each("BMENG, Base Qty, Basismenge, Per Series") + BARE_QUANTITY,
        "scrap_percent": _each("AUSCH, Component Scrap (%), Comp. Scrap, Scrap %, Komponentenausschuss"),
        "per_lot": _each("Fixed Quantity, Fixed Qty, Quantity per Lot, Qty per Lot, Quantity per Batch, Qty per Batch"),
        "fixed_per_lot": _each("FMENG, Fixed Quantity, Fixed Qty, Fixed, Is Fixed, Feste Menge, Fixe Menge")
        + _each("Quantité fixe, Cantidad fija, Calculation Formula, Consumption Is, Basis, Basis Type"),
        "alternative": (*_each("STLAL, Alternative BOM, AltBOM"), *BILL_VERSION, *BILL_NUMBER[1:], *VAGUE_BILL),
        "is_default": _each("Default, Default BOM, Master Default, Preferred, Primary, Standard, Par défaut")
        + _each("Predeterminado"),
        "is_active": _each("Active, Aktiv, Actif, Activo"),
        "bill_sequence": _each("Sequence, Séquence, Secuencia"),
        "bill_usage": _each("STLAN, BOM Usage, Usage, Stücklistenverwendung, Verwendung"),
        "bill_type": _each("BoM Type, type, Stücklistentyp, Type de nomenclature"),
        "bill_level": _each("Level, BOM Level, Explosion Level, Lev, Lvl, Indent, STUFE, Auflösungsstufe, Ebene")
        + _each("Niveau, Nivel, Livello"),
        "bill_position": _each("POSNR, Position, Pos, Find No., Find Number"),
        "alternative_group": _each("ALPGR, Alternative Item Group, AltItemGroup, Alt. Group, Alternate Group")
        + _each("Substitute Group, Substitution Group, Alternativpositionsgruppe, Alternativgruppe"),
        "priority": _each("ALPRF, Prio, Rank, Ranking Order, Rangfolge, Priorität, Priorité, Prioridad"),
        "share_percent": _each("EWAHR, Usage Probability, Usage Prob., Einsatzwahrscheinlichkeit, Usage Percent")
        + _each("Usage %, Share, Anteil"),
        "substitute": _each("Substitute Item, Substitute Component, Alternative Item, Alternate Item, Alternate Part")
        + _each("Alternative Component, Follow-Up Material, NFMAT, Nachfolgematerial, Ersatzmaterial"),
        "use_up": _each("KZAUS, Use Up First, Run Out, Phase Out, Auslauf, Auslaufteil"),
    },
    "purchasing": {
        "lead_days": _each("APLFZ, PLIFZ, Planned Delivery Time, Planned Deliv. Time, Planlieferzeit")
        + _each("Delivery Lead Time, Purchase Lead Time, Lead Time Calculation, Lead Time, delay, Lieferzeit")
        + _each("Délai de livraison, Plazo de entrega"),
        "usual_lead_days": _each("PLIFZ"),
        "receipt_days": _each("WEBAZ, GR Processing Time, Goods Receipt Processing Time, Goods Receipt Time")
        + _each("Inbound Whse. Handling Time, Receipt Time, Inspection Time, Inspection, WE-Bearbeitungszeit"),
        "in_working_days": _each("Working Days, Workdays, Business Days, Arbeitstage"),
        "unit_cost": _each("NETPR, Net Price, Nettopreis, Direct Unit Cost, Unit Price, Price, Preis, Prix, Precio"),
        "min_quantity": _each("MINBM, BSTMI, Minimum Qty, Minimum Order Qty, Minimum Order Quantity, MOQ")
        + _each("Minimum Quantity, Min Qty, Min Order Qty, Mindestmenge, Scale Quantity, KSTBM, Staffelmenge")
        + _each("From Quantity, Break Quantity, Quantity, Quantité, Cantidad"),
        "max_quantity": _each("BSTMA, Maximum Order Quantity, Maximum Order Qty, Max Order Qty, Max Order Quantity")
        + _each("Maximum Quantity, Maximum Qty, Max Qty, Maximum Lot Size, Höchstmenge, Maximale Losgröße"),
        "multiple": _each("BSTRF, Rounding Value, Order Multiple"),
        "weekly_capacity": _each("Capacity per Week, Max per Week, Wochenkapazität"),
        "unit": _each("BSTME, Order Unit, OUn, Purchase Unit, Purchase UoM, Purch. Unit of Measure, MEINS")
        + _each("Bestellmengeneinheit", *_UNIT),
        "cost_unit": _each("BPRME, Order Price Unit, OPU, Price UoM, Bestellpreismengeneinheit"),
        "unit_factor": _each("UMREZ, Conversion Factor, Qty. per Unit of Measure, Umrechnungsfaktor"),
        "unit_divisor": _each("UMREN"),
    },
    "changeovers": {"hours": _each("Changeover Time, Setup Time, Time, Duration")},
    "units": {"unit": ("From Unit",), "stock_unit": ("To Unit",)},
    "firm_lots": {
        "routing": (*_ROUTING, "product", *_PRODUCT[: -len(VAGUE_PRODUCT)], "Item"),
        "date": _each("Start Date, Starting Date, Planned Start Date, Scheduled Date, Eckstarttermin"),
        "quantity": (*OPEN, "Qty", "Qty To Manufacture", "Order Quantity", "Menge"),
        "delivered": _each("Finished Quantity, Manufactured Qty, Produced Qty, Quantity Produced, Built"),
        "lot_id": _RELEASED_ORDER,
        "issued_for": _each("Material Transferred for Manufacturing, Material Transferred, Material Issued")
        + _each("Materials Issued, Components Issued, Issued Quantity, Issued Qty, Qty Issued, Issued"),
        "all_issued": _each("Material Issued, Materials Issued, Components Issued, Issued, Completely Picked"),
    },
    "lot_components": {
        "lot_id": (*_RELEASED_ORDER, "Parent", "ID"),
        "component": ("IDNRK", "Komponente", *_PRODUCT[: -len(VAGUE_PRODUCT)], "Product", "Item"),
        "quantity": OPEN
        + _each("BDMNG, Requirement Quantity, Required Qty, Required Quantity, Expected Quantity")
        + _each("To Consume, Bedarfsmenge", *_QUANTITY),
        "delivered": _each("ENMNG, Quantity Withdrawn, Withdrawn Quantity, Transferred Qty, Issued Quantity")
        + _each("Issued Qty, Qty Issued, Issued, Consumed Qty, Consumed, Entnahmemenge"),
        "final_issue": _each("KZEAR, Endausfassung"),
        "unit": (*_UNIT, *_BASE_UNIT),
    },
    "receipts": {
        "date": _each("Expected Receipt Date, Expected Arrival, Required By, Due Date/Receive By, Delivery Date")
        + _each("Due Date"),
        "quantity": (*OPEN, *_QUANTITY),
        "receipt_id": _each("LOAD_ID, EBELN, Purchasing Document, Purchase Order, PO Number, Order Reference")
        + _each("Document No., Document Number"),
        "delivered": _each("Quantity Received, Received Qty, Qty Received, Quantity Fulfilled/Received, Received")
        + _each("WEMNG"),
    },
    "shipments": {
        "date": _each("Posting Date, Shipment Date, Ship Date, WADAT_IST"),
        "quantity": (*_QUANTITY, "LFIMG", "Quantity Shipped", "Delivered Qty"),
        "order": tuple(label for label in _ORDER if "Document " not in label),
    },
}
# How Odoo, ERPNext and NetSuite mark the columns of a document's lines.
_OF_LINES = re.compile(
    r"(?i)^(?:order.?lines?|bom.?lines?(?:.ids)?|lignes de nomenclature|stücklisten(?:zeilen|positionen)"
    r"|líneas de (?:la )?(?:lista de materiales|ldm)|operations|items?|routing steps?)\s*[/:]\s*(?:product/(?=unit))?"
    r"|\s*\((?:items|required items|operations|sales order item|bom operation|bom item)\)$"
)


def other_labels(table: str) -> dict[str, tuple[str, ...]]:
    own = _BY_TABLE.get(table, {})
    return {c.name: own.get(c.name, _EVERYWHERE.get(c.name, ())) for c in readable(table).columns}


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """A heading without case, accents, spaces, punctuation or an SAP table's name, as in VBBE-MATNR."""
    heading = re.sub(r"^(?:VB[A-Z]{2}|MAR[ACD]|MCH[AB1]|MAST|ST[KP]O|EIN[AE])[-~._]", "", heading.strip()[:200])
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading.casefold())))


def without_parent(heading: str) -> str:
    return _OF_LINES.sub("", heading[:200])


def is_of_lines(heading: str) -> bool:
    return without_parent(heading) != heading[:200]


def is_any(heading: str, *labels: str) -> bool:
    return not {plain(heading), plain(without_parent(heading))}.isdisjoint(map(plain, labels))


def is_site(heading: str) -> bool:
    return bool(re.fullmatch(_NAME_OF.format(_SITE), plain(without_parent(heading))))


def is_site_or_place(heading: str) -> bool:
    return is_site(heading) or bool(re.fullmatch(_NAME_OF.format(_PLACE), plain(without_parent(heading))))
