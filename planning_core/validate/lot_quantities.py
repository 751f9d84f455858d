"""Components that are taken once a lot. Planning knows only quantities a unit, so they are spread over lots."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from math import ceil

import polars as pl

from planning_core.findings import shown
from planning_core.validate.review import Review
from planning_core.validate.routing_bills import RoutingBills

_DUST = 1e-9


def spread(review: Review, bills: RoutingBills) -> None:
    if not (bills.rows["per_lot"] > 0).any():
        return
    expected, hours = (
        _expected_lots(review, bills),
        dict(review.good("machines").select("machine", "hours_per_day").rows()),
    )
    for name, routing in bills.routings.items():
        if not (fixed := [line for line in bills[name] if line.per_lot]):
            continue
        if lots := expected.get(routing["product"], []):
            size = sum(lots) / len(lots)
            why = f"the average of the {len(lots):,} that the orders call for" if lots[1:] else "as the orders call for"
        else:
            size = routing["min_lot"] or routing["rate"] * hours.get(routing["machine"], 0) or 1.0
            why = "its smallest lot" if routing["min_lot"] else "a day's work"
        bills[name] = [
            line._replace(per_unit=line.per_unit + line.per_lot / size / bills.started(name, line), per_lot=0.0)
            for line in bills[name]
        ]
        is_exact = size == routing["min_lot"] == routing["max_lot"] == routing["lot_multiple"]
        for line in fixed:
            message = (
                f"{shown(name)} takes {shown(line.per_lot)} of {shown(line.component)} a lot. It is planned as "
                f"{line.per_lot / size:.6g} a unit, which is right for a lot of {size:.6g}, {why}."
            )
            remedy = "" if is_exact else "A smaller lot needs more than is planned for it, and a larger one less."
            review.report("components").add(
                "warning" if lots and remedy else "note",
                "per_lot",
                message,
                remedy,
                line.source_row,
                "per_lot",
                line.per_lot,
            )


def _expected_lots(review: Review, bills: RoutingBills) -> dict[str, list[float]]:
    """By product, its released orders, and a lot for each period whose needs the stock leaves open."""
    edges = pl.Series(review.settings.horizon.edges(review.data.plan_date))
    needs: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))

    def dated(table: str, key: str, column: str) -> list[tuple[str, int, float]]:
        rows = review.clean(table).filter(pl.col(column) < review.horizon_end)
        days = (rows[column] - review.data.plan_date).dt.total_days().clip(lower_bound=0)
        return rows.select(key, edges.search_sorted(days, side="right").alias("period") - 1, "quantity").rows()

    def make(routing: str, period: int, size: float) -> None:
        most = bills.routings[routing]["max_lot"] or size
        count = ceil(size / most - _DUST)
        lots[bills.routings[routing]["product"]] += [size / count] * min(count, 10_000)
        for line in bills[routing]:
            needs[line.component][period] += line.per_unit * bills.started(routing, line) * size + line.per_lot * count

    lots: dict[str, list[float]] = defaultdict(list)
    for product, period, quantity in dated("orders", "product", "due_date"):
        needs[product][period] += quantity
    for product, period, quantity in dated("receipts", "product", "date"):
        needs[product][period] -= quantity
    for product, quantity in review.good("stock").select("product", "quantity").rows():
        needs[product][0] -= quantity
    for product, quantity in review.good("products").select("product", "safety_stock").rows():
        needs[product][0] += quantity
    for name, period, quantity in dated("firm_lots", "routing", "date"):
        needs[bills.routings[name]["product"]][0] -= quantity
        make(name, period, quantity)
    usual = {row["product"]: name for name, row in reversed(bills.routings.items()) if row["product"]}
    parts = {product: {line.component for line in bills[name]} - {product} for product, name in usual.items()}
    try:
        order = list(TopologicalSorter(parts).static_order())
    except CycleError:  # which has refused the run already
        return {}
    for product in filter(usual.__contains__, reversed(order)):
        routing, short = bills.routings[usual[product]], 0.0
        for period, quantity in sorted(needs[product].items()):
            if (short := short + quantity) > _DUST:
                size, multiple = max(short, routing["min_lot"]), routing["lot_multiple"]
                size = ceil(size / multiple - _DUST) * multiple if multiple else size
                make(usual[product], period, size)
                short -= size
    return lots
