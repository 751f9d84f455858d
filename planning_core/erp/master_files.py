"""Brings the ERP's master data into the plant's CSV files, and keeps the columns that only Lotplan has."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from planning_core.erp.faults import misconfigured
from planning_core.erp.interface import Row
from planning_core.plant_data import PlantData
from planning_core.schema import TABLES
from planning_core.store.durable import replace_text

FORMAT_VERSION = 1
RECEIPT = "master/.pulled.json"  # the tables whose files a pull began
# In the order in which they are pulled: a coproduct's row needs the routings.
KEYS = {
    "products": ("product",),
    "machines": ("machine",),
    "routings": ("product", "machine"),
    "components": ("product", "component", "valid_from", "valid_to"),
    "coproducts": ("routing", "product"),
    "purchasing": ("product", "supplier"),
}
# Other tables refer to these, and their rows hold the planner's own figures.
KEEPS_OLD_ROWS = ("products", "machines", "routings")


def tables_to_pull(plant: Path, data: PlantData, offered: Collection[str], erp: str) -> list[str]:
    sources = defaultdict(list)
    for file in data.files:
        sources[file.table].append(file.path)
    chosen: Collection[str] | None = data.settings.erp.master
    if chosen is None:
        own = [table for table in _begun(plant) if sources[table] == [f"master/{table}.csv"]]
        chosen = (*own, *(table for table in offered if not sources[table] and not _path(plant, table).exists()))
    for table in chosen:
        if table not in offered:
            raise misconfigured(f"Lotplan reads no {table} from {erp}.", "Take it out of master under [erp].")
        if sources[table] not in ([], [f"master/{table}.csv"]):
            raise misconfigured(
                f"A pull updates only master/{table}.csv, and the {table} are in {', '.join(sources[table])}.",
                "Move them to that file, or take the table out of master under [erp].",
            )
    return [table for table in KEYS if table in chosen]


def update_file(plant: Path, table: str, rows: Sequence[Row], decimal: str | None) -> None:
    path = _path(plant, table)
    if not path.exists():
        if not rows and not TABLES[table].required:
            return
        receipt = {"format_version": FORMAT_VERSION, "tables": sorted({*_begun(plant), table})}
        replace_text(plant / RECEIPT, json.dumps(receipt) + "\n")
    # A column that only the planner can fill is there from the start, to show what is missing.
    required = [column.name for column in TABLES[table].columns if column.required]
    headings, old, separator = _read(path) if path.exists() else (required, [], ";" if decimal == "," else ",")
    key = [name for name in KEYS[table] if not rows or name in rows[0]]
    if old and (lacking := [name for name in key if name in required and name not in headings]):
        raise misconfigured(f"{path} has no column headed {lacking[0]}.", "A pull needs Lotplan's own headings there.")
    mark = decimal or _decimal_mark(old, separator)
    new = [{name: _text(value, mark) for name, value in row.items() if value is not None} for row in rows]
    headings = list(dict.fromkeys([*headings, *(name for row in new for name, text in row.items() if text)]))
    text = io.StringIO()
    writer = csv.DictWriter(text, headings, delimiter=separator, lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    writer.writerows(_merged(table, old, new, key))
    replace_text(path, "\ufeff" + text.getvalue())  # with this mark, Excel reads UTF-8


def _merged(table: str, old: list[Row], new: list[Row], key: Sequence[str]) -> list[Row]:
    def key_of(row: Row) -> tuple[str, ...]:
        return tuple(row.get(name, "").strip() for name in key)

    fresh, merged = {key_of(row): row for row in new}, []
    for row in old:
        if key_of(row) in fresh:
            merged.append(row | {name: text for name, text in fresh[key_of(row)].items() if name != "routing"})
        elif table in KEEPS_OLD_ROWS or not key_of(row)[0]:  # a routing's own components name no product
            merged.append(row)
    present = set(map(key_of, merged))
    return merged + [row for identity, row in fresh.items() if identity not in present]


def _path(plant: Path, table: str) -> Path:
    return plant / "master" / f"{table}.csv"


def _begun(plant: Path) -> list[str]:
    try:
        return list(json.loads((plant / RECEIPT).read_text(encoding="utf-8"))["tables"])
    except FileNotFoundError:
        return []
    except (ValueError, KeyError, TypeError):
        remedy = "Delete it, and list the tables to pull as master under [erp]."
        raise misconfigured(f"{plant / RECEIPT} is damaged.", remedy) from None


def _read(path: Path) -> tuple[list[str], list[Row], str]:
    """Headings, rows as they are written, and the separator."""
    remedy = "Save it as CSV in UTF-8, with one row of different headings at the top."
    try:
        text = path.read_bytes().decode("utf-8-sig")
        separator = max(",;\t", key=text.partition("\n")[0].count)
        headings, *lines = [line for line in csv.reader(io.StringIO(text, newline=""), delimiter=separator) if line]
    except (ValueError, csv.Error):
        raise misconfigured(f"A pull cannot update {path}.", remedy) from None
    headings = [name.strip().lower() if name.strip().lower() in _COLUMNS else name for name in headings]
    if len(set(headings)) < len(headings) or any(len(line) > len(headings) for line in lines):
        raise misconfigured(f"A pull cannot update {path}.", remedy)
    return headings, [dict(zip(headings, line, strict=False)) for line in lines], separator


_COLUMNS = {column.name for table in KEYS for column in TABLES[table].columns}


def _decimal_mark(rows: list[Row], separator: str) -> str:
    """That which the file already uses."""
    cells = (cell for row in rows for cell in row.values())
    uses_points = separator == "," or any(re.fullmatch(r"-?\d+\.\d+", cell.strip()) for cell in cells)
    return "." if uses_points else ","


def _text(value: Any, mark: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        whole, _, decimals = f"{value:.12f}".rstrip("0").partition(".")
        # With a fourth decimal, 1.234 cannot be read as a thousand and more.
        return f"{whole}{mark}{decimals}{'0' * (len(decimals) == 3)}" if decimals else whole
    # The reader drops the space, which keeps Excel from running the text.
    return f" {value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else str(value)
