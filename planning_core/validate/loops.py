"""Regrind and starters: what a routing gives back is set against what is taken, which leaves bills with no cycle."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter

import polars as pl

from planning_core.abc_classes import with_components
from planning_core.findings import shown
from planning_core.support.errors import Severity
from planning_core.validate.materials import uses
from planning_core.validate.review import Review
from planning_core.validate.routing_bills import Line, RoutingBills


def net(review: Review, bills: RoutingBills) -> None:
    edges = uses(review) if bills.rows.height else pl.DataFrame()
    if not edges.height or any(finding.severity == "error" for finding in review.findings):
        return
    returned = set(review.good("coproducts")["product"]) & set(edges["component"])
    if not returned and not (edges["made"] == edges["component"]).any():
        return
    stocked = set(review.good("stock").filter(pl.col("quantity") > 0)["product"])
    for name in bills.routings:
        for line, share in list(_net_within(bills, name)):
            if line.component == bills.routings[name]["product"] and bills.coproducts[name][line.component] <= -1:
                message = f"With its losses, {shown(name)} takes more {shown(line.component)} than it makes."
                report = review.report("components")
                report.add("error", "component_cycle", message, "Check the quantity.", line.source_row, "per_unit")
            _report(
                review,
                line,
                f"{shown(name)} takes {shown(line.component)} and gives it back: {share:.6g} a unit cancel out.",
                stocked,
            )
    for product in sorted(returned):
        for line, name, share in list(_net_across(review, bills, product)):
            message = (
                f"{shown(product)} goes into {shown(name)} and comes back from a later routing: {share:.6g} a unit "
                "cancel out, and no more of it is counted on from there."
            )
            _report(review, line, message, set() if share else stocked)


def _taken(bills: RoutingBills, routing: str, product: str) -> float:
    return sum(line.per_unit * bills.started(routing, line) for line in bills[routing] if line.component == product)


def _take_less(bills: RoutingBills, routing: str, product: str, less: float) -> Line:
    kept = round(1 - less / _taken(bills, routing, product), 12)
    first = next(line for line in bills[routing] if line.component == product)
    bills[routing] = [
        one._replace(per_unit=one.per_unit * kept) if one.component == product else one for one in bills[routing]
    ]
    return first


def _net_within(bills: RoutingBills, routing: str) -> Iterator[tuple[Line, float]]:
    """A starter is kept back from the lot's own output, so the lot gives that much less."""
    gives, own = bills.coproducts[routing], bills.routings[routing]["product"]
    for product in dict.fromkeys(line.component for line in bills[routing]):
        taken, given = _taken(bills, routing, product), gives.get(product, 0.0) + (product == own)
        if taken and given:
            both = taken if product == own else min(taken, given)
            gives[product] = round(gives[product] - both, 12)
            yield _take_less(bills, routing, product, both), both


def _net_across(review: Review, bills: RoutingBills, product: str) -> Iterator[tuple[Line, str, float]]:
    """Where a by-product goes into an earlier level, what is sure to come back from each unit of that level."""
    flows = [
        (made, line.component, name)
        for name, routing in bills.routings.items()
        for made in (routing["product"], *(one for one, share in bills.coproducts[name].items() if share > 0))
        for line in bills[name]
        if made and line.per_unit + line.per_lot > 0
    ]
    edges = pl.DataFrame(flows, {"made": pl.String, "component": pl.String, "routing": pl.String}, orient="row")
    after = with_components({product}, edges.select(made="component", component="made"))
    givers = set(edges.filter(pl.col("made") == product, pl.col("component").is_in(list(after)))["routing"])
    givers = {name for name in givers if bills.routings[name]["product"] not in (None, product)}
    if not givers:
        return
    users: dict[str, list[str]] = defaultdict(list)
    for component, name in edges.select("component", "routing").unique(maintain_order=True).iter_rows():
        users[component].append(name)
    sold, back = set(review.good("orders")["product"]), defaultdict[str | None, float](float)
    onward = {one: {bills.routings[name]["product"] for name in users[one]} - {one} for one in after}
    for one in TopologicalSorter(onward).static_order():
        if one not in (None, product, *sold) and users[one]:
            back[one] = min(
                (bills.coproducts[name][product] * (name in givers) + back[bills.routings[name]["product"]])
                / (_taken(bills, name, one) or float("inf"))
                / len({line.component for line in bills[name]} & after)
                for name in users[one]
            )
    for name in givers:
        bills.coproducts[name][product], bills[name] = 0.0, bills[name]
    for name in users[product]:
        if taken := _taken(bills, name, product):
            both = min(taken, back[bills.routings[name]["product"]])
            yield _take_less(bills, name, product, both), name, both


def _report(review: Review, line: Line, message: str, stocked: set[str]) -> None:
    remedy = "" if line.component in stocked else "The plan does not check that there is enough to start with."
    severity: Severity = "warning" if remedy else "note"
    review.report("components").add(severity, "loop", message, remedy, line.source_row, "component", line.component)
