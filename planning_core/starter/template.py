"""The Excel template: a sheet a table, with help on every column."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from planning_core.schema import DECISIONS, TABLES, Column
from planning_core.starter.rows import Rows

SHEETS = [name for name, table in TABLES.items() if table.folder == "master" and name not in DECISIONS]
# Text columns are formatted as text, or Excel would turn 000123 into 123 and 1-2 into a date.
_FORMATS = {"text": "@", "date": "yyyy-mm-dd"}
_LAST_ROW = 2**20 - 1


def write_workbook(path: Path, tables: Mapping[str, Rows]) -> None:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in tables.items():
            _table_sheet(book, name, rows)
        _help_sheet(book, list(tables))
    path.write_bytes(content.getvalue())


def _table_sheet(book: Any, name: str, rows: Rows) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 1)
    for place, column in enumerate(TABLES[name].columns):
        style = book.add_format({"num_format": _FORMATS.get(column.kind, "General")})
        values = [row.get(column.name) for row in rows]
        sheet.set_column(place, place, max(11, len(column.name), *(len(str(value)) for value in values)) + 3, style)
        sheet.write_string(0, place, column.name, _heading_style(book, column.required))
        sheet.write_comment(0, place, f"{column.help} {_if_blank(column)}".strip(), {"x_scale": 2})
        for row, value in enumerate(values, 1):
            (sheet.write_string if isinstance(value, str) else sheet.write)(row, place, value, style)
        sheet.data_validation(1, place, _LAST_ROW, place, _entry_rule(column))


def _heading_style(book: Any, required: bool) -> Any:
    colours = {"bg_color": "#1F3A5F", "font_color": "#FFFFFF"} if required else {"bg_color": "#DDE4EE"}
    return book.add_format({"bold": True, **colours})


def _if_blank(column: Column) -> str:
    if column.required:
        return f"Required, unless {' and '.join(column.unless)} are given." if column.unless else "Required."
    return "" if column.default is None else f"Blank: {str(column.default).lower()}."


def _entry_rule(column: Column) -> dict[str, Any]:
    rule: dict[str, Any] = {"validate": "any", "input_title": column.name, "input_message": column.help}
    if column.kind == "flag":
        rule |= {"validate": "list", "source": ["yes", "no"]}
    elif column.numeric:
        kind = "integer" if column.kind == "integer" else "decimal"
        rule |= {"validate": kind, "criteria": "between", "minimum": column.least, "maximum": column.most}
    return rule


def _help_sheet(book: Any, names: list[str]) -> None:
    sheet, bold = book.add_worksheet("Help"), book.add_format({"bold": True})
    sheet.set_column(0, 1, 17)
    sheet.set_column(2, 2, 120)
    sheet.write_string(
        0, 0, "Dark headings are required. Light ones, and optional sheets, may stay empty or be removed."
    )
    row = 0
    for table in (TABLES[name] for name in names):
        row += 2
        sheet.write_row(row, 0, [table.name, "" if table.required else "(optional)", table.help], bold)
        for column in table.columns:
            row += 1
            sheet.write_row(row, 1, [column.name, f"{column.help} {_if_blank(column)}".strip()])
