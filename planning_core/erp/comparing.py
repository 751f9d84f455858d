"""Sets the ERP's orders against the plan's: what must be removed, changed and created, and what must be left alone."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import Literal, NamedTuple

from planning_core.erp.interface import Erp, Record, Terms
from planning_core.erp.ledger import Entry, Ledger
from planning_core.erp.matching import Look, is_exactly, is_untouched
from planning_core.erp.outcome import Finding, Remark

KEPT_AFTER_ITS_END = timedelta(365)  # a converted order's entry, where no pull tells when it is finished


class Wanted(NamedTuple):
    terms: Terms
    routing: str


class Step(NamedTuple):
    action: Literal["remove", "change", "create"]
    load_id: str
    entry: Entry | None = None
    record: Record | None = None


class Comparison:
    """`skipped` are ids of the plan that have no terms; their orders stay as they are."""

    def __init__(
        self, erp: Erp, ledger: Ledger, seen: Look, wanted: Mapping[str, Wanted], skipped: Collection[str], day: date
    ) -> None:
        self.erp, self.ledger, self.wanted, self.plan_date = erp, ledger, wanted, day
        self.found, self.strangers = dict(seen.found), list(seen.strangers)
        self.states: list[Remark] = []  # true now
        self.events: list[Remark] = []  # will not be found again
        self._untouched: dict[str, list[Entry]] = defaultdict(list)
        self._left_alone: set[str] = set(skipped)

        self._adopt()
        entries = [entry for entry in ledger.entries if entry.number and entry.load_id not in skipped]
        over = {entry for entry in entries if not self._sort(entry)}
        ledger.save(*(entry for entry in entries if entry not in over))
        ledger.forget(*over)
        self.steps = self._steps()

    def _adopt(self) -> None:
        """Takes over open orders that carry a wanted id. An empty ledger also takes converted ones and exact twins."""
        known, is_new = {entry.load_id for entry in self.found}, self.ledger.is_new
        by_product, adopted = defaultdict(list), []
        for record in self.strangers:
            if record.state == "open" or (is_new and record.state == "converted"):
                by_product[record.terms.kind, record.terms.product].append(record)
        for load_id, (terms, routing) in self.wanted.items():
            for record in by_product[terms.kind, terms.product] if load_id not in known else ():
                is_twin = is_new and record.load_id is None and record.state == "open"
                if record.load_id == load_id or (is_twin and is_exactly(terms, record.terms)):
                    by_product[terms.kind, terms.product].remove(record)
                    adopted.append(entry := Entry(load_id, routing, terms, record.number))
                    self.found[entry] = record
                    self._remark(self.events, "adopted", entry, "It was there already, and is now in the ledger.")
                    break
        self.ledger.save(*adopted)
        self.ledger.is_new = False

    def _sort(self, entry: Entry) -> bool:
        """Returns whether the entry is still needed."""
        record, label = self.found.get(entry), self.erp.label
        wanted = self.wanted[entry.load_id].terms if entry.load_id in self.wanted else None
        if entry.finished_by and entry.finished_by <= self.plan_date and not (record and record.state == "open"):
            return False  # if the plan still has the id, it has handed it on to further work
        if record is None:
            if wanted and not entry.removing:
                self._remark(self.events, "missing", entry, f"It was deleted in {label}, and is created again.")
            return False
        if record.state == "cancelled":
            if entry.removing or not wanted:
                return False
            message = f"Someone cancelled it in {label}, so it is not loaded. Delete it there or change the plan."
            self._remark(self.states, "cancelled", entry, message)
        elif record.state == "converted":
            if wanted or not entry.noted:
                self._remark(self.events, "converted", entry, f"{label} has converted it, so it is left alone.")
            entry.noted = True
            if not wanted and self.plan_date - (entry.sent.end or self.plan_date) > KEPT_AFTER_ITS_END:
                return False
        elif is_untouched(self.erp, entry, record, wanted):
            entry.finished_by = None
            self._untouched[entry.load_id].append(entry)
            if wanted == entry.sent and not is_exactly(entry.sent, record.terms):
                message = f"{label} moved it to {record.terms.start} to {record.terms.end}; the plan has {wanted}."
                self._remark(self.states, "moved", entry, message)
            return True
        else:
            plan = f"has {wanted}" if wanted else "no longer has it"
            message = f"It was edited in {label}, so it is left alone. It is {record.terms}; the plan {plan}."
            self._remark(self.states, "edited", entry, message)
        entry.removing = False
        self._left_alone.add(entry.load_id)
        return True

    def _steps(self) -> list[Step]:
        """Removals come first, so that a push which stops halfway leaves too little and never too much."""
        removals, changes, standing = [], [], set(self._left_alone)
        for load_id, entries in self._untouched.items():
            terms = self.wanted[load_id].terms if load_id in self.wanted else None
            for entry in entries:
                step = Step("remove", load_id, entry, self.found[entry])
                if load_id in standing:
                    self._remark(self.events, "doubled", entry, "A request arrived late, and its order is removed.")
                if load_id in standing or not terms or _subject(terms) != _subject(entry.sent):
                    removals.append(step)
                    continue
                standing.add(load_id)
                if terms != entry.sent:
                    changes.append(step._replace(action="change"))
        return [*removals, *changes, *(Step("create", load_id) for load_id in self.wanted if load_id not in standing)]

    @staticmethod
    def _remark(remarks: list[Remark], finding: Finding, entry: Entry, message: str) -> None:
        remarks.append(Remark(finding, entry.load_id, entry.number, message))


def _subject(terms: Terms) -> tuple[str, str, str]:
    return terms.kind, terms.product, terms.source
