"""Where each of a planner's browser tabs stands among its drafts, so that a new tab can go on from there."""

import hashlib
import time
from contextlib import suppress
from datetime import UTC, datetime

from pydantic import ValidationError

from planning_core.desk.drafts import KEEP_SECONDS, Drafts, Gone
from planning_core.desk.responses.work import Place, Unsaved
from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support.disk import locked, make_folder


class Places:
    def __init__(self, store: PlanStore, user: str) -> None:
        owner = hashlib.sha256(f"{store.plant}\n{user}".encode()).hexdigest()[:24]
        self.drafts, self.folder = Drafts(store), store.root / ".desk-places" / owner

    def keep(self, tab: str, place: Place | None) -> None:
        make_folder(self.folder)
        with locked(self.folder / ".lock"):
            if place and place.at:
                replace_text(self.folder / f"{tab}.json", place.model_dump_json())
            else:
                (self.folder / f"{tab}.json").unlink(missing_ok=True)

    def unsaved(self) -> list[Unsaved]:
        """The latest first."""
        found = []
        for path in self.folder.glob("[!.]*.json"):
            with suppress(Gone, OSError, IndexError, ValidationError):
                place, written = Place.model_validate_json(path.read_bytes()), path.stat().st_mtime
                name = place.steps[place.at]
                if time.time() - written > KEEP_SECONDS or self.drafts.saved_as(name):
                    self.keep(path.stem, None)
                elif log := [act.said for act in self.drafts.acts(name)]:
                    when = datetime.fromtimestamp(written, UTC)
                    found.append(Unsaved(tab=path.stem, place=place, written_at=when, log=log))
        return sorted(found, key=lambda one: one.written_at, reverse=True)
