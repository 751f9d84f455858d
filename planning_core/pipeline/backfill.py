"""Planning a range of dates in order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from planning_core.pipeline.published import Published
from planning_core.pipeline.run import Run, extract_dates, require_plant
from planning_core.store import PlanStore
from planning_core.support.errors import Finding, InputRefused


@dataclass(frozen=True)
class BackfilledDate:
    plan_date: date
    status: Literal["published", "skipped", "refused"]
    published: Published | None = None
    message: str = ""


def backfill(
    plant: Path,
    first: date,
    last: date,
    out: Path | None,
    plan: Callable[[Run], Published],
    *,
    replan: bool = False,
) -> Iterator[BackfilledDate]:
    """Calls `plan` for each date that has extracts and, unless `replan`, no published plan yet.

    The published plans are the only record of progress, so a stopped backfill resumes by being started again.
    A refused date does not hold up the later ones; any other failure ends the backfill.
    """
    for plan_date in _dates(plant, first, last):
        if not replan and any(version.plan_date == plan_date for version in PlanStore.of(plant, out).versions()):
            yield BackfilledDate(plan_date, "skipped", message="already published")
            continue
        try:
            yield BackfilledDate(plan_date, "published", plan(Run.start(plant, plan_date, out)))
        except InputRefused as refusal:
            yield BackfilledDate(plan_date, "refused", message=str(refusal))


def _dates(plant: Path, first: date, last: date) -> list[date]:
    require_plant(plant)
    if first > last:
        raise InputRefused([Finding("error", "date_range", f"--from {first} is after --to {last}.", "Swap them.")])
    available = extract_dates(plant)
    dates = [day for day in available if first <= day <= last]
    if not dates:
        remedy = f"The extracts run from {available[0]} to {available[-1]}." if available else ""
        message = f"There are no extracts from {first} to {last}."
        raise InputRefused([Finding("error", "date_range", message, remedy, str(plant / "extracts"))])
    return dates
