"""Each routing's bill while rules are written into it. Only the routings that a rule changes get rows of their own."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from planning_core.plant_data import COPY_MARK, STEP_FAMILY
from planning_core.schema import SOURCE_ROW, traceable
from planning_core.validate.review import Review

_KEPT = ("product", "routing", "component", "step", "per_unit", "per_lot", SOURCE_ROW)


class Line(NamedTuple):
    """A row of components."""

    component: str
    step: int | None = None
    valid_from: date | None = None
    valid_to: date | None = None
    alternative_group: str | None = None
    priority: float | None = None
    use_up: bool | None = None
    per_unit: float = 0.0
    per_lot: float = 0.0
    source_row: int = 0

    def times(self, factor: float) -> "Line":
        return self._replace(per_unit=self.per_unit * factor, per_lot=self.per_lot * factor)

    def holds_on(self, day: date) -> bool:
        return (self.valid_from or day) <= day <= (self.valid_to or day)


def lines_by_owner(rows: pl.DataFrame) -> dict[tuple[str | None, str | None], list[Line]]:
    """By product and routing, one of which is None."""
    found = defaultdict(list)
    rows = rows.with_columns(pl.col("per_lot").fill_null(0))
    for product, routing, *line in rows.select("product", "routing", *Line._fields).iter_rows():
        found[product, routing].append(Line(*line))
    return dict(found)


class RoutingBills:
    def __init__(self, review: Review) -> None:
        self.review, self.rows = review, review.clean("components")
        self._changed: dict[str, list[Line]] = {}
        self._originals: dict[str, str] = {}  # by copy

    @cached_property
    def routings(self) -> dict[str, dict[str, Any]]:
        """Their rows by name, with the copies'."""
        return {row["routing"]: row for row in self.review.good("routings").iter_rows(named=True)}

    @cached_property
    def coproducts(self) -> dict[str, dict[str, float]]:
        found: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for routing, product, share in self.review.good("coproducts").select("routing", "product", "per_unit").rows():
            found[routing][product] += share
        return found

    @cached_property
    def _given(self) -> dict[tuple[str | None, str | None], list[Line]]:
        return lines_by_owner(self.rows)

    @cached_property
    def _started(self) -> dict[str, dict[int, float]]:
        groups = self.review.good("operations").group_by("routing", "step")
        steps = groups.agg(loss=100 / pl.col("yield_percent").fill_null(100).min()).sort("step")
        found: dict[str, dict[int, float]] = defaultdict(dict)
        for routing, step, started in steps.with_columns(pl.col("loss").cum_prod(reverse=True).over("routing")).rows():
            found[routing][step] = started
        return found

    def __getitem__(self, routing: str) -> list[Line]:
        if routing in self._changed:
            return self._changed[routing]
        return self._given.get((None, routing)) or self._given.get((self.routings[routing]["product"], None), [])

    def __setitem__(self, routing: str, lines: Iterable[Line]) -> None:
        self._changed[routing] = list(lines)

    def steps(self, routing: str) -> dict[int, float]:
        """In their order, with the units that each takes up for a good unit of the lot."""
        return self._started.get(self._originals.get(routing, routing), {})

    def started(self, routing: str, line: Line) -> float:
        """A line is taken for each unit that its step takes up."""
        steps = self.steps(routing)
        return steps.get(line.step if line.step is not None else min(steps, default=0), next(iter(steps.values()), 1.0))

    def copy(self, routing: str, tag: str, lines: Iterable[Line], **changes: Any) -> str:
        """The same work with another bill, and no setup between the two."""
        original = self._originals.get(routing, routing)
        name, row = f"{original}{COPY_MARK}{tag}", self.routings[routing]
        while name in self.routings:
            name += "+"
        family = row["family"] or (None if row["tool"] or row["product"] else original)
        self.routings[name] = row | {"routing": name, "family": family} | changes
        self.coproducts[name] = defaultdict(float, self.coproducts[routing])
        self._originals[name], self[name] = original, lines
        return name

    def store(self) -> None:
        """Writes the bills, and the routings, steps and coproducts that go with them, into the review."""
        rows, expanded = self.rows.select(_KEPT), self.review.expanded
        if self._changed:
            bills = self._by_owner()
            is_replaced = pl.col("routing").is_in(list(self._changed))
            is_replaced |= pl.col("product").is_in([product for product, _ in bills if product])
            own = [
                (*owner, line.component, line.step, line.per_unit, line.per_lot, line.source_row)
                for owner, lines in bills.items()
                for line in lines
            ]
            own_rows = pl.DataFrame(own, rows.schema, orient="row").with_columns(pl.col("per_unit").round_sig_figs(15))
            rows = pl.concat([rows.filter(~is_replaced.fill_null(False)), own_rows])
            self._store_routings()
        expanded["components"] = traceable("components", rows)

    def _by_owner(self) -> dict[tuple[str | None, str | None], list[Line]]:
        """The changed bills. That of a product's first routing is the product's, unless another still takes the old."""
        unchanged = {row["product"] for name, row in self.routings.items() if name not in self._changed}
        found: dict[tuple[str | None, str | None], list[Line]] = {}
        for name in filter(self._changed.__contains__, self.routings):
            product, lines = self.routings[name]["product"], self._changed[name]
            if (product, None) in self._given and product not in unchanged and (None, name) not in self._given:
                found.setdefault((product, None), lines)
            if found.get((product, None)) != lines:
                # With no row at all, a routing would take its product's.
                found[None, name] = lines or [Line(one.component) for one in self._given.get((product, None), [])[:1]]
        return found

    def _store_routings(self) -> None:
        review = self.review
        review.expanded["routings"] = pl.DataFrame(list(self.routings.values()), review.good("routings").schema)
        copies = pl.DataFrame(list(self._originals.items()), {"copy": pl.String, "routing": pl.String}, orient="row")
        steps = review.good("operations")
        copied = steps.join(copies, on="routing", maintain_order="right_left")
        copied = copied.with_columns(family=STEP_FAMILY, routing="copy").drop("copy")
        review.expanded["operations"] = pl.concat([steps, copied])
        shares = [(name, *share) for name, own in self.coproducts.items() for share in own.items()]
        columns = review.good("coproducts").select("routing", "product", "per_unit").schema
        review.expanded["coproducts"] = traceable("coproducts", pl.DataFrame(shares, columns, orient="row"))
