"""Which day a DAG run plans."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class PlanDay:
    date: date
    past: bool  # it was over when the run started, so its extracts are not worth waiting for


def plan_day(context: Mapping[str, Any], timezone: str, tomorrow: bool = False) -> PlanDay:
    """The `date` parameter, else the run's own moment on the plant's clock, or with `tomorrow` the day after.

    A manual run may have no logical date. A backfill's parameters go to all its runs, so its `date` is not used.
    """
    run, zone = context["dag_run"], ZoneInfo(timezone)
    chosen = None if run.run_type == "backfill" else context["params"].get("date")
    own = (run.logical_date or run.run_after).astimezone(zone).date()
    day = date.fromisoformat(chosen) if chosen else own + timedelta(tomorrow)
    return PlanDay(day, past=day < (run.start_date or run.run_after).astimezone(zone).date())
