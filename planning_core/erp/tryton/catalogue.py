"""Tryton's master data for one warehouse, read once and only when it is needed."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from planning_core.erp.faults import Refused, misconfigured
from planning_core.erp.interface import Row
from planning_core.erp.tryton.rpc import Rpc

WITH_INACTIVE = {"active_test": False}


class Catalogue:
    def __init__(self, rpc: Rpc, warehouse: str | None) -> None:
        self.rpc, self.company = rpc, rpc.context["company"]
        if self.company is None:
            raise misconfigured(f"The user {rpc.web.login.user} has no company in Tryton.", "Give the user one.")
        places = rpc.rows("stock.location", [("type", "=", "warehouse")], ["code", "name", "production_location"])
        chosen = [place for place in places if warehouse in (None, place["code"])]
        if len(chosen) != 1:
            codes = ", ".join(place["code"] or f"{place['name']} (which needs a code)" for place in places)
            raise misconfigured(f"Tryton has the warehouses {codes}.", "Name one of them as warehouse under [erp].")
        self.warehouse = chosen[0]
        self.at_site = [("company", "=", self.company), ("warehouse", "=", self.warehouse["id"])]

    @cached_property
    def products(self) -> dict[int, Row]:
        """All goods, by id. One that has no code is called by its id, since names need not differ."""
        fields = ["code", "active", "template", "cost_price", "default_uom", "purchase_uom", "purchasable"]
        rows = self.rpc.rows("product.product", [("type", "=", "goods")], fields, WITH_INACTIVE)
        return {row["id"]: row | {"code": row["code"] or f"#{row['id']}"} for row in rows}

    @cached_property
    def by_code(self) -> dict[str, Row]:
        return {row["code"]: row for row in self.products.values() if row["active"]}

    def code(self, product: int | None) -> str:
        return self.products[product]["code"] if product in self.products else ""

    @cached_property
    def units(self) -> dict[int, Row]:
        rows = self.rpc.rows("product.uom", [], ["symbol", "factor", "rate", "rounding"], WITH_INACTIVE)
        # Tryton rounds both numbers to twelve decimals, so the one above 1 is the more exact.
        return {row["id"]: row | {"size": row["factor"] if row["factor"] >= 1 else 1 / row["rate"]} for row in rows}

    def in_stock_units(self, product: int | None, quantity: float | None, unit: int | None) -> float:
        if product not in self.products or unit is None or unit == self.products[product]["default_uom"]:
            return quantity or 0.0
        stock_unit = self.units[self.products[product]["default_uom"]]
        return round((quantity or 0.0) * self.units[unit]["size"] / stock_unit["size"], 9)

    @cached_property
    def work_centres(self) -> dict[int, Row]:
        rows = self.rpc.rows("production.work.center", self.at_site, ["name", "category", "parent"])
        return {row["id"]: row for row in rows}

    def work_centre(self, name: str) -> Row:
        found = [centre for centre in self.work_centres.values() if centre["name"] == name]
        if len(found) != 1:
            raise Refused(f"Tryton has {len(found)} work centres called {name}. Give exactly one that name.")
        return found[0]

    @cached_property
    def recipes(self) -> dict[int, list[Row]]:
        """By product, its bills and routings in Tryton's order of preference, with the categories of their steps."""
        fields = ["product", "sequence", "bom", "routing", "routing.steps.operation.work_center_category"]
        found = defaultdict(list)
        for row in sorted(self.rpc.rows("product.product-production.bom", [], fields), key=_by_sequence):
            steps = row["routing."]["steps."] if row["routing"] else []
            categories = {step["operation."]["work_center_category"] for step in steps} - {None}
            found[row["product"]].append(row | {"categories": categories})
        return found

    def recipe(self, product: int, centre: Row | None) -> Row:
        """The first that can run on this work centre, or else the product's first."""
        if not (recipes := self.recipes.get(product)):
            raise Refused(f"{self.code(product)} has no bill of materials in Tryton. Give it one.")
        return next((one for one in recipes if centre and centre["category"] in one["categories"]), recipes[0])

    @cached_property
    def offers(self) -> dict[int, list[Row]]:
        """By product, in Tryton's order of preference."""
        fields = ["template", "product", "sequence", "party", "party.name", "lead_time_used", "currency"]
        fields += ["prices.quantity", "prices.unit_price"]
        rows = self.rpc.rows("purchase.product_supplier", [("company", "=", self.company)], fields)
        by_template = defaultdict(list)
        for row in sorted(rows, key=_by_sequence):
            by_template[row["template"]].append(row | {"supplier": party_name(row)})
        return {
            number: [offer for offer in by_template[product["template"]] if offer["product"] in (None, number)]
            for number, product in self.products.items()
        }

    @cached_property
    def bills(self) -> dict[int, Row]:
        lines = [f"{side}.{name}" for side in ("inputs", "outputs") for name in ("product", "quantity", "unit")]
        fields = [*lines, "inputs.phantom_bom", "outputs.phantom_bom", "phantom_quantity", "phantom_unit"]
        return {row["id"]: row for row in self.rpc.rows("production.bom", [], fields, WITH_INACTIVE)}

    def per_unit(self, product: int, side: str) -> dict[int, float]:
        """The `inputs` or `outputs` of one unit of a product, by its first bill."""
        bill = self.recipes[product][0]["bom"]
        batch = sum(quantity for made, quantity in self._lines(bill, "outputs") if made == product)
        totals: dict[int, float] = defaultdict(float)
        for other, quantity in self._lines(bill, side) if batch else ():
            totals[other] += quantity / batch
        return totals

    def _lines(self, bill: int, side: str) -> Iterator[tuple[int, float]]:
        for line in self.bills[bill][f"{side}."]:
            if phantom := self.bills.get(line["phantom_bom"]):
                sizes = self.units[line["unit"]]["size"] / self.units[phantom["phantom_unit"]]["size"]
                times = line["quantity"] * sizes / phantom["phantom_quantity"] if phantom["phantom_quantity"] else 0
                yield from ((product, times * quantity) for product, quantity in self._lines(phantom["id"], side))
            elif line["product"] in self.products:
                yield line["product"], self.in_stock_units(line["product"], line["quantity"], line["unit"])


def party_name(row: Row) -> str:
    return row["party."]["name"] or f"#{row['party.']['id']}"


def _by_sequence(row: Row) -> tuple[int, int]:
    return row["sequence"] or 0, row["id"]
