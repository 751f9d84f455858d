"""The unit of a column of times, from its heading, a column beside it, the settings or the system that wrote it."""

import re
from collections.abc import Iterable

from planning_core.ingest.labels import IN_MINUTES, is_any, without_parent

SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "days": "d day days",
        "hours": "h hr hrs hour hours std stunden hur",
        "minutes": "min mins minute minutes minuten",
        "seconds": "s sec secs second seconds sek",
    }.items()
    for spelling in spellings.split()
}
# The unit that each of our columns is in, and the column that may give one for each row.
OWN_UNITS = dict.fromkeys(("setup_hours", "hours", "hours_per_day", "overtime_hours", "shift_hours"), "hours")
OWN_UNITS |= dict.fromkeys(("fixed_hours", "queue_hours", "max_wait_hours", "cleanup_hours", "move_hours"), "hours")
OWN_UNITS |= {"cycle_seconds": "seconds", "run_time": ""}
UNIT_COLUMNS = {"run_time": "run_time_unit", "setup_hours": "setup_time_unit"}
UNIT_COLUMNS |= {"queue_hours": "queue_time_unit", "move_hours": "move_time_unit"}

_WORDS = "|".join(spelling for spelling, unit in SPELLINGS.items() if unit != "days")
_EACH = r"(?:\s*(?:/|per )\s*(?:unit|pcs?|piece|part|ea|stk|stück))"
_STATED = re.compile(rf"(?i)(?:\s*[(\[]|[\s_/]+)(?:in[\s_])?({_WORDS})\.?({_EACH})?[)\]]?$")


def without_unit(heading: str) -> str:
    return _STATED.sub("", heading[:200])


def stated_unit(heading: str) -> str | None:
    found = _STATED.search(without_parent(heading))
    return SPELLINGS[found[1].lower()] if found else None


def is_per_unit(heading: str) -> bool:
    return bool(re.search(rf"(?i){_EACH}|cycle", heading))


def system_unit(heading: str, headings: Iterable[str]) -> str | None:
    others = list(headings)
    for signs, times in IN_MINUTES.items():
        if is_any(heading, *times) and any(is_any(other, *signs) for other in others):
            return "minutes"
    return None
