"""Warns of every unread column of numbers, dates or flags, unless it is known to be harmless or has been dismissed."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

import polars as pl

from planning_core.findings import shown
from planning_core.ingest import labels, likeness
from planning_core.ingest.header import Header, listed
from planning_core.ingest.labels import is_any, plain
from planning_core.ingest.proposals import Adviser, Proposal
from planning_core.schema import DECISIONS, Column, Table
from planning_core.settings.inputs import TableInput

_NUMBER, _DATE = Column("", "number"), Column("", "date")
# Patterns for a plain heading. What is in the first is never harmless, whatever else the heading says.
_TELLING = re.compile(
    "scrap|yield|loss|ausschuss|efficien|valid|effectiv|gultig|expir|shelf|priorit|block|hold(?!ing)|sperr|fixed(?!asset)"
    "|altern|substit|version|leadtime|lieferzeit|issued"
)
_HARMLESS = re.compile(
    "|".join(
        (
            # what names or numbers something
            "(?<!pa)(?<!vo)(?<!flu)(?<!liqu)(?<!sol)ids?$|(?:no|nr|num|number|nummer|code|key|ref|reference|referenz)$",
            "^(?:row|index|idx|unnamed.*|column.*|line|pos|position|item|seq|sequence|sr|bin|po|year)$",
            "name|descr|bezeichn|text|comment|note|remark|bemerk|barcode|gtin|^(?:ean|upc)|serial|phone|fax|zip|postal",
            "categor|class|type$|account|konto|cost(?:cent|stelle)|profitcent|salesorg|channel|division",
            "customer(?:po)?$|vendor$|supplier$|buyer|planner|controller|person$|project|document$|drawing|colou?r|favou?rite",
            # money that has no part in the plan
            "amount|amt$|betrag|tax|vat$|steuer|margin|currency|exchange|revenue|invoic|billed|tobill|payment",
            "valuation|total$|sales$|msrp|commission",
            # when a record was written, and how large a thing is
            "creat|modif|updat|changed|entered|writedate|timestamp|erstellt|angelegt|geandert|posting|export|^last",
            "^(?:order|document|doc|transaction|entry|sales?order|po)date$|dateorder|belegdatum|auftragsdatum",
            "weight|gewicht|volume|length|width|height",
            "^(?:is)?active$",  # a row that is not has a warning of its own
            # SAP's names for such things
            "^(?:mandt|erdat|aedat|andat|audat|bedat|ersda|laeda|netwr|brgew|ntgew|matkl|vkorg|vtweg|spart|ekorg|ekgrp)$",
            "^(?:bukrs|charg|ebelp|etenr|infnr|stlnr|stlkn|stpoz|rsnum|rspos|dispo|kunnr|lifnr|lgort|werks|posnr)$",
        )
    )
)
_PRICE = "price|preis|cost|kosten|^(?:valuation|basic|net)?rate$|netpr|peinh"
_OF_A_DOCUMENT = f"{_PRICE}|value|wert|discount|rabatt|group|gruppe|^(?:batch|lot|charge)$"
_HARMLESS_IN = {
    "orders": f"{_OF_A_DOCUMENT}|^date$|stock|onhand|availab|actualqty|projected|delay|timetaken",
    # Stock that is blocked, reserved or on its way is not what is there.
    "stock": f"{_OF_A_DOCUMENT}|blocked|bloqu|gesperrt|inspection|restricted|transit|returns|reserved|committed|availab"
    "|forecast|onorder|incoming|outgoing|^(?:opening|in|out)(?:qty|quantity)$|^(?:insme|speme|umlme|einme|retme)$|^date$"
    "|(?:receipt|received|incoming|count|inventory|manufactur(?:e|ing)|production)date",
    "receipts": _OF_A_DOCUMENT,
    "shipments": _OF_A_DOCUMENT,
    "firm_lots": _OF_A_DOCUMENT,
    "lot_components": f"{_OF_A_DOCUMENT}|date$|bdter|availab",
    "components": _PRICE,
    "purchasing": "(?:purchasing|material|item)group|gruppe",
    "products": "price|preis|(?:stock|inventory|total)value|group|gruppe|inventory$"
    "|onhand|canbe|^is(?:sales|purchase|stock)item$",
    "routings": "hourrate|operatingcost",
}
_OUTRANKED = ("quantity", "delivered", "value")  # one of several such columns is chosen on purpose


def is_named(heading: str, pattern: str) -> bool:
    return fnmatchcase(plain(heading), "*".join(map(plain, pattern.split("*"))))


def report_columns(
    table: Table, header: Header, rows: pl.DataFrame, mapping: Mapping[str, str], options: TableInput, report: Adviser
) -> None:
    """`rows` are those that are used. It comes after the warnings that can say what a column seems to be."""
    if table.name in DECISIONS:
        return
    warned = {finding.column for finding in report.findings if finding.file == report.file and finding.remedy}
    settled = {header.find(name) for name in (*options.keep, *options.drop)}
    for column in (table.column(name) for name, heading in mapping.items() if not heading):
        settled.update(likeness.candidates(column, header.spare, rows))
    others = labels.other_labels(table.name)
    weighed = [name for name in others if name in header.places or name in mapping or name in _OUTRANKED]
    known = [label for name in weighed for label in (name, *others[name])]
    if table.name == "components":  # a second quantity may be the one that the first is for
        known = [label for label in known if not is_any(label, *labels.BARE_QUANTITY, "Qty")]
    if header.has_any(*labels.ODOO_ROUTING):  # its times are for a cycle, whatever the bill is for
        known += ["Quantity", "Bill of Material/Quantity"]
    spare = {
        place: shown(text)
        for place, text in header.spare.items()
        if place not in settled
        and shown(text) not in warned
        and not any(is_named(text, pattern) for pattern in options.ignore_columns)
    }
    if table.name == "components" and (place := _tells_bills_apart(header, rows, spare, mapping)):
        heading = spare.pop(place)
        message = f"A product has the same component under several values of {heading!r}, and those rows add up."
        proposal = Proposal(report.key("columns", "alternative"), [heading, ""])
        remedy = "Say whether it tells bills apart with {}."
        report.propose("warning", "unknown_column", message, proposal, remedy, header.line, heading)
    doubtful = [
        text
        for place, text in spare.items()
        if not is_any(text, *known) and not _is_harmless(table.name, text) and _could_count(rows[place])
    ]
    if doubtful:
        are, them = ("are", "them") if doubtful[1:] else ("is", "it")
        message = f"{listed(doubtful)} {are} not read, and may hold something that the plan should keep to."
        proposal = Proposal(report.key("ignore_columns"), [[*options.ignore_columns, *doubtful]])
        remedy = f"Map {them} under columns, or dismiss {them} with {{}}."
        report.propose("warning", "unread_column", message, proposal, remedy, header.line, doubtful[0])


def _is_harmless(table: str, heading: str) -> bool:
    name = plain(labels.without_parent(heading))
    if re.search(_HARMLESS_IN.get(table, "$^"), name) and not re.search("expir|valid|scrap", name):
        return True
    return not name or labels.is_site_or_place(heading) or bool(_HARMLESS.search(name) and not _TELLING.search(name))


def _could_count(cells: pl.Series) -> bool:
    """A column of blanks, zeros or noes could change nothing."""
    values = likeness.sample(cells.unique(maintain_order=True))
    if not len(values):
        return False
    if likeness.are_flags(values):
        return any(likeness.FLAGS[value.lower()] for value in values)
    values = values.filter(values.str.contains(r"[^0.,\s-]"))
    with_unit = values.str.replace(r"(?i)\s*(?:[dwmhy]|days?|weeks?|months?|min|hours?|kg|pcs)$", "")
    return len(values) > 0 and (likeness.suits(_NUMBER, with_unit) or likeness.suits(_DATE, values))


def _tells_bills_apart(
    header: Header, rows: pl.DataFrame, spare: Mapping[str, str], mapping: Mapping[str, str]
) -> str | None:
    """An unread column under whose values several of a product's components come again."""
    places = header.places
    if "alternative" in {*places, *mapping} or "bill_level" in places or "product" not in places:
        return None
    owner = [places[name] for name in ("product", "routing", "bill_usage", "valid_from", "step") if name in places]
    repeated = rows.filter(pl.len().over(*owner, places["component"]) > 1)
    for place in spare if repeated.height else ():
        separates = not repeated.select(*owner, places["component"], place).is_duplicated().any()
        if separates and repeated.select(*owner, place).is_duplicated().any():
            return place
    return None
