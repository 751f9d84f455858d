"""What Lotplan has put in the ERP, or was about to. Each entry is on disk before the call that it describes is made."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from planning_core.erp.faults import misconfigured
from planning_core.erp.interface import Terms
from planning_core.store.durable import replace_text
from planning_core.support.disk import make_folder, share
from planning_core.support.errors import LotplanError

FORMAT_VERSION = 1
LEDGER_FILE, ADDRESS_FILE = "erp/ledger.sqlite", "erp/address.txt"
_CREATE = f"""
BEGIN;
CREATE TABLE entries (position INTEGER PRIMARY KEY, load_id TEXT NOT NULL, number TEXT, entry TEXT NOT NULL);
CREATE TABLE pushed (run_id TEXT);
INSERT INTO pushed VALUES (NULL);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


@dataclass(eq=False)
class Entry:
    """One request to create an order. A load id has several if a request was repeated."""

    load_id: str
    routing: str
    sent: Terms  # the last that the ERP is known to have taken, or else those of the request
    number: str | None = None  # None until the order is known to exist
    seen: Terms | None = None  # how it read back after `sent`; any later difference is someone else's work
    details: str = ""  # likewise
    changing: Terms | None = None  # sent, but perhaps not taken
    removing: bool = False  # likewise
    # While there is no number:
    asked_at: float = 0.0
    strangers: tuple[str, ...] = ()  # numbers of like orders that were there before the request
    searched: bool = False  # it has been looked for in vain, but may yet arrive
    # Once it is converted:
    noted: bool = False  # a pull or a push has said so
    finished_by: date | None = None  # plans from this date on know that nothing of it is still to come


_AS_JSON = TypeAdapter(Entry)


class Ledger:
    """Its file is made with the first entry. With `in_memory` the file is read and never written."""

    def __init__(self, plant: Path, address: str, *, in_memory: bool = False) -> None:
        self.path, self._address_path, self._address = plant / LEDGER_FILE, plant / ADDRESS_FILE, address
        self._in_memory = in_memory
        self._database: sqlite3.Connection | None = None
        self._positions: dict[Entry, int] = {}
        self.is_new = True
        if self.path.exists():
            with _reported(self.path), closing(sqlite3.connect(self.path)) as database:
                if _format_of(database, self.path):
                    rows = database.execute("SELECT position, entry FROM entries ORDER BY position")
                    self._positions = {_AS_JSON.validate_json(text): position for position, text in rows}
                    self.is_new = not self._positions
        self._last_position = max(self._positions.values(), default=0)
        self._require_same_erp()

    @property
    def entries(self) -> list[Entry]:
        """The oldest first."""
        return list(self._positions)

    def save(self, *entries: Entry) -> None:
        """All or none of them."""
        for entry in entries:
            if entry not in self._positions:
                self._positions[entry] = self._last_position = self._last_position + 1
        rows = [(self._positions[one], one.load_id, one.number, _AS_JSON.dump_json(one).decode()) for one in entries]
        self._execute("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", rows)

    def forget(self, *entries: Entry) -> None:
        self._execute("DELETE FROM entries WHERE position = ?", [(self._positions.pop(entry),) for entry in entries])

    def mark_pushed(self, run_id: str | None) -> None:
        self._execute("UPDATE pushed SET run_id = ?", [(run_id,)])

    def close(self) -> None:
        if self._database:
            self._database.close()

    def _execute(self, statement: str, rows: list[tuple]) -> None:
        if rows and not self._in_memory:
            with _reported(self.path), self._opened() as database:
                database.executemany(statement, rows)

    def _opened(self) -> sqlite3.Connection:
        if self._database is None:
            make_folder(self.path.parent)
            replace_text(self._address_path, self._address + "\n")
            self._database = sqlite3.connect(self.path)
            if not _format_of(self._database, self.path):
                self._database.executescript(_CREATE)
            share(self.path)
        return self._database

    def _require_same_erp(self) -> None:
        """In another system the same numbers are other people's orders."""
        if self._positions and self._address_path.exists():
            stored = self._address_path.read_text(encoding="utf-8", errors="replace").strip()
            if stored != self._address:
                raise misconfigured(
                    f"This plant's orders were loaded into {stored}, and this is {self._address}.",
                    f"If it is the same system at a new address, delete {self._address_path}. "
                    f"If it is another, move the folder {self.path.parent} away.",
                )


def last_pushed(plant: Path) -> str | None:
    """The run whose plan the last push carried through. None if a push has begun since."""
    if not (path := plant / LEDGER_FILE).exists():
        return None
    with _reported(path), closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT run_id FROM pushed").fetchone()[0] if _format_of(database, path) else None


def _format_of(database: sqlite3.Connection, path: Path) -> int:
    """0 if a kill left the file empty."""
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise LotplanError(f"{path} has format {version}; this Lotplan reads up to {FORMAT_VERSION}. Upgrade Lotplan.")
    return version


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, ValidationError) as error:
        raise LotplanError(
            f"The ledger {path} cannot be used ({str(error).splitlines()[0]}). "
            "Check the disk and the permissions. If the file is damaged, restore it from a backup."
        ) from error
