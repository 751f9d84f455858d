"""What the paint factory's people do in Tryton on one day, with the buttons that they would press."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from deploy.tryton.paint_factory import CUSTOMERS, PRODUCTS, SOLD, find, new
from planning_core.erp.tryton.rpc import Rpc

DAYS_OF_NOTICE = 7


def take_order(rpc: Rpc, due: date, number: int) -> None:
    """One confirmed sale. Its customer and quantities follow from its number."""
    dice = random.Random(number)
    customer, unit = find(rpc, "party.party", name=dice.choice(CUSTOMERS)), find(rpc, "product.uom", symbol="u")
    lines = [
        {
            "product": find(rpc, "product.product", code=code),
            "quantity": round(usual * dice.uniform(0.5, 1.5)),
            "unit": unit,
            "unit_price": 2 * Decimal(PRODUCTS[code][1]),
        }
        for code, usual in SOLD.items()
    ]
    address = find(rpc, "party.address", party=customer)
    terms = {"invoice_address": address, "shipment_address": address, "invoice_method": "manual"}
    sale = new(rpc, "sale.sale", party=customer, shipping_date=due, lines=[("create", lines)], **terms)
    press(rpc, "sale.sale", [sale], "quote", "confirm")


def work(rpc: Rpc, day: date) -> Counter[str]:
    """Carries out what is due, and releases tomorrow's productions. Returns how much of each was done."""
    done = Counter[str]()
    to_order = _search(rpc, "purchase.purchase", ("state", "=", "draft"), ("purchase_date", "<=", day))
    done["purchases confirmed"] = press(rpc, "purchase.purchase", to_order, "quote", "confirm")
    done["purchases received"] = _receive(rpc, day)
    to_release = _search(rpc, "production", ("state", "=", "draft"), ("planned_start_date", "<=", day + timedelta(1)))
    done["productions released"] = press(rpc, "production", to_release, "wait")
    done["productions finished"] = _produce(rpc, day)
    for shipment in _search(rpc, "stock.shipment.out", ("state", "=", "waiting"), ("planned_date", "<=", day)):
        if _assigns(rpc, "stock.shipment.out", shipment):
            done["orders shipped"] += press(rpc, "stock.shipment.out", [shipment], "pick", "pack", "do")
    return done


def press(rpc: Rpc, model: str, records: list[int], *buttons: str) -> int:
    for button in buttons if records else ():
        rpc.do(model, button, records)
    return len(records)


def _search(rpc: Rpc, model: str, *domain: Any) -> list[int]:
    return [row["id"] for row in rpc.rows(model, domain, ["id"])]


def _assigns(rpc: Rpc, model: str, record: int) -> bool:
    """Whether the goods that it takes are in stock."""
    rpc.do(model, "assign_try", [record])
    return bool(_search(rpc, model, ("id", "=", record), ("state", "=", "assigned")))


def _receive(rpc: Rpc, day: date) -> int:
    due = [("state", "=", "draft"), ("from_location.type", "=", "supplier"), ("planned_date", "<=", day)]
    moves = rpc.rows("stock.move", due, ["supplier"])
    places = rpc.filled_in("stock.shipment.in", {"warehouse": find(rpc, "stock.location", code="WH")}, "warehouse")
    for move in moves:
        goods = {"supplier": move["supplier"], "incoming_moves": [("add", [move["id"]])]}
        shipment = new(rpc, "stock.shipment.in", **goods, **places)
        press(rpc, "stock.shipment.in", [shipment], "receive", "do")
    return len(moves)


def _produce(rpc: Rpc, day: date) -> int:
    """In passes, since a line can only start once the mixer has finished its base."""
    finished = 0
    while True:
        for production in _search(rpc, "production", ("state", "=", "waiting"), ("planned_start_date", "<=", day)):
            if _assigns(rpc, "production", production):
                press(rpc, "production", [production], "run")
        if not (ending := _search(rpc, "production", ("state", "=", "running"), ("planned_date", "<=", day))):
            return finished
        press(rpc, "production.work", _search(rpc, "production.work", ("production", "in", ending)), "start", "stop")
        finished += press(rpc, "production", ending, "do")
