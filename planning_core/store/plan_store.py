"""Finding published plans, and adding one atomically."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import chain, count
from pathlib import Path

from planning_core.store.durable import flush, flush_tree, replace_text
from planning_core.store.index import INDEX_FILE, Index, Version, is_run_id, newest, read_index, timestamp, write_index
from planning_core.support.disk import locked, make_folder, move
from planning_core.support.errors import InputRefused


@dataclass
class Staged:
    """A plan about to be published."""

    folder: Path  # empty, to be filled
    plant: str
    previous: Path | None  # the plan it follows
    superseded_by: date | None  # the later date whose plan stays current, if there is one
    held: bool = False  # for the publisher to set


class PlanStore:
    """One output folder, which several plants may share. Given a `plant`, only that plant's plans are seen."""

    def __init__(self, out: Path, plant: str | None = None) -> None:
        self.root = Path(out).absolute()
        self.plant = plant

    @classmethod
    def of(cls, plant_folder: Path, out: Path | None = None) -> "PlanStore":
        """The plans of the plant in `plant_folder`; `out` is PLANT/output unless given."""
        root = Path(out or Path(plant_folder) / "output").absolute()
        return cls(root, _plant_name(read_index(root), root, Path(plant_folder)))

    @property
    def warehouse_path(self) -> Path:
        return self.root / "warehouse.duckdb"

    def run_folder(self, run_id: str) -> Path:
        return self.root / "runs" / run_id

    def versions(self) -> list[Version]:
        """By plan date, then in order of publishing."""
        return sorted(self.in_order(), key=lambda version: version.plan_date)

    def in_order(self) -> list[Version]:
        """In order of publishing."""
        return [version for version in read_index(self.root).versions if self.plant in (None, version.plant)]

    def plans(self) -> list[Path]:
        return [self.root / version.path for version in self.versions()]

    def current(self, plan_date: date | None = None) -> Path | None:
        """The current plan, or the current version of one date."""
        return self._folder(newest(v for v in self.versions() if plan_date in (None, v.plan_date)))

    def before(self, plan_date: date) -> Path | None:
        """The current version of the latest earlier date."""
        return self._folder(newest(v for v in self.versions() if v.plan_date < plan_date))

    def find(self, run_id: str) -> Path | None:
        return self._folder(next((v for v in self.versions() if v.run_id == run_id), None))

    def waiting(self) -> list[Version]:
        """The held plans that can still be released: no plan of their date or a later one has been issued since."""
        waiting: list[Version] = []
        for version in self.in_order():
            if version.held:
                waiting.append(version)
            else:
                waiting = [v for v in waiting if v.plant != version.plant or v.plan_date > version.plan_date]
        return sorted(waiting, key=lambda version: version.plan_date)

    @contextmanager
    def publishing(self, plant_folder: Path, plan_date: date, run_id: str) -> Iterator[Staged]:
        """Yields a folder to fill. If the block ends well, the folder becomes a published plan in one step.

        Publishers take turns for the whole block, so each plan follows the one that really came before it.
        Readers never wait.
        """
        if not is_run_id(run_id):
            raise ValueError(f"not a run id: {run_id!r}")
        with locked(self.root / ".publish.lock"):
            self._discard_unfinished()
            index = read_index(self.root)
            if any(version.run_id == run_id for version in index.versions):
                raise FileExistsError(f"run {run_id} is already published")
            if not (self.root / INDEX_FILE).exists():
                write_index(self.root, index)  # or a folder left by a crash would pass for a published plan
            plant = _plant_name(index, self.root, plant_folder)
            try:
                draft = self._draft(plant, [v for v in index.versions if v.plant == plant], plan_date)
                yield draft
                version = Version(plant, plan_date, run_id, _next_moment(index), draft.held)
                self._move_into_place(draft.folder, version)
                folders = {**index.plant_folders, plant: _relative(plant_folder, self.root)}
                write_index(self.root, Index((*index.versions, version), folders))
            finally:
                with suppress(OSError):
                    self._discard_unfinished()

    def remove(self, versions: Iterable[Version]) -> None:
        """Deletes plans, each in one step, so that a kill leaves none in part."""
        with locked(self.root / ".publish.lock"):
            self._discard_unfinished()
            make_folder(self._staging)
            for version in set(versions) & set(self.versions()):
                move(self.root / version.path, self._staging / version.run_id)
                with suppress(OSError):  # the date has other versions
                    (self.root / version.path).parent.rmdir()
            write_index(self.root, read_index(self.root))
            self._discard_unfinished()

    @property
    def _staging(self) -> Path:
        return self.root / ".staging"

    def _folder(self, version: Version | None) -> Path | None:
        return self.root / version.path if version else None

    def _draft(self, plant: str, versions: list[Version], plan_date: date) -> Staged:
        folder = self._staging / "plan"
        make_folder(folder)
        previous = newest(version for version in versions if version.plan_date <= plan_date)
        later = newest(version for version in versions if version.plan_date > plan_date)
        return Staged(folder, plant, self._folder(previous), later.plan_date if later else None)

    def _move_into_place(self, folder: Path, version: Version) -> None:
        flush_tree(folder)
        target = self.root / version.path
        replace_text(self._staging / "target", f"{version.plan_date} {version.run_id}")
        make_folder(target.parent)
        move(folder, target)
        flush(target.parent)
        flush(target.parent.parent)

    def _discard_unfinished(self) -> None:
        """Removes what a failed or killed publisher left: its draft, and a moved folder that was never listed."""
        marker = self._staging / "target"
        if marker.exists():
            day, run_id = marker.read_text(encoding="utf-8").split()
            if is_run_id(run_id) and PlanStore(self.root).find(run_id) is None:
                shutil.rmtree(self.root / "plans" / str(date.fromisoformat(day)) / run_id, ignore_errors=True)
        if self._staging.exists():
            shutil.rmtree(self._staging)


def _next_moment(index: Index) -> str:
    """Now, but after the last plan even if another machine's clock published that."""
    last = (datetime.fromisoformat(version.published_at) + timedelta(microseconds=1) for version in index.versions[-1:])
    return timestamp(max([datetime.now(UTC), *last]))


def _relative(folder: Path, root: Path) -> str:
    try:
        return Path(os.path.relpath(folder.resolve(), root.resolve())).as_posix()
    except ValueError:  # another Windows drive
        return folder.resolve().as_posix()


def _plant_name(index: Index, root: Path, plant_folder: Path) -> str:
    """The name that ties a plant to its earlier plans.

    It is the name in plant.toml; else the one this folder has published under; else the folder's own name, numbered
    if a different plant, one that is still in its place, has taken it.
    """
    from planning_core.ingest import read_settings

    with suppress(InputRefused):  # published plans stay readable while plant.toml is broken
        if name := read_settings(plant_folder).operations.name:
            return name
    here = plant_folder.resolve()
    places = {name: (root / folder).resolve() for name, folder in index.plant_folders.items()}
    for name, place in reversed(places.items()):
        if place == here:
            return name
    taken = {name for name, place in places.items() if os.path.isfile(place / "plant.toml")}  # noqa: PTH113
    candidates = chain([here.name], (f"{here.name}-{number}" for number in count(2)))
    return next(name for name in candidates if name not in taken)
