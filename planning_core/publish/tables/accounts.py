"""What the plan costs, how it was found and what the data checks said."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from planning_core.plant_data import PlantData
from planning_core.problem import Floats, Problem
from planning_core.publish.tables.columns import by_period, tidy
from planning_core.publish.tables.service import lateness_by_period
from planning_core.rules.usage import quantities
from planning_core.solve.result import Result
from planning_core.support.errors import Finding

SEVERITIES = ("error", "set_aside", "warning", "note")
UNEXPLAINED = "explaining_failed"


def costs(problem: Problem, result: Result, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    def total(table: str, column: str) -> Floats:
        rows = tables[table].filter(pl.col("period") <= problem.periods)
        return np.bincount(rows["period"].to_numpy() - 1, rows[column].to_numpy(), problem.periods).astype(float)

    parts = lateness_by_period(problem, result) | {
        "production": total("lots", "production_cost"),
        "setup": total("lots", "setup_cost"),
        "overtime": total("capacity", "overtime_cost"),
        "extra_shifts": total("capacity", "shift_cost"),
        "holding": total("inventory", "holding_cost"),
        "safety": total("inventory", "safety_cost"),
        "work_in_process": total("inventory", "in_process_cost"),
        "purchases": total("purchases", "cost"),
        "waste": total("inventory", "waste_cost"),
    }
    parts["fallback"] = problem.routings.surcharge @ quantities(problem, result.plan.lots)
    names = tuple(result.audit.costs)
    parts["after_horizon"] = result.audit.costs.get("after_horizon", 0.0) * np.eye(problem.periods)[-1]
    return by_period(problem, "part", names, cost=tidy([parts[part] for part in names]))


def search(result: Result) -> pl.DataFrame:
    number = pl.Float64
    schema = {"seconds": number, "source": pl.String, "cost": number, "missed_committed": number, "lower_bound": number}
    return pl.DataFrame([tuple(step) for step in result.history], schema=schema, orient="row")


def findings(data: PlantData, unexplained: Sequence[str], *, is_unpriced: bool) -> pl.DataFrame:
    names = ("severity", "check", "file", "row", "column", "value", "message", "remedy")
    remedy = "The plan itself has passed its audit. Please report this, with the output of --verbose."
    faults = [
        Finding("warning", UNEXPLAINED, f"The table {name} is empty, as Lotplan failed to work it out.", remedy)
        for name in unexplained
    ]
    if is_unpriced:
        message = "No bottlenecks are listed, as this plant is too large to price its hours in the time allowed."
        faults.append(Finding("warning", UNEXPLAINED, message, "Plan with a longer time limit to get them."))
    ordered = sorted([*faults, *data.findings], key=lambda finding: SEVERITIES.index(finding.severity))
    schema = {name: pl.Int64 if name == "row" else pl.String for name in names}
    return pl.DataFrame([dataclasses.asdict(finding) for finding in ordered], schema=schema)
