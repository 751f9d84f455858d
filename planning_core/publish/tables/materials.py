"""What each lot consumes, and which orders depend on it."""

from collections import defaultdict
from datetime import date, timedelta

import polars as pl

from planning_core.problem import Problem
from planning_core.rules.delivery import Deliveries
from planning_core.rules.flows import Source

_TEXT, _NUMBER = pl.String(), pl.Float64()
_SOURCE = {"source": _TEXT, "source_id": _TEXT, "source_date": pl.Date()}
LEAST_PEGGED = 1e-6


class Sources:
    """Names the goods that lots and shipments draw on."""

    def __init__(self, problem: Problem, served: Deliveries, lots: pl.DataFrame, bought: pl.DataFrame) -> None:
        self.problem, self.served, self.lots = problem, served, lots
        self._ids = {"lot": lots["lot_id"].to_list(), "purchase": bought["purchase_id"].to_list()}
        self._made_on = lots["end_day"].to_list()

    def consumption(self) -> pl.DataFrame:
        """One row for each lot, component and source."""
        totals: dict[tuple, float] = defaultdict(float)
        for draw in self.served.consumed:
            totals[draw.lot, self.problem.products.names[draw.product], *self._named(draw.source)] += draw.quantity
        schema = {"lot": pl.Int64(), "component": _TEXT, **_SOURCE, "quantity": _NUMBER}
        table = pl.DataFrame([(*key, round(size, 7)) for key, size in totals.items()], schema=schema, orient="row")
        users = self.lots.select("lot", "lot_id", "machine", "period", "product")
        return users.join(table, on="lot", maintain_order="left_right").drop("lot")

    def supply_pegging(self, consumption: pl.DataFrame, production: pl.DataFrame) -> pl.DataFrame:
        """Each line down to the purchases, receipts and stock beneath it. Coproducts share by quantity."""
        lines, names = self.problem.lines, self.problem.products.names
        rows = [
            (lines.order[at], lines.line[at], 0, names[lines.product[at]], *self._named(source), quantity)
            for at, _, quantity, source, _ in self.served.portions
            if source.kind in ("purchase", "receipt") or (source.kind == "lot" and consumption.height)
        ]
        schema = {"order": _TEXT, "line": _TEXT, "level": pl.Int64(), "product": _TEXT, **_SOURCE, "quantity": _NUMBER}
        keys = [name for name in schema if name != "quantity"]
        output = production.group_by("lot_id").agg(output=pl.sum("quantity"))
        inputs = consumption.join(output, on="lot_id").select(
            "lot_id", pl.col("component").alias("product"), *_SOURCE, each=pl.col("quantity") / pl.col("output")
        )
        levels = [pl.DataFrame(rows, schema=schema, orient="row").group_by(keys, maintain_order=True).sum()]
        while (made := levels[-1].filter(source="lot")).height:
            made = made.select("order", "line", pl.col("level") + 1, "quantity", lot_id="source_id")
            below = made.join(inputs, on="lot_id", maintain_order="left_right")
            below = below.group_by(keys, maintain_order=True).agg(quantity=(pl.col("quantity") * pl.col("each")).sum())
            levels.append(below.filter(pl.col("quantity") > LEAST_PEGGED))
        table = pl.concat(levels).with_columns(pl.col("quantity").round(7))
        return table.sort("order", "line", "level", maintain_order=True)

    def _named(self, source: Source) -> tuple[str, str | None, date]:
        name = self._ids[source.kind][source.position] if source.kind in self._ids else source.name
        when = self._made_on[source.position] if source.kind == "lot" else _date(self.problem, source.day)
        return source.kind, name, when


def _date(problem: Problem, day: int) -> date:
    return problem.start + timedelta(int(day))
