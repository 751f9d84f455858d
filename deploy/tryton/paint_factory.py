"""An invented paint factory: a mixer makes two bases, and two lines fill them into tins and buckets."""

from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from planning_core.erp.tryton.rpc import Rpc

# code: unit, cost, opening stock
PRODUCTS = {
    "WHITE-TIN": ("u", "6", 170),
    "BLUE-TIN": ("u", "7", 120),
    "WHITE-BUCKET": ("u", "20", 60),
    "WHITE-BASE": ("l", "1.8", 400),
    "BLUE-BASE": ("l", "2.2", 300),
    "RESIN": ("kg", "2", 700),
    "PIGMENT": ("kg", "9", 20),
    "TIN": ("u", "0.5", 300),
    "BUCKET": ("u", "1.2", 90),
}
# product: kind of work centre, batch size, and what a batch takes
BILLS: dict[str, tuple[str, int, list[tuple[str, float, str]]]] = {
    "WHITE-TIN": ("Filling", 1, [("WHITE-BASE", 2.5, "l"), ("TIN", 1, "u")]),
    "BLUE-TIN": ("Filling", 1, [("BLUE-BASE", 2.5, "l"), ("TIN", 1, "u")]),
    "WHITE-BUCKET": ("Filling", 1, [("WHITE-BASE", 10, "l"), ("BUCKET", 1, "u")]),
    "WHITE-BASE": ("Mixing", 100, [("RESIN", 60, "kg")]),
    "BLUE-BASE": ("Mixing", 100, [("RESIN", 55, "kg"), ("PIGMENT", 4000, "g")]),
}
WORK_CENTRES = {"MIXER": "Mixing", "LINE-1": "Filling", "LINE-2": "Filling"}
CHEMICALS, PACKAGING = "CHEMICALS", "PACKAGING"
SUPPLIERS = {"RESIN": (CHEMICALS, 2), "PIGMENT": (CHEMICALS, 3), "TIN": (PACKAGING, 2), "BUCKET": (PACKAGING, 3)}
CUSTOMERS = ("Hardware shop", "Builders' merchant")
SOLD = {"WHITE-TIN": 120, "BLUE-TIN": 80, "WHITE-BUCKET": 40}  # on an average day

# What Tryton does not know. The products, components and purchasing tables come with the first pull.
PLANT_FILES = {
    "plant.toml": """\
[horizon]
periods = 10

[operations]
max_days_ahead = 60   # the demonstration runs ahead of the calendar
hold = "never"

[solver]
time_limit = 5
iterations = 2
threads = 1

[erp]
system = "tryton"
write = true
""",
    "master/machines.csv": "machine,hours_per_day\nMIXER,8\nLINE-1,8\nLINE-2,8\n",
    "master/routings.csv": """\
routing,machine,product,rate,setup_hours,setup_cost,lot_multiple
MIX-WHITE,MIXER,WHITE-BASE,400,1,6,100
MIX-BLUE,MIXER,BLUE-BASE,400,1,6,100
1-WHITE-TIN,LINE-1,WHITE-TIN,50,0.5,3,10
1-BLUE-TIN,LINE-1,BLUE-TIN,50,0.5,3,10
2-BLUE-TIN,LINE-2,BLUE-TIN,30,0.5,3,10
2-WHITE-BUCKET,LINE-2,WHITE-BUCKET,20,0.5,3,10
""",
}


def write_plant(folder: Path) -> Path:
    for name, text in PLANT_FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def new(rpc: Rpc, model: str, **values: Any) -> int:
    return rpc.do(model, "create", [values])[0]


def find(rpc: Rpc, model: str, **values: Any) -> int:
    return rpc.ask(model, "search", [(name, "=", value) for name, value in values.items()], 0, 1, None)[0]


def fill_database(rpc: Rpc) -> None:
    """Gives an empty Tryton the company, its master data and its opening stock."""
    currency = new(rpc, "currency.currency", name="Euro", code="EUR", symbol="€")
    names = ("Paint factory", CHEMICALS, PACKAGING, *CUSTOMERS)
    parties = {name: new(rpc, "party.party", name=name, addresses=[("create", [{}])]) for name in names}
    company = new(rpc, "company.company", party=parties["Paint factory"], currency=currency)
    rpc.do("res.user", "write", [find(rpc, "res.user", login="admin")], {"companies": [("add", [company])]})
    rpc.do("res.user", "set_preferences", {"company": company})
    rpc.context["company"] = company
    rpc.do("purchase.configuration", "write", [1], {"purchase_invoice_method": "manual"})
    units = {symbol: find(rpc, "product.uom", symbol=symbol) for symbol in ("u", "l", "kg", "g")}
    products = _add_products(rpc, units, parties, currency)
    _add_bills(rpc, units, products)

    counted = [{"product": products[code], "quantity": stock} for code, (_, _, stock) in PRODUCTS.items()]
    storage = find(rpc, "stock.location", code="STO")
    inventory = new(rpc, "stock.inventory", location=storage, empty_quantity="keep", lines=[("create", counted)])
    rpc.do("stock.inventory", "confirm", [inventory])


def _add_products(rpc: Rpc, units: dict[str, int], parties: dict[str, int], currency: int) -> dict[str, int]:
    category, products = new(rpc, "product.category", name="Goods", accounting=True), {}
    for code, (unit, cost, _) in PRODUCTS.items():
        roles = {"salable": code in SOLD, "producible": code in BILLS, "purchasable": code in SUPPLIERS}
        measures = dict.fromkeys(("default_uom", "sale_uom", "purchase_uom"), units[unit])
        values = {"name": code.replace("-", " ").capitalize(), "code": code, "type": "goods", "lead_time": timedelta(0)}
        template = new(rpc, "product.template", account_category=category, products=[], **values, **roles, **measures)
        products[code] = new(rpc, "product.product", template=template, cost_price=Decimal(cost))
        if code in SUPPLIERS:
            supplier, days = SUPPLIERS[code]
            terms = {"party": parties[supplier], "lead_time": timedelta(days), "currency": currency}
            prices = [("create", [{"quantity": 0, "unit_price": Decimal(cost)}])]
            new(rpc, "purchase.product_supplier", template=template, prices=prices, **terms)
    return products


def _add_bills(rpc: Rpc, units: dict[str, int], products: dict[str, int]) -> None:
    warehouse, routings = find(rpc, "stock.location", type="warehouse"), {}
    hall = new(rpc, "production.work.center", name="Hall", warehouse=warehouse)
    for kind in ("Mixing", "Filling"):
        category = new(rpc, "production.work.center.category", name=kind)
        operation = new(rpc, "production.routing.operation", name=kind, work_center_category=category)
        routings[kind] = new(rpc, "production.routing", name=kind, steps=[("create", [{"operation": operation}])])
        for name in (name for name, its_kind in WORK_CENTRES.items() if its_kind == kind):
            new(rpc, "production.work.center", name=name, warehouse=warehouse, category=category, parent=hall)
    for code, (kind, batch, takes) in BILLS.items():
        inputs = [{"product": products[name], "quantity": size, "unit": units[unit]} for name, size, unit in takes]
        output = {"product": products[code], "quantity": batch, "unit": units[PRODUCTS[code][0]]}
        lines = {"inputs": [("create", inputs)], "outputs": [("create", [output])]}
        bill = new(rpc, "production.bom", name=code, routings=[("add", [routings[kind]])], **lines)
        new(rpc, "product.product-production.bom", product=products[code], bom=bill, routing=routings[kind])
