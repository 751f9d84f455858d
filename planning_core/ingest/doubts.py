"""Warns of the columns that are not read and look as if they could change the plan."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from planning_core.findings import shown
from planning_core.ingest import labels, likeness
from planning_core.ingest.columns import AIDS
from planning_core.ingest.header import Header, column_setting, listed
from planning_core.ingest.labels import is_any, plain
from planning_core.ingest.proposals import Adviser, Proposal
from planning_core.ingest.unread import is_named
from planning_core.schema import SOURCE_ROW, Table

_OPEN = re.compile(
    "open(?!ing|ed)|outstand|remain|offen|^rest|pending|balance|backorder|unship|undeliver|toship|todeliver"
)
_NOT_A_QUANTITY = re.compile("amount|value|price|cost|wert|days|bill|invoic|percent")
_PART_OPEN = ("orders", "stock", "receipts", "firm_lots")  # tables whose exports have several quantities
_BASE = (*labels.SAP_OPEN, *labels.UNRESTRICTED, *labels.OPEN_IN_BASE_UNIT)


def report_columns(
    table: Table,
    header: Header,
    rows: pl.DataFrame,
    mapping: Mapping[str, str],
    dismissed: Sequence[str],
    report: Adviser,
) -> None:
    """`rows` are those that are used."""
    warned = {finding.column for finding in report.findings if finding.file == report.file and finding.remedy}
    spare = {place: text for place, text in header.spare.items() if shown(text) not in warned}
    spare = {place: text for place, text in spare.items() if not any(is_named(text, name) for name in dismissed)}
    if "quantity" in header.places and not header.periods and "quantity" not in mapping:
        spare = _report_quantity(table, header, rows, spare, mapping, report)
    _report_repeats(header, rows, report)
    aids = AIDS.get(table.name, ())
    for column in (c for c in table.columns if c.name not in header.places and c.name not in mapping and c not in aids):
        places = [p for p in likeness.candidates(column, spare, rows) if plain(spare[p]) != plain(column.name)]
        by_words = not column.required and column.name not in ("order", "line", "due_date", "product")
        if column.name == "unit":
            by_words = "base_unit" not in header.places and not is_any(header.headings.get("quantity", ""), *_BASE)
        if places := [place for place in places if by_words or likeness.is_misspelt(spare[place], column.name)]:
            heading = shown(spare.pop(places[0]))
            message = f"The column {heading!r} is not read, so {column.name} takes its default."
            remedy = f"Did you mean {column.name!r}? Rename it, or set {{}}."
            proposal = Proposal(report.key("columns", column.name), [heading, ""])
            report.propose("warning", "unknown_column", message, proposal, remedy, header.line, heading)


def report_reading(header: Header, report: Adviser) -> None:
    if not header.in_own_names:
        pairs = [f"{text} as {column}" for column, text in header.headings.items() if plain(text) != plain(column)]
        report.add("note", "columns_read", f"Read {', '.join(pairs)}.", row=header.line)
    if header.spare:
        message = f"Columns that are not read: {listed(header.spare.values())}."
        report.add("note", "columns_read", message, row=header.line)


def _report_quantity(
    table: Table, header: Header, rows: pl.DataFrame, spare: dict[str, str], mapping: Mapping[str, str], report: Adviser
) -> dict[str, str]:
    """Returns the spare columns that it has not warned of."""
    quantity, column, key = header.headings["quantity"], table.column("quantity"), report.key("columns", "quantity")
    if is_any(quantity, *labels.OPEN, *labels.UNRESTRICTED) or table.name not in _PART_OPEN:
        return spare
    numbers = {
        p: text
        for p, text in spare.items()
        if likeness.suits(column, rows[p]) and not _NOT_A_QUANTITY.search(plain(text))
    }
    if table.name == "stock":
        better = [p for p, text in numbers.items() if is_any(text, *labels.OPEN, *labels.UNRESTRICTED)]
        delivered = []
    else:
        better = [place for place, text in numbers.items() if _OPEN.search(plain(text))]
        unsettled = "delivered" not in header.places and "delivered" not in mapping
        delivered = likeness.candidates(table.column("delivered"), numbers, rows) if unsettled else []
    if "delivered" in header.places:
        return spare
    if better:
        heading = shown(spare[better[0]])
        message = f"{quantity!r} is read, and {heading!r} is not, though it looks like what is open."
        proposal = Proposal(key, [heading, quantity])
        report.propose("warning", "unknown_column", message, proposal, "Choose with {}.", header.line, heading)
    elif delivered:
        heading = shown(spare[delivered[0]])
        message = f"{heading!r} looks like what is already delivered, and is not taken off {quantity!r}."
        proposal = Proposal(report.key("columns", "delivered"), [heading, ""])
        report.propose("warning", "unknown_column", message, proposal, "Say whether to with {}.", header.line, heading)
    elif table.name == "orders" and is_any(quantity, *labels.ORDERED):
        message = f"{quantity!r} is the quantity ordered, not what is open: what has already shipped is planned again."
        remedy = "Export the open or the delivered quantity as well. If nothing has shipped, confirm it with {}."
        report.propose("warning", "ordered_quantity", message, Proposal(key, [quantity]), remedy, header.line, quantity)
    return {place: text for place, text in spare.items() if place not in (better or delivered)[:1]}


def _report_repeats(header: Header, rows: pl.DataFrame, report: Adviser) -> None:
    """A list of schedule lines shows each one with its whole item's quantity."""
    quantity = header.headings.get("quantity", "")
    if "schedule_line" not in header.places or "order" not in header.places:
        return
    if not is_any(quantity, *labels.ORDERED) or is_any(quantity, labels.PER_SCHEDULE_LINE):
        return
    item = [header.places[name] for name in ("order", "line", "product") if name in header.places]
    split = rows.filter(pl.len().over(item) > 1)
    if split.height and split.select((pl.col(header.places["quantity"]).n_unique().over(item) == 1).all()).item():
        others = [text for text in header.spare.values() if re.search("confirm|bestatig|schedul|bmeng", plain(text))]
        message = f"{quantity!r} repeats on every schedule line of an item, so it is planned once for each of them."
        remedy = (
            f"Read each schedule line's own quantity, with {column_setting(report, 'quantity', [*others, '...'][0])}."
        )
        report.add("warning", "repeated_quantity", message, remedy, split[SOURCE_ROW][0], quantity)
