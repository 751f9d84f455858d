"""A draft is a published plan with a planner's unsaved changes. Each step is a new draft, so undo is going back one.

Drafts are files in the output folder, because the web server and the search may run on different machines.
"""

import json
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from planning_core.assemble import build_problem
from planning_core.desk.decision_files import Rows, decisions_of
from planning_core.pipeline import Published
from planning_core.pipeline.handover import read_solution, save_solution
from planning_core.plant_data import PlantData
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.current import Current
from planning_core.questions.figures import PlanFigures, served_by
from planning_core.questions.scenario import KINDS
from planning_core.rolling import EarlierPlan, Replanned
from planning_core.rules.delivery import Deliveries
from planning_core.schema import TABLES, frame
from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError

FORMAT_VERSION = 1
KEEP_SECONDS = 3 * 24 * 3600
Accepted = tuple[str, dict[str, Any]]  # a kind of what-if, and its values


class Overtaken(LotplanError):
    """Somebody else has published since the plan was opened."""


@dataclass(frozen=True, eq=False)
class Draft:
    published: PublishedPlan
    base: Current
    solution: Replanned
    seen: Rows  # the plant's decisions, before this draft's changes to them
    accepted: tuple[Accepted, ...] = ()  # what-ifs that no table of decisions can hold
    log: tuple[str, ...] = ()  # the changes in words; empty for the published plan itself

    @cached_property
    def figures(self) -> PlanFigures:
        return PlanFigures.of(self.solution.problem, self.solution.result)

    @cached_property
    def served(self) -> Deliveries:
        return served_by(self.solution.problem, self.solution.result)

    @property
    def decisions(self) -> Rows:
        return decisions_of(self.solution.data.tables)

    def then(self, said: str, solution: Replanned, **changes: Any) -> "Draft":
        return replace(self, solution=solution, log=(*self.log, said), **changes)

    def as_current(self) -> Current:
        data, problem, result = self.solution.data, self.solution.problem, self.solution.result
        return Current(self.base.run_id, data, problem, result, EarlierPlan.of(problem, result))


def with_decisions(data: PlantData, decisions: Rows) -> PlantData:
    return replace(data, tables={**data.tables, **{name: frame(name, rows) for name, rows in decisions.items()}})


def with_accepted(data: PlantData, kind: str, values: dict[str, Any]) -> PlantData:
    return KINDS[kind].model_validate(values).apply(data, build_problem(data))[0]


def newest_plan(store: PlanStore) -> Path:
    """The one that the desk opens: a plan that waits for release, else the one in force."""
    waiting = store.waiting()
    if (folder := store.root / waiting[-1].path if waiting else store.current()) is None:
        raise LotplanError(f"{store.root} holds no plan of this plant yet. Publish one with `lotplan run`.")
    return folder


def overtaken(store: PlanStore, run_id: str) -> str | None:
    """Who has published since, in words."""
    if (folder := newest_plan(store)).name == run_id:
        return None
    plan = Published.read(folder)
    act = f"{plan.signed_by} has {'saved' if plan.held else 'released'}" if plan.signed_by else "A run has published"
    return f"{act} a newer plan of {plan.plan_date}" + (f" ({plan.reason})." if plan.reason else ".")


def refuse_if_overtaken(store: PlanStore, run_id: str) -> None:
    if news := overtaken(store, run_id):
        raise Overtaken(f"{news} Nothing was published. Open the newer plan, and make your changes in it.")


def new_folder(parent: Path) -> Path:
    """A name for a draft or a job. Old ones are cleared away."""
    for old in parent.glob("*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > KEEP_SECONDS:
                shutil.rmtree(old)
    return parent / secrets.token_hex(12)


class Drafts:
    """A published plan is named by its run id, and a draft of it by that, a dot and a key."""

    def __init__(self, store: PlanStore) -> None:
        self.store = store

    def get(self, name: str) -> Draft:
        run_id, _, key = name.partition(".")
        if (folder := self.store.find(run_id)) is None:
            raise LotplanError("This plan is no longer there. Open the newest plan.")
        if not key:
            return _published(folder)
        if not key.isalnum() or not (self._folder(run_id) / key / "draft.json").is_file():
            raise LotplanError("These unsaved changes are no longer there. Open the newest plan.")
        return _stored(folder, self._folder(run_id) / key)

    def put(self, draft: Draft) -> str:
        folder = new_folder(self._folder(draft.base.run_id))
        save_solution(folder / "solution.json", draft.solution)
        record = {"decisions": draft.decisions, "seen": draft.seen, "accepted": draft.accepted, "log": draft.log}
        replace_text(folder / "draft.json", json.dumps(record | {"format_version": FORMAT_VERSION}, default=str))
        return f"{draft.base.run_id}.{folder.name}"

    def _folder(self, run_id: str) -> Path:
        return self.store.run_folder(run_id) / "drafts"


@lru_cache(maxsize=4)
def _published(folder: Path) -> Draft:
    base = Current.read(folder)
    solution = Replanned(base.data, base.problem, base.result, ())
    return Draft(PublishedPlan(folder), base, solution, decisions_of(base.data.tables))


@lru_cache(maxsize=6)
def _stored(plan_dir: Path, folder: Path) -> Draft:
    start, record = _published(plan_dir), json.loads((folder / "draft.json").read_text(encoding="utf-8"))
    if record["format_version"] != FORMAT_VERSION:
        raise LotplanError("These unsaved changes were made with another release of Lotplan. Open the newest plan.")
    data = start.base.data
    for kind, values in record["accepted"]:
        data = with_accepted(data, kind, values)
    solution = read_solution(folder / "solution.json", with_decisions(data, _dated(record["decisions"])))
    accepted, log = tuple(map(tuple, record["accepted"])), tuple(record["log"])
    return replace(start, solution=solution, seen=_dated(record["seen"]), accepted=accepted, log=log)


def _dated(tables: Rows) -> Rows:
    for name, rows in tables.items():
        for column in (column.name for column in TABLES[name].columns if column.kind == "date"):
            for row in rows:
                row[column] = row[column] and date.fromisoformat(row[column])
    return tables
