"""Lotplan's proposals as draft productions and draft purchases, with the load id as their reference.

Tryton lets no client create a request, and a bare `create` makes no stock moves and finds no price. So Tryton's own
form logic is asked first, and the whole draft is then stored by one call.
"""

from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

from planning_core.erp.faults import Refused
from planning_core.erp.interface import Proposal, Record, Row, State, Terms, up_to_a_multiple
from planning_core.erp.tryton.catalogue import Catalogue, party_name

_STATES: dict[str, State] = {"draft": "open", "cancelled": "cancelled"}
_MOVE_FIELDS = ("product", "unit", "quantity", "from_location", "to_location", "company", "unit_price", "currency")


class _Drafts:
    model: str

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.rpc = catalogue, catalogue.rpc
        self.site = {"company": catalogue.company, "warehouse": catalogue.warehouse["id"]}

    def remove(self, record: Record) -> None:
        self.rpc.do(self.model, "delete", [int(record.number)], context=_unless_changed(record))

    def _rows(self, numbers: Collection[str], load_ids: Collection[str], fields: list[str]) -> list[Row]:
        by_id = [*self.catalogue.at_site, ("reference", "in", sorted(load_ids))]
        domain = ["OR", ("id", "in", sorted(map(int, numbers))), by_id]
        return self.rpc.rows(self.model, domain, ["reference", "state", "warehouse", "_timestamp", *fields])

    def _record(self, row: Row, terms: Terms, details: Any, parts: dict[str, list[Row]]) -> Record:
        """`parts` are its moves or lines, by model."""
        stamps = {f"{model},{one['id']}": one["_timestamp"] for model, rows in parts.items() for one in rows}
        stamps[f"{self.model},{row['id']}"] = row["_timestamp"]
        state, edited = _STATES.get(row["state"], "converted"), repr([row["reference"], row["warehouse"], details])
        return Record(str(row["id"]), terms, state, row["reference"] or "", edited, row | {"stamps": stamps})

    def _rounded(self, proposal: Proposal) -> Decimal:
        unit = self.catalogue.units[self.catalogue.by_code[proposal.product]["default_uom"]]
        return up_to_a_multiple(proposal.quantity, Decimal(str(unit["rounding"])))

    def _quantity(self, row: Row) -> Decimal:
        return Decimal(str(self.catalogue.in_stock_units(row["product"], row["quantity"], row["unit"])))


class Productions(_Drafts):
    model = "production"

    def terms_for(self, proposal: Proposal) -> Terms:
        product = self.catalogue.by_code[proposal.product]["id"]
        has_routing = any(recipe["routing"] for recipe in self.catalogue.recipes.get(product, ()))
        centre = self.catalogue.work_centre(proposal.machine) if has_routing else None
        recipe = self.catalogue.recipe(product, centre)
        # On release, Tryton gives each step a work centre at or under the production's own.
        while centre and centre["parent"] and not recipe["categories"] <= self._categories_under(centre):
            centre = self.catalogue.work_centres.get(centre["parent"])
        source = centre["name"] if centre and recipe["routing"] else ""
        return Terms("production", proposal.product, source, self._rounded(proposal), proposal.start, proposal.end)

    def records(self, numbers: Collection[str], load_ids: Collection[str]) -> Iterator[Record]:
        fields = ["product", "quantity", "unit", "planned_start_date", "planned_date", "work_center.name"]
        fields += ["bom", "routing", "location"]
        fields += [f"{side}.{name}" for side in ("inputs", "outputs") for name in (*_MOVE_FIELDS[:5], "_timestamp")]
        for row in self._rows(numbers, load_ids, fields):
            product, centre = self.catalogue.code(row["product"]), (row["work_center."] or {}).get("name", "")
            dates, moves = (row["planned_start_date"], row["planned_date"]), [*row["inputs."], *row["outputs."]]
            terms = Terms("production", product, centre, self._quantity(row), *dates)
            details = row["bom"], row["routing"], sorted([move[name] for name in _MOVE_FIELDS[:5]] for move in moves)
            yield self._record(row, terms, details, {"stock.move": moves})

    def create(self, load_id: str, terms: Terms) -> str:
        product = self.catalogue.by_code[terms.product]
        centre = self.catalogue.work_centre(terms.source) if terms.source else None
        recipe, location = self.catalogue.recipe(product["id"], centre), self.catalogue.warehouse["production_location"]
        fixed = self.site | {"product": product["id"], "bom": recipe["bom"], "location": location}
        values = fixed | {"reference": load_id, "routing": recipe["routing"], "work_center": centre and centre["id"]}
        return str(self.rpc.do(self.model, "create", [values | self._sized(fixed, terms)])[0])

    def change(self, record: Record, terms: Terms) -> None:
        row = record.handle
        values = self._sized(self.site | {name: row[name] for name in ("product", "bom", "location")}, terms)
        for side in ("inputs", "outputs"):
            values[side].insert(0, ("delete", [move["id"] for move in row[f"{side}."]]))
        self.rpc.do(self.model, "write", [row["id"]], values, context=_unless_changed(record))

    def _sized(self, fixed: Row, terms: Terms) -> Row:
        """Quantity and dates, with the moves that the bill gives for them."""
        size = {"quantity": float(terms.quantity), "unit": self.catalogue.by_code[terms.product]["default_uom"]}
        form = fixed | size | {"type": "assembly", "inputs": [], "outputs": []}
        filled = self.rpc.filled_in(self.model, form, "quantity")
        values = size | {"planned_start_date": terms.start, "planned_date": terms.end}
        for side in ("inputs", "outputs"):
            moves = [move for _, move in filled.get(side, {}).get("add", ())]
            values[side] = [("create", [{name: move.get(name) for name in _MOVE_FIELDS} for move in moves])]
        return values

    def _categories_under(self, centre: Row) -> set[int]:
        children = (one for one in self.catalogue.work_centres.values() if one["parent"] == centre["id"])
        return {centre["category"]}.union(*map(self._categories_under, children))


class Purchases(_Drafts):
    """One purchase for each proposal, with one line."""

    model = "purchase.purchase"

    def terms_for(self, proposal: Proposal) -> Terms:
        supplier = self._offer(proposal.product, proposal.supplier)["supplier"]
        return Terms("purchase", proposal.product, supplier, self._rounded(proposal), proposal.start, proposal.end)

    def records(self, numbers: Collection[str], load_ids: Collection[str]) -> Iterator[Record]:
        of_lines = ("product", "quantity", "unit", "unit_price", "delivery_date_store", "description")
        fields = ["party", "party.name", "currency", "purchase_date", "description", "comment"]
        for row in self._rows(numbers, load_ids, [*fields, *(f"lines.{name}" for name in (*of_lines, "_timestamp"))]):
            lines = row["lines."]
            line = lines[0] if lines else dict.fromkeys(of_lines)
            product, dates = self.catalogue.code(line["product"]), (row["purchase_date"], line["delivery_date_store"])
            terms = Terms("purchase", product, party_name(row), self._quantity(line), *dates)
            details = row["description"], row["comment"], [[one[name] for name in of_lines] for one in lines]
            yield self._record(row, terms, details, {"purchase.line": lines})

    def create(self, load_id: str, terms: Terms) -> str:
        header = self.site | {"party": self._offer(terms.product, terms.source)["party"], "purchase_date": terms.start}
        filled = self.rpc.filled_in(self.model, header | {"lines": [], "invoice_party": None}, "party")
        usual = ("invoice_address", "invoice_method", "currency", "payment_term")
        header |= {name: filled[name] for name in usual if filled.get(name)}
        line = self._line(header, terms)
        values = header | {"reference": load_id, "lines": [("create", [line])]}
        return str(self.rpc.do(self.model, "create", [values])[0])

    def change(self, record: Record, terms: Terms) -> None:
        row = record.handle
        header = self.site | {"party": row["party"], "currency": row["currency"], "purchase_date": terms.start}
        line = self._line(header, terms)
        values = {"purchase_date": terms.start, "lines": [("write", [row["lines."][0]["id"]], line)]}
        self.rpc.do(self.model, "write", [row["id"]], values, context=_unless_changed(record))

    def _offer(self, product: str, supplier: str) -> Row:
        offers = self.catalogue.offers[self.catalogue.by_code[product]["id"]]
        if found := [offer for offer in offers if supplier in ("", offer["supplier"])]:
            return found[0]
        raise Refused(
            f"Tryton lists no supplier {supplier}{' ' * bool(supplier)}for {product}. Add one to the product."
        )

    def _line(self, header: Row, terms: Terms) -> Row:
        """With the price and the taxes that Tryton gives for this quantity."""
        product, offer = self.catalogue.by_code[terms.product], self._offer(terms.product, terms.source)
        line = {"type": "line", "product": product["id"], "product_supplier": offer["id"]}
        line |= {"quantity": float(terms.quantity), "unit": product["default_uom"]}
        form: Row = line | {"purchase": {"id": -2, "invoice_party": None, **header}, "taxes": [], "unit_price": None}
        filled = self.rpc.filled_in("purchase.line", form, "product")
        taxes = [tax["id"] for _, tax in filled.get("taxes", {}).get("add", ())]
        dated = {"delivery_date_edit": True, "delivery_date_store": terms.end}
        return line | dated | {"unit_price": filled.get("unit_price"), "taxes": [("add", taxes)]}


def _unless_changed(record: Record) -> Row:
    """With this context Tryton refuses the write if the draft or one of its parts has changed since it was read."""
    return {"_timestamp": record.handle["stamps"]}
