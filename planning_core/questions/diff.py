"""How two published plans differ."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from planning_core.publish import read_summary
from planning_core.publish.folder import SUMMARY
from planning_core.questions.figures import Answer, PlanFigures, changes, difference
from planning_core.questions.refusal import refusal
from planning_core.store import PlanStore

PLANS_LISTED = 5


def diff(before: Path, after: Path) -> Answer:
    outcomes = PlanFigures.read(before), PlanFigures.read(after)
    old, new = (outcome.figures() for outcome in outcomes)
    about = [
        {key: read_summary(folder)[key] for key in ("plant", "plan_date", "last_date", "run_id")}
        for folder in (before, after)
    ]
    return {"before": about[0] | old, "after": about[1] | new, "difference": difference(old, new), **changes(*outcomes)}


def is_plan(folder: Path) -> bool:
    return (folder / SUMMARY).is_file()


def choose_plans(store: PlanStore, before: str | None, after: str | None) -> tuple[Path, Path]:
    """Each is a date, a run id or a plan's folder. `after` defaults to the current plan, `before` to the one before."""
    plans = store.plans()
    if after is None and not plans:
        raise refusal(f"{store.root} holds no plan of this plant.", "Publish one with `lotplan run`, or check --out.")
    new = plans[-1] if after is None else _find(store, after)
    if before is not None:
        return _find(store, before), new
    if len(plans) < 2:
        raise refusal(
            "Only one plan is published, so there is nothing to compare it with.", "Name another plan's folder."
        )
    return plans[-2], new


def _find(store: PlanStore, name: str) -> Path:
    found = store.find(name)
    with suppress(ValueError):
        found = found or store.current(date.fromisoformat(name))
    if found is None and not is_plan(Path(name)):
        latest = ", ".join(f"{v.plan_date} (run {v.run_id})" for v in store.versions()[-PLANS_LISTED:]) or "none"
        raise refusal(f"{name!r} is no plan date, run id or plan folder.", f"The latest plans: {latest}.")
    return found or Path(name)
