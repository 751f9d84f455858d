"""Copies exports, untouched, to where a run looks for them, with the settings that find them there."""

import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from planning_core.ingest import folders
from planning_core.ingest.proposals import Key
from planning_core.schema import TABLES
from planning_core.starter.master import LISTS
from planning_core.starter.plant_toml import Choice
from planning_core.starter.survey import FORECASTS, Export


def place(
    exports: Sequence[Export], unused: Sequence[Export], places: Mapping[str, Path]
) -> tuple[dict[Key, Choice], list[tuple[Export, Path]]]:
    """A file of one table is named after it, which is how tomorrow's is found. A workbook of several stays whole."""
    lists: dict[Key, list[str]] = {}
    copies, books, count = [], {}, Counter[str]()
    for export in (export for export in exports if export.kind not in LISTS):
        suffix = export.path.name.removeprefix(folders.stem(export.path.name)).lower() or ".txt"
        if export.sheet is None:
            name, key = _numbered(export.kind, count) + suffix, "files"
        else:
            if export.path not in books:
                books[export.path] = _numbered("exports", count) + (
                    suffix if folders.is_workbook(export.path) else ".xlsx"
                )
            name, key = books[export.path], "sheets"
        key = FORECASTS if export.kind == FORECASTS else key
        lists.setdefault(("tables", export.table, key), []).append(export.sheet or name)
        copies.append((export, places[TABLES[export.table].folder] / name))
        shutil.copyfile(export.path, copies[-1][1])
    for table in TABLES:
        if len(lists.get(("tables", table, "files"), ())) == 1 and ("tables", table, "sheets") not in lists:
            del lists["tables", table, "files"]
    passed_over = [e for e in (*unused, *exports) if e.path in books and (e in unused or e.kind in LISTS)]
    if passed_over:
        lists["ignore_files",] = [f"{books[export.path]}[{export.sheet}]" for export in passed_over]
    return {key: Choice(names) for key, names in lists.items()}, copies


def _numbered(name: str, count: Counter[str]) -> str:
    count[name] += 1
    return name if count[name] == 1 else f"{name}-{count[name]}"
