"""The published tables. The workbook, the report and the load files are all drawn from these."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.lot_ids import Ledger, identify
from planning_core.publish.reading import PublishedPlan
from planning_core.publish.tables import accounts, production, reasons, resources, service
from planning_core.publish.tables.columns import with_dates
from planning_core.publish.timing import time_plan
from planning_core.solve.result import Result

Tables = Mapping[str, pl.DataFrame]


def build_tables(data: PlantData, problem: Problem, result: Result, previous: Path | None) -> tuple[Tables, Ledger]:
    before = PublishedPlan(previous) if previous else None
    timing = time_plan(problem, result.plan, result.audit.setup_hours, data.settings.output.day_start)
    timed = production.stretches(timing)
    lots, ledger = identify(production.lots(problem, result, timed), data, Ledger.read(before))
    tables = {
        "lots": lots.drop("lot"),
        "schedule": production.schedule(timed, lots),
        "working_hours": production.working_hours(problem, timing),
        "production": production.production(problem, result, lots),
        "shipments": service.shipments(problem, result),
        "orders": service.orders(problem, result, data.tables["orders"]),
        "backorders": service.backorders(problem, result),
        "capacity": resources.capacity(problem, result),
        "tools": resources.tools(problem, result),
        "inventory": resources.inventory(problem, result),
        "products": resources.products(problem, data.tables["products"]),
        **reasons.explanations(problem, result, lots),
        "changes": reasons.changes(before.table("lots") if before else None, lots, data.plan_date),
        "search": accounts.search(result),
        "findings": accounts.findings(data),
    }
    tables["costs"] = accounts.costs(problem, result, tables)
    return {name: with_dates(problem, table) for name, table in tables.items()}, ledger
