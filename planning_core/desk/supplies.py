"""A draft's purchases and receipts, and which lots and order lines rest on them."""

from collections import defaultdict
from datetime import timedelta
from functools import cached_property, lru_cache

import polars as pl

from planning_core.desk.drafts import Draft
from planning_core.desk.responses.details import Supply
from planning_core.problem import NONE, Problem
from planning_core.publish.tables.buying import Buying
from planning_core.rules.delivery import deliveries
from planning_core.rules.flows import Draw, Source
from planning_core.rules.tolerances import DUST


@lru_cache(maxsize=2)
def supplies_of(draft: Draft) -> "Supplies":
    return Supplies(draft)


def published_purchases(draft: Draft) -> pl.DataFrame:
    tables = [draft.published.table(name) for name in ("purchases", "later_purchases") if draft.published.has(name)]
    return pl.concat(tables) if tables else pl.DataFrame()


def taking_step(problem: Problem, routing: int, product: int) -> int:
    """The first step of a routing that takes a component."""
    return next((at for at, step in enumerate(problem.steps[routing]) if product in dict(step.needs(1.0))), 0)


class Supplies:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.problem, self.lots = draft, draft.solution.problem, draft.solution.result.plan.lots
        self.buying = Buying(draft.solution.data, self.problem, draft.solution.result)
        self.served, self._draws = deliveries(self.problem, self.buying.timetable), defaultdict[int, list[Draw]](list)
        for draw in self.served.consumed:
            self._draws[draw.lot].append(draw)
        self._output = self.problem.routings.yields.sum(axis=0)
        self._known: dict[int, dict[tuple[int, Source], float]] = {}

    @cached_property
    def purchases(self) -> pl.DataFrame:
        """One that the published plan lacks has no id until it is saved."""
        ids, proposed = defaultdict(list), self.buying.purchases()
        for row in published_purchases(self.draft).iter_rows(named=True):
            ids[_terms(row)].append(row["purchase_id"])
        found = [own.pop(0) if (own := ids[_terms(row)]) else None for row in proposed.iter_rows(named=True)]
        return proposed.with_columns(purchase_id=pl.Series(found, dtype=pl.String))

    def of_lot(self, lot: int) -> list[Supply]:
        totals, routing = self._beneath(lot), self.lots[lot].routing
        steps = {
            (draw.product, draw.source): taking_step(self.problem, routing, draw.product) for draw in self._draws[lot]
        }
        return _in_order([self._named(*key, size, steps.get(key)) for key, size in totals.items()])

    def of_line(self, line: int) -> list[Supply]:
        totals: dict[tuple[int, Source], float] = defaultdict(float)
        for portion in (portion for portion in self.served.portions if portion.line == line):
            self._add(totals, int(self.problem.lines.product[line]), portion.source, portion.quantity)
        return _in_order([self._named(*key, size, None) for key, size in totals.items()])

    @cached_property
    def orders(self) -> dict[tuple[int, Source], list[str]]:
        """By product and source, the orders that count on it, the first due first."""
        lines, found = self.problem.lines, defaultdict(list)
        for portion in sorted(self.served.portions, key=lambda portion: lines.due_date[portion.line]):
            own = (
                [(int(lines.product[portion.line]), portion.source)]
                if portion.lot == NONE
                else self._beneath(portion.lot)
            )
            for key in own:
                found[key].append(lines.order[portion.line])
        return found

    def _beneath(self, lot: int) -> dict[tuple[int, Source], float]:
        """What a whole lot takes of purchases and receipts, itself or through other lots."""
        if lot not in self._known:
            totals = self._known[lot] = defaultdict(float)
            for draw in self._draws[lot]:
                self._add(totals, draw.product, draw.source, draw.quantity)
        return self._known[lot]

    def _add(self, totals: dict[tuple[int, Source], float], product: int, source: Source, quantity: float) -> None:
        if source.kind == "lot":
            lot = self.lots[source.position]
            for key, size in self._beneath(source.position).items():
                totals[key] += size * quantity / (lot.quantity * self._output[lot.routing])
        elif source.kind != "stock" and quantity > DUST:
            totals[product, source] += quantity

    @cached_property
    def _receipts(self) -> pl.DataFrame:
        return self.buying.receipts()

    def _named(self, product: int, source: Source, takes: float, step: int | None) -> Supply:
        name, usable = self.problem.products.names[product], self.problem.start + timedelta(source.day)
        facts = {"kind": source.kind, "product": name, "takes": takes, "usable_date": usable, "step": step}
        if source.kind == "purchase":
            row = self.purchases.row(source.position, named=True)
            return Supply.model_validate(row | facts | {"number": row["purchase_id"]})
        rows = self._receipts.filter(pl.col("receipt_id").eq_missing(source.name), product=name, usable_date=usable)
        row = next(rows.iter_rows(named=True), {"supplier": None, "arrival_date": usable})
        return Supply.model_validate(row | facts | {"number": source.name, "order_date": None})


def _terms(purchase: dict) -> tuple:
    return purchase["product"], purchase["supplier"], purchase["arrival_date"], round(purchase["quantity"], 3)


def _in_order(supplies: list[Supply]) -> list[Supply]:
    """The last to arrive comes first, as it is the one to watch."""
    return sorted(supplies, key=lambda supply: (-supply.arrival_date.toordinal(), supply.product))
