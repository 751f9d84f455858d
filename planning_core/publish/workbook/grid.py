"""Writes a table as a sheet: one frozen header row with filters, typed cells and fitting widths."""

import textwrap
from collections.abc import Sequence
from datetime import date
from math import ceil
from typing import Any, NamedTuple

import polars as pl
from xlsxwriter.worksheet import Worksheet

from planning_core.publish.workbook.style import DAY, GREY, HEADER, MOMENT, RULE, SHARE, Book

MOST_ROWS = 1_048_574  # Excel's, less the header and a closing note
WIDEST = 70  # longer text wraps
SHARES = ("Load", "Occupation")
_EXCEL_DAY_OF_1970 = 25569


class Look(NamedTuple):
    number_format: str
    width: float
    align: str


def number_format(values: pl.Series) -> str:
    """Decimals only where they say something."""
    sizes = values.cast(pl.Float64).abs().drop_nulls()
    sizes = sizes.filter(sizes > 0)
    if sizes.is_empty() or (sizes == sizes.round()).all() or (sizes >= 1000).mean() > 0.5:  # type: ignore[operator]
        return "#,##0"
    return "#,##0.00" if (sizes >= 0.1).any() else "0.0000"


def look_of(values: pl.Series) -> Look:
    if values.dtype == pl.Date:
        return Look(DAY, 17, "left")
    if values.dtype == pl.Datetime:
        return Look(MOMENT, 17, "left")
    if values.name in SHARES:
        return Look(SHARE, 10, "right")
    if values.dtype.is_numeric():
        style, largest = number_format(values), float(values.abs().max() or 0)  # type: ignore[arg-type]
        width = len(f"{largest:,.0f}") + len(style.partition(".")[2]) + 6
        return Look(f'{style};-{style};"-"', width, "right")
    longest: Any = values.cast(pl.String).str.len_chars().max() or 0
    return Look("@", min(WIDEST, 1.15 * longest + 3), "left")


def cell_values(values: pl.Series) -> list[Any]:
    """Dates become Excel's day numbers a column at a time, which is far quicker than cell by cell."""
    if values.dtype.is_temporal():
        return (values.cast(pl.Datetime("us")).dt.epoch("s") / 86400 + _EXCEL_DAY_OF_1970).to_list()
    if values.dtype == pl.Boolean:
        return ["yes" if value else None for value in values]
    return values.to_list()


def write_grid(
    book: Book,
    sheet: Worksheet,
    table: pl.DataFrame,
    when_empty: str = "Nothing in this plan.",
    frozen_columns: int = 1,
    days: Sequence[date] = (),
    day_look: Look | None = None,
    footnote: str = "",
) -> None:
    """With `days`, the table's last columns are periods, headed by these dates."""
    shown, first_day = table.head(MOST_ROWS), table.width - len(days)
    lines, header_lines, widths = [1] * shown.height, 1, 0.0
    for column, values in enumerate(shown):
        look = day_look if day_look and column >= first_day else look_of(values)
        # The indent on the right keeps a heading clear of its filter button.
        align = {"align": look.align, "indent": {"left": 1, "center": 0, "right": 2}[look.align]}
        if column >= first_day:
            header = book.format(**HEADER, **align, num_format="ddd d mmm")
            sheet.write_datetime(0, column, days[column - first_day], header)
            width = max(look.width, 15)
        else:
            sheet.write_string(0, column, values.name, book.format(**HEADER, **align))
            width = max(look.width, max(map(len, values.name.split())) + 6)
            header_lines = max(header_lines, len(textwrap.wrap(values.name, int(width) - 4)))
        sheet.set_column(column, column, width)
        widths += width
        wraps = look.width >= WIDEST
        style = book.format(
            num_format=look.number_format, bottom=1, bottom_color=RULE, valign="top", text_wrap=wraps, **align
        )
        for row, value in enumerate(cell_values(values), 1):
            if value is None or value == "":
                sheet.write_blank(row, column, None, style)
            elif isinstance(value, str):
                sheet.write_string(row, column, value, style)
                if wraps:
                    lines[row - 1] = max(lines[row - 1], ceil(len(value) / WIDEST))
            else:
                sheet.write_number(row, column, value, style)
    for row, count in enumerate(lines, 1):
        if count > 1:
            sheet.set_row(row, min(400, 15 * count + 2))
    sheet.set_row(0, 15 * header_lines + 4)
    sheet.freeze_panes(1, frozen_columns)
    sheet.autofilter(0, 0, shown.height, table.width - 1)
    sheet.repeat_rows(0)
    sheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
    if days and widths > 240:  # too wide to read on one page
        sheet.fit_to_pages(ceil(widths / 200), 0)
        sheet.repeat_columns(0)
    if table.height > MOST_ROWS:
        footnote = f"Excel holds no more rows. All {table.height:,} are in the plan's Parquet tables."
    if note := footnote if table.height else when_empty:
        sheet.write_string(shown.height + 1, 0, note, book.format(italic=True, font_color=GREY))


def highlight(book: Book, sheet: Worksheet, table: pl.DataFrame, column: str, looks: dict[str, dict]) -> None:
    """Colours a column's cells by their text."""
    at = table.columns.index(column)
    for text, look in looks.items() if table.height else ():
        rule = {"type": "cell", "criteria": "==", "value": f'"{text}"', "format": book.format(**look)}
        sheet.conditional_format(1, at, min(table.height, MOST_ROWS), at, rule)
