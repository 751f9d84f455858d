"""A plan's cost, service and lots, in the one form in which published and trial plans are compared."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from planning_core.explain import lot_changes
from planning_core.problem import Problem
from planning_core.publish.reading import PublishedPlan
from planning_core.publish.tables import service
from planning_core.publish.tables.columns import named, with_dates
from planning_core.rules.delivery import Deliveries, deliveries
from planning_core.solve.result import Result

Answer = dict[str, Any]  # ready for JSON
_COMPARED = ("quantity", "due_date", "status", "completed_date", "late_quantity", "missed_quantity")
LINE_CHANGES = ("worse", "better", "changed", "new", "gone")


@dataclass(frozen=True, eq=False)
class PlanFigures:
    costs: Mapping[str, float]
    overtime_hours: float
    extra_shifts: int
    lines: pl.DataFrame  # as orders.parquet
    lots: pl.DataFrame  # as lots.parquet
    timed_cost: float | None = None  # None for a plan from before timetables were priced

    @classmethod
    def read(cls, folder: Path) -> "PlanFigures":
        published = PublishedPlan(folder)
        summary, tables = published.summary, (published.table("orders"), published.table("lots"))
        return cls(
            summary["costs"], summary["overtime_hours"], summary["extra_shifts"], *tables, summary.get("timed_cost")
        )

    @classmethod
    def of(cls, problem: Problem, result: Result) -> "PlanFigures":
        plan = result.plan
        routing = np.array([lot.routing for lot in plan.lots], dtype=np.int64)
        lots = pl.DataFrame(
            {
                "machine": named(problem.machines.names, [lot.machine for lot in plan.lots]),
                "period": pl.Series([lot.period + 1 for lot in plan.lots], dtype=pl.Int64),
                "routing": named(problem.routings.names, routing),
                "product": named(problem.products.names, problem.routings.product[routing]),
                "quantity": pl.Series([lot.quantity for lot in plan.lots], dtype=pl.Float64),
                "setup": pl.Series([lot.setup for lot in plan.lots], dtype=pl.Boolean),
            }
        )
        hours = float(plan.overtime.sum()), int(plan.extra_shifts.sum())
        lines = service.orders(problem, result)
        return cls(result.audit.costs, *hours, lines, with_dates(problem, lots), result.timed.audit.total_cost)

    def figures(self) -> Answer:
        lines = self.lines.filter(~pl.col("forecast"))
        late = lines.filter(pl.col("status") != "on time")
        missed = late.filter(pl.col("status") == "missed")
        return {
            "total_cost": sum(self.costs.values()),
            **({} if self.timed_cost is None else {"timed_cost": self.timed_cost}),
            "costs": dict(self.costs),
            "order_lines": lines.height,
            "on_time_share": 1 - late.height / lines.height if lines.height else 1.0,
            "late_lines": late.height,
            "missed_lines": missed.height,
            "missed_committed": float(missed.filter("committed")["missed_quantity"].sum()),
            "overtime_hours": self.overtime_hours,
            "extra_shifts": self.extra_shifts,
            "setups": int(self.lots["setup"].sum()),
        }


def served_by(problem: Problem, result: Result) -> Deliveries:
    return deliveries(problem, result.timed.timetable)


def difference(before: Answer, after: Answer) -> Answer:
    return {
        name: difference(before[name], value) if isinstance(value, dict) else round(value - before.get(name, 0), 6)
        for name, value in after.items()
        if name != "timed_cost" or name in before
    }


def line_changes(before: PlanFigures, after: PlanFigures) -> pl.DataFrame:
    """Lines that came, went, were edited, or are served worse or better; the worse first."""
    sides = [
        outcome.lines.filter(~pl.col("forecast")).select(
            "order", "line", "product", pl.col(_COMPARED).name.suffix(f"_{side}")
        )
        for side, outcome in (("before", before), ("after", after))
    ]
    both = sides[0].join(sides[1], on=["order", "line", "product"], how="full", coalesce=True)

    def rise(column: str) -> pl.Expr:
        """-1, 0 or 1. For a date, never is later than any."""
        old, new = (pl.col(f"{column}_{side}") for side in ("before", "after"))
        if column.endswith("date"):
            return (new.cast(pl.Int64).fill_null(10**7) - old.cast(pl.Int64).fill_null(10**7)).sign()
        return ((new - old).sign() * ((new - old).abs() > 1e-4 + 1e-6 * old)).cast(pl.Int64)

    rank = {"on time": 0, "late": 1, "missed": 2}
    old_rank, new_rank = (pl.col(f"status_{side}").replace_strict(rank, default=None) for side in ("before", "after"))
    # The first measure that differs decides; a line that is on time in both plans is served equally well.
    trend = 8 * (new_rank - old_rank).sign() + (new_rank > 0) * (
        4 * rise("missed_quantity") + 2 * rise("completed_date") + rise("late_quantity")
    )
    tests = {
        "new": old_rank.is_null(),
        "gone": new_rank.is_null(),
        "worse": trend > 0,
        "better": trend < 0,
        "changed": (rise("quantity") != 0) | (rise("due_date") != 0),
    }
    change = pl.coalesce(pl.when(test).then(pl.lit(name)) for name, test in tests.items())
    table = both.select(change.alias("change"), pl.all()).drop_nulls("change")
    return table.sort(pl.col("change").cast(pl.Enum(LINE_CHANGES)), -new_rank, "order", "line", nulls_last=True)


def changes(before: PlanFigures, after: PlanFigures) -> Answer:
    return {"lines": line_changes(before, after).to_dicts(), "lots": lot_changes(before.lots, after.lots).to_dicts()}
