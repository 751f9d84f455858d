"""What to order, what to do about open orders, what is short, what expires, and one product's stock."""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import polars as pl

from planning_core.desk.details import causes_of
from planning_core.desk.drafts import Draft
from planning_core.desk.responses.details import Delivery, Expiry, Materials, Shortage, Stock, StockDay
from planning_core.desk.supplies import Supplies, published_purchases, supplies_of
from planning_core.desk.wording import plain_text
from planning_core.explain.phrases import listed
from planning_core.publish import overview
from planning_core.publish.tables.buying import waited_for
from planning_core.questions.refusal import position
from planning_core.rules.tolerances import CRUMB

_RECEIPT = {"order": pl.String(), "line": pl.String(), "product": pl.String(), "source_date": pl.Date()}


def materials_view(draft: Draft) -> Materials:
    problem, supplies, causes = draft.solution.problem, supplies_of(draft), causes_of(draft)
    purchases, open_orders = _advised(draft, supplies, causes)
    orders: dict[tuple, list[str]] = defaultdict(list)
    for (product, source), names in supplies.orders.items():
        name = supplies.purchases["purchase_id"][source.position] if source.kind == "purchase" else source.name
        orders[source.kind, name, problem.products.names[product], _date(draft, source.day)] += names

    def delivery(kind: str, row: dict, number: str | None, advice: str | None) -> Delivery:
        names = list(dict.fromkeys(orders[kind, number, row["product"], row["usable_date"]]))
        facts = {"number": number, "orders": listed(names) or row.get("later_orders"), "advice": advice}
        return Delivery.model_validate({"order_date": None} | row | facts)

    proposed = [
        (row["order_date"], delivery("purchase", row, row["purchase_id"], _remarks(row)))
        for row in purchases.sort("order_date", "product", maintain_order=True).iter_rows(named=True)
    ]
    open_orders = open_orders.sort(pl.col("explanation").is_null(), "arrival_date", maintain_order=True)
    shortages = overview.shortages({"causes": causes}).to_dicts()
    return Materials(
        today=[one for ordered, one in proposed if ordered <= problem.start],
        later=[one for ordered, one in proposed if ordered > problem.start],
        open_orders=[delivery("receipt", row, row["receipt_id"], row["explanation"]) for row in open_orders.to_dicts()],
        shortages=[Shortage.model_validate(row | {"explanation": plain_text(row["explanation"])}) for row in shortages],
        expiry=_expiry(draft),
    )


def stock_view(draft: Draft, name: str) -> Stock:
    problem, stores = draft.solution.problem, draft.solution.result.timed.audit.stores
    product = position("product", name, problem.products.names)
    columns = {"made": stores.made, "arrives": stores.bought + problem.daily_receipts, "used": stores.consumed}
    columns |= {"shipped": stores.delivered, "scrapped": stores.scrapped, "closing": stores.stock}
    days = [
        StockDay(day=_date(draft, day), **{key: round(float(rows[product, day]), 4) for key, rows in columns.items()})
        for day in range(problem.day_count)
    ]
    opening, safety_stock = problem.products.opening[product], problem.products.safety_stock[product]
    return Stock(product=name, opening=float(opening), safety_stock=float(safety_stock), days=days)


def _advised(draft: Draft, supplies: Supplies, causes: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The purchases and the open orders: as they were published, or else worked out for the draft."""
    if not draft.log and draft.published.has("open_orders"):
        return published_purchases(draft), draft.published.table("open_orders")
    lines, bought = draft.solution.problem.lines, supplies.purchases
    late = set(causes.select("order", "line").rows())
    rows = [
        (*key, supply.product, supply.usable_date)
        for at, key in enumerate(zip(lines.order, lines.line, strict=True))
        for supply in (supplies.of_line(at) if key in late else ())
        if supply.kind == "receipt"
    ]
    pegged = pl.DataFrame(rows, _RECEIPT, orient="row").with_columns(source=pl.lit("receipt"))
    named = bought.with_columns(pl.col("purchase_id").fill_null("a new purchase"))
    open_orders, instead_of = supplies.buying.open_orders(named, waited_for(causes, pegged))
    return bought.with_columns(instead_of), open_orders


def _remarks(purchase: dict) -> str | None:
    remarks = [
        purchase["instead_of"] and f"Order it unless {purchase['instead_of']} is brought forward by its order date.",
        purchase["after_horizon"] and "It is for a need after the horizon.",
    ]
    return " ".join(filter(None, remarks)) or None


def _expiry(draft: Draft) -> list[Expiry]:
    products, expired = draft.solution.problem.products, draft.solution.result.timed.audit.stores.expired
    return [
        Expiry(
            product=products.names[product],
            last_day=_date(draft, day),
            quantity=float(expired[product, day]),
            cost=float(expired[product, day] * products.waste_cost[product]),
        )
        for day, product in np.argwhere(expired.T > CRUMB).tolist()
    ]


def _date(draft: Draft, day: int) -> date:
    return draft.solution.problem.start + timedelta(day)
