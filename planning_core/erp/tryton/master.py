"""Tryton's master data as Lotplan's tables. It has no rates, setup times or hours."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from math import ceil

from planning_core.erp.interface import Row
from planning_core.erp.tryton.catalogue import Catalogue


def products(catalogue: Catalogue, notes: list[str]) -> Iterator[Row]:
    for code, product in catalogue.by_code.items():
        unit = catalogue.units[product["default_uom"]]
        value = float(product["cost_price"] or 0) or None
        yield {"product": code, "unit": unit["symbol"], "value": value, "whole_units": unit["rounding"] >= 1}


def machines(catalogue: Catalogue, notes: list[str]) -> Iterator[Row]:
    """A work centre without a category only groups others."""
    return ({"machine": centre["name"]} for centre in catalogue.work_centres.values() if centre["category"])


def routings(catalogue: Catalogue, notes: list[str]) -> Iterator[Row]:
    for code, product in catalogue.by_code.items():
        for recipe in catalogue.recipes.get(product["id"], ()):
            if len(recipe["categories"]) > 1:
                notes.append(f"A routing of {code} uses several kinds of work centre. Write its row by hand.")
                continue
            for centre in catalogue.work_centres.values():
                if centre["category"] in recipe["categories"]:
                    yield {"routing": f"{code} on {centre['name']}", "machine": centre["name"], "product": code}


def components(catalogue: Catalogue, notes: list[str]) -> Iterator[Row]:
    for code, product in catalogue.by_code.items():
        if recipes := catalogue.recipes.get(product["id"]):
            if len({recipe["bom"] for recipe in recipes}) > 1:
                notes.append(f"{code} has several bills of materials. The components are those of the first.")
            for component, quantity in catalogue.per_unit(product["id"], "inputs").items():
                yield {"product": code, "component": catalogue.code(component), "per_unit": quantity, "unit": ""}


def coproducts(catalogue: Catalogue, notes: list[str]) -> Iterator[Row]:
    for code, product in catalogue.by_code.items():
        if catalogue.recipes.get(product["id"]):
            for other, quantity in catalogue.per_unit(product["id"], "outputs").items():
                if other != product["id"]:
                    yield {"of": code, "product": catalogue.code(other), "per_unit": quantity}


def purchasing(catalogue: Catalogue, notes: list[str]) -> Iterator[Row]:
    """The price is that of the smallest quantity."""
    [company] = catalogue.rpc.rows("company.company", [("id", "=", catalogue.company)], ["currency"])
    for code, product in catalogue.by_code.items():
        for offer in catalogue.offers[product["id"]] if product["purchasable"] else ():
            supplier, cost = offer["supplier"], None
            if offer["lead_time_used"] is None:
                notes.append(f"{supplier} has no lead time for {code} in Tryton, so Lotplan will not buy it there.")
                continue
            if offer["currency"] != company["currency"]:
                notes.append(f"{supplier} prices {code} in another currency. Keep its unit_cost up by hand.")
            elif offer["prices."]:
                price = min(offer["prices."], key=lambda price: price["quantity"])["unit_price"]
                cost = float(price) / catalogue.in_stock_units(product["id"], 1.0, product["purchase_uom"])
            days = ceil(offer["lead_time_used"] / timedelta(1))
            yield {"product": code, "supplier": supplier, "lead_days": days, "unit_cost": cost}


READERS: dict[str, Callable[[Catalogue, list[str]], Iterator[Row]]] = {
    reader.__name__: reader for reader in (products, machines, routings, components, coproducts, purchasing)
}
