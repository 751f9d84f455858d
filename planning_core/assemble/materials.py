"""Bills of materials, dated batches and shelf lives."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import sparse

from planning_core.assemble.columns import days_from, horizon_days, numbers, periods_of, positions
from planning_core.plant_data import PlantData, own_routing
from planning_core.problem import LASTING, Batch, Floats, Ints, Problem
from planning_core.steps import Step


def bills(data: PlantData) -> pl.DataFrame:
    """routing, component, per_unit, per_lot and step. A routing's own rows replace its product's."""
    rows, routings = data.tables["components"].with_columns(pl.col("per_lot").fill_null(0)), data.tables["routings"]
    own = rows.filter(pl.col("routing").is_not_null()).select("routing", "component", "per_unit", "per_lot", "step")
    by_product = routings.select("routing", "product").join(own, on="routing", how="anti")
    by_product = by_product.join(
        rows.filter(pl.col("routing").is_null()).drop("routing"), on="product", maintain_order="left_right"
    )
    return pl.concat([own, by_product.select(own.columns)])


def uses(data: PlantData, products: tuple[str, ...], operations: Mapping[int, tuple[Step, ...]]) -> sparse.csc_array:
    """[product, routing] with what the steps lose."""
    table, routings = bills(data), data.tables["routings"]["routing"]
    product, routing = positions(table["component"], products), positions(table["routing"], routings)
    plain = ~np.isin(routing, list(operations))
    by_step = [(one, at, each) for at, steps in operations.items() for step in steps for one, each in step.inputs]
    more = np.array(by_step).reshape(-1, 3).T
    cells = np.append(product[plain], more[0]).astype(np.int64), np.append(routing[plain], more[1]).astype(np.int64)
    matrix = sparse.csc_array(
        (np.append(numbers(table, "per_unit")[plain], more[2]), cells), shape=(len(products), len(routings))
    )
    matrix.eliminate_zeros()
    return matrix


def per_order(data: PlantData, products: tuple[str, ...]) -> sparse.csc_array:
    """[product, routing]"""
    routings = data.tables["routings"]["routing"]
    if not (data.tables["components"]["per_lot"] > 0).any():
        return sparse.csc_array((len(products), len(routings)))
    table = bills(data).filter(pl.col("per_lot") > 0)
    cells = positions(table["component"], products), positions(table["routing"], routings)
    return sparse.csc_array((numbers(table, "per_lot"), cells), shape=(len(products), len(routings)))


def surcharges(routings: pl.DataFrame) -> Floats:
    """[routing] what a copy with a fallback component costs above its original."""
    costs = dict(routings.select("routing", "unit_cost").rows())
    return np.array([max(0.0, cost - costs.get(own_routing(name), cost)) for name, cost in costs.items()], dtype=float)


def lives(data: PlantData) -> Ints:
    """[product] in whole periods."""
    days = data.tables["products"]["shelf_life_days"]
    return (days // data.settings.horizon.period_days).fill_null(LASTING).clip(upper_bound=LASTING).to_numpy()


def batches(data: PlantData, products: tuple[str, ...]) -> tuple[Batch, ...]:
    """The stock and receipts that have an expiry date or a name of their own."""
    dated = data.tables["stock"].drop_nulls("expiry_date").group_by("product", "expiry_date", maintain_order=True)
    stock = dated.agg(pl.sum("quantity")).with_columns(date=data.plan_date, source=pl.lit("stock"))
    receipts = data.tables["receipts"].filter(pl.any_horizontal(pl.col("expiry_date", "receipt_id").is_not_null()))
    receipts = receipts.select("product", "expiry_date", "quantity", "date", "receipt_id", source=pl.lit("receipt"))
    table = pl.concat([stock, receipts], how="diagonal_relaxed").filter(pl.col("quantity") > 0)
    table = table.filter(days_from(data, table["date"]) < horizon_days(data))
    product, day = positions(table["product"], products), np.maximum(0, days_from(data, table["date"]))
    expiry = days_from(data, table["expiry_date"].fill_null(data.plan_date))
    last = np.where(expiry < 0, -1, periods_of(data, expiry))
    last = np.where(table["expiry_date"].is_null().to_numpy(), periods_of(data, day) + lives(data)[product], last)
    columns = product.tolist(), day.tolist(), table["quantity"], last.tolist(), table["source"], table["receipt_id"]
    return tuple(map(Batch, *columns, (table["expiry_date"] - data.plan_date).dt.total_days()))


def with_min_lives(problem: Problem, data: PlantData) -> Problem:
    of_products = enumerate(data.tables["products"]["min_life_days"])
    of_customers = data.tables["customers"].select("customer", "min_life_days").rows()
    return replace(
        problem,
        min_life_of_product={product: min(days, LASTING // 4) for product, days in of_products if days},
        min_life_of_customer={customer: min(days, LASTING // 4) for customer, days in of_customers if days},
    )
