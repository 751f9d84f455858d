"""The work that is not released yet, as both SAP and the MES need it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from typing import Any, NamedTuple

import polars as pl

from planning_core.problem import Problem
from planning_core.publish.tables import Tables
from planning_core.rules.stores import by_routing


class Output(NamedTuple):
    product: str
    quantity: float
    unit: str


@dataclass(frozen=True)
class Work:
    lot: dict[str, Any]  # its row of the lots table
    quantity: float  # of the routing, without the firm part
    gives: list[Output]  # the routing's own product first, then the largest
    takes: list[Output]


def open_work(problem: Problem, tables: Tables) -> Iterator[Work]:
    units = dict(tables["products"].select("product", pl.col("unit").fill_null("")).iter_rows())
    yields = defaultdict(list)
    made = tables["production"].sort("coproduct", "per_unit", descending=[False, True], maintain_order=True)
    for lot_id, product, per_unit in made.select("lot_id", "product", "per_unit").iter_rows():
        yields[lot_id].append((product, per_unit))
    inputs, position = by_routing(problem.routings.uses), {name: at for at, name in enumerate(problem.routings.names)}
    for lot in tables["lots"].filter(pl.col("load_id").is_not_null()).iter_rows(named=True):
        quantity = round(lot["quantity"] - lot["firm_quantity"], 9)
        gives = [Output(product, quantity * share, units[product]) for product, share in yields[lot["lot_id"]]]
        takes = [(problem.products.names[one], share) for one, share in inputs[position[lot["routing"]]].items()]
        yield Work(lot, quantity, gives, [Output(name, quantity * share, units[name]) for name, share in takes])


def rounded_up(quantity: float, decimals: int) -> str:
    """Lots are rounded before their audit, so this only changes what could not be: a pattern's output, for one."""
    exact = Decimal(f"{round(quantity, 9):.13g}")
    return f"{exact.scaleb(decimals).to_integral_value(ROUND_CEILING).scaleb(-decimals):.{decimals}f}"
