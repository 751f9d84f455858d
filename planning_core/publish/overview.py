"""Figures and sentences that the workbook and the report both show, so that the two cannot disagree."""

from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from planning_core.explain import CAUSES
from planning_core.publish.summary import Summary
from planning_core.publish.tables import Tables, all_purchases
from planning_core.publish.wording import amount, counted

MOST_ORDERS_NAMED = 6
OUTSIDE = "Outside"  # in place of a machine
_COST_LABELS = {
    "production": "Production",
    "setup": "Setups",
    "overtime": "Overtime",
    "extra_shifts": "Extra shifts",
    "holding": "Holding stock",
    "late": "Late delivery",
    "shortage": "Shortage",
    "safety": "Below safety stock",
    "work_in_process": "Work in process",
    "purchases": "Purchases",
    "waste": "Waste",
    "fallback": "Not taking the first-choice component (a penalty, not paid)",
    "after_horizon": "Left for after the horizon",
}
_STOPS = {
    "optimal": "proved that no plan is cheaper by periods",
    "time limit": "reached its time limit",
    "iteration limit": "reached its iteration limit",
    "interrupt": "was interrupted",
    "failure": "failed",
    "stalled": "had stopped finding better plans, and ended",
}


class Figure(NamedTuple):
    label: str
    value: float | None
    kind: str  # "number" or "share"
    detail: str


def cost_labels(summary: Summary) -> dict[str, str]:
    return {part: label for part, label in _COST_LABELS.items() if part in summary["costs"]}


def period_starts(summary: Summary) -> list[date]:
    first, days = date.fromisoformat(summary["plan_date"]), summary["period_days"]
    return [first + timedelta(max(0, period * days - summary["days_short"])) for period in range(summary["periods"])]


def long_date(iso: str) -> str:
    day = date.fromisoformat(iso)
    return f"{day:%a} {day.day} {day:%b %Y}"


def horizon(summary: Summary) -> str:
    periods, days = summary["periods"], summary["period_days"]
    length = {1: counted(periods, "day"), 7: counted(periods, "week")}.get(days)
    length = length or f"{counted(periods, 'period')} of {days} days"
    length += ", the first short" * bool(summary["days_short"])
    return f"{long_date(summary['plan_date'])} to {long_date(summary['last_date'])} ({length})"


def key_figures(summary: Summary) -> list[Figure]:
    lines, gap, currency = summary["order_lines"], summary["gap"], summary["currency"]
    if summary["objective"] == "clock":
        quality = "by the clock"
    elif gap is None:
        quality = "by periods; no lower bound known"
    else:
        quality = "proven optimal" if gap < 1e-6 else f"the optimum is at most {max(gap, 1e-4):.2%} cheaper"
        quality += " by periods"
    if abs(summary["timed_cost"] - summary["total_cost"]) > 0.005:
        quality += f"; {amount(summary['timed_cost'])} by the clock"
    extra = f"{amount(summary['overtime_hours'])} h overtime, {counted(summary['extra_shifts'], 'extra shift')}"
    flow = (
        f"; {amount(round(summary['flow_hours'] / 24, 1))} days in the shop on average" if summary["flow_hours"] else ""
    )
    # One late line in ten thousand must not read as 100%.
    on_time = min(summary["on_time_share"], 0.999 if summary["late_lines"] else 1) if lines else None
    return [
        Figure(f"Total cost ({currency})" if currency else "Total cost", summary["total_cost"], "number", quality),
        Figure("On time and in full", on_time, "share", f"{lines - summary['late_lines']:,} of {lines:,} order lines"),
        Figure("Late orders", summary["late_orders"], "number", f"of {counted(summary['orders'], 'order')}"),
        Figure("Machine load", summary["utilisation"], "share", extra),
        Figure("Lots", summary["lots"], "number", f"with {counted(summary['setups'], 'setup')}{flow}"),
    ]


def all_clear(summary: Summary) -> str:
    return "Every order line ships on time and in full." if summary["order_lines"] else "No order is due in this plan."


def remarks(summary: Summary, tables: Tables) -> list[str]:
    """What is worth knowing but needs no action."""
    said = list(summary["notes"])
    if beyond := summary["lines_beyond_horizon"]:
        text = f"{counted(beyond, 'order line is', 'order lines are')} due after the horizon"
        ahead = f"; the plan ends with {amount(summary['built_ahead'])} units for them" * bool(summary["built_ahead"])
        said.append(f"{text}{ahead}." if summary["open_end"] else f"{text} and not planned yet.")
    if forecast := summary["forecast_quantity"]:
        covered = amount(summary["forecast_covered"])
        said.append(f"Beside the orders, the plan covers {covered} of {amount(forecast)} units forecast.")
    said.append(changes_sentence(summary, tables))
    for system, label in (("sap", "SAP"), ("mes", "MES"), ("requisitions", "Requisition")):
        if load := summary["loads"].get(system):
            text = "{create:,} to create, {change:,} to change, {cancel:,} to cancel".format(**load)
            blank = system == "sap" and not summary["sap_plant"]
            said.append(f"{label} load: {text}." + blank * " Its plant code is blank: set plant under [output.sap].")
    if not any(summary["loads"].values()) and not summary["load_errors"]:
        said.append("No load files were issued with this plan.")
    return said


def changes_sentence(summary: Summary, tables: Tables) -> str:
    if summary["previous_run_id"] is None:
        return "This is the first plan, so there is none to compare it with."
    counts = tables["changes"]["change"].value_counts().sort("change").iter_rows()
    listed = ", ".join(f"{count:,} {change}" for change, count in counts) or "none changed"
    return f"Lots since the last plan, of {long_date(summary['previous_plan_date'])}: {listed}."


def search_sentence(summary: Summary) -> str:
    return f"The search {_STOPS.get(summary['stopped_by'], 'finished')} after {summary['solve_seconds']:.1f} s."


def labelled_causes(tables: Tables) -> pl.DataFrame:
    completed = tables["orders"].select("order", "line", "completed_date")
    causes = tables["causes"].join(completed, on=["order", "line"], how="left", maintain_order="left")
    return causes.with_columns(pl.col("cause").replace(dict(CAUSES)))


def shortages(tables: Tables) -> pl.DataFrame:
    """The products for want of which lines are late."""
    causes = tables["causes"].drop_nulls("short_product").sort("due_date", maintain_order=True)
    return causes.group_by(product="short_product", maintain_order=True).agg(
        first_needed=pl.first("due_date"),
        short_quantity=pl.sum("short_quantity"),
        order_lines=pl.len(),
        orders=_first_few(pl.col("order")),
        explanation=pl.first("explanation"),
    )


def deliveries_needed(tables: Tables) -> pl.DataFrame:
    """Each purchase and each open order, with the orders that count on it and any advice."""
    key = ["source", "source_id", "product", "usable_date"]
    pegged = tables["supply_pegging"].rename({"source_date": "usable_date"})
    serves = pegged.group_by(key, maintain_order=True).agg(orders=_first_few(pl.col("order")))
    proposed = all_purchases(tables).with_columns(
        source=pl.lit("purchase"),
        source_id="purchase_id",
        advice=pl.concat_str(
            pl.format("Order it on its order date unless {} is brought forward by then.", "instead_of"),
            pl.when(~pl.col("price_known") & (pl.col("cost") > 0)).then(pl.lit("Its price is an estimate.")),
            pl.when("after_horizon").then(pl.lit("It is for a need after the horizon.")),
            separator=" ",
            ignore_nulls=True,
        ).replace("", None),
    )
    expected = tables["open_orders"].with_columns(
        source=pl.lit("receipt"), source_id="receipt_id", advice="explanation"
    )
    both = pl.concat([proposed, expected], how="diagonal").join(
        serves, on=key, how="left", nulls_equal=True, maintain_order="left"
    )
    return both.with_columns(orders=pl.coalesce("orders", "later_orders")).sort(
        "order_date", "arrival_date", "product", nulls_last=True, maintain_order=True
    )


def ways_through_the_shop(tables: Tables) -> pl.DataFrame:
    """The operations by lot, in order of starting. A last step has the flow time and the orders that are served."""
    as_component = tables["supply_pegging"].filter(source="lot").select("order", lot_id="source_id")
    serves = (
        pl.concat([tables["pegging"].select("order", "lot_id"), as_component])
        .group_by("lot_id")
        .agg(orders=_first_few(pl.col("order")))
    )
    lots = tables["lots"].select("lot_id", "flow_hours", first="start").join(serves, on="lot_id", how="left")
    is_last = pl.col("step") == pl.col("step").max().over("lot_id")
    return (
        tables["operations"]
        .join(lots, on="lot_id")
        .sort("first", "lot_id", "step")
        .with_columns(pl.col("machine").fill_null(OUTSIDE), pl.when(is_last).then(pl.col("flow_hours", "orders")))
    )


def queues(tables: Tables) -> pl.DataFrame:
    """By machine, how long parts wait for it after the step before."""
    later_steps = tables["operations"].filter(pl.col("step") > pl.col("step").min().over("lot_id"))
    return later_steps.group_by("machine").agg(mean_hours_queued=pl.mean("hours_queued"))


def without_bottlenecks(tables: Tables) -> str:
    if tables["operations"].height:
        return "With routings of several steps an hour is not priced. `lotplan whatif --hours` prices more of them."
    return "With these setups, no further machine hour would lower the cost."


def _first_few(names: pl.Expr) -> pl.Expr:
    names = names.unique(maintain_order=True)
    more = pl.when(names.len() > MOST_ORDERS_NAMED).then(pl.format(" and {} more", names.len() - MOST_ORDERS_NAMED))
    return pl.concat_str(names.head(MOST_ORDERS_NAMED).str.join(", "), more, ignore_nulls=True)


def with_makes(table: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    """Fills the product of a routing that has none, such as a cutting pattern, with what it gives."""
    gives = tables["production"].unique(["routing", "product"], maintain_order=True)
    gives = gives.sort("per_unit", descending=True, maintain_order=True)
    gives = gives.group_by("routing").agg(gives=pl.col("product").str.join(", "))
    table = table.join(gives, on="routing", how="left", maintain_order="left")
    return table.with_columns(product=pl.coalesce("product", "gives")).drop("gives")


def with_unit(table: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    return table.join(tables["products"].select("product", "unit"), on="product", how="left", maintain_order="left")


def machine_totals(tables: Tables) -> pl.DataFrame:
    hours = ("regular_hours", "overtime_hours", "extra_shifts", "available_hours", "run_hours", "setup_hours")
    totals = tables["capacity"].group_by("machine", maintain_order=True).agg(pl.sum(*hours, "slack_hours", "setups"))
    load = (pl.col("run_hours") + pl.col("setup_hours")) / pl.col("available_hours")
    return totals.with_columns(utilisation=load.fill_nan(None).clip(0, 1))
