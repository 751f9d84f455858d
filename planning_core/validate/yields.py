"""Yield and machine efficiency. A lot's quantity is its good units, so losses show in its hours and its components."""

import polars as pl

from planning_core.validate.review import Review
from planning_core.validate.routing_bills import RoutingBills

_YIELD = pl.col("yield_percent")


def slow_down(review: Review) -> None:
    """Leaves rates in good units an hour. A routing with operations has its yield in its steps."""
    _apply_efficiency(review)
    products = review.good("products").drop_nulls("yield_percent").unique("product", keep="first")
    if not products.height and review.tables["routings"]["yield_percent"].is_null().all():
        return
    usual = pl.col("product").replace_strict(
        products["product"], products["yield_percent"], default=None, return_dtype=pl.Float64
    )
    review.update("routings", yield_percent=pl.coalesce(_YIELD, usual))
    stepped = review.good("routings").filter(review.has_steps(), _YIELD < 100).unique("routing", keep="first")
    if stepped.height:
        whole = pl.col("routing").replace_strict(stepped["routing"], stepped["yield_percent"], default=None)
        is_last = ((pl.col("step") == pl.col("step").max()) & ~(_YIELD < 100).any()).over("routing")
        review.update("operations", yield_percent=pl.coalesce(pl.when(is_last).then(whole), _YIELD))
    review.update("routings", yield_percent=pl.when(~review.has_steps()).then(_YIELD))
    rows = review.good("routings").filter(_YIELD < 100).with_columns(started=(1e4 / _YIELD).round(2))
    message = "{routing} yields {value}%, so 100 good units take the hours and components of {started}."
    review.report("routings").summary(rows, "note", "yield", "yield_percent", message)
    review.update("routings", rate=pl.when(_YIELD > 0).then(pl.col("rate") * _YIELD / 100).otherwise("rate"))


def _apply_efficiency(review: Review) -> None:
    machines = review.good("machines").filter(pl.col("efficiency_percent") != 100).unique("machine", keep="first")
    if not machines.height:
        return
    for name in ("routings", "operations"):
        if "efficiency_percent" in review.report(name).headings:
            message = f"The {name} give an efficiency of their own, so that of {{machine}} is not applied again."
            review.report("machines").summary(
                machines.sort("machine"), "note", "efficiency", "efficiency_percent", message
            )
            continue
        share = pl.col("machine").replace_strict(machines["machine"], machines["efficiency_percent"] / 100, default=1.0)
        review.update(name, rate=pl.col("rate") * share)


def allow_for_losses(review: Review, bills: RoutingBills) -> None:
    if not (review.good("routings")["yield_percent"] < 100).any():
        return
    for name, routing in bills.routings.items():
        if (good := routing["yield_percent"] or 100) < 100:
            bills[name] = (line._replace(per_unit=line.per_unit * 100 / good) for line in bills[name])
