"""Tells which of the ERP's orders are the ledger's, also when the answer to a request was lost."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import get_args

from planning_core.erp.interface import Erp, Kind, Record, Terms
from planning_core.erp.ledger import Entry, Ledger

SECONDS_IN_DOUBT = 3600  # longer than any ERP or proxy keeps working on one request


@dataclass(frozen=True)
class Look:
    found: dict[Entry, Record]
    strangers: list[Record]  # that no entry claims


def look(erp: Erp, ledger: Ledger, wanted: Mapping[str, Terms]) -> Look:
    """Reads the ERP, and gives a number to each entry whose order turns out to exist."""
    entries = ledger.entries
    records = []
    for kind in get_args(Kind):
        own = [entry for entry in entries if entry.sent.kind == kind]
        load_ids = {load_id for load_id, terms in wanted.items() if terms.kind == kind}
        load_ids |= {entry.load_id for entry in own if not entry.number}
        records += erp.records(kind, {entry.number for entry in own if entry.number}, load_ids)
    unclaimed = {(record.terms.kind, record.number): record for record in records}
    found = {entry: unclaimed.pop(key) for entry in entries if (key := (entry.sent.kind, entry.number)) in unclaimed}

    read_back = defaultdict(list)
    for entry, record in found.items():
        read_back[entry.load_id].append(record.terms)

    def is_the_same(entry: Entry, record: Record) -> bool:
        if record.load_id is not None:
            return record.load_id == entry.load_id
        # A late twin has had its dates moved just as the order that was made in its place.
        return is_exactly(entry.sent, record.terms) or record.terms in read_back[entry.load_id]

    def has_other_dates(entry: Entry, record: Record) -> bool:
        return may_be_the_one(entry, record) and record.terms.quantity == entry.sent.quantity

    def may_be_the_one(entry: Entry, record: Record) -> bool:
        return record.load_id is None and not entry.searched and has_subject(entry.sent, record.terms)

    in_doubt = [entry for entry in reversed(entries) if not entry.number]
    # The surest first. The first comes again at the end, for the twin of an order that has only now been found.
    tests: tuple[Callable[[Entry, Record], bool], ...] = (is_the_same, has_other_dates, may_be_the_one, is_the_same)
    for test in tests:
        for entry in (entry for entry in in_doubt if not entry.number):
            for (kind, number), record in unclaimed.items():
                if kind == entry.sent.kind and number not in entry.strangers and test(entry, record):
                    entry.number, entry.strangers, found[entry] = number, (), unclaimed.pop((kind, number))
                    read_back[entry.load_id].append(record.terms)
                    break
    for entry in in_doubt:
        entry.searched = not entry.number
    ledger.save(*in_doubt)
    return Look(found, list(unclaimed.values()))


def forget_old_doubts(ledger: Ledger, looked_at: float) -> None:
    """Only once a push is through, since a late order may be known only by the one that was made in its place."""
    ledger.forget(*(one for one in ledger.entries if not one.number and looked_at - one.asked_at > SECONDS_IN_DOUBT))


def has_subject(sent: Terms, held: Terms) -> bool:
    return (sent.kind, sent.product) == (held.kind, held.product) and sent.source in ("", held.source)


def is_exactly(sent: Terms, held: Terms) -> bool:
    return has_subject(sent, held) and (sent.quantity, sent.start, sent.end) == (held.quantity, held.start, held.end)


def is_untouched(erp: Erp, entry: Entry, record: Record, wanted: Terms | None) -> bool:
    """Whether an open order is as Lotplan left it. Brings the entry up to date with a write that is found done."""
    held = record.terms
    if entry.seen == held:
        return entry.details == record.details
    for sent in filter(None, (entry.changing, None if entry.seen else entry.sent)):
        if is_exactly(sent, held) or (erp.moves_dates and has_subject(sent, held) and sent.quantity == held.quantity):
            break
    else:
        if not (wanted and is_exactly(wanted, held)):
            return False
        sent = wanted  # someone changed it, and the plan has come round to the same
    entry.sent, entry.seen, entry.details, entry.changing = sent, held, record.details, None
    return True
