"""Work that takes longer than a request. A job is a folder, through which the page and a worker talk."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import Timeout

from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support.disk import locked
from planning_core.support.errors import LotplanError

DESK_DAG = "lotplan.desk"  # does the jobs under Airflow
SEARCHES = ("replan", "ask", "promise", "carry")
CUT_OFF = "The work was cut off, by a restart or for want of memory. Your changes are kept, so try again."


class Job:
    def __init__(self, folder: Path) -> None:
        self.folder, self.lock = folder, folder / ".working.lock"

    @staticmethod
    def home(store: PlanStore) -> Path:
        return store.root / ".desk-jobs"

    @classmethod
    def named(cls, store: PlanStore, name: str) -> "Job":
        if not name.isalnum() or (job := cls(cls.home(store) / name)).read("order") is None:
            raise LotplanError("There is no such job.")
        return job

    @property
    def kind(self) -> str:
        return self.read("order")["request"]["job"]

    def read(self, part: str) -> Any:
        """The parts are order, progress, stop and outcome."""
        with suppress(FileNotFoundError):
            return json.loads((self.folder / f"{part}.json").read_text(encoding="utf-8"))
        return None

    def write(self, part: str, content: Any) -> None:
        replace_text(self.folder / f"{part}.json", json.dumps(content, default=str))

    def status(self) -> dict[str, Any]:
        # In this order, so that a worker that ends meanwhile is not taken for dead.
        progress, at_work, outcome = self.read("progress"), self._is_at_work(), self.read("outcome")
        if outcome:
            return outcome
        if progress and not at_work:
            return {"state": "failed", "message": CUT_OFF}
        if progress is None:
            return {"state": "stopped" if self.read("stop") and not at_work else "waiting"}
        share = (time.time() - progress["since"]) / progress["seconds"] if progress["seconds"] else None
        return {"state": "running", "text": progress["text"], "share": share}

    def _is_at_work(self) -> bool:
        try:
            with locked(self.lock, 0):
                return False
        except Timeout:
            return True
