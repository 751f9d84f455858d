"""How a run ends: a published plan, or a rejected one."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from planning_core.support.errors import LotplanError

RUN_FILE = "run.json"
FOR_APPROVAL = "Every plan of this plant waits for approval."  # the one reason to hold that is no fault
_LISTS = ("load_errors", "warnings", "notes", "hold_reasons", "loads")


class PlanRejected(LotplanError):
    """The audit found a broken rule, so the plan was not published."""


class Signature(NamedTuple):
    """Of the person who saves or releases a plan."""

    who: str
    why: str

    def sentence(self, act: str) -> str:
        text = f"{act} by {self.who} on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC" + f": {self.why}" * bool(self.why)
        return text if text.endswith((".", "!", "?")) else f"{text}."


@dataclass(frozen=True)
class Published:
    plan_dir: Path
    plant: str
    plan_date: date
    run_id: str
    current: bool  # when published; False if it is held or a later date's stayed current, and then it has no load files
    total_cost: float
    costs: Mapping[str, float]
    missed_committed: float
    lower_bound: float | None
    gap: float | None
    solve_seconds: float
    stopped_by: str
    on_time_share: float
    late_orders: int
    rows_set_aside: int
    load_errors: tuple[str, ...]
    solver: Mapping[str, Any]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    held: bool = False
    hold_reasons: tuple[str, ...] = ()
    loads: tuple[str, ...] = ()  # the systems whose load files it has: "sap", "mes", "requisitions"
    released_from: str | None = None  # the run id of the held plan that it issues
    signed_by: str | None = None  # who saved or released it at the desk
    reason: str | None = None  # that they gave
    timed_cost: float | None = None  # of its timetable; None for a plan from before timetables were priced
    objective: str = "periods"  # or "clock", and then total_cost is the timed cost

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        texts = {"plan_dir": str(self.plan_dir), "plan_date": str(self.plan_date)}
        return {**asdict(self), **texts, **{name: list(getattr(self, name)) for name in _LISTS}}

    def save(self) -> None:
        record = {name: value for name, value in self.to_dict().items() if name != "plan_dir"}  # the folder may move
        (self.plan_dir / RUN_FILE).write_text(json.dumps(record, indent=1, allow_nan=False) + "\n", encoding="utf-8")

    @classmethod
    def read(cls, plan_dir: Path) -> "Published":
        record = json.loads((plan_dir / RUN_FILE).read_text(encoding="utf-8"))
        if "loads" not in record:  # the first release noted them only in plan.json
            record["loads"] = systems_loaded(json.loads((plan_dir / "plan.json").read_text(encoding="utf-8")))
        record |= {name: tuple(record.get(name, ())) for name in _LISTS}
        record |= {"plan_dir": plan_dir, "plan_date": date.fromisoformat(record["plan_date"])}
        return cls(**{field.name: record[field.name] for field in fields(cls) if field.name in record})


def systems_loaded(summary: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(system for system, counts in summary["loads"].items() if counts)
