"""From a grid of cells to one typed table, in which every row is accounted for."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import polars as pl

from planning_core.findings import counted
from planning_core.ingest import (
    bills,
    derived,
    doubts,
    filters,
    groups,
    layout,
    meaning,
    percentages,
    steps,
    sums,
    totals,
    unread,
    validity,
    wide,
)
from planning_core.ingest.cells import column_texts, column_values, faults
from planning_core.ingest.grid import WIDTH, Grid
from planning_core.ingest.header import Header, HeaderReader
from planning_core.ingest.proposals import Adviser, Proposal
from planning_core.ingest.sites import Sites, report_unchosen
from planning_core.plant_data import RowCount
from planning_core.schema import DTYPES, FAULTY, SOURCE_ROW, Table, traceable
from planning_core.settings.inputs import Inputs


@dataclass(frozen=True)
class Context:
    """What is known of the plant while one of its tables is read."""

    inputs: Inputs
    today: date
    products: Collection[str]
    sites: Sites
    work_centres: Collection[str] = ()


def read_table(
    headers: HeaderReader, grid: Grid, context: Context, report: Adviser, name: str
) -> tuple[pl.DataFrame, RowCount] | None:
    """None, with errors reported, if the headings will not do. `name` is the order of rows that give none.

    Rows with a cell that cannot be read stay in the table, marked FAULTY, so that validation sees them too.
    Routings come marked for `steps.separate`.
    """
    table, options = headers.table, context.inputs.of(headers.table.name)
    if (header := _header(headers, grid, context, report)) is None:
        return None
    layout.check_nothing_above(table, grid, header, context.products)
    rows = layout.body_rows(grid, header, headers)
    shifted, doubtful = layout.misaligned(grid, header, rows)
    rows = rows.with_columns(shifted=shifted, doubtful=doubtful, expected=grid.rows[WIDTH][header.index])
    if header.periods:
        grid, header, rows = wide.unpivot(grid, header, rows, options, report)
    texts = column_texts(table, header, rows)
    values, mark = column_values(table, grid, header, texts, context.inputs, context.today, report)

    kinds = totals.not_data(table, grid, rows, texts, values, context.products)
    known = totals.is_known(texts, context.products)
    summed, maybe_summed = sums.subtotals(table.name, header, rows, values, kinds.is_null() & ~rows["shifted"], known)
    kinds = kinds.set(summed, "total")
    totals.report_skipped(rows, kinds, grid, report)
    # A total above its parts may be the only row that names their product.
    heads = summed & known & texts.get_column("product", default=kinds).is_null().shift(-1, fill_value=False)
    fills = groups.find_fills(header, rows, (kinds.is_null() | heads) & ~rows["shifted"], options.fill_down, report)
    rows = fills.apply(rows, {place: place for place in header.texts})
    texts, values = (
        fills.apply(texts, header.places),
        derived.open_quantities(header, fills.apply(values, header.places)),
    )

    keep = _wanted(header, rows, texts, values, kinds.is_null() & ~fills.titles, context, report)
    values = _without_unusable_cells(table, rows, texts, values, keep, mark, report)
    values = percentages.settle(table.name, header, rows, values, report)
    values = derived.prices(header, derived.convert_times(header, values, keep, report))

    used = rows.filter(keep)
    sums.report_doubtful(texts.filter(keep & maybe_summed), report)
    filters.report_statuses(header, used, options, report)
    report_unchosen(table, header, used, context.inputs, report)
    doubts.report_columns(table, header, used, headers.mapping, options.ignore_columns, report)
    unread.report_columns(table, header, used, headers.mapping, options, report)
    _report_guessed_encoding(grid, texts, report)

    if table.name == "routings":
        values = steps.with_blocks(header, values, fills)
    if table.name == "components":
        kept = bills.settle(header, bills.with_blocks(header, values, fills).filter(keep), report)
    elif table.name in ("routings", "operations"):
        kept = validity.steps_in_force(header, values.filter(keep), context.today, report)
        kept = derived.first_versions(header, kept, report)
    else:
        kept = values.filter(keep)
    kept = derived.name_rows(table.name, header, derived.machines_or_centres(table.name, header, kept), name, report)
    if headers.forecasts:
        kept = kept.with_columns(forecast=True)
    elif header.periods:
        wide.report_past(kept, context.today, report)
    kept = (
        steps.mark(header, kept, context.work_centres, report)
        if table.name == "routings"
        else traceable(table.name, kept)
    )
    return kept, RowCount(rows.height, kept.height, filtered=rows.height - kept.height)


def _header(headers: HeaderReader, grid: Grid, context: Context, report: Adviser) -> Header | None:
    before = len(report.findings)
    header = headers.match(grid, report, context.products)
    body = grid.rows.slice(header.index + header.depth)
    if headers.lacking_in(header):
        headers.report_lacking(header, body, report, context.products)
    else:
        meaning.settle(header, body, headers.mapping, context.inputs.of(report.table).time_unit, report)
    if any(finding.severity == "error" for finding in report.findings[before:]):
        return None
    doubts.report_reading(header, report)
    report.headings = {"rate": header.headings["run_time"]} if "run_time" in header.places else {}
    report.headings = {**report.headings, **header.headings}
    return header


def _wanted(
    header: Header,
    rows: pl.DataFrame,
    texts: pl.DataFrame,
    values: pl.DataFrame,
    keep: pl.Series,
    context: Context,
    report: Adviser,
) -> pl.Series:
    """A row whose cells have slid cannot be told to be another plant's, or finished."""
    sound = ~rows["shifted"]
    keep = keep & ~filters.unwanted(header, rows, keep & sound, context.inputs.of(report.table), report)
    keep &= ~context.sites.elsewhere(texts, keep & sound, report)
    finished = keep & sound & derived.nothing_open(report.table, header, texts, values)
    if finished.any() and not header.periods:
        message = f"Nothing is open in {counted(int(finished.sum()), 'row')}, left out for that reason."
        report.add("note", "nothing_open", message, "", rows[SOURCE_ROW].filter(finished)[0], "quantity")
    return keep & ~finished


def _without_unusable_cells(
    table: Table,
    rows: pl.DataFrame,
    texts: pl.DataFrame,
    values: pl.DataFrame,
    keep: pl.Series,
    mark: str,
    report: Adviser,
) -> pl.DataFrame:
    shifted = faulty = rows["shifted"]
    fields = f"The row has {{{WIDTH}}} fields, and the header has {{expected}}."
    remedy = "Put quotes around a value that holds the separator, and keep a separator for each blank one."
    report.rows(rows.filter(keep & shifted), report.bad, "field_count", "", fields, remedy)
    report.summary(rows.filter(keep & rows["doubtful"]), "warning", "field_count", "", fields, f"Check it. {remedy}")
    for column in (column for column in table.columns if column.name in texts.columns):
        unusable = shifted
        for marked, check, message, remedy in faults(column, texts[column.name], values[column.name], mark):
            report.rows(texts.filter(keep & marked & ~shifted), report.bad, check, column.name, message, remedy)
            unusable = unusable | marked
        faulty = faulty | unusable
        # A shifted row keeps its name, so that rows which refer to it are not reported as well.
        blank = unusable & ~shifted if table.key == (column.name,) else unusable
        values = values.with_columns(pl.when(~blank).then(column.name).cast(DTYPES[column.kind]).alias(column.name))
    return values.with_columns(faulty.alias(FAULTY))


def _report_guessed_encoding(grid: Grid, texts: pl.DataFrame, report: Adviser) -> None:
    if not (guess := grid.guessed_encoding):
        return
    for column in texts.columns[1:]:
        if (found := texts.filter(pl.col(column).str.contains(r"[^\x00-\x7f€£]"))).height:
            value, proposal = found[column][0], Proposal(report.key("encoding"), [guess])
            message = f"The file is not UTF-8 and was read as {guess}, which gives {value[:60]!r}."
            remedy = "Save it as UTF-8, or name its code page, as in {}."
            report.propose("warning", "encoding", message, proposal, remedy, found[SOURCE_ROW][0], column, value)
            return
