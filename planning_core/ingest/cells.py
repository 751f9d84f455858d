"""Turns a table's text into typed values, and says why a cell cannot be read."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from planning_core.ingest import durations
from planning_core.ingest.dates import DOTTED, NO_DATE, read_dates
from planning_core.ingest.grid import MERGED, TYPED, Grid
from planning_core.ingest.header import Header
from planning_core.ingest.likeness import FLAGS
from planning_core.ingest.numbers import Hints, read_numbers
from planning_core.ingest.proposals import Adviser
from planning_core.schema import LARGEST, SOURCE_ROW, Column, Table
from planning_core.settings.inputs import Inputs

_NULLS = ["NULL", "null", "\\N"]  # as databases export a blank
_DASH = r"^(?:R?\$|[€£¥])?\s*[-\u2013\u2014]\s*(?:\$|[€£¥])?$"  # how accounting formats show zero
DASH_ZERO = "+0"  # told apart from a zero that was written, since a row of units has dashes too
_DESTROYED = r"^\d(?:[.,]\d+)?E\+\d+$"
_SPREADSHEET_ERROR = r"^#(?:N/[AD]|NV|[\p{Lu}/0]+[!?]|[¡¿].*|FORMULA .*|##+)$"

Fault = tuple[pl.Series, str, str, str]  # the rows that have it, the check, a message and a remedy


def column_texts(table: Table, header: Header, rows: pl.DataFrame) -> pl.DataFrame:
    def text(column: Column) -> pl.Expr:
        cell = pl.col(header.places[column.name])
        if column.name == "quantity":  # one quantity over several rows must not count several times
            cell = cell.str.replace(f"^{MERGED}{TYPED}?(.*)", "$1 (merged with the cell above)")
        cell = cell.str.strip_prefix(MERGED)
        if column.kind == "text":
            return cell.str.strip_prefix(TYPED)
        if column.numeric:  # exports put an apostrophe before what a spreadsheet would run as a formula
            cell = cell.str.replace(r"^'([-+])", "$1")
        if column.name.endswith("_percent"):
            cell = cell.str.replace(r"\s*%$", "")
        if column.numeric and (column.required or column.default == 0 or column.name == "delivered"):
            cell = cell.str.replace(_DASH, DASH_ZERO)  # elsewhere a dash may mean none, which is not zero
        blank = cell.is_in(_NULLS) | (cell.str.contains(NO_DATE) if column.kind == "date" else False)
        return pl.when(~blank).then(cell)

    return rows.select(SOURCE_ROW, *(text(c).alias(c.name) for c in table.columns if c.name in header.places))


def column_values(
    table: Table, grid: Grid, header: Header, texts: pl.DataFrame, inputs: Inputs, today: date, report: Adviser
) -> tuple[pl.DataFrame, str]:
    """Values, null where unreadable and with integers still as floats; and the file's decimal mark."""
    present = [column for column in table.columns if column.name in texts.columns]
    dates = [column.name for column in present if column.kind == "date"]
    own = inputs.of(table.name)
    regional = not header.in_own_names or any(texts[name].str.contains(DOTTED).any() for name in dates)
    unread = grid.rows.select(place for place in grid.cells if place not in header.places.values())
    hints = Hints(own.decimal, inputs.decimal, grid.separator == "," and not regional, unread)
    bare = durations.without_units(texts)
    numbers, mark = read_numbers(bare, [column.name for column in present if column.numeric], hints, report)
    values = texts.with_columns(*numbers, *(_flag(column.name) for column in present if column.kind == "flag"))
    values = durations.in_days(header.headings, texts, values)
    if dates:
        values = values.with_columns(*read_dates(texts, dates, own, inputs.date_order, today, report))
    return values, mark


def _flag(name: str) -> pl.Expr:
    text = pl.col(name).str.strip_prefix(TYPED).str.to_lowercase().str.replace(r"^([01])[.,]0+$", "$1")
    return text.replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)


def faults(column: Column, texts: pl.Series, values: pl.Series, mark: str) -> Iterator[Fault]:
    """Each kind of unreadable cell in a column. No cell is in two of them."""
    error = texts.str.contains(_SPREADSHEET_ERROR).fill_null(False)
    remedy = "Repair the formula, or open the workbook in a spreadsheet and save it."
    yield error, "spreadsheet_error", "The cell holds the spreadsheet error '{value}'.", remedy
    unread = texts.is_not_null() & values.is_null() & ~error
    if column.kind == "text":
        message = "'{value}' is a long code that a spreadsheet turned into a number; its digits are lost."
        remedy = "Export the file again, and do not open and save it unless that column is formatted as text."
        yield texts.str.contains(_DESTROYED).fill_null(False), "destroyed_code", message, remedy
    elif column.numeric:
        remedy = f"Write a finite number such as 1234{mark}5, with this file's decimal mark and no unit or words."
        yield unread, "not_a_number", "'{value}' is not a number.", remedy
    elif column.kind == "date":
        remedy = "Write it like the file's other dates, or as YYYY-MM-DD."
        yield unread, "not_a_date", "'{value}' is not a date.", remedy
    else:
        yield unread, "not_a_flag", "'{value}' is neither true nor false.", "Write true or false, yes or no, 1 or 0."
    if column.kind == "integer":
        broken = ((values != values.round()) | (values.abs() > LARGEST)).fill_null(False)
        yield broken, "not_whole", "'{value}' is not a whole number in range.", "Write a whole number."
