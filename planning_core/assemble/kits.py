"""Kits that are promised or reserved. Validation has already taken apart those that are ordered."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from planning_core.plant_data import PlantData

Row = Mapping[str, Any]


def with_kits_apart(data: PlantData, lines: Sequence[Row]) -> list[Row]:
    """Further order lines. A kit takes the packed ones that no order has, and then becomes a line for each part."""
    return list(_apart(data, lines)) if lines else []


def _apart(data: PlantData, lines: Sequence[Row]) -> Iterator[Row]:
    tables = data.tables
    supplied = {product for name in ("routings", "coproducts", "purchasing") for product in tables[name]["product"]}
    kits = set(tables["products"].filter("phantom")["product"]) - supplied
    bills = tables["components"].filter(pl.col("product").is_in(list(kits)), pl.col("per_unit") > 0)
    parts, packed = bills["product", "component", "per_unit"].rows_by_key("product"), defaultdict[str, float](float)
    for name, sign in (("stock", 1), ("orders", -1)):
        for kit, quantity in tables[name].filter(pl.col("product").is_in(list(parts)))["product", "quantity"].rows():
            packed[kit] += sign * quantity
    for line in lines:
        kit = line["product"]
        if kit in parts and _is_ordered(tables["orders"], line.get("order"), parts[kit][0][0]):
            continue
        ready = min(max(0.0, packed[kit]), line["quantity"]) if kit in parts else line["quantity"]
        packed[kit] -= ready
        if ready == line["quantity"]:
            yield line
            continue
        if ready:
            yield {**line, "quantity": ready}
        for part, each in parts[kit]:
            quantity = round((line["quantity"] - ready) * each, 9)
            yield {**line, "product": part, "quantity": quantity, "line": f"{line['line']}/{part}"}


def _is_ordered(orders: pl.DataFrame, number: str | None, part: str) -> bool:
    """Whether a reservation's order has come under its number, and so as the kit's parts."""
    return bool(number and orders.filter(pl.col("line").str.ends_with(f"/{part}"), order=number).height)
