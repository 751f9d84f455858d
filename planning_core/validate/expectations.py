"""The checks within one table, as Great Expectations suites that follow from the schema."""

import polars as pl

from planning_core.findings import FILE_ROW
from planning_core.gx import Check, failing_rows
from planning_core.schema import FAULTY, SOURCE_ROW, TABLES, Column, Table
from planning_core.validate.review import Review

_KEY = "key"


def check_expectations(review: Review) -> None:
    for table in TABLES.values():
        if review.tables[table.name].height:
            failures = _failures(table, review.tables[table.name])
            explained = _explained_cells(review, table)
            for (rule, name), places in sorted(failures.items(), key=lambda failure: failure[0][0] == "unique"):
                rows = review.tables[table.name][places]
                if rule == "unique":
                    _report_duplicates(review, table, rows)
                elif rule == "range":
                    _report_range(review, table, table.column(name), rows)
                else:
                    _report_blanks(review, table, table.column(name), rows, explained)


def _suite(table: Table, rows: pl.DataFrame) -> list[Check]:
    suite = []
    for column in table.columns:
        if column.required:
            suite.append(Check("ExpectColumnValuesToNotBeNull", column.name, "present", {}))
        if column.numeric and rows[column.name].null_count() < rows.height:
            limits = {"min_value": column.least, "max_value": column.most, "strict_min": column.positive}
            suite.append(Check("ExpectColumnValuesToBeBetween", column.name, "range", limits))
    if table.key:
        suite.append(Check("ExpectColumnValuesToBeUnique", _KEY, "unique", {}))
    return suite


def _failures(table: Table, rows: pl.DataFrame) -> dict[tuple[str, str], list[int]]:
    suite = _suite(table, rows)
    if table.key:
        # One number for each distinct key is much faster to compare than several columns of text.
        whole = pl.all_horizontal(pl.col(name).is_not_null() for name in table.key if table.column(name).required)
        rows = rows.with_columns(pl.when(whole).then(pl.col(SOURCE_ROW).first().over(table.key)).alias(_KEY))
    return failing_rows(table.name, suite, rows.select(*dict.fromkeys(check.column for check in suite)).to_arrow())


def _explained_cells(review: Review, table: Table) -> dict[str, list[int]]:
    """By column, the rows whose cell is blank only because it could not be read; under "", whole rows."""
    report = review.report(table.name)
    explained: dict[str, list[int]] = {}
    for finding in review.data.findings:
        if finding.severity in ("error", "set_aside") and (origin := report.origin(finding)):
            for column in origin[1]:
                explained.setdefault(column, []).append(origin[0])
    return explained


def _report_blanks(
    review: Review, table: Table, column: Column, rows: pl.DataFrame, explained: dict[str, list[int]]
) -> None:
    known = [row for name in ("", column.name, *column.unless) for row in explained.get(name, [])]
    # Row 0 stands for faults that were too many to list.
    rows = rows.filter(~(pl.col(FAULTY) & (FILE_ROW.is_in(known) | (0 in known))))
    if table.name == "routings" and column.name in ("machine", "rate"):  # operations give these step by step
        rows = rows.clear() if "operations" in review.unread else rows.filter(~review.has_steps())
    instead = f", or give {' and '.join(column.unless)}" if column.unless else ""
    remedy = f"Fill it in{instead}."
    if not column.numeric and rows.height > 1:
        setting = f'fill_down = ["{column.name}"] under [input.tables.{table.name}] in plant.toml'
        remedy += f" If a blank means the same as above, set {setting}."
    review.reject(table.name, rows, "missing_value", column.name, f"The {column.name} is blank.", remedy)


def _report_range(review: Review, table: Table, column: Column, rows: pl.DataFrame) -> None:
    value = pl.col(column.name)
    low = "more than 0" if column.positive else f"{column.least:,.0f} or more"
    for wrong, allowed in ((value <= column.least, low), (value > column.least, f"at most {column.most:,.0f}")):
        message = f"The {column.name} is {{value}}, and must be {allowed}."
        review.reject(table.name, rows.filter(wrong), "out_of_range", column.name, message, "Correct the value.")


def _report_duplicates(review: Review, table: Table, rows: pl.DataFrame) -> None:
    """The first sound row of each key stands; the others are reported."""
    if table.name == "orders":  # a return often has the number of the line that it returns
        rows = rows.filter(~(pl.col("quantity") < 0).fill_null(False))
    first = pl.col(SOURCE_ROW).sort_by(FAULTY, SOURCE_ROW).first().over(table.key)
    rows = rows.with_columns(other_row=first).filter(pl.col(SOURCE_ROW) != pl.col("other_row"))
    if not rows.height:
        return
    named = [name for name in table.key if rows[name].null_count() < rows.height]
    message = f"{', '.join(f'{name} {{{name}}}' for name in named).capitalize()} is also in {{other_row}}."
    remedy = "Remove one of the rows."
    if table.name == "orders":
        remedy = "That row is used. Remove one, or tell deliveries apart with a schedule_line column (ETENR)."
    review.reject(table.name, rows, "duplicate_key", named[-1], message, remedy)
