"""The few lines that end a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planning_core.pipeline import Published

REMARKS_SHOWN = 8
ENDINGS = {
    "optimal": "proven optimal by periods",
    "interrupt": "interrupted",
    "finished": "finished",
    "failure": "failed",
    "stalled": "no longer improving",
}


def summary(plan: "Published") -> str:
    outcome = "Released" if plan.released_from else "Published, but HELD," if plan.held else "Published"
    lines = [f"{outcome} the plan of {plan.plan_date} for {plan.plant} (run {plan.run_id}).", ""]
    lines += [*cost_lines(plan.costs), ""]
    if plan.objective == "periods" and plan.timed_cost is not None and abs(plan.timed_cost - plan.total_cost) > 0.005:
        lines.append(f"By the clock {plan.timed_cost:,.2f} is what its timetable costs")
    lines.append(f"On time      {plan.on_time_share:.1%} of order lines; {plan.late_orders:,} late order(s)")
    if plan.missed_committed > 0:
        lines.append(f"MISSED       {plan.missed_committed:,.10g} committed units; the workbook lists the orders")
    if plan.rows_set_aside:
        lines.append(f"SET ASIDE    {plan.rows_set_aside:,} order row(s)")
    ending = ENDINGS.get(plan.stopped_by, f"stopped at the {plan.stopped_by}")
    gap = (
        f"; by periods the optimum is at most {plan.gap:.2%} cheaper"
        if plan.gap and plan.stopped_by != "optimal"
        else ""
    )
    lines.append(f"Search       {plan.solve_seconds:.1f} s, {ending}{gap}")
    remarks = [*_remarks("Warning", plan.warnings), *_remarks("Note", plan.notes)]
    lines += ["", *remarks] if remarks else []
    files = {
        "Workbook": plan.plan_dir / "plan.xlsx",
        "Report": plan.plan_dir / "report.html",
        "Load files": plan.plan_dir / "load",
        "All files": plan.plan_dir,
    }
    return "\n".join([*lines, "", *(f"{label:<13}{_short(path)}" for label, path in files.items() if path.exists())])


def cost_lines(costs: Mapping[str, float], title: str = "Total cost") -> list[str]:
    total = f"{sum(costs.values()):,.2f}"
    shown = {part.replace("_", " "): cost for part, cost in costs.items() if round(cost, 2)}
    width = max([14, *(len(part) + 1 for part in shown)])
    parts = [f"  {part:<{width}}{cost:>{len(total)},.2f}" for part, cost in shown.items()]
    return [f"{title:<{width + 2}}{total}", *parts]


def _remarks(label: str, texts: Sequence[str]) -> list[str]:
    more = [f"... and {len(texts) - REMARKS_SHOWN:,} more, in the workbook."] if len(texts) > REMARKS_SHOWN else []
    return [*(f"{label}: {text}" for text in texts[:REMARKS_SHOWN]), *more]


def _short(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
