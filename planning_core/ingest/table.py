"""From a grid of cells to one typed table, in which every row is accounted for."""

from collections.abc import Collection
from datetime import date

import polars as pl

from planning_core.findings import Reporter
from planning_core.ingest import layout, totals
from planning_core.ingest.cells import column_texts, column_values, faults
from planning_core.ingest.faults import setting_for
from planning_core.ingest.grid import WIDTH, Grid
from planning_core.ingest.header import Header
from planning_core.ingest.sites import Sites
from planning_core.plant_data import RowCount
from planning_core.schema import DTYPES, FAULTY, SOURCE_ROW, Table, traceable
from planning_core.settings.inputs import Inputs


def read_table(
    table: Table,
    grid: Grid,
    header: Header,
    inputs: Inputs,
    today: date,
    products: Collection[str],
    sites: Sites,
    report: Reporter,
) -> tuple[pl.DataFrame, RowCount]:
    """Rows with a cell that cannot be read stay in the table, marked FAULTY, so that validation sees them too."""
    layout.check_nothing_above(table, grid, header, products)
    rows = layout.body_rows(grid, header)
    texts = column_texts(table, header, rows)
    values, mark = column_values(table, grid, header, texts, inputs, today, report)
    kinds = totals.not_data(table, grid, rows, texts, values, products)
    totals.report_skipped(rows, kinds, grid, report)
    shifted, doubtful = layout.misaligned(grid, header, rows)
    keep = kinds.is_null()
    keep &= ~sites.elsewhere(texts, keep & ~shifted, report)

    fields = f"The row has {{{WIDTH}}} fields, and the header has {grid.rows[WIDTH][header.index]}."
    remedy = "Put quotes around a value that holds the separator, and keep a separator for each blank one."
    report.rows(rows.filter(keep & shifted), report.bad, "field_count", "", fields, remedy)
    report.summary(rows.filter(keep & doubtful), "warning", "field_count", "", fields, f"Check it. {remedy}")
    faulty = shifted
    for column in (column for column in table.columns if column.name in texts.columns):
        unusable = shifted
        for marked, check, message, remedy in faults(column, texts[column.name], values[column.name], mark):
            report.rows(texts.filter(keep & marked & ~shifted), report.bad, check, column.name, message, remedy)
            unusable = unusable | marked
        faulty = faulty | unusable
        # A shifted row keeps its name, so that rows which refer to it are not reported as well.
        blank = unusable & ~shifted if table.key == (column.name,) else unusable
        values = values.with_columns(pl.when(~blank).then(column.name).cast(DTYPES[column.kind]).alias(column.name))

    _report_guessed_encoding(grid, texts, report)
    kept = traceable(table.name, values.with_columns(faulty.alias(FAULTY)).filter(keep))
    return kept, RowCount(rows.height, kept.height, filtered=rows.height - kept.height)


def _report_guessed_encoding(grid: Grid, texts: pl.DataFrame, report: Reporter) -> None:
    if not (guess := grid.guessed_encoding):
        return
    for column in texts.columns[1:]:
        if (found := texts.filter(pl.col(column).str.contains(r"[^\x00-\x7f€£]"))).height:
            value = found[column][0]
            message = f"The file is not UTF-8 and was read as {guess}, which gives {value[:60]!r}."
            remedy = f"Save it as UTF-8, or name its code page, as in {setting_for(report.table, 'encoding', guess)}."
            report.add("warning", "encoding", message, remedy, found[SOURCE_ROW][0], column, value)
            return
