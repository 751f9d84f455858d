"""A plan in a few figures and warnings: the contents of plan.json."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import polars as pl

from planning_core.explain.open_orders import BRING_FORWARD
from planning_core.explain.phrases import day, listed
from planning_core.explain.unordered import unordered_goods
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.folder import FORMAT_VERSION
from planning_core.publish.tables import Tables, all_purchases
from planning_core.publish.tables.accounts import UNEXPLAINED
from planning_core.publish.wording import amount, counted
from planning_core.rules.tolerances import CRUMB
from planning_core.solve.result import Result

MOST_RELEASED_NAMED = 5
PIN_NOT_KEPT = "Pin not kept"  # a note that starts so is raised to an alert

Summary = dict[str, Any]

# The part of the summary that is also a one-row table, for SQL.
_ROW = {
    **dict.fromkeys(("periods", "period_days"), pl.Int64),
    **dict.fromkeys(("total_cost", "lower_bound", "gap", "missed_committed", "on_time_share"), pl.Float64),
    **dict.fromkeys(("order_lines", "late_lines", "missed_lines", "orders", "late_orders"), pl.Int64),
    **dict.fromkeys(("lots", "setups", "rows_set_aside", "format_version"), pl.Int64),
    **dict.fromkeys(("utilisation", "solve_seconds"), pl.Float64),
    **dict.fromkeys(("method", "stopped_by", "previous_run_id", "objective"), pl.String),
    **dict.fromkeys(("timed_cost", "flow_hours"), pl.Float64),
}


def summarise(data: PlantData, problem: Problem, result: Result, tables: Tables, notes: Sequence[str]) -> Summary:
    audit, timed, capacity = result.audit, result.timed.audit, tables["capacity"]
    lines, forecasts = tables["orders"].filter(~pl.col("forecast")), tables["orders"].filter("forecast")
    later = data.tables["orders"].filter(pl.col("due_date") > problem.last_day(problem.periods - 1))
    late = lines.filter(pl.col("status") != "on time")
    available = float(capacity["available_hours"].sum())
    summary = {
        "format_version": FORMAT_VERSION,
        "plant": data.name,
        "plan_date": str(data.plan_date),
        "written_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "periods": problem.periods,
        "period_days": problem.period_days,
        "days_short": problem.days_short,
        "last_date": str(problem.last_day(problem.periods - 1)),
        "day_start": data.settings.output.day_start.isoformat("minutes"),
        "currency": data.settings.output.currency,
        "total_cost": audit.total_cost,
        "costs": dict(audit.costs),
        "objective": "clock" if problem.by_clock else "periods",
        "timed_cost": timed.total_cost,
        "timed_costs": dict(timed.costs),
        "lower_bound": None if result.lower_bound is None else float(result.lower_bound),
        "gap": result.gap,
        "missed_committed": timed.missed_committed,
        "on_time_share": 1 - late.height / lines.height if lines.height else 1.0,
        "order_lines": lines.height,
        "late_lines": late.height,
        "missed_lines": late.filter(pl.col("status") == "missed").height,
        "orders": lines["order"].n_unique(),
        "late_orders": late["order"].n_unique(),
        "lines_beyond_horizon": later.filter(~pl.col("forecast").fill_null(False)).height,
        "open_end": problem.closing is not None,
        "built_ahead": float(np.minimum(problem.closing.ahead, audit.stock[:, -1]).sum()) if problem.closing else 0.0,
        "short_ahead": float(np.maximum(0.0, problem.closing.ahead - audit.stock[:, -1]).sum())
        if problem.closing
        else 0.0,
        "forecast_quantity": float(forecasts["quantity"].sum()),
        "forecast_covered": float((forecasts["quantity"] - forecasts["unshipped_quantity"]).sum()),
        "rows_set_aside": sum(count.set_aside for count in data.row_counts.values()),
        "has_materials": problem.has_components
        or bool(len(problem.offers) or problem.perishable.any() or tables["open_orders"]["proposal"].count()),
        "has_resources": bool(len(problem.resources)),
        "campaigns": problem.campaigns,
        "purchases": all_purchases(tables).height,
        "held_purchase_cost": float(
            tables["purchases"].filter(~pl.col("issued"), ~pl.col("after_horizon"))["cost"].sum()
        ),
        "lots": tables["lots"].height,
        "planned_orders": tables["planned_orders"].filter(pl.col("quantity") > 0).height,
        "setups": sum(bool(task.setup) for task in result.timed.timetable.tasks)
        if problem.operations
        else int(tables["lots"]["setup"].sum()),
        "flow_hours": tables["lots"]
        .filter(pl.col("lot_id").is_in(tables["operations"]["lot_id"].implode()))["flow_hours"]
        .mean(),
        "overtime_hours": float(result.plan.overtime.sum()),
        "extra_shifts": int(result.plan.extra_shifts.sum()),
        "utilisation": float(audit.busy_hours.sum()) / available if available else None,
        "warehouse_capacity": problem.warehouse_capacity,
        "warehouse_overflow": float(audit.overflow.max()),
        "method": result.method,
        "stopped_by": result.stopped_by,
        "search": result.record.to_json(),
        "solve_seconds": result.seconds,
        "build_seconds": result.build_seconds,
        "first_plan_seconds": result.history[0].seconds if result.history else None,
        "notes": [note for note in notes if not note.startswith(PIN_NOT_KEPT)],
    }
    pins = [exception("alert", "pins", note) for note in notes if note.startswith(PIN_NOT_KEPT)]
    return summary | {
        "exceptions": pins + _exceptions(summary, tables) + _about_the_objective(problem, summary, result)
    }


def summary_table(summary: Summary) -> pl.DataFrame:
    return pl.DataFrame([[summary[name] for name in _ROW]], schema=_ROW, orient="row")


def exception(level: str, topic: str, message: str) -> dict[str, str]:
    """Something a planner must see. The level is "alert" or "warning"; the topic is the table that says more."""
    return {"level": level, "topic": topic, "message": message}


def _exceptions(summary: Summary, tables: Tables) -> list[dict[str, str]]:
    found, lines = [], tables["orders"].filter(~pl.col("forecast"))
    missed = lines.filter(pl.col("status") == "missed")
    for rows, level, what in (
        (missed.filter("committed"), "alert", "a committed deadline"),
        (missed.filter(~pl.col("committed")), "warning", "a deadline that is not a commitment"),
    ):
        if rows.height:
            text = f"{counted(rows.height, 'order line misses', 'order lines miss')} {what}"
            found.append(exception(level, "causes", f"{text}: {amount(rows['missed_quantity'].sum())} units short."))
    if (late := lines.filter(pl.col("status") == "late")).height:
        text = f"{counted(late.height, 'order line ships', 'order lines ship')} late"
        if (most := late["days_late"].max()) is not None:
            text += f", by up to {counted(most, 'day')}" if most else ", by less than a day"
        if waiting := late["days_late"].null_count():
            text += f"; {waiting:,} only after the horizon"
        found.append(exception("warning", "causes", f"{text}."))
    found += _about_released_orders(tables["released"])
    found += _about_slips(tables) if summary["objective"] == "periods" else []
    found += _about_materials(summary, tables)
    if (short := summary["forecast_quantity"] - summary["forecast_covered"]) > CRUMB:
        text = f"{amount(short)} of the {amount(summary['forecast_quantity'])} units forecast are not covered."
        found.append(exception("warning", "forecasts", text))
    if summary["short_ahead"] > CRUMB:
        text = f"Orders just beyond the horizon need {amount(summary['short_ahead'])} more units built ahead."
        found.append(exception("warning", "inventory", text))
    if set_aside := summary["rows_set_aside"]:
        text = f"{counted(set_aside, 'order row was', 'order rows were')} set aside and NOT planned."
        found.append(exception("alert", "findings", text))
    if overflow := summary["warehouse_overflow"]:
        text = f"Stock exceeds the warehouse limit by up to {amount(overflow)}, which no plan can avoid."
        found.append(exception("alert", "inventory", text))
    if below := tables["inventory"].filter(pl.col("below_safety") > 1e-4)["product"].n_unique():
        text = f"{counted(below, 'product falls', 'products fall')} below safety stock."
        found.append(exception("warning", "inventory", text))
    for message in tables["findings"].filter(check=UNEXPLAINED)["message"]:
        found.append(exception("warning", "findings", message))
    if warnings := tables["findings"].filter(pl.col("severity") == "warning", pl.col("check") != UNEXPLAINED).height:
        found.append(exception("warning", "findings", f"The data checks gave {counted(warnings, 'warning')}."))
    return found


def _about_the_objective(problem: Problem, summary: Summary, result: Result) -> list[dict[str, str]]:
    found = []
    if text := unordered_goods(problem, result):
        found.append(exception("warning", "inventory", text))
    beyond = result.timed.audit.overflow[problem.edges[1:] - 1] - result.audit.overflow
    if not problem.by_clock and beyond.max() > CRUMB:
        text = f"By the clock, stock exceeds the warehouse limit by up to {amount(beyond.max())} while lots wait."
        found.append(exception("alert", "schedule", text))
    if other := result.clock_would_give:
        gains = [f"costs {amount(other.timed_cost)} in place of {amount(summary['timed_cost'])}"]
        if other.late_lines < summary["late_lines"]:
            gains.append(f"has {counted(other.late_lines, 'late line')} in place of {summary['late_lines']:,}")
        if other.missed_committed < summary["missed_committed"] - CRUMB:
            gains.append(
                f"misses {amount(other.missed_committed)} committed units "
                f"in place of {amount(summary['missed_committed'])}"
            )
        text = f"This plan is made by periods. A short search by the clock found a timetable that {listed(gains)}."
        found.append(exception("warning", "schedule", f'{text} Set objective = "clock" under [rules] in plant.toml.'))
    elif not problem.by_clock and result.timed.audit.missed_committed > result.audit.missed_committed + CRUMB:
        text = "This plan is made by periods, which do not see the waits that make its timetable miss commitments."
        found.append(exception("warning", "schedule", f'{text} Try objective = "clock" under [rules] in plant.toml.'))
    return found


def _about_released_orders(released: pl.DataFrame) -> list[dict[str, str]]:
    """Those that the planner must act on come first."""
    urgent = pl.col("proposal").is_not_null() | (pl.col("status") == "no room")
    rows, found = released.drop_nulls("explanation").with_columns(urgent=urgent), []
    for row in (
        rows.sort("urgent", descending=True, maintain_order=True).head(MOST_RELEASED_NAMED).iter_rows(named=True)
    ):
        what = f"{amount(row['quantity'])} {row['product'] or row['routing']}, dated {day(row['date'])}"
        text = f"Released order {row['lot_id']} ({what}): {row['explanation']}"
        found.append(exception("alert" if row["urgent"] else "warning", "released", text))
    if (more := rows.height - MOST_RELEASED_NAMED) > 0:
        text = f"{counted(more, 'more released order has', 'more released orders have')} slipped or a proposal."
        found.append(exception("warning", "released", text))
    return found


def _about_slips(tables: Tables) -> list[dict[str, str]]:
    lots = tables["lots"]
    if (slipped := lots.filter(pl.col("days_slipped") > 0)).is_empty():
        return []
    hurt = tables["causes"].filter(pl.col("cause").is_in(["component_wait", "resource_wait"])).height
    wanted = lots["queues_for"].drop_nulls().unique(maintain_order=True).to_list()
    wanted += ["components"] * bool(lots["waits_for"].count())
    text = f"{counted(slipped.height, 'lot runs', 'lots run')} up to {counted(slipped['days_slipped'].max(), 'day')} "
    text += f"past the period{f', waiting for {listed(wanted)}' if wanted else ''}. "
    text += f"That makes {counted(hurt, 'order line') if hurt else 'no order line'} late."
    return [exception("warning", "schedule", text)]


def _about_materials(summary: Summary, tables: Tables) -> list[dict[str, str]]:
    found, lots = [], tables["lots"]
    if short := tables["causes"]["short_product"].drop_nulls().unique(maintain_order=True).to_list():
        found.append(exception("warning", "shortages", f"Orders are late for want of {listed(short)}."))
    if ahead := lots["out_of_turn"].sum():
        text = f"{counted(ahead, 'lot runs', 'lots run')} out of sequence, for a component or a deadline."
        found.append(exception("warning", "schedule", f"{text} Any further setup is in the timed cost alone."))
    if (expiring := tables["inventory"].filter(pl.col("expired") > CRUMB)).height:
        names = listed(expiring["product"].unique(maintain_order=True).to_list())
        total, first = amount(expiring["expired"].sum()), day(min(expiring["expires_on"]))
        text = f"{total} units expire unused, from {first} on: {names}."
        found.append(exception("warning", "expiry", text))
    return found + [exception("warning", "purchases", text) for text in _about_buying(summary, tables)]


def _about_buying(summary: Summary, tables: Tables) -> Iterator[str]:
    purchases, advised = all_purchases(tables), tables["open_orders"].drop_nulls("proposal")
    if due := purchases.filter("issued", order_date=date.fromisoformat(summary["plan_date"])).height:
        yield f"{counted(due, 'purchase')} must be ordered today."
    if (later := purchases.filter("after_horizon")).height:
        first = later.row(0, named=True)
        text = f"For needs after the horizon, {amount(first['quantity'])} {first['product']} must be ordered by "
        more = f", and {counted(later.height - 1, 'more purchase')} soon" * (later.height > 1)
        yield f"{text}{day(first['order_date'])}{more}."
    if (held := purchases.filter(~pl.col("issued"))).height:
        text = f"The plan counts on {counted(held.height, 'purchase')} with no requisition yet"
        text += f", for {amount(cost)} of its cost" if (cost := summary["held_purchase_cost"]) else ""
        yield f"{text}. Have the open orders brought forward by {day(held['order_date'][0])}, or else order then."
    urgent = advised.filter(proposal=BRING_FORWARD).sort("needed_by").head(MOST_RELEASED_NAMED)
    for row in urgent.iter_rows(named=True):
        what = f"{amount(row['quantity'])} {row['product']}, due {day(row['arrival_date'])}"
        yield f"Open order {row['receipt_id'] or 'without an id'} ({what}): {row['explanation']}"
    others = advised.join(urgent, on=urgent.columns, how="anti", nulls_equal=True)
    if counts := sorted(others["proposal"].value_counts().rows()):
        yield f"Open orders to change: {', '.join(f'{count:,} to {proposal}' for proposal, count in counts)}."
