"""What a solve tells of its own working: which searches ran and why, and which plans it could not use."""

import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class SearchUse:
    name: str
    ran: bool
    reason: str


@dataclass(frozen=True)
class SearchRecord:
    searches: tuple[SearchUse, ...] = ()  # none for a published method
    rejected: Mapping[str, int] = field(default_factory=dict)  # plans that failed the audit, by the first rule broken
    mispriced: int = 0  # plans whose cost by their own search was not the audit's
    finishing: Mapping[str, float] = field(default_factory=dict)  # what each finishing step added to the cost, if any

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"searches": [asdict(use) for use in self.searches]}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "SearchRecord":
        parts: dict[str, Any] = {**fields, "searches": tuple(SearchUse(**use) for use in fields.get("searches", ()))}
        return cls(**parts)


class Recorder:
    """Shared by the threads of one solve."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._searches: dict[str, SearchUse] = {}
        self._rejected: Counter[str] = Counter()
        self._mispriced = 0

    def note_search(self, name: str, reason: str, *, ran: bool) -> None:
        """A search that has run once stays on record as having run."""
        with self._lock:
            if ran or name not in self._searches or not self._searches[name].ran:
                self._searches[name] = SearchUse(name, ran, reason)

    def note_rejected(self, rule: str) -> None:
        with self._lock:
            self._rejected[rule] += 1

    def note_mispriced(self) -> None:
        with self._lock:
            self._mispriced += 1

    def so_far(self) -> SearchRecord:
        with self._lock:
            return SearchRecord(tuple(self._searches.values()), dict(self._rejected), self._mispriced)
