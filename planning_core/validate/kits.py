"""A phantom that is ordered, and that nothing makes or buys, is a kit: it ships as its components."""

from collections import defaultdict
from datetime import date

import polars as pl

from planning_core.schema import FAULTY, SOURCE_ROW, frame, traceable
from planning_core.validate.bill_choices import choices
from planning_core.validate.review import Review
from planning_core.validate.routing_bills import Line, lines_by_owner


def ship_as_parts(review: Review) -> None:
    """Kits that are in stock ready packed go first. The parts share the line's costs."""
    supplied = pl.concat(review.tables[name]["product"] for name in ("routings", "coproducts", "purchasing"))
    kits = review.good("products").filter("phantom", ~pl.col("product").is_in(supplied.drop_nulls().implode()))
    bills = review.clean("components").filter(pl.col("per_unit") > 0).join(kits, on="product", how="semi")
    if not bills.height:
        return
    lines, late_costs = lines_by_owner(bills), dict(kits.select("product", "late_cost").rows())
    _keep_todays_bills(review, lines)
    packed = defaultdict(float, review.good("stock").group_by("product").agg(pl.sum("quantity")).rows())
    is_kit = pl.col("product").is_in(bills["product"].implode()) & ~pl.col(FAULTY) & (pl.col("quantity") > 0)
    for table, dated in (("orders", "due_date"), ("shipments", "date")):
        rows, found = review.tables[table].filter(is_kit).sort(dated, SOURCE_ROW), []
        for row in rows.iter_rows(named=True):
            kit, day = row["product"], max(row[dated], review.data.plan_date)
            if ready := min(packed[kit], row["quantity"]) * (table == "orders"):
                found.append(row | {"quantity": ready})
                packed[kit] -= ready
            parts = _parts(lines[kit, None], day) if row["quantity"] > ready else {}
            costs = {"late_cost": late_costs[kit] or None} | {
                name: row[name] for name in ("late_cost", "shortage_cost") if row.get(name) is not None
            }
            for part, each in parts.items():
                shares = {name: cost and cost / len(parts) / each for name, cost in costs.items() if name in row}
                quantity, name = round((row["quantity"] - ready) * each, 9), row["line"] and f"{row['line']}/{part}"
                found.append(row | shares | {"product": part, "quantity": quantity, "line": name})
        if found:
            message = "{value} is a kit, so the line becomes a line for each of its components."
            review.report(table).summary(rows.sort(SOURCE_ROW), "note", "kit", "product", message)
            others = review.tables[table].filter(~is_kit.fill_null(False))
            review.renumber(
                table, pl.concat([others, pl.DataFrame(found, rows.schema)]).sort(SOURCE_ROW, maintain_order=True)
            )


def _keep_todays_bills(review: Review, bills: dict[tuple[str | None, str | None], list[Line]]) -> None:
    """Later stages know no dates or alternatives, and take a promised kit apart by these rows."""
    today = [
        {"product": kit, "component": part, "per_unit": each}
        for (kit, _), bill in bills.items()
        for part, each in _parts(bill, review.data.plan_date).items()
    ]
    is_kit = pl.col("product").is_in([kit for kit, _ in bills]).fill_null(False)
    others = review.clean("components").filter(~is_kit)
    review.expanded["components"] = pl.concat([others, traceable("components", frame("components", today))])


def _parts(bill: list[Line], day: date) -> dict[str, float]:
    parts: dict[str, float] = defaultdict(float)
    for line in next(choices([line for line in bill if line.holds_on(day)] or bill)).lines:
        parts[line.component] += line.per_unit
    return parts
