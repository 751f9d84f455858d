"""The published tables. The workbook, the report and the load files are all drawn from these."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from planning_core.explain import explain
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.lot_ids import Ledger, identify, reach_of, with_ids
from planning_core.publish.purchase_ids import identify_purchases
from planning_core.publish.reading import KEPT_TABLE, PublishedPlan
from planning_core.publish.tables import accounts, materials, production, reasons, resources, schedule, service
from planning_core.publish.tables.buying import Buying, waited_for, with_issuing
from planning_core.publish.tables.columns import with_dates
from planning_core.publish.tables.operations import operations
from planning_core.rules.delivery import deliveries
from planning_core.rules.planned_orders import planned_orders, steps
from planning_core.solve.result import Result

Tables = Mapping[str, pl.DataFrame]


def build_tables(data: PlantData, problem: Problem, result: Result, previous: Path | None) -> tuple[Tables, Ledger]:
    before = PublishedPlan(previous) if previous else None
    earlier_ids = Ledger.read(before)
    buying = Buying(data, problem, result)
    timetable = buying.timetable
    served = deliveries(problem, timetable)
    explanation, shares = explain(problem, result, served), planned_orders(problem, result.plan, timetable)
    timed = schedule.timed(problem, timetable, steps(problem, result.plan, timetable, shares))
    lots = production.lots(problem, result, timed)
    orders, ledger = identify(
        schedule.planned_orders(shares, timed, lots), problem, data.settings.output.lot_prefix, earlier_ids
    )
    lots = with_ids(lots, problem, result.plan, shares, ledger, earlier_ids)
    released = pl.Series([part.id for part in ledger.parts if part.released], dtype=pl.String)
    proposed, prefix = buying.purchases(), data.settings.output.lot_prefix
    were_open = before.table("open_orders") if before and before.has("open_orders") else None
    bought, ledger = identify_purchases(
        proposed, buying.receipts(), were_open, prefix, earlier_ids, ledger, reach_of(problem)
    )
    sources, made = materials.Sources(problem, served, lots, bought), production.production(problem, result, lots)
    consumed = sources.consumption()
    pegged = sources.supply_pegging(consumed, made)
    open_orders, instead_of = buying.open_orders(bought, waited_for(explanation.causes, pegged))
    bought = with_issuing(problem, bought.with_columns(instead_of), before if were_open is not None else None)
    bought = bought.sort("order_date", "product", maintain_order=True)
    # With a closed end, programs count on `purchases` holding only what arrives within the horizon.
    is_listed_apart = pl.col("after_horizon") & (problem.closing is None)
    tables = {
        "lots": lots.drop("lot"),
        "schedule": schedule.schedule(problem, timetable, timed, lots, orders["load_id"], released),
        "planned_orders": orders,
        "working_hours": schedule.working_hours(problem, timetable),
        "production": made,
        "purchases": bought.filter(~is_listed_apart),
        "consumption": consumed,
        "supply_pegging": pegged,
        "open_orders": open_orders,
        "later_purchases": bought.filter(is_listed_apart),
        KEPT_TABLE: production.kept_work(problem),
        "shipments": service.shipments(problem, result),
        "deliveries": service.deliveries(problem, timetable),
        "orders": service.orders(problem, result),
        "backorders": service.backorders(problem, result),
        "capacity": resources.capacity(problem, result),
        "tools": resources.tools(problem, result),
        "resource_load": resources.resource_load(problem, result, explanation.resource_values),
        "inventory": resources.inventory(problem, result),
        "products": resources.products(problem, data.tables["products"]),
        **reasons.explanations(problem, explanation, lots, ledger),
        "changes": reasons.changes(before.table("lots") if before else None, lots, data.plan_date),
        "search": accounts.search(result),
        "findings": accounts.findings(data, explanation.failed, is_unpriced=explanation.is_unpriced),
    }
    tables["operations"] = operations(problem, timetable, tables["schedule"], lots, data.tables["machines"])
    tables["costs"] = accounts.costs(problem, result, tables)
    for name in ("lots", "planned_orders"):
        tables[name] = production.with_started(problem, data.tables["routings"], tables[name])
    return {name: with_dates(problem, table) for name, table in tables.items()}, ledger


def all_purchases(tables: Tables) -> pl.DataFrame:
    return pl.concat([tables["purchases"], tables["later_purchases"]]).sort(
        "order_date", "product", maintain_order=True
    )
