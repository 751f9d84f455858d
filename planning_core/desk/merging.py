"""A draft's decisions beside those in the plant's files, which somebody may have edited since."""

from contextlib import suppress

from planning_core.assemble.decisions import last_day, pinned_cell
from planning_core.desk.decision_files import DecisionFiles, Row, Rows
from planning_core.desk.drafts import Draft
from planning_core.schema import DECISIONS, TABLES
from planning_core.support.errors import InputRefused

_REMARKS = ("who", "why", "lot_id")


def key(row: Row) -> tuple:
    """What a row decides."""
    values = (value for name, value in row.items() if name not in _REMARKS)
    return tuple(round(value, 6) if isinstance(value, float) else value for value in values)


def not_in(rows: list[Row], others: list[Row]) -> list[Row]:
    keys = set(map(key, others))
    return [row for row in rows if key(row) not in keys]


def differ(rows: list[Row], others: list[Row]) -> bool:
    return bool(not_in(rows, others) or not_in(others, rows))


def usable(draft: Draft, name: str, rows: list[Row]) -> list[Row]:
    """Those that are not past, and name something that the plan knows."""
    data, column = draft.solution.data, next(column for column in TABLES[name].columns if column.refers_to)
    known = set(data.tables[column.refers_to or ""][column.name])
    return [row for row in rows if row[column.name] in known and last_day(name, row) >= data.plan_date]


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
