"""Which plans the loaders have yet to hear of. Each issued plan is announced once, in order, whoever published it.

An announcement counts only when the scheduler has recorded it, which no file here can share a transaction with. So an
announcer claims the plans, and the next one asks the scheduler what became of that claim.
"""

import json
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from itertools import takewhile
from typing import Any

from planning_core.pipeline.published import Published
from planning_core.store import PlanStore, Version
from planning_core.store.durable import replace_text
from planning_core.support.disk import locked
from planning_core.support.errors import LotplanError

FORMAT_VERSION = 1
ANNOUNCED_FILE = "announced.json"
CHANNELS: dict[str, Callable[[Published], bool]] = {
    # A plant that has switched SAP off has only the MES's files to announce here.
    "loads": lambda plan: "sap" in plan.loads or (bool(plan.loads) and not plan.load_errors),
    "loads_mes": lambda plan: "mes" in plan.loads,
}
Announcer = list[str]  # whatever names it to the scheduler


class Claimed(LotplanError):
    """Another announcer is at work."""


def begin(store: PlanStore) -> None:
    """From now on this plant's plans are announced. Those it has already were dealt with in some other way."""
    with _marks(store) as marks:
        latest = max((version.published_at for version in store.in_order()), default="")
        for channel in CHANNELS:
            marks.setdefault(channel, {"after": latest, "claim": None})


def unsettled(store: PlanStore, channel: str) -> list[Version]:
    """The plans that are not yet known to be announced, or to need no announcing."""
    mark = _read(store)["plants"].get(store.plant, {}).get(channel)
    return [v for v in store.in_order() if v.published_at > mark["after"] and not v.held] if mark else []


def claim(
    store: PlanStore,
    channel: str,
    announcer: Announcer,
    is_running: Callable[[Announcer], bool],
    recorded: Callable[[int], Set[str]],
) -> list[Published]:
    """The plans to announce now, oldest first. `recorded(n)` gives the run ids of at least the last n announcements."""
    if not unsettled(store, channel):
        return []
    with _marks(store) as marks:
        mark, versions = marks[channel], unsettled(store, channel)
        # In this order: an announcer that has ended has had its announcements recorded, or never will.
        if mark["claim"] not in (None, announcer) and is_running(mark["claim"]):
            raise Claimed(f"{' '.join(mark['claim'])} is announcing the plans of {store.plant}.")
        heard = recorded(len(versions))
        plans = (Published.read(store.root / version.path) for version in versions)
        due = {plan.run_id: plan for plan in plans if CHANNELS[channel](plan) and plan.run_id not in heard}
        for settled in takewhile(lambda version: version.run_id not in due, versions):
            mark["after"] = settled.published_at
        mark["claim"] = announcer if due else None
    return list(due.values())


@contextmanager
def _marks(store: PlanStore) -> Iterator[dict[str, Any]]:
    with locked(store.root / ".announce.lock"):
        content = _read(store)
        yield content["plants"].setdefault(store.plant, {})
        replace_text(store.root / ANNOUNCED_FILE, json.dumps(content, indent=1) + "\n")


def _read(store: PlanStore) -> dict[str, Any]:
    path = store.root / ANNOUNCED_FILE
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format_version"] > FORMAT_VERSION:
            raise LotplanError(f"{path} has format version {content['format_version']}. Upgrade Lotplan.")
        return {"format_version": FORMAT_VERSION, "plants": dict(content["plants"])}
    except FileNotFoundError:
        return {"format_version": FORMAT_VERSION, "plants": {}}
    except (ValueError, KeyError, TypeError) as error:
        raise LotplanError(f"{path} is damaged. Delete it, and load the current plan's full files.") from error
