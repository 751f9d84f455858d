"""Tryton's open sales, stock, expected purchases and released productions."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from planning_core.erp.interface import Extracts, Released, Row
from planning_core.erp.tryton.catalogue import Catalogue, party_name

OPEN_MOVE = ("state", "in", ["staging", "draft", "assigned"])


def read_extracts(catalogue: Catalogue) -> Extracts:
    today = catalogue.rpc.ask("ir.date", "today")
    fields = ["number", "state", "product", "quantity", "unit", "planned_start_date", "planned_date"]
    fields += ["work_center.name", "inputs.product", "inputs.internal_quantity", "inputs.state"]
    domain = [*catalogue.at_site, ("state", "in", ["waiting", "assigned", "running"]), ("type", "=", "assembly")]
    productions = [row for row in catalogue.rpc.rows("production", domain, fields) if catalogue.code(row["product"])]
    return Extracts(
        orders=list(_orders(catalogue, today)),
        stock=[*_stock(catalogue, today), *_on_the_floor(catalogue, productions)],
        receipts=list(_receipts(catalogue, today)),
        released=[_released(catalogue, row) for row in productions],
    )


def _stock(catalogue: Catalogue, today: date) -> Iterator[Row]:
    context = {"locations": [catalogue.warehouse["id"]], "stock_date_end": today}
    for row in catalogue.rpc.rows("product.product", [("type", "=", "goods")], ["quantity"], context):
        if row["quantity"]:
            yield {"product": catalogue.code(row["id"]), "quantity": row["quantity"]}


def _on_the_floor(catalogue: Catalogue, productions: list[Row]) -> Iterator[Row]:
    """Tryton issues the components when a production starts. The plan takes them again, so they count as stock."""
    for move in (move for production in productions for move in production["inputs."]):
        if move["state"] == "done" and catalogue.code(move["product"]):
            yield {"product": catalogue.code(move["product"]), "quantity": move["internal_quantity"]}


def _released(catalogue: Catalogue, row: Row) -> Released:
    quantity = catalogue.in_stock_units(row["product"], row["quantity"], row["unit"])
    dates, centre = (row["planned_start_date"], row["planned_date"]), (row["work_center."] or {}).get("name", "")
    return Released(row["number"], catalogue.code(row["product"]), quantity, *dates, centre, str(row["id"]))


def _orders(catalogue: Catalogue, today: date) -> Iterator[Row]:
    """A shipment has two moves for a line. Only the one to the customer counts."""
    parts: Counter[int] = Counter()
    for line, quantity, day in _still_to_move(catalogue, "sale", ("to_location.type", "=", "customer"), ["confirmed"]):
        parts[line["id"]] += 1
        yield {
            "order": line["sale."]["number"],
            "line": str(line["id"]),
            "schedule_line": str(parts[line["id"]]) if parts[line["id"]] > 1 else None,
            "customer": party_name(line["sale."]),
            "product": catalogue.code(line["product"]),
            "quantity": quantity,
            # Tryton dates the move today if the product has no lead time, whatever the customer was promised.
            "due_date": line["sale."]["shipping_date"] or day or today,
        }


def _receipts(catalogue: Catalogue, today: date) -> Iterator[Row]:
    """A purchase counts once it has left the draft state, since from then on Lotplan cannot withdraw it."""
    from_supplier = ("from_location.type", "=", "supplier")
    for line, quantity, day in _still_to_move(catalogue, "purchase", from_supplier, ["quotation", "confirmed"]):
        yield {
            "receipt_id": line["purchase."]["number"],
            "proposal": str(line["purchase."]["id"]),
            "supplier": party_name(line["purchase."]),
            "product": catalogue.code(line["product"]),
            "quantity": quantity,
            "date": day or today,
        }


def _still_to_move(
    catalogue: Catalogue, document: str, direction: tuple[str, str, str], without_moves: list[str]
) -> Iterator[tuple[Row, float, date | None]]:
    """Line, quantity and date of each open move, and of each line whose document has made no moves yet."""
    own_date = "shipping_date" if document == "sale" else "delivery_date"
    fields = ["product", "quantity", "unit", own_date, f"{document}.number", f"{document}.party.name"]
    fields += [f"{document}.state", *["sale.shipping_date"] * (document == "sale")]
    fields += ["moves.state", "moves.internal_quantity", "moves.planned_date", f"moves.{direction[0]}"]
    domain = [
        *((f"{document}.{name}", *rest) for name, *rest in catalogue.at_site),
        ("product.type", "=", "goods"),
        ("quantity", ">", 0),
        ["OR", (f"{document}.state", "in", without_moves), ("moves", "where", [OPEN_MOVE, direction])],
    ]
    location = direction[0].removesuffix("type")
    for line in catalogue.rpc.rows(f"{document}.line", domain, fields):
        if not line["moves."]:
            yield line, catalogue.in_stock_units(line["product"], line["quantity"], line["unit"]), line[own_date]
        for move in line["moves."]:
            if move["state"] in OPEN_MOVE[2] and move[location]["type"] == direction[2] and move["internal_quantity"]:
                yield line, move["internal_quantity"], move["planned_date"]
