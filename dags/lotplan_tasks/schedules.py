"""A plant's settings, as far as they can be read."""

import logging
import tomllib
from contextlib import suppress

from planning_core.fleet import ServedPlant
from planning_core.ingest import read_settings
from planning_core.settings import Settings
from planning_core.settings.schedule import Schedule

log = logging.getLogger(__name__)


def settings_or_none(plant: ServedPlant) -> Settings | None:
    """A plant with broken settings keeps its DAG, whose runs fail with the reason, and costs the others nothing."""
    try:
        return read_settings(plant.folder)
    except Exception:
        log.exception("Cannot read the settings of %s", plant.name)
        return None


def salvaged_schedule(plant: ServedPlant) -> Schedule:
    """Each line of a broken plant.toml that is a valid [schedule] setting by itself, so that `email` still hears."""
    values: dict[str, object] = {}
    section = ""
    with suppress(OSError):
        for line in (plant.folder / "plant.toml").read_text(encoding="utf-8-sig", errors="replace").splitlines():
            if line.lstrip().startswith("["):
                section = line.partition("#")[0].strip(" \t[]")
            elif section == "schedule":
                with suppress(ValueError):
                    values |= Schedule.model_validate(tomllib.loads(line)).model_dump(exclude_unset=True)
    return Schedule.model_validate(values)
