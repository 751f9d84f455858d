"""The pages on inputs say what the schema, the settings and the limits do. A failure prints the text to paste."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from planning_core.ingest.columns import AIDS
from planning_core.ingest.labels import other_labels
from planning_core.schema import TABLES
from planning_core.settings import Settings
from planning_core.settings.inputs import Costs, Inputs, TableInput
from planning_core.settings.planning import Horizon, Rules
from planning_core.support import limits

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = "\n".join((DOCS / f"{name}.md").read_text(encoding="utf-8") for name in ("inputs", "exports", "tables"))


def markdown(headings, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, ["---"] * len(headings), *rows]).replace("*", r"\*")


def table_section(table):
    key = f" No two rows have the same {' + '.join(table.key)}." if table.key else ""
    rows = [
        (
            f"`{c.name}`",
            c.kind,
            "required" if c.required else "" if c.default is None else json.dumps(c.default),
            c.help,
        )
        for c in table.columns
    ]
    place = f"In `{table.folder}`, {'required' if table.required else 'optional'}."
    return f"### {table.name}\n\n{table.help} {place}{key}\n\n" + markdown(
        ["column", "type", "default", "meaning"], rows
    )


def settings_table():
    def default(field):
        return (
            "required"
            if field.is_required()
            else ""
            if field.default in (None, (), {})
            else f"`{json.dumps(field.default)}`"
        )

    sections = {"horizon": Horizon, "rules": Rules, "input": Inputs, "input.costs": Costs}
    sections["input.tables.NAME"] = TableInput
    rows = [
        (f"`{section}.{name}`", default(field), field.description)
        for section, model in sections.items()
        for name, field in model.model_fields.items()
        if name not in ("tables", "costs")
    ]
    return markdown(["setting", "default", "meaning"], rows)


def labels_table():
    tables = {}
    for table in TABLES:
        for column, labels in other_labels(table).items():
            if labels and not re.fullmatch(r"(tue|wed|thu|fri|sat|sun)_hours", column):
                tables.setdefault((column, labels), []).append(table)
    rows = [(f"`{column}`", ", ".join(names), ", ".join(labels)) for (column, labels), names in tables.items()]
    return markdown(["column", "in", "also recognised as, best first"], sorted(rows))


def aids_table():
    tables = {}
    for table, columns in AIDS.items():
        for column in columns:
            tables.setdefault(column, []).append(table)
    return markdown(
        ["column", "in", "meaning"], [(f"`{c.name}`", ", ".join(names), c.help) for c, names in tables.items()]
    )


def limits_table():
    rows = [
        ("one file", f"{limits.FILE_BYTES // 2**20:,} MB"),
        ("plant.toml", f"{limits.SETTINGS_BYTES // 2**20:,} MB"),
        ("a workbook, Parquet or packed file, unpacked", f"{limits.UNPACKED_BYTES // 2**20:,} MB"),
        ("one table", f"{limits.ROWS:,} rows, {limits.COLUMNS:,} columns, {limits.CELLS:,} cells"),
        ("the horizon", f"{limits.PERIODS:,} periods, {limits.HORIZON_DAYS:,} days"),
        ("(routings + products + components + purchasing) x periods + machines x days", f"{limits.MODEL_CELLS:,}"),
        ("changeovers, with wildcards expanded", f"{limits.CHANGEOVER_PAIRS:,}"),
        ("changeovers x periods", f"{limits.CHANGEOVER_CELLS:,}"),
        ("findings of one kind listed row by row; the rest are counted", f"{limits.LISTED_ROWS:,}"),
    ]
    return markdown(["what", "at most"], rows)


PARTS = {name: table_section(table) for name, table in TABLES.items()}
PARTS |= {"settings": settings_table(), "labels": labels_table(), "aids": aids_table(), "limits": limits_table()}


@pytest.mark.parametrize("part", PARTS)
def test_the_reference_is_true(part):
    assert PARTS[part] + "\n" in PAGES + "\n", f"A page should hold:\n\n{PARTS[part]}"


def test_the_example_settings_are_valid():
    examples = [tomllib.loads(text) for text in re.findall(r"```toml\n(.*?)```", PAGES, flags=re.DOTALL)]
    orders = [Settings.model_validate({"horizon": {"periods": 1}} | values).input.of("orders") for values in examples]
    assert any(options.drop for options in orders) and any(options.columns for options in orders)
