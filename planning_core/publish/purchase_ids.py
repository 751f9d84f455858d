"""Gives purchase proposals ids that last from plan to plan, by the same ledger as the lots'."""

from collections import Counter
from dataclasses import replace
from datetime import date

import polars as pl

from planning_core.publish.lot_ids import Ledger, Part, hand_on, numbered

_SOURCE = "buy\t"  # stands in the ledger's routing column, before the product and the supplier


def identify_purchases(
    purchases: pl.DataFrame,
    receipts: pl.DataFrame,
    earlier_receipts: pl.DataFrame | None,
    prefix: str,
    before: Ledger,
    today: Ledger,
    reach: int,
) -> tuple[pl.DataFrame, Ledger]:
    """Adds purchase_id. A proposal whose id is among the receipts has become a purchase order.

    One that looks ordered under the ERP's own number may be gone from the ERP, and a change to it could be lost. So it
    is cancelled, and what is still needed gets a new id.
    """
    rows = purchases.select("product", "supplier", "quantity", "order_date", "arrival_date").iter_rows()
    parts = [
        Part("", f"{_SOURCE}{product}\t{supplier or ''}", quantity, False, ordered, arrives, ordered, arrives)
        for product, supplier, quantity, ordered, arrives in rows
    ]
    assert today.plan_date is not None
    received, known = set(receipts["receipt_id"].drop_nulls()), {part.id for part in before.parts}
    proposed = [part for part in before.parts if part.routing.startswith(_SOURCE) and part.id not in received]
    new = [one for one in _new(receipts, earlier_receipts) if one[0] not in known]
    if earlier_receipts is None:  # an earlier release did not list them, so only a proposal's exact twin counts
        twins = {(part.routing.split("\t")[1], part.quantity, part.end_day) for part in proposed}
        new = [one for one in new if (one[1], *one[3:]) in twins]
    for _, *terms in new:
        _remove_ordered(proposed, *terms)
    hand_on(proposed, parts, today.plan_date, reach)
    used = {part.id for part in (*before.parts, *today.parts)} | received
    number = numbered(parts, f"{prefix}{today.plan_date:%y%m%d}-P", today.last_number, used)
    ledger = replace(today, parts=[*today.parts, *parts], last_number=number, released=today.released | received)
    return purchases.select(pl.Series("purchase_id", [part.id for part in parts], pl.String), pl.all()), ledger


def _new(receipts: pl.DataFrame, earlier: pl.DataFrame | None) -> list[tuple]:
    """Those that the plan before did not have. A receipt without an id is known by all its terms."""
    columns = "receipt_id", "product", "supplier", "quantity", "arrival_date"

    def key(row: tuple) -> tuple:
        return row[:2] if row[0] else row

    seen, found = Counter(map(key, [] if earlier is None else earlier.select(columns).rows())), []
    for row in receipts.select(columns).rows():
        seen[key(row)] -= 1
        found += [row] * (seen[key(row)] < 0)
    return found


def _remove_ordered(proposed: list[Part], product: str, supplier: str | None, quantity: float, arrives: date) -> None:
    """The proposal nearest to a new receipt, and further ones that fit into it: a buyer may order several at once."""

    def distance(part: Part) -> tuple[bool, int, float]:
        is_other_supplier = supplier is not None and not part.routing.endswith(f"\t{supplier}")
        return is_other_supplier, abs((part.end_day - arrives).days), abs(part.quantity - quantity)

    alike = sorted((part for part in proposed if part.routing.startswith(f"{_SOURCE}{product}\t")), key=distance)
    for turn, part in enumerate(alike):
        if not turn or part.quantity <= quantity * 1.001:
            proposed.remove(part)
            quantity -= part.quantity
