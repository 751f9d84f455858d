"""Limits planning to the products that carry most of the value."""

from dataclasses import replace

import polars as pl

from planning_core.plant_data import PlantData
from planning_core.schema import SOURCE_ROW, traceable
from planning_core.support.errors import Finding

A_SHARE, A_AND_B_SHARE = 0.80, 0.95


def classify(data: PlantData) -> pl.DataFrame:
    """product, value and abc, from the day's order book. A product that crosses a boundary takes the better class."""
    unit_costs = data.tables["routings"].group_by("product").agg(pl.col("unit_cost").min())
    ordered = data.tables["orders"].group_by("product").agg(pl.col("quantity").sum())
    table = data.tables["products"].select("product").join(ordered, on="product", how="left")
    table = table.join(unit_costs, on="product", how="left").fill_null(0)
    value = pl.col("quantity") * pl.col("unit_cost") if (table["unit_cost"] > 0).any() else pl.col("quantity")
    table = table.select("product", value=value).sort("value", "product", descending=[True, False])
    before = (pl.col("value").cum_sum() - pl.col("value")) / table["value"].sum()
    abc = pl.when(before < A_SHARE).then(pl.lit("A")).when(before < A_AND_B_SHARE).then(pl.lit("B"))
    return table.with_columns(abc=abc.otherwise(pl.lit("C")))


def limit_to_classes(data: PlantData) -> PlantData:
    """Drops the demand and safety stock of the other classes, but not of components, and splits no whole order."""
    chosen = sorted(set(data.settings.rules.abc_classes))
    if len(chosen) == len("ABC"):
        return data
    planned = pl.col("product").is_in(classify(data).filter(pl.col("abc").is_in(chosen))["product"].implode())
    with_its_order = pl.col("ship_complete") & (planned & pl.col("ship_complete")).any().over("order")
    orders = data.tables["orders"].filter(planned | with_its_order)
    owners = data.tables["routings"].select("routing", owner="product")
    uses = data.tables["components"].join(owners, on="routing", how="left")
    uses = uses.select(pl.coalesce("product", "owner").alias("made"), "component")
    needed = with_components(set(data.tables["products"].filter(planned)["product"]), uses)
    products = data.tables["products"].with_columns(
        safety_stock=pl.when(pl.col("product").is_in(list(needed))).then("safety_stock").otherwise(0.0)
    )
    dropped, counts = _file_rows(data.tables["orders"]) - _file_rows(orders), dict(data.row_counts)
    if count := counts.get("orders"):
        counts["orders"] = replace(count, used=count.used - dropped, filtered=count.filtered + dropped)
    message = f"Only class {' and '.join(chosen)} is planned: {dropped:,} order lines of other products are left out."
    warning = Finding("warning", "abc_classes", message, "Remove abc_classes under [rules] to plan them.", "plant.toml")
    tables = {**data.tables, "orders": orders, "products": products}
    return replace(data, tables=tables, row_counts=counts, findings=(*data.findings, warning))


def with_components(products: set[str], uses: pl.DataFrame) -> set[str]:
    """To any depth. `uses` has a row for each `made` product and `component`."""
    parts = dict(uses.group_by("made").agg("component").iter_rows())
    found, unvisited = set(products), list(products)
    while unvisited:
        new = set(parts.get(unvisited.pop(), ())) - found
        found |= new
        unvisited += new
    return found


def _file_rows(orders: pl.DataFrame) -> int:
    """A forecast that is spread is several lines, but one row of its file."""
    return traceable("orders", orders)[SOURCE_ROW].n_unique()
