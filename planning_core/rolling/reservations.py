"""What a planner must be told about reservations: those that have lapsed, and those that may be planned twice."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from planning_core.assemble.reservations import Row, is_same_promise, kept_until, standings
from planning_core.explain.phrases import day, listed, number
from planning_core.plant_data import PlantData
from planning_core.publish.reading import PublishedPlan
from planning_core.publish.summary import exception

TOPIC = "reservations"


class Doubt(NamedTuple):
    row: int  # of the reservations table
    text: str
    orders: tuple[str, ...]  # that may be the reservation's; none if it doubles another reservation


def reservation_exceptions(data: PlantData, earlier: PublishedPlan | None) -> list[dict[str, str]]:
    """`earlier` is the last plan of an earlier date."""
    alerts = [exception("alert", TOPIC, text) for text in _lapses(data, earlier)]
    return alerts + [exception("warning", TOPIC, doubt.text) for doubt in reservation_doubts(data)]


def reservation_doubts(data: PlantData) -> list[Doubt]:
    rows, doubts, reserved = data.tables["reservations"].to_dicts(), [], list[Row]()
    for at, (state, lines) in enumerate(standings(data)):
        if state != "reserved":
            continue
        if lines:
            named = listed([_described(line) for line in lines])
            text = f"Is reservation {_described(rows[at])} the same as order {named}? For now both are planned."
            doubts.append(Doubt(at, text, tuple(dict.fromkeys(line["order"] for line in lines))))
        if twin := next((other for other in reserved if is_same_promise(other, rows[at])), None):
            text = f"Reservation {_described(rows[at])} looks like {twin['order']} a second time. Both are planned."
            doubts.append(Doubt(at, text, ()))
        reserved.append(rows[at])
    return doubts


def _lapses(data: PlantData, earlier: PublishedPlan | None) -> Iterator[str]:
    """Each is told on the first day without it, unless its order came and has been shipped since."""
    rows = data.tables["reservations"].to_dicts()
    now = standings(data)
    before = None
    if earlier and rows:
        tables = {**data.tables, "orders": earlier.table("orders")}
        before = standings(replace(data, plan_date=earlier.plan_date, tables=tables))
    for at, row in enumerate(rows):
        if now[at].state == "lapsed" and (before is None or before[at].state == "reserved"):
            yield (
                f"Reservation {_described(row)} lapsed after {day(kept_until(row))} with no order, "
                "and is no longer planned. If the promise stands, reserve it again."
            )


def _described(row: Row) -> str:
    customer = f" for {row['customer']}" if row["customer"] else ""
    return f"{row['order']} ({number(row['quantity'])} {row['product']}{customer}, due {day(row['due_date'])})"
