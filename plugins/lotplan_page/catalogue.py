"""What the page may show of a plant. A request only ever picks from these lists; it never names a path."""

import json
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from planning_core.fleet import ServedPlant
from planning_core.pipeline import Published
from planning_core.pipeline.run_log import is_at_work
from planning_core.store import PlanStore, Version
from planning_core.support.errors import LotplanError
from planning_core.warehouse import Warehouse

UNREADABLE = (LotplanError, OSError, ValueError, KeyError)
Tone = Literal["good", "bad", "waiting", ""]
NEXT_STAGE = {"load": "validate", "validate": "solve", "solve": "audit", "audit": "publish"}
LONGEST_PAUSE = timedelta(days=1)  # between two stages of a run that is still going


@dataclass(frozen=True)
class RunRow:
    run_id: str
    plan_date: date
    updated_at: datetime  # UTC
    status: str
    tone: Tone = ""
    message: str = ""
    published: bool = False


class Catalogue:
    def __init__(self, plant: ServedPlant) -> None:
        self.store = PlanStore.of(plant.folder)

    def current(self) -> Published | None:
        folder = self.store.current()
        return Published.read(folder) if folder else None

    def plan(self, run_id: str) -> Published | None:
        folder = self.store.find(run_id)
        return Published.read(folder) if folder else None

    def runs(self) -> tuple[list[RunRow], str]:
        """Latest first, and what kept the run log from being read. Published plans are listed regardless."""
        rows, fault, waiting = {}, "", self.store.waiting()
        for version in self.store.versions():
            rows[version.run_id] = _published_row(version, waiting=version in waiting)
        try:
            for run in Warehouse(self.store.warehouse_path).runs().iter_rows(named=True):
                if run["run_id"] not in rows:
                    rows[run["run_id"]] = RunRow(run["run_id"], run["plan_date"], run["updated_at"], *self._state(run))
        except LotplanError as error:
            fault = str(error)
        return sorted(rows.values(), key=lambda row: row.updated_at, reverse=True), fault

    def _state(self, run: dict[str, Any]) -> tuple[str, Tone, str]:
        """The status, tone and message of a run that has no plan, from the last thing it logged."""
        stage, status, message = run["stage"], run["status"], run["message"] or ""
        if status == "started":
            if is_at_work(self.store, run["run_id"]):
                return f"{stage} running", "", ""
            return f"killed in {stage}", "bad", ""
        if status != "done":
            return f"{stage} {status}", "bad", message
        if message:  # from `lotplan validate`, which plans nothing
            return "check passed", "good", ""
        if stage not in NEXT_STAGE:
            return "plan deleted", "", ""
        if datetime.now(UTC).replace(tzinfo=None) - run["updated_at"] > LONGEST_PAUSE:
            return f"stopped before {NEXT_STAGE[stage]}", "bad", ""
        return f"waiting to {NEXT_STAGE[stage]}", "", ""

    def findings_pages(self) -> dict[str, Path]:
        """By run id."""
        pages = self.store.root.glob("runs/*/findings.html")
        return {page.parent.name: page for page in pages if self._is_own_file(page)}

    def files(self, run_id: str) -> dict[str, Path]:
        """What a published plan lists as its files, by name."""
        if (folder := self.store.find(run_id)) is None:
            return {}
        names = ["plan.json", *json.loads((folder / "plan.json").read_text(encoding="utf-8"))["files"]]
        return {name: folder / name for name in sorted(names) if self._is_own_file(folder / name)}

    def _is_own_file(self, path: Path) -> bool:
        """False if a link or a `..` anywhere below the output folder leads elsewhere."""
        root = self.store.root
        inside = path.is_relative_to(root) and path.resolve() == root.resolve() / path.relative_to(root)
        return inside and path.is_file()


def _published_row(version: Version, *, waiting: bool) -> RunRow:
    status: tuple[str, Tone] = (
        ("held", "waiting") if waiting else ("was held", "") if version.held else ("published", "good")
    )
    published_at = datetime.fromisoformat(version.published_at).replace(tzinfo=None)
    return RunRow(version.run_id, version.plan_date, published_at, *status, published=True)
