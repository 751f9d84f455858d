"""Writes a new plant: a small one that runs as it is, or with `adopting`, one made of a planner's exports."""

from datetime import date
from pathlib import Path

from planning_core.schema import TABLES, frame
from planning_core.starter.rows import SETTINGS, starter_rows
from planning_core.starter.template import SHEETS, write_workbook
from planning_core.support.errors import LotplanError

__all__ = ["write_starter"]


def require_free(folder: Path) -> None:
    if taken := [name for name in ("plant.toml", "master", "extracts") if (folder / name).exists()]:
        raise LotplanError(f"{folder} already holds {', '.join(taken)}; nothing was changed. Choose a new folder.")


def write_starter(folder: Path, plan_date: date, *, excel: bool = False) -> list[Path]:
    """Returns the files written."""
    require_free(folder)
    places = {"master": folder / "master", "extracts": folder / "extracts" / str(plan_date)}
    for place in places.values():
        place.mkdir(parents=True)
    written = [folder / "plant.toml"]
    written[0].write_text(SETTINGS, encoding="utf-8")
    tables = starter_rows(plan_date)
    if excel:
        written.append(places["master"] / "master.xlsx")
        write_workbook(written[-1], {name: tables.get(name, []) for name in SHEETS})
    for name, rows in tables.items():
        place = places[TABLES[name].folder]
        if not excel:
            written.append(place / f"{name}.csv")
            frame(name, rows).select(*rows[0]).write_csv(written[-1], float_scientific=False)
        elif TABLES[name].folder == "extracts":
            written.append(place / f"{name}.xlsx")
            write_workbook(written[-1], {name: rows})
    return written
