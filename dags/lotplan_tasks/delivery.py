"""A day's extracts on their way into PLANT/extracts/DATE, where every Lotplan command looks for them."""

import json
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from lotplan_tasks.dates import PlanDay
from lotplan_tasks.drop import Drop
from lotplan_tasks.queries import count_rows, query_files, run_queries
from planning_core.ingest.folders import SUFFIXES, table_of
from planning_core.schema import TABLES
from planning_core.settings.schedule import Schedule, extract_tables
from planning_core.store.durable import flush_tree, replace_text
from planning_core.support.disk import locked, make_folder
from planning_core.support.errors import LotplanError

Versions = dict[str, str]  # by file name
UPLOAD_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".crdownload")
LIVE_DRIFT = 0.01  # a live table never stands quite still
RECEIPT = ".pulled.json"  # the files a pull put in the folder, and whether it finished


class NotWhole(LotplanError):
    """Files or rows are missing or still being written."""

    def __init__(self, message: str, absent: bool = False) -> None:
        super().__init__(message)
        self.absent = absent


def _query_names(tables: list[str]) -> str:
    return ", ".join(f"queries/{table}.sql" for table in tables)


class Delivery:
    def __init__(self, plant: Path, schedule: Schedule, day: PlanDay) -> None:
        self.schedule, self.day = schedule, day
        self.folder = plant / "extracts" / str(day.date)
        self.queries = query_files(plant, schedule)
        self.needed = {name for name in extract_tables() if TABLES[name].required} | set(schedule.wait_for)
        self.ready_file = schedule.ready_file
        self.drop = self.in_place = Drop.at(str(self.folder), plant)
        if schedule.source:
            self.drop = Drop.at(schedule.source.replace("{date}", str(day.date)), plant)
        if day.past and self._kept() and not (schedule.source and self.drop.sizes()):
            # The database has moved on, or the storage has dropped that day: plan from what was seen then.
            self.drop, self.queries, self.ready_file = self.in_place, {}, None

    def settled(self) -> Versions:
        """The files, if they and the queries' rows are complete and have stopped changing. Else raises NotWhole."""
        files = self._look()
        rows = self._require_rows(count_rows(self.queries, self.schedule, self.day))
        if (files or rows) and not self.ready_file:
            # Watching needs no trust in the file server's clock.
            time.sleep(self.schedule.settle_seconds)
            self._require_unchanged(files)
            later = count_rows(self.queries, self.schedule, self.day)
            if filling := [table for table in rows if abs(later[table] - rows[table]) > LIVE_DRIFT * rows[table]]:
                raise NotWhole(f"The rows of {_query_names(filling)} are still being written.")
        return files

    @contextmanager
    def pulled(self, seen: Versions | None) -> Iterator[None]:
        """Puts the extracts in place, and fails the block if they change while it reads them."""
        files = self._look()
        if files != seen:
            files = self.settled()
        copies = self.drop.path != self.in_place.path
        if not (copies or self.queries):
            yield
        else:
            with locked(self.folder / ".pull.lock"):
                self._pull(files, copies)
                yield
        if not copies:
            self._require_unchanged(files)

    def _look(self) -> Versions:
        sizes = {name: size for name, size in self.drop.sizes().items() if not name.startswith((".", "~"))}
        place = f"The extracts in {self.drop.label}"
        if uploads := sorted(name for name in sizes if name.lower().endswith(UPLOAD_SUFFIXES)):
            raise NotWhole(f"{place} are still being written: {', '.join(uploads)}.")
        names = [name for name in sizes if PurePosixPath(name).suffix.lower() in SUFFIXES]
        tables = {name: table for name in names if (table := table_of(name))}
        lacking = sorted(self.needed - set(self.queries) - set(tables.values()))
        if self.ready_file and not self.drop.has(self.ready_file):
            lacking.append(self.ready_file)
        if lacking:
            raise NotWhole(f"{place} lack {', '.join(lacking)}.", absent=True)
        names = [name for name in names if tables.get(name) not in self.queries]
        if not self.ready_file and (empty := [name for name in names if name in tables and not sizes[name]]):
            raise NotWhole(f"{place} have no bytes in {', '.join(empty)}.", absent=True)
        try:
            return {name: self.drop.version(name) for name in names}
        except FileNotFoundError:
            raise NotWhole(f"{place} are still being written.") from None

    def _require_rows(self, counts: dict[str, int]) -> dict[str, int]:
        awaited = self.needed - set(self.schedule.may_be_empty)
        if empty := [table for table, count in counts.items() if not count and table in awaited]:
            raise NotWhole(
                f"There are no rows for {self.day.date} from {_query_names(empty)}. "
                "If that can be right, list the table under [schedule] may_be_empty.",
                absent=True,
            )
        return counts

    def _require_unchanged(self, before: Versions) -> None:
        if changed := sorted({name for name, _ in before.items() ^ self._look().items()}):
            raise NotWhole(f"The extracts in {self.drop.label} are still being written: {', '.join(changed)}.")

    def _pull(self, files: Versions, copies: bool) -> None:
        staging = self.folder / ".pulling"
        shutil.rmtree(staging, ignore_errors=True)
        make_folder(staging)
        try:
            if copies:
                for name in files:
                    self.drop.download(name, staging)
                self._require_unchanged(files)
            self._require_rows(run_queries(self.queries, self.schedule, self.day, staging))
            self._move_in(staging)
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def _move_in(self, staging: Path) -> None:
        """Replaces what an earlier pull brought. Other files, which someone put there by hand, stay."""
        flush_tree(staging)
        new, old = {path.name for path in staging.iterdir()}, set(self._receipt()["files"])
        replace_text(self.folder / RECEIPT, json.dumps({"files": sorted(old | new), "finished": False}))
        for path in self.folder.iterdir():
            if path.name in old - new:
                path.unlink()
        for name in new:
            (staging / name).replace(self.folder / name)
        replace_text(self.folder / RECEIPT, json.dumps({"files": sorted(new), "finished": True}))

    def _receipt(self) -> dict:
        path = self.folder / RECEIPT
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {"files": [], "finished": True}

    def _kept(self) -> bool:
        """Whether a plant that pulls its extracts already has this day's."""
        pulls = bool(self.schedule.source or self.queries)
        return pulls and self._receipt()["finished"] and self.needed <= set(map(table_of, self.in_place.sizes()))
