"""Gives purchase proposals ids that last from plan to plan, by the same ledger as the lots'."""

from dataclasses import replace

import polars as pl

from planning_core.publish.lot_ids import Ledger, Part, hand_on, numbered

_SOURCE = "buy\t"  # stands in the ledger's routing column, before the product and the supplier


def identify_purchases(
    purchases: pl.DataFrame, received: set[str], prefix: str, before: Ledger, today: Ledger, reach: int
) -> tuple[pl.DataFrame, Ledger]:
    """Adds purchase_id. `received` are the receipts' ids: a proposal among them has become a purchase order."""
    rows = purchases.select("product", "supplier", "quantity", "order_date", "arrival_date").iter_rows()
    parts = [
        Part("", f"{_SOURCE}{product}\t{supplier or ''}", quantity, False, ordered, arrives, ordered, arrives)
        for product, supplier, quantity, ordered, arrives in rows
    ]
    assert today.plan_date is not None
    hand_on([part for part in before.parts if part.id not in received], parts, today.plan_date, reach)
    used = {part.id for part in (*before.parts, *today.parts)} | received
    number = numbered(parts, f"{prefix}{today.plan_date:%y%m%d}-P", today.last_number, used)
    ledger = replace(today, parts=[*today.parts, *parts], last_number=number, released=today.released | received)
    return purchases.select(pl.Series("purchase_id", [part.id for part in parts], pl.String), pl.all()), ledger
