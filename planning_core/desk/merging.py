"""A draft's decisions beside those in the plant's files, which somebody may have edited since."""

from contextlib import suppress
from datetime import date

from planning_core.assemble.decisions import last_day, pinned_cell
from planning_core.assemble.reservations import matters_until
from planning_core.desk.decision_files import DecisionFiles, Row, Rows
from planning_core.desk.drafts import Draft
from planning_core.desk.row_sets import differ, not_in
from planning_core.plant_data import PlantData
from planning_core.schema import DECISIONS, TABLES
from planning_core.support.errors import InputRefused


def is_past(name: str, row: Row, today: date) -> bool:
    return (matters_until(row) if name == "reservations" else last_day(name, row)) < today


def is_known(data: PlantData, name: str, row: Row) -> bool:
    """Whether the plant has what the row names."""
    column = next(column for column in TABLES[name].columns if column.refers_to)
    return row[column.name] in data.tables[column.refers_to or ""][column.name]


def usable(draft: Draft, name: str, rows: list[Row]) -> list[Row]:
    data = draft.solution.data
    return [row for row in rows if is_known(data, name, row) and last_day(name, row) >= data.plan_date]


def changed_files(draft: Draft, files: DecisionFiles) -> Rows:
    """The tables whose files no longer hold what the draft has seen."""
    found = {}
    for name in DECISIONS:
        with suppress(InputRefused):  # saving says what is wrong, if it has to write that file
            if differ(rows := usable(draft, name, files.rows(name)), usable(draft, name, draft.seen[name])):
                found[name] = rows
    return found


def merged(draft: Draft, name: str, filed: list[Row]) -> list[Row]:
    """The draft's additions and removals, made to the file's rows. Of two pins of one lot, the draft's stays."""
    own, seen, problem = draft.decisions[name], draft.seen[name], draft.solution.problem
    added = not_in(own, seen)
    kept = not_in(filed, [*not_in(seen, own), *added])
    if name == "pins":
        taken = {pinned_cell(problem, pin) for pin in added} - {None}
        kept = [pin for pin in kept if pinned_cell(problem, pin) not in taken]
    return kept + added
