"""The example plant, with extracts for the days around today so that its schedule has something to plan."""

import re
import shutil
from datetime import date, timedelta
from pathlib import Path

from planning_core import pipeline
from planning_core.support import resources

SCHEDULE = "\n[schedule]\nsettle_seconds = 2\npoll_seconds = 15\n"


def copy_example(plants: Path, today: date) -> None:
    """Leaves alone what is already there, since the user may have edited it."""
    example = resources.folder("examples") / "sauces"
    plant = plants / example.name
    if not plant.exists():
        shutil.copytree(example, plant, ignore=shutil.ignore_patterns("output"))
        with (plant / "plant.toml").open("a", encoding="utf-8") as settings:
            settings.write(SCHEDULE)
    originals = pipeline.extract_dates(example)
    for day in (today + timedelta(offset) for offset in range(-7, 8)):
        # Moving by whole weeks keeps firm lots on working days. A weekend gets the extracts of the day after it.
        original = min(originals, key=lambda other: (other - day).days % 7)
        shift = day - original + timedelta((original - day).days % 7)
        if not (target := plant / "extracts" / str(day)).exists():
            target.mkdir(parents=True)
            for path in (example / "extracts" / str(original)).glob("*.csv"):
                (target / path.name).write_text(_shifted(path.read_text(encoding="utf-8"), shift), encoding="utf-8")


def _shifted(text: str, shift: timedelta) -> str:
    return re.sub(r"\d{4}-\d\d-\d\d", lambda match: str(date.fromisoformat(match[0]) + shift), text)
