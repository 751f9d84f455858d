"""What released orders still need of each component. These are facts, so they are warned of and never refused."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

import polars as pl

from planning_core.findings import shown
from planning_core.plant_data import COPY_MARK
from planning_core.schema import SOURCE_ROW, frame, traceable
from planning_core.validate.references import match_names
from planning_core.validate.review import Review
from planning_core.validate.routing_bills import Line, RoutingBills

_NAME = "lot_components"
_ROUNDING = 1e-4  # of a quantity, by which an ERP's figure may exceed the bill's


def settle(review: Review, bills: RoutingBills) -> None:
    """The plan takes an order's whole bill, so what an order that is due to run already has is added to the stock.

    Other lots could take that from a later order, so it runs on a copy of its routing with just what it needs.
    So does an order that needs more than its bill, and one with a quantity a lot, which no part of it takes again.
    """
    has_issues = review.tables[_NAME].height or (review.tables["firm_lots"]["issued_for"] > 0).any()
    if not has_issues and not (review.tables["firm_lots"].height and (bills.rows["per_lot"] > 0).any()):
        return
    listed, unsure, begun = _listed(review), _unsure(review), _last_steps_begun(review)
    orders, supplies, report = review.clean("firm_lots").to_dicts(), [], review.report("firm_lots")
    for order in (order for order in orders if order["routing"] in bills.routings):
        name, steps = order["lot_id"], list(bills.steps(order["routing"]))
        open_steps = [step for step in steps if name not in begun or step > begun[name]]
        lines = [one for one in bills[order["routing"]] if not steps or (one.step or steps[0]) in open_steps]
        fixed = [line for line in lines if line.per_lot]
        if not (name in listed or order["issued_for"] or (fixed and not steps)) or (steps and not open_steps):
            continue
        planned = defaultdict[str, float](float)
        for line in lines:
            planned[line.component] += line.per_unit * bills.started(order["routing"], line) * order["quantity"]
        share_left = max(0.0, 1 - (order["issued_for"] or 0) / order["quantity"])
        needed = {one: size * share_left for one, size in planned.items() if name not in listed or name in unsure}
        if not order["issued_for"] and (name not in listed or name in unsure):
            for line in fixed:
                needed[line.component] += line.per_lot
        needed |= listed.get(name, {})
        needs_more = any(size > planned.get(one, 0) * (1 + _ROUNDING) for one, size in needed.items())
        needs_less = any(needed.get(one, 0) < size * (1 - _ROUNDING) for one, size in planned.items())
        if fixed or needs_more or (needs_less and order["date"] > review.data.plan_date):
            order["routing"] = _copy_for(review, bills, order, needed, lines, next(iter(open_steps), None))
            why = "has a quantity a lot" if fixed else "needs other quantities than its bill has"
            message = f"The order {why}, so it runs as {shown(order['routing'])}."
            report.add("note", "issued", message, row=order[SOURCE_ROW])
        elif has := {one: left for one, size in planned.items() if (left := round(size - needed.get(one, 0), 9)) > 0}:
            supplies += [{"product": one, "quantity": size} for one, size in has.items()]
            what = shown(", ".join(f"{shown(size)} {one}" for one, size in has.items()))
            message = f"The released {shown(name or order['routing'])} already has {what}, beside what is in stock."
            report.add("note", "issued", message, row=order[SOURCE_ROW])
    review.expanded["firm_lots"] = pl.DataFrame(orders, review.clean("firm_lots").schema)
    review.expanded["stock"] = pl.concat([review.clean("stock"), traceable("stock", frame("stock", supplies))])
    routing_of = {order["lot_id"]: order["routing"] for order in orders if order["lot_id"]}
    for table in ("pins", "step_pins"):  # they know a released order by its id and its routing
        its_own = pl.col("lot_id").replace_strict(routing_of, default=None, return_dtype=pl.String)
        is_copy = its_own.str.starts_with(pl.col("routing") + COPY_MARK)
        review.expanded[table] = review.clean(table).with_columns(
            routing=pl.when(is_copy).then(its_own).otherwise("routing")
        )


def _copy_for(
    review: Review,
    bills: RoutingBills,
    order: dict[str, Any],
    needed: dict[str, float],
    bill: list[Line],
    step: int | None,
) -> str:
    """No new lot may use the copy. What the bill does not have is taken at `step`."""
    step_of = {line.component: line.step for line in reversed(bill)}
    lines = [Line(one, step_of.get(one, step), per_unit=size / order["quantity"]) for one, size in needed.items()]
    lines = [line.times(1 / bills.started(order["routing"], line)) for line in lines]
    yesterday = review.data.plan_date - timedelta(1)
    return bills.copy(order["routing"], order["lot_id"] or "released", lines, valid_from=None, valid_to=yesterday)


def _listed(review: Review) -> dict[str, dict[str, float]]:
    """By order and component. A phantom's row is passed over, since its parts have rows too."""
    if "firm_lots" in review.unread:
        return {}
    unknown = match_names(review, _NAME, "lot_id", review.good("firm_lots")["lot_id"].drop_nulls())
    message = "The order {value} is not open in firm_lots, so this row is left out."
    remedy = "Correct it, or add the order to firm_lots."
    still_open = unknown.filter(pl.col("quantity") > 0)
    review.report(_NAME).summary(still_open, "warning", "unknown_name", "lot_id", message, remedy)
    review.leave_out(_NAME, unknown)
    phantoms = review.good("products").filter("phantom")["product"]
    rows = review.good(_NAME).filter(~pl.col("component").is_in(phantoms.implode()))
    found: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for name, component, quantity in rows.select("lot_id", "component", "quantity").iter_rows():
        found[name][component] += max(0.0, quantity)
    return found


def _unsure(review: Review) -> set[str]:
    """Orders whose lists may be incomplete, so that what they do not name is taken as the bill says."""
    given, kept = review.data.tables.get(_NAME, frame(_NAME)), review.good(_NAME)
    lost = traceable(_NAME, given).join(kept, on=SOURCE_ROW, how="anti")
    phantoms = kept.join(review.good("products").filter("phantom"), left_on="component", right_on="product", how="semi")
    return {*lost["lot_id"], *phantoms["lot_id"]}


def _last_steps_begun(review: Review) -> dict[str, int]:
    """The plan takes no components for these steps, nor for those before them."""
    has_begun = (pl.col("done") > 0) | pl.col("machine").is_not_null() | pl.col("hours_left").is_not_null()
    return dict(review.good("step_progress").filter(has_begun).group_by("lot_id").agg(pl.max("step")).rows())
