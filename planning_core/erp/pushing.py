"""Makes the ERP's planned orders and requisitions equal the plan in force.

A push works in rounds: look at the ERP, compare, write. After any write whose outcome is unknown it looks again before
it goes on. The last round finds nothing to write, and is the read-back.
"""

import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from planning_core.erp.comparing import Comparison, Step, Wanted
from planning_core.erp.faults import NoAnswer, NotSent, Outdated, Refused, Unreachable, misconfigured
from planning_core.erp.interface import Proposal, Record
from planning_core.erp.ledger import Entry
from planning_core.erp.login import Login
from planning_core.erp.matching import forget_old_doubts, look
from planning_core.erp.outcome import Pushed, Remark
from planning_core.erp.proposals import proposals_of
from planning_core.erp.systems import Link, linked, require_system
from planning_core.erp.units import StockUnits
from planning_core.ingest import read_settings
from planning_core.pipeline.published import Published
from planning_core.pipeline.run import require_plant
from planning_core.settings.erp import ErpSettings
from planning_core.store import PlanStore

TRIES = 3  # of one step in one push
MOST_UNANSWERED = 7  # writes in a row; more than two orders' tries, so that faulty orders do not pass for an outage


def push(
    plant: Path, out: Path | None = None, login: Login | None = None, *, dry_run: bool = False, wait: bool = True
) -> Pushed:
    """Without `wait`, raises Busy if another pull or push is at work."""
    require_plant(plant)
    settings, store = read_settings(plant), PlanStore.of(plant, out)
    require_system(settings)
    if not (dry_run or settings.erp.write):
        raise misconfigured(
            "Writing to the ERP is off.", "See what it would do with --dry-run, then set write = true under [erp]."
        )
    _plan_in_force(store)
    with linked(plant, settings, login, dry_run=dry_run, wait=wait) as link:
        plan = _plan_in_force(store)  # again, since another push may have loaded a newer one meanwhile
        proposals = proposals_of(plan.plan_dir)
        outcome = Pushed(link.erp.label, plan.plan_date, plan.run_id, dry_run, len(proposals), calls=link.web.calls)
        outcome.held_run_id = next((version.run_id for version in reversed(store.waiting())), None)
        link.ledger.mark_pushed(None)
        _Push(link, outcome, proposals, settings.erp).run()
        link.ledger.mark_pushed(plan.run_id)
    return outcome


def _plan_in_force(store: PlanStore) -> Published:
    if (folder := store.current()) is None:
        remedy = "Issue the held one with `lotplan release`." if store.waiting() else "Make one with `lotplan run`."
        raise misconfigured(f"{store.plant} has no plan in force in {store.root}.", remedy)
    return Published.read(folder)


class _Push:
    def __init__(self, link: Link, outcome: Pushed, proposals: list[Proposal], settings: ErpSettings) -> None:
        self.erp, self.ledger, self.web, self.outcome = link.erp, link.ledger, link.web, outcome
        self.wanted: dict[str, Wanted] = {}
        self.failed: dict[str, Remark] = {}
        self.tries: Counter[tuple[str, str]] = Counter()
        self.done: dict[tuple[str, str], None] = {}  # action and load id, in order
        self.last_fault: dict[str, str] = {}
        self.unanswered = 0
        units = StockUnits(self.erp, settings)
        for proposal in proposals:
            try:
                if proposal.product not in units.theirs:
                    raise Refused(f"{self.erp.label} has no product {proposal.product}. Add it there.")
                if conflict := units.conflict(proposal.product, proposal.unit):
                    raise Refused(conflict)
                self.wanted[proposal.load_id] = Wanted(self.erp.terms_for(proposal), proposal.routing)
            except Refused as refusal:
                self.failed[proposal.load_id] = Remark("failed", proposal.load_id, None, str(refusal))
        self.untranslated = set(self.failed)

    def run(self) -> None:
        events: dict[Remark, None] = {}
        began = time.time()
        while True:
            seen = look(self.erp, self.ledger, {load_id: one.terms for load_id, one in self.wanted.items()})
            compared = Comparison(self.erp, self.ledger, seen, self.wanted, self.untranslated, self.outcome.plan_date)
            events |= dict.fromkeys(compared.events)
            steps = [step for step in compared.steps if step.load_id not in self.failed]
            self._take(steps, compared.strangers)
            if not steps or self.outcome.dry_run:
                break
        forget_old_doubts(self.ledger, began)
        self.outcome.remarks = [*self.failed.values(), *compared.states, *events]
        done = {"create": self.outcome.created, "change": self.outcome.changed, "remove": self.outcome.removed}
        for action, load_id in self.done:
            if load_id not in self.failed:
                done[action].append(load_id)

    def _take(self, steps: list[Step], strangers: list[Record]) -> None:
        """Stops at the first step whose outcome calls for another look."""
        for step in steps:
            key, number = (step.action, step.load_id), step.entry.number if step.entry else None
            try:
                if step.load_id in self.failed:
                    continue  # its old order could not be removed
                if self.tries[key] == TRIES:
                    fault = self.last_fault.get(step.load_id, "Each time it was undone at once.")
                    raise Refused(f"It was tried {TRIES} times. {fault}")
                self.tries[key] += 1
                self.done[key] = None
                with suppress(NotSent):
                    self._create(step, strangers) if step.action == "create" else self._alter(step)
                self.unanswered = 0
            except Refused as refusal:
                message = f"It could not be {step.action}d. {refusal}"
                self.failed[step.load_id] = Remark("failed", step.load_id, number, message)
            except Outdated as fault:
                self.last_fault[step.load_id] = str(fault)
                self.done.pop(key, None)
                return
            except NoAnswer as fault:
                self.last_fault[step.load_id] = str(fault)
                self.unanswered += 1
                if self.unanswered == MOST_UNANSWERED:
                    raise Unreachable(
                        f"{MOST_UNANSWERED} writes to {self.erp.label} in a row have failed. {fault} "
                        "Push again when it is back: that finds out what arrived, and sends the rest."
                    ) from None
                self.web.pause(self.tries[key])
                return

    def _create(self, step: Step, strangers: list[Record]) -> None:
        terms, routing = self.wanted[step.load_id]
        alike = (one for one in strangers if one.terms.product == terms.product or one.load_id == step.load_id)
        entry = Entry(step.load_id, routing, terms, asked_at=time.time(), strangers=tuple(one.number for one in alike))
        self.ledger.save(entry)
        try:
            entry.number = self.erp.create(step.load_id, terms)
        except (Refused, Unreachable):
            self.ledger.forget(entry)
            raise
        entry.strangers = ()
        self.ledger.save(entry)

    def _alter(self, step: Step) -> None:
        entry, record = step.entry, step.record
        assert entry and record
        before = entry.changing, entry.removing
        terms = self.wanted[step.load_id].terms if step.action == "change" else None
        entry.changing, entry.removing = terms or entry.changing, terms is None
        self.ledger.save(entry)
        try:
            self.erp.change(record, terms) if terms else self.erp.remove(record)
        except (Refused, Outdated):
            entry.changing, entry.removing = before
            self.ledger.save(entry)
            raise
        if terms:
            entry.sent, entry.seen, entry.changing = terms, None, None
            self.ledger.save(entry)
