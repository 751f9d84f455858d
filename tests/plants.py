"""Small plants for tests, written as rows of Python values."""

import csv
import json
import subprocess
import sys
import tomllib
from datetime import date, timedelta
from pathlib import Path

import pytest

from planning_core.assemble import build_problem
from planning_core.plant_data import PlantData
from planning_core.schema import TABLES, frame
from planning_core.settings import Settings

START = date(2026, 1, 5)  # a Monday
SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared benchmark folder is absent")


def day(number):
    """The date of day `number`, counting the plan date as 1."""
    return START + timedelta(number - 1)


def order(name, product, quantity, due, **terms):
    return {"order": name, "line": "1", "product": product, "quantity": quantity, "due_date": day(due), **terms}


def plant(periods=3, period_days=1, rules=None, **tables):
    """Clean plant data. Unless told otherwise: product A, made on machine M at 10 an hour for 8 hours a day."""
    tables.setdefault("products", [{"product": "A", "holding_cost": 1, "late_cost": 5}])
    tables.setdefault("machines", [{"machine": "M", "hours_per_day": 8}])
    tables.setdefault("routings", [{"routing": "M-A", "machine": "M", "product": "A", "rate": 10}])
    settings = {"horizon": {"periods": periods, "period_days": period_days}, "rules": rules or {}}
    frames = {name: frame(name, tables.pop(name, ())) for name in TABLES}
    assert not tables, f"unknown tables: {list(tables)}"
    return PlantData("test", START, Settings.model_validate(settings), frames)


def problem(*args, **kwargs):
    return build_problem(plant(*args, **kwargs))


def write_plant(data, folder):
    """Saves plant data as clean CSV files and returns the folder."""
    for name, table in TABLES.items():
        rows = data.tables[name]
        if table.required or rows.height:
            place = folder / "master" if table.folder == "master" else folder / "extracts" / str(data.plan_date)
            place.mkdir(parents=True, exist_ok=True)
            used = [c.name for c in table.columns if c.required or rows[c.name].null_count() < rows.height]
            rows.select(used).write_csv(place / f"{name}.csv")
    lines = []
    for section in ("horizon", "rules"):
        values = getattr(data.settings, section).model_dump(exclude_defaults=True)
        lines += [f"[{section}]", *(f"{key} = {json.dumps(value)}" for key, value in values.items())]
    (folder / "plant.toml").write_text("\n".join(lines) + "\n")
    return folder


def read_clean_plant(folder, plan_date=START):
    """Reads a plant of clean CSV files, skipping the seconds that validation takes."""
    parse = {"text": str, "number": float, "integer": int, "date": date.fromisoformat, "flag": "true".__eq__}
    frames = {}
    for name, table in TABLES.items():
        path = folder / ("master" if table.folder == "master" else f"extracts/{plan_date}") / f"{name}.csv"
        rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines()) if path.exists() else []
        kinds = {column.name: parse[column.kind] for column in table.columns}
        frames[name] = frame(
            name, [{key: kinds[key](text) for key, text in row.items() if text and key in kinds} for row in rows]
        )
    settings = Settings.model_validate(tomllib.loads((folder / "plant.toml").read_text()))
    return PlantData(folder.name, plan_date, settings, frames)


def referee(plant_folder, plan_folder, plan_date=START, name="referee"):
    """An independent referee's verdict on a published plan: "referee" by periods, or "clock_referee"."""
    command = [sys.executable, SHARED / f"{name}.py", plant_folder, str(plan_date), plan_folder]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)
