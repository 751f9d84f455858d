"""Turns demand with a column a period into a row a period."""

import re
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from planning_core.findings import shown
from planning_core.ingest import likeness
from planning_core.ingest.grid import Grid, check_size
from planning_core.ingest.header import Header, listed
from planning_core.ingest.labels import plain
from planning_core.ingest.proposals import Adviser, Proposal
from planning_core.ingest.totals import TOTAL
from planning_core.schema import PER_COLUMN, SOURCE_ROW, Column
from planning_core.settings.inputs import TableInput

_OUTSIDE_THE_PERIODS = re.compile("backlog|overdue|pastdue|ruckstand|later|beyond|before|earlier")
_MEASURE = re.compile("keyfigure|measure$|type$|version|scenario|kennzahl")


def unpivot(
    grid: Grid, header: Header, rows: pl.DataFrame, options: TableInput, report: Adviser
) -> tuple[Grid, Header, pl.DataFrame]:
    """One period after another, so that each row keeps its neighbours."""
    first, last = (shown(header.texts[header.periods[end]]) for end in (0, -1))
    report.add("note", "wide_table", f"The columns {first} to {last} are each read as a due date.", "", header.line)
    _report_other_numbers(header, rows, report)
    if not (options.keep or options.drop):
        _report_measures(header, rows, report)
    check_size(rows.height * len(header.periods), len(grid.cells) - len(header.periods) + 2)
    quantity, due = header.periods[0], str(len(grid.cells))
    parts = [
        rows.with_columns(
            pl.col(SOURCE_ROW) + number * PER_COLUMN,
            pl.col(place).alias(quantity),
            pl.lit(header.texts[place]).alias(due),
        ).drop(header.periods[1:])
        for number, place in enumerate(header.periods)
    ]
    rows = pl.concat(parts)
    texts = {place: text for place, text in header.texts.items() if place not in header.periods}
    header = replace(
        header,
        texts=texts | {quantity: "quantity", due: "due_date"},
        places=header.places | {"quantity": quantity, "due_date": due},
    )
    return replace(grid, rows=rows), header, rows


def report_past(rows: pl.DataFrame, today: date, report: Adviser) -> None:
    """Such a sheet is kept for months, and nobody empties the columns of weeks that have gone."""
    periods = rows["due_date"].drop_nulls().unique().sort()
    begun = periods.filter(periods <= today)
    past = rows.filter(
        pl.col("due_date").is_in(begun.head(-1).implode()) | (pl.col("due_date") < today - timedelta(31))
    )
    message = "The period of {due_date} is over, and its {value} of {product} is planned as overdue."
    report.summary(past, "warning", "past_period", "quantity", message, "Remove the columns of what has shipped.")


def _report_other_numbers(header: Header, rows: pl.DataFrame, report: Adviser) -> None:
    for place, text in header.spare.items():
        among_periods = int(place) > int(header.periods[0]) and not re.search(rf"(?i)\b(?:{TOTAL})\b", text)
        if (among_periods or _OUTSIDE_THE_PERIODS.search(plain(text))) and likeness.suits(
            Column("", "number"), rows[place]
        ):
            message = f"{shown(text)!r} is no date, week or month, so its quantities are not planned."
            report.add("warning", "unknown_period", message, "If it is demand, head it with a date.", header.line, text)


def _report_measures(header: Header, rows: pl.DataFrame, report: Adviser) -> None:
    """A planner's sheet often has rows for demand, production and stock under each product."""
    named = [header.places[name] for name in ("product", "customer", "order", "plant") if name in header.places]
    products = rows.select(pl.col(named).forward_fill())
    if not products.is_duplicated().any():
        return
    for place, text in header.spare.items():
        values = likeness.distinct(rows[place])
        varies = products.with_columns(rows[place]).drop_nulls().unique().height > products.unique().height
        if varies and int(place) < int(header.periods[0]) and (_MEASURE.search(plain(text)) or len(values) < 8):
            message = f"A product has rows for {listed(values)} under {shown(text)!r}, and all of them count as demand."
            proposal = Proposal(report.key("keep", shown(text)), [values[:1], values])
            report.propose(
                "warning", "several_measures", message, proposal, "List those that are: {}.", header.line, text
            )
            return
