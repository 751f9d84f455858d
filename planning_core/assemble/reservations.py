"""Which reservations have become real orders. An order line stands for one reservation at most."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from math import isclose
from typing import Any, Literal, NamedTuple

import polars as pl

from planning_core.plant_data import PlantData
from planning_core.support.spelling import nearest

Row = Mapping[str, Any]
RESERVED_LINE = "reserved"
NEAR_DAYS = 3  # by which the same customer's order for the same quantity may be due sooner or later
DOUBTFUL_DAYS = 7  # within which an order that is only similar raises a question
_LEGAL_FORMS = {"ag", "bv", "co", "corp", "gmbh", "inc", "kg", "limited", "llc", "ltd", "plc", "sa"}


class Standing(NamedTuple):
    state: Literal["reserved", "arrived", "lapsed"]
    lines: Sequence[Row]  # that it arrived as; while it is reserved, those that may be it


def kept_until(reservation: Row) -> date:
    return reservation["keep_until"] or reservation["due_date"]


def matters_until(reservation: Row) -> date:
    """Even when it has lapsed, it keeps its order from being taken for that of a similar reservation."""
    return max(kept_until(reservation), reservation["due_date"] + timedelta(NEAR_DAYS))


def standings(data: PlantData) -> list[Standing]:
    """One for each reservation. The surest matches are made first."""
    reservations = data.tables["reservations"].to_dicts()
    if not reservations:
        return []
    unmatched = _real_lines(data, {row["product"] for row in reservations})
    arrived: dict[int, list[Row]] = {}

    def match(at: int, lines: list[Row]) -> None:
        if lines:
            arrived[at] = lines
            unmatched[lines[0]["product"]] = [line for line in unmatched[lines[0]["product"]] if line not in lines]

    def distance(at: int) -> tuple[int, float]:
        row = reservations[at]
        own = [line for line in unmatched[row["product"]] if line["order"] == row["order"]]
        return min((_distance(row, line) for line in own), default=(0, 0.0))

    for at in sorted(range(len(reservations)), key=distance):
        match(at, _with_its_number(reservations[at], unmatched[reservations[at]["product"]]))
    for days in (0, NEAR_DAYS):
        for at, row in enumerate(reservations):
            if at not in arrived:
                match(at, _alike(row, unmatched[row["product"]], days))

    found = []
    for at, row in enumerate(reservations):
        if at in arrived:
            found.append(Standing("arrived", arrived[at]))
        elif kept_until(row) < data.plan_date:
            found.append(Standing("lapsed", []))
        else:
            found.append(Standing("reserved", _similar(row, unmatched[row["product"]])))
    return found


def orders_beside(reservation: Row, data: PlantData) -> str | None:
    """For the column `beside` of a new reservation: the orders that could later be taken for its own."""
    lines = _real_lines(data, {reservation["product"]})[reservation["product"]]
    return "; ".join(sorted({line["order"] for line in _within(reservation, lines, DOUBTFUL_DAYS)})) or None


def is_same_promise(one: Row, other: Row) -> bool:
    if one["product"] != other["product"] or not isclose(one["quantity"], other["quantity"]):
        return False
    is_same_customer = _plain(one["customer"]) == _plain(other["customer"])
    return one["order"] == other["order"] or (is_same_customer and _distance(one, other)[0] <= NEAR_DAYS)


def _real_lines(data: PlantData, products: set[str]) -> dict[str, list[Row]]:
    """By product."""
    is_reserved = pl.col("line").str.starts_with(RESERVED_LINE)
    real = data.tables["orders"].filter(~pl.col("forecast").fill_null(False), ~is_reserved).with_row_index("position")
    lines: dict[str, list[Row]] = defaultdict(list)
    for line in real.filter(pl.col("product").is_in(list(products))).iter_rows(named=True):
        lines[line["product"]].append(line)
    for kit in products.intersection(data.tables["products"].filter("phantom")["product"]):
        lines[kit] += _put_together(real, kit, data.tables["components"].filter(pl.col("per_unit") > 0, product=kit))
    return lines


def _put_together(orders: pl.DataFrame, kit: str, bill: pl.DataFrame) -> list[Row]:
    """Validation has made a line for each part of a kit that is ordered, with the part after its number."""
    parts = orders.join(bill.select("per_unit", product="component"), on="product", maintain_order="left")
    parts = parts.filter(pl.col("line").str.ends_with("/" + pl.col("product"))).with_columns(
        pl.col("line").str.strip_suffix("/" + pl.col("product")), pl.col("quantity") / pl.col("per_unit")
    )
    whole = parts.filter(pl.col("product").n_unique().over("order", "line") == bill["component"].n_unique())
    return [line | {"product": kit} for line in whole.unique(["order", "line"], maintain_order=True).to_dicts()]


def _distance(reservation: Row, line: Row) -> tuple[int, float]:
    return abs((line["due_date"] - reservation["due_date"]).days), abs(line["quantity"] - reservation["quantity"])


def _with_its_number(reservation: Row, lines: list[Row]) -> list[Row]:
    """The nearest lines of that order, until they cover it."""
    taken: list[Row] = []
    for line in sorted(lines, key=lambda line: _distance(reservation, line)):
        if line["order"] == reservation["order"] and _total(taken) < reservation["quantity"]:
            taken.append(line)
    return taken


def _alike(reservation: Row, lines: list[Row], days: int) -> list[Row]:
    """Without a customer, only a single line of the very day will do."""
    near = _within(reservation, lines, days)
    if customer := _plain(reservation["customer"]):
        groups = list(_groups([line for line in near if _plain(line["customer"]) == customer]))
    else:
        groups = [] if days else [[line] for line in near]
    return next((group for group in groups if isclose(_total(group), reservation["quantity"])), [])


def _similar(reservation: Row, lines: list[Row]) -> list[Row]:
    """Lines of about that customer, or else of that quantity, or else a part of it on about that day."""
    near, customer = _within(reservation, lines, DOUBTFUL_DAYS), _plain(reservation["customer"])
    if own := [line for line in near if _may_be_one(customer, _plain(line["customer"]))]:
        return own
    for group in _groups(near):
        if isclose(_total(group), reservation["quantity"]):
            return group
    parts = [line for line in _within(reservation, lines, 1) if line["quantity"] < reservation["quantity"]]
    return [line for line in parts if not (customer and line["customer"])]


def _within(reservation: Row, lines: list[Row], days: int) -> list[Row]:
    others = {name.strip() for name in (reservation.get("beside") or "").split(";")}
    near = [line for line in lines if line["order"] not in others and _distance(reservation, line)[0] <= days]
    return sorted(near, key=lambda line: _distance(reservation, line))


def _groups(lines: list[Row]) -> Iterator[list[Row]]:
    """The ways in which an order may come: as one line, as one order's lines, or as all of a customer's."""
    yield from ([line] for line in lines)
    for column in ("order", "customer"):
        for name in dict.fromkeys(line[column] for line in lines):
            yield [line for line in lines if line[column] == name]


def _total(lines: list[Row]) -> float:
    return sum(line["quantity"] for line in lines)


def _plain(customer: str | None) -> str:
    """Without case, spaces, punctuation and legal form."""
    words = re.findall(r"\w+", (customer or "").casefold().replace(".", ""))
    return "".join(word for word in words if word not in _LEGAL_FORMS) or "".join(words)


def _may_be_one(one: str, other: str) -> bool:
    return bool(one and other and (one in other or other in one or nearest(one, [other], cutoff=0.75)))
