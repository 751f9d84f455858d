"""What a push did, and what it did not."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, Literal

Finding = Literal["failed", "edited", "cancelled", "converted", "missing", "moved", "doubled", "adopted"]


@dataclass(frozen=True)
class Remark:
    finding: Finding
    load_id: str
    number: str | None
    message: str

    def __str__(self) -> str:
        return f"{self.load_id}{f' (number {self.number})' if self.number else ''}: {self.message}"


@dataclass
class Pushed:
    erp: str
    plan_date: date
    run_id: str
    dry_run: bool
    orders: int  # in the plan
    created: list[str] = field(default_factory=list)  # load ids
    changed: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    calls: list[str] = field(default_factory=list)  # of a dry run
    held_run_id: str | None = None  # of a newer plan that waits for its release

    @property
    def failures(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.finding == "failed"]

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        status = "incomplete" if self.failures else "dry_run" if self.dry_run else "pushed"
        return {"status": status, **asdict(self), "plan_date": str(self.plan_date)}

    def __str__(self) -> str:
        counts = f"{len(self.created):,} created, {len(self.changed):,} changed, {len(self.removed):,} removed"
        lines = [
            *self.calls,
            f"{'Would push' if self.dry_run else 'Pushed'} the plan of {self.plan_date} ({self.orders:,} orders) "
            f"to {self.erp}: {counts}.",
            *(f"  {remark}" for remark in self.remarks),
        ]
        if self.held_run_id:
            lines.append(f"The plan of run {self.held_run_id} is held, and is not pushed until it is released.")
        if self.failures:
            lines.append(f"{len(self.failures):,} of the orders failed. Remove the cause, and push again.")
        if self.dry_run:
            lines.append("This was a dry run: the calls marked WRITE were not sent.")
        return "\n".join(lines)
