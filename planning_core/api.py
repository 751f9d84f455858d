"""The Python interface: `publish(solve(load(plant, date)))` does what `lotplan run` does.

Loading and solving write nothing. Importing this module is cheap; each call loads the libraries it needs.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planning_core.pipeline import PlanRejected, Published, Run, default_date, release_held, stages, with_solver
from planning_core.pipeline.run import require_plant
from planning_core.support.errors import Finding, InputRefused, LotplanError

if TYPE_CHECKING:
    import polars as pl

    from planning_core.plant_data import PlantData
    from planning_core.rolling import Replanned
    from planning_core.solve.result import Progress

__all__ = [
    "Finding",
    "InputRefused",
    "LotplanError",
    "PlanRejected",
    "Plant",
    "Published",
    "Solution",
    "load",
    "pin",
    "pins",
    "publish",
    "release",
    "solve",
    "unpin",
]


@dataclass(frozen=True, eq=False)
class Plant:
    """A plant's validated data for one plan date."""

    name: str
    plan_date: date
    tables: Mapping[str, pl.DataFrame] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    _run: Run = field(repr=False)
    _read: PlantData = field(repr=False)
    _validated: PlantData = field(repr=False)


@dataclass(frozen=True, eq=False)
class Solution:
    """An audited plan that is not yet published."""

    total_cost: float
    costs: Mapping[str, float]
    missed_committed: float
    lower_bound: float | None
    solve_seconds: float
    lots: pl.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    _plant: Plant = field(repr=False)
    _planned: Replanned = field(repr=False)


def load(
    plant: str | PathLike[str], plan_date: date | str | None = None, *, out: str | PathLike[str] | None = None
) -> Plant:
    """Reads and validates a plant. Raises InputRefused, with every finding, if it cannot be planned.

    `plan_date` is by default that of the newest extracts up to today. `out`, by default PLANT/output, is where
    earlier plans are looked for and where this one will be published.
    """
    from planning_core.validate import refuse_if_bad

    folder = Path(plant)
    require_plant(folder)
    run = Run.start(folder, _as_date(plan_date) if plan_date else default_date(folder), Path(out) if out else None)
    read = stages.read(run)
    data = stages.checked(run, read)
    refuse_if_bad(data)
    return Plant(data.name, data.plan_date, data.tables, data.findings, run, read, data)


def solve(
    plant: Plant,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    iterations: int | None = None,
    method: str | None = None,
    warm_start: bool = True,
    progress: Callable[[Progress], None] | None = None,
    interrupt: threading.Event | None = None,
    **settings: Any,
) -> Solution:
    """Finds and audits a plan. Options that are given replace their settings under [solver] in plant.toml.

    `progress` is called as the search improves, and setting `interrupt` ends it with the best plan so far.
    """
    from planning_core.pipeline.release import audited

    options = {"time_limit": time_limit, "threads": threads, "seed": seed, "iterations": iterations, "method": method}
    data = with_solver(plant._validated, options | settings, warm_start=warm_start)
    planned = audited(stages.planned(plant._run, data, progress, interrupt))
    result, verdict = planned.result, planned.result.audit
    return Solution(
        total_cost=verdict.total_cost,
        costs=verdict.costs,
        missed_committed=verdict.missed_committed,
        lower_bound=result.lower_bound,
        solve_seconds=result.seconds,
        lots=_lots(planned),
        notes=planned.notes,
        _plant=plant,
        _planned=planned,
    )


def publish(solution: Solution, out: str | PathLike[str] | None = None) -> Published:
    """Stores the snapshot and publishes the plan as a new version, by default to the folder given to `load`."""
    from planning_core.pipeline.release import publish_solution

    plant = solution._plant
    run = Run.start(plant._run.plant, plant.plan_date, Path(out) if out else plant._run.out)
    name = run.store.plant or plant.name
    with stages.logged(run, "publish"):
        stages.warehouse_of(run.out).store(run.run_id, replace(plant._read, name=name), "read")
        stages.store_validated(run, replace(plant._validated, name=name))
        return publish_solution(run, solution._planned)


def release(
    plant: str | PathLike[str], run_id: str | None = None, *, out: str | PathLike[str] | None = None
) -> Published:
    """Issues a held plan, by default the newest, as a new version with load files.

    Raises InputRefused if no plan is held, or if this one has been released or overtaken.
    """
    return release_held(Path(plant), Path(out) if out else None, run_id)


def pin(
    plant: str | PathLike[str], routing: str, day: date | str, quantity: float, *, who: str = "", why: str = ""
) -> None:
    """Fixes what a routing makes in the period of a day, from the next `load` on. A quantity of 0 forbids it."""
    from planning_core.desk.pins import set_pin

    set_pin(Path(plant), routing, _as_date(day), quantity, who or None, why or None)


def unpin(plant: str | PathLike[str], routing: str, day: date | str) -> None:
    """Raises InputRefused if there is no such pin."""
    from planning_core.desk.pins import set_pin

    set_pin(Path(plant), routing, _as_date(day), None)


def pins(plant: str | PathLike[str]) -> pl.DataFrame:
    """The plant's table of pins."""
    from planning_core.desk.pins import list_pins
    from planning_core.schema import frame

    return frame("pins", list_pins(Path(plant)))


def _as_date(value: date | str) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value)
    except ValueError:
        finding = Finding("error", "plan_date", f"{value!r} is not a date.", "Write it as YYYY-MM-DD.")
        raise InputRefused([finding]) from None


def _lots(planned: Replanned) -> pl.DataFrame:
    import polars as pl

    problem = planned.problem
    machines, routings = problem.machines.names, problem.routings.names
    rows = [
        (machines[machine], period + 1, problem.first_day(period), routings[routing], quantity, setup)
        for machine, period, routing, quantity, setup, _ in planned.result.plan.lots
    ]
    columns = {"machine": str, "period": int, "period_start": date, "routing": str, "quantity": float, "setup": bool}
    return pl.DataFrame(rows, schema=columns, orient="row")
