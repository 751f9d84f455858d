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
from typing import Any, NamedTuple

from planning_core.assemble import build_problem
from planning_core.desk.decision_files import Rows, decisions_of
from planning_core.desk.lacks import Lack
from planning_core.desk.row_sets import not_in
from planning_core.pipeline.handover import read_solution, save_solution
from planning_core.plant_data import PlantData
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.current import Current
from planning_core.questions.figures import PlanFigures, served_by
from planning_core.questions.scenario import KINDS
from planning_core.rolling import EarlierPlan, Replanned
from planning_core.rules.delivery import Deliveries
from planning_core.schedule.step_pins import pinned_steps
from planning_core.schema import DECISIONS, TABLES, frame
from planning_core.steps import StepPin
from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError

FORMAT_VERSION = 1
KEEP_SECONDS = 14 * 24 * 3600
Accepted = tuple[str, dict[str, Any]]  # a kind of what-if, and its values


class Gone(LotplanError):
    """A plan or a draft has been cleared away, so trying again will not help."""


class Act(NamedTuple):
    """One change in names and dates, in which it can be made to another plan."""

    id: str
    said: str
    added: Rows
    removed: Rows
    accepted: tuple[Accepted, ...]
    searched: bool  # so any lot may have changed


@dataclass(frozen=True, eq=False)
class Draft:
    published: PublishedPlan
    base: Current
    solution: Replanned
    seen: Rows  # the plant's decisions, before this draft's changes to them
    acts: tuple[Act, ...] = ()  # none for the published plan itself
    lacks: tuple[Lack, ...] = ()
    conflicts: tuple[str, ...] = ()  # what could not be carried over from an older plan
    chosen: int | None = None  # the lot that the last edit was about; it is not stored

    @property
    def log(self) -> tuple[str, ...]:
        return tuple(act.said for act in self.acts)

    @property
    def accepted(self) -> tuple[Accepted, ...]:
        """The what-ifs that no table of decisions can hold."""
        return tuple(one for act in self.acts for one in act.accepted)

    @cached_property
    def figures(self) -> PlanFigures:
        return PlanFigures.of(self.solution.problem, self.solution.result)

    @cached_property
    def served(self) -> Deliveries:
        return served_by(self.solution.problem, self.solution.result)

    @cached_property
    def pinned_steps(self) -> dict[tuple[int, int], StepPin]:
        """By lot and step."""
        result = self.solution.result
        return pinned_steps(self.solution.problem, result.plan.lots, dict(enumerate(result.timed.timetable.tasks_of)))

    @property
    def decisions(self) -> Rows:
        return decisions_of(self.solution.data.tables)

    def then(
        self,
        said: str,
        solution: Replanned,
        *,
        lacks: tuple[Lack, ...] = (),
        accepted: tuple[Accepted, ...] = (),
        searched: bool = False,
        filed: Rows | None = None,
    ) -> "Draft":
        """`filed` are tables that somebody else has edited, as this step has taken them in."""
        seen, before, after = self.seen | (filed or {}), self.decisions, decisions_of(solution.data.tables)
        added, removed = _not_in(after, before), _not_in(before, after)
        for name in filed or ():
            added[name] = not_in(added[name], not_in(seen[name], self.seen[name]))
            removed[name] = not_in(removed[name], not_in(self.seen[name], seen[name]))
        act = Act(secrets.token_hex(8), said, added, removed, accepted, searched)
        return replace(self, solution=solution, seen=seen, acts=(*self.acts, act), lacks=lacks, chosen=None)

    def as_current(self) -> Current:
        data, problem, result = self.solution.data, self.solution.problem, self.solution.result
        return Current(self.base.run_id, data, problem, result, EarlierPlan.of(problem, result))


def with_decisions(data: PlantData, decisions: Rows) -> PlantData:
    return replace(data, tables={**data.tables, **{name: frame(name, rows) for name, rows in decisions.items()}})


def with_accepted(data: PlantData, kind: str, values: dict[str, Any]) -> PlantData:
    return KINDS[kind].model_validate(values).apply(data, build_problem(data))[0]


def new_folder(parent: Path, name: str | None = None) -> Path:
    """A name for a draft or a job. Old ones are cleared away."""
    for old in parent.glob("*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > KEEP_SECONDS:
                shutil.rmtree(old)
    return parent / (name or secrets.token_hex(12))


class Drafts:
    """A published plan is named by its run id, and a draft of it by that, a dot and a key."""

    def __init__(self, store: PlanStore) -> None:
        self.store = store

    def get(self, name: str) -> Draft:
        plan_dir, folder = self._find(name)
        return _stored(plan_dir, folder) if folder else _published(plan_dir)

    def acts(self, name: str) -> tuple[Act, ...]:
        """Without the cost of reading the draft's plan."""
        folder = self._find(name)[1]
        return _acts(_record(folder), folder.name) if folder else ()

    def put(self, draft: Draft, *, is_wanted_next: bool = False) -> str:
        folder = new_folder(self.store.run_folder(draft.base.run_id) / "drafts")
        save_solution(folder / "solution.json", draft.solution)
        record = {name: getattr(draft, name) for name in ("decisions", "seen", "acts", "lacks", "conflicts")}
        replace_text(folder / "draft.json", json.dumps(record | {"format_version": FORMAT_VERSION}, default=str))
        if is_wanted_next:
            _just_written[folder] = draft
        return f"{draft.base.run_id}.{folder.name}"

    def note_save(self, draft: Draft, run_id: str) -> None:
        """Before the run publishes, so that no crash can leave a save that is not recognised."""
        path = self.store.run_folder(draft.base.run_id) / "saves" / f"{run_id}.json"
        replace_text(path, json.dumps([act.id for act in draft.acts]))

    def saves(self, run_id: str) -> dict[str, list[str]]:
        """The plans that were saved from this one, each with the ids of its acts."""
        paths = (self.store.run_folder(run_id) / "saves").glob("[!.]*.json")
        return {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in paths if self.store.find(path.stem)}

    def saved_as(self, name: str) -> str | None:
        """The published plan that has all the changes of a draft."""
        own = {act.id for act in self.acts(name)}
        saves = self.saves(name.partition(".")[0])
        return next((run_id for run_id, acts in saves.items() if own and own <= set(acts)), None)

    def _find(self, name: str) -> tuple[Path, Path | None]:
        run_id, _, key = name.partition(".")
        if (plan_dir := self.store.find(run_id)) is None:
            raise Gone("This plan is no longer there. Open the newest plan.")
        folder = self.store.run_folder(run_id) / "drafts" / key
        if key and not (key.isalnum() and (folder / "draft.json").is_file()):
            raise Gone("These unsaved changes are no longer there. Open the newest plan.")
        return plan_dir, folder if key else None


_just_written: dict[Path, Draft] = {}  # which spares an edit the time of reading its own result


@lru_cache(maxsize=4)
def _published(folder: Path) -> Draft:
    base = Current.read(folder)
    solution = Replanned(base.data, base.problem, base.result, ())
    return Draft(PublishedPlan(folder), base, solution, decisions_of(base.data.tables))


@lru_cache(maxsize=6)
def _stored(plan_dir: Path, folder: Path) -> Draft:
    if known := _just_written.pop(folder, None):
        return known
    start, record = _published(plan_dir), _record(folder)
    draft = replace(
        start,
        seen=start.seen | _typed(record["seen"]),
        acts=_acts(record, folder.name),
        lacks=tuple(Lack(*lack) for lack in record.get("lacks", ())),
        conflicts=tuple(record.get("conflicts", ())),
    )
    data = start.base.data
    for kind, values in draft.accepted:
        data = with_accepted(data, kind, values)
    data = with_decisions(data, _typed(record["decisions"]))
    return replace(draft, solution=read_solution(folder / "solution.json", data))


def _record(folder: Path) -> dict[str, Any]:
    record = json.loads((folder / "draft.json").read_text(encoding="utf-8"))
    if record["format_version"] != FORMAT_VERSION:
        raise Gone("These unsaved changes were made with another release of Lotplan. Open the newest plan.")
    return record


def _acts(record: dict[str, Any], key: str) -> tuple[Act, ...]:
    if "acts" not in record:  # an earlier release kept only the outcome, which counts as one act
        seen, own = _typed(record["seen"]), _typed(record["decisions"])
        accepted = tuple(map(tuple, record["accepted"]))
        return (Act(key, "; ".join(record["log"]), _not_in(own, seen), _not_in(seen, own), accepted, True),)
    return tuple(
        Act(name, said, _typed(added), _typed(removed), tuple(map(tuple, accepted)), searched)
        for name, said, added, removed, accepted, searched in record["acts"]
    )


def _not_in(tables: Rows, others: Rows) -> Rows:
    return {name: not_in(tables.get(name, []), others.get(name, [])) for name in DECISIONS}


def _typed(tables: Rows) -> Rows:
    """With dates, and with any column that an earlier release did not have."""

    def typed(row: dict[str, Any], table: str) -> dict[str, Any]:
        values = {column.name: row.get(column.name) for column in TABLES[table].columns}
        dated = [column.name for column in TABLES[table].columns if column.kind == "date" and values[column.name]]
        return values | {name: date.fromisoformat(row[name]) for name in dated}

    return {table: [typed(row, table) for row in rows] for table, rows in tables.items()}
