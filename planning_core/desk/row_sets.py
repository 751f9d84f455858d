"""Compares rows of the tables of decisions by what they decide. A row that is there twice counts twice."""

from collections import Counter

from planning_core.desk.decision_files import Row

_REMARKS = ("who", "why", "lot_id")


def key(row: Row) -> tuple:
    values = (value for name, value in row.items() if name not in _REMARKS)
    return tuple(round(value, 6) if isinstance(value, float) else value for value in values)


def not_in(rows: list[Row], others: list[Row]) -> list[Row]:
    unmatched, found = Counter(map(key, others)), []
    for row in rows:
        unmatched[key(row)] -= 1
        if unmatched[key(row)] < 0:
            found.append(row)
    return found


def differ(rows: list[Row], others: list[Row]) -> bool:
    return bool(not_in(rows, others) or not_in(others, rows))
