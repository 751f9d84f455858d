"""Makes a planner's unsaved changes again on a newer plan. Where both have changed one thing, the newer plan stands."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from planning_core.assemble.decisions import Cell, last_day, pinned_cell, released_in
from planning_core.desk.decision_files import Row, Rows
from planning_core.desk.drafts import Act, Draft, with_accepted, with_decisions
from planning_core.desk.edits import LotChange
from planning_core.desk.merging import is_known
from planning_core.desk.pinning import pinned
from planning_core.desk.pricing import priced
from planning_core.desk.row_sets import key, not_in
from planning_core.desk.wording import decision_words
from planning_core.explain.phrases import listed
from planning_core.pipeline import Published
from planning_core.plant_data import PlantData
from planning_core.questions.scenario import unused_name
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import quantities
from planning_core.support.errors import InputRefused

Subject = tuple  # what a row is about; two planners' rows about the same are in conflict


class Carried(NamedTuple):
    draft: Draft  # with the lots changed
    data: PlantData | None  # with all the changes, if only a search can fit them in


def carried(own: Draft, newer: Draft, saved: Collection[str]) -> Carried:
    """`saved` are the ids of acts that have been published already."""
    record = Published.read(newer.published.folder)
    if record.released_from == own.base.run_id:  # the same lots, from the same data
        return Carried(replace(own, published=newer.published, base=newer.base), None)
    carrier = _Carrier(own, newer, record.signed_by or "the newer run")
    for act in own.acts:
        if act.id in saved:
            carrier.take_as_seen(act)
    carrier.note_their_changes()
    for act in own.acts:
        if act.id not in saved:
            carrier.carry(act)
    return carrier.finished()


class _Carrier:
    def __init__(self, own: Draft, newer: Draft, author: str) -> None:
        self.own, self.newer, self.author, self.problem = own, newer, author, newer.solution.problem
        self.seen, self.rows, self.data = dict(own.seen), newer.decisions, newer.solution.data
        self.acts, self.conflicts = list[Act](), list(own.conflicts)
        self.theirs, self.left_behind, self.renamed = set[Subject](), set[Subject](), dict[str, str]()

    def take_as_seen(self, act: Act) -> None:
        self.seen = _after(self.seen, act)

    def note_their_changes(self) -> None:
        for name, rows in self.rows.items():
            for row in not_in(rows, self.seen[name]) + not_in(self.seen[name], rows):
                if last_day(name, row) >= self.problem.start:
                    self.theirs.add(self._subject(name, row))

    def carry(self, act: Act) -> None:
        act = self._with_free_numbers(act)
        subjects = {
            self._subject(name, row) for rows in (act.added, act.removed) for name in rows for row in rows[name]
        }
        if subjects & self.theirs and self._is_there(act):
            return
        if not (obstacle := self._obstacle(act, subjects)):
            try:
                data = self.data
                for kind, values in act.accepted:
                    data = with_accepted(data, kind, values)
            except InputRefused as error:
                obstacle = error.findings[0].message
        if obstacle:
            self.conflicts.append(f"Not carried over: {act.said}. {obstacle}")
            self.left_behind |= subjects
        else:
            self.data, self.rows = data, _after(self.rows, act)
            self.acts.append(act)

    def finished(self) -> Carried:
        newer, problem, change = self.newer, self.problem, LotChange(self.newer)
        pins = [pin for act in self.acts for pin in act.added["pins"] + act.removed["pins"]]
        cells = {cell for pin in pins if (cell := pinned_cell(problem, pin))}
        solution = pinned(newer.solution, {name: self.rows[name] for name in ("pins", "step_pins")}, cells)
        for cell in sorted(cells & set(solution.problem.caps), key=solution.problem.caps.__getitem__):
            size, run = solution.problem.caps[cell], change.lots.unreleased_in(cell)
            if run and abs(change.lots.made(cell) - size) > CRUMB:
                change.lots.resize_run(run, size)
            elif size and not run:
                change.lots.add(cell, size)
        needs_search = any(act.searched for act in self.acts) or not all(map(self._is_as_before, cells))
        draft = replace(newer, acts=tuple(self.acts), conflicts=tuple(self.conflicts))
        if self.acts:
            result, lacks = priced(solution.problem, change.lots, newer, cells)
            draft = replace(draft, solution=replace(solution, result=result), lacks=tuple(lacks))
            needs_search |= bool(result.audit.violations) or len(lacks) > len(self.own.lacks)
        return Carried(draft, with_decisions(self.data, self.rows) if needs_search else None)

    def _is_as_before(self, cell: Cell) -> bool:
        """If not, the newer plan may have the lot that was moved on some third day."""
        old, name = self.own.base, self.problem.routings.names[cell[0]]
        if (old_cell := pinned_cell(old.problem, {"routing": name, "date": self.problem.last_day(cell[1])})) is None:
            return False
        was = quantities(old.problem, old.result.plan.lots)[old_cell]
        return bool(abs(quantities(self.problem, self.newer.solution.result.plan.lots)[cell] - was) < CRUMB)

    def _subject(self, table: str, row: Row) -> Subject:
        if table == "pins":
            return table, row["routing"], self.problem.period_of(row["date"])
        if table == "step_pins":
            return table, row["routing"], self.problem.period_of(row["date"]), row["step"]
        return (table, row["product"], row["date"]) if table == "delays" else (table, *key(row))

    def _is_there(self, act: Act) -> bool:
        """Whether the other planner has made the very same change."""
        for name, rows in self.rows.items():
            gone = not_in(act.removed[name], act.added[name])
            if not_in(act.added[name], rows) or len(not_in(gone, rows)) < len(gone):
                return False
        return True

    def _obstacle(self, act: Act, subjects: set[Subject]) -> str | None:
        if disputed := subjects & self.theirs:
            changed = [(name, row) for name, rows in self.rows.items() for row in not_in(rows, self.seen[name])]
            about = {subject[:2] for subject in disputed}
            words = [decision_words(name, row) for name, row in changed if self._subject(name, row)[:2] in about]
            return f"It was also changed by {self.author}" + (f": {listed(words)}." if words else ".")
        if subjects & self.left_behind:
            return "It builds on a change that was not carried over."
        for name, row in ((name, row) for name, rows in act.added.items() for row in rows):
            if last_day(name, row) < self.problem.start:
                return "Its day has passed."
            if not is_known(self.data, name, row):
                return "The plant's data no longer has what it names."
            cell = pinned_cell(self.problem, row) if name == "pins" else None
            if cell and set(released_in(self.problem, cell)) - set((row["beside"] or "").split("; ")):
                return "An order of that day has been released since."
        return None

    def _with_free_numbers(self, act: Act) -> Act:
        """Two planners' promises of one day are given the same number."""
        taken = [row["order"] for row in self.rows["reservations"]]
        removed = [row | {"order": self.renamed.get(row["order"], row["order"])} for row in act.removed["reservations"]]
        added, said = [], act.said
        for row in act.added["reservations"]:
            number = str(self.renamed.get(row["order"], row["order"]))
            if number in taken and number.startswith(("PROMISE-", "RUSH-")) and not removed:
                number = self.renamed[row["order"]] = unused_name(number.rpartition("-")[0], taken)
            added.append(row | {"order": number})
            said = said.replace(row["order"], number)
        return act._replace(
            said=said, added=act.added | {"reservations": added}, removed=act.removed | {"reservations": removed}
        )


def _after(tables: Rows, act: Act) -> Rows:
    return {name: not_in(rows, act.removed[name]) + act.added[name] for name, rows in tables.items()}
