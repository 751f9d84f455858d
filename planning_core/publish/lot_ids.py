"""Gives lots ids that last from plan to plan.

A lot has a firm part, which is released and never issued again, and an open part, which is loaded into SAP and the
MES under its `load_id`. Both inherit their ids from the parts that the plan before left in its ledger.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, field
from datetime import date, timedelta
from math import inf, sqrt

import numpy as np
import polars as pl
from scipy.optimize import linear_sum_assignment

from planning_core.audit.tolerance import exceeds
from planning_core.plant_data import PlantData
from planning_core.publish.reading import PublishedPlan

LEDGER = "state/lot_ids"
_SCHEMA = {"id": pl.String, "routing": pl.String, "quantity": pl.Float64, "released": pl.Boolean} | dict.fromkeys(
    ("day", "end_day", "period_start", "period_end"), pl.Date
)


@dataclass
class Part:
    id: str  # empty until one is inherited or drawn
    routing: str
    quantity: float
    released: bool
    day: date
    end_day: date
    period_start: date
    period_end: date


@dataclass(frozen=True)
class Ledger:
    parts: Sequence[Part] = ()
    plan_date: date | None = None
    last_number: int = 0  # of the ids drawn on that date, so that a cancelled id is never drawn again
    released: frozenset[str] = field(default_factory=frozenset)  # ids that are firm in this plan

    @classmethod
    def read(cls, plan: PublishedPlan | None) -> "Ledger":
        if plan is None:
            return cls()
        parts = [Part(**row) for row in plan.table(LEDGER).iter_rows(named=True)]
        return cls(parts, plan.plan_date, plan.summary["last_lot_number"])

    def table(self) -> pl.DataFrame:
        return pl.DataFrame([astuple(part) for part in self.parts], schema=_SCHEMA, orient="row")


def identify(lots: pl.DataFrame, data: PlantData, before: Ledger) -> tuple[pl.DataFrame, Ledger]:
    """Adds lot_id, load_id, firm and firm_quantity to the lots."""
    firm, rows = _firm_parts(data), lots.to_dicts()
    covering, firm_quantity = _cover(rows, firm, data.plan_date)
    open_parts = {
        index: Part("", row["routing"], row["quantity"] - taken, False, *(row[name] for name in list(_SCHEMA)[4:]))
        for index, (row, taken) in enumerate(zip(rows, firm_quantity, strict=True))
        if not taken or taken < row["quantity"]
    }
    reach = max(7, 2 * data.settings.horizon.period_days)
    merged = _inherit(firm, list(open_parts.values()), before.parts, data.plan_date, reach)

    stem = f"{data.settings.output.lot_prefix}{data.plan_date:%y%m%d}-"
    number = before.last_number if before.plan_date == data.plan_date else 0
    parts = [*firm, *open_parts.values()]
    used = {part.id for part in (*before.parts, *parts)}
    for part in parts:
        while not part.id:
            number += 1
            part.id = "" if f"{stem}{number:04}" in used else f"{stem}{number:04}"

    load_ids = [open_parts[index].id if index in open_parts else None for index in range(len(rows))]
    lot_ids: list[str | None] = []
    shared: dict[str, int] = defaultdict(int)
    for cover, load_id in zip(covering, load_ids, strict=True):
        if cover is None:
            lot_ids.append(load_id)
        else:  # one firm lot may be run as several
            shared[cover.id] += 1
            lot_ids.append(cover.id if shared[cover.id] == 1 else f"{cover.id}.{shared[cover.id]}")
    table = lots.select(
        pl.Series("lot_id", lot_ids, pl.String),
        pl.all(),
        firm=pl.Series([cover is not None for cover in covering], dtype=pl.Boolean),
        firm_quantity=pl.Series(firm_quantity, dtype=pl.Float64),
        load_id=pl.Series(load_ids, dtype=pl.String),
    )
    return table, Ledger(parts, data.plan_date, number, frozenset(part.id for part in firm) | merged)


def _firm_parts(data: PlantData) -> list[Part]:
    """One part a row of the firm_lots extract, under the id that the row gives, if any."""
    days, parts, named = data.settings.horizon.period_days, [], set()
    for row in data.tables["firm_lots"].filter(pl.col("quantity") > 0).sort("date", maintain_order=True).to_dicts():
        first = data.plan_date + timedelta(max(0, (row["date"] - data.plan_date).days // days) * days)
        given = row.get("lot_id") or ""
        dates = row["date"], row["date"], first, first + timedelta(days - 1)
        parts.append(Part("" if given in named else given, row["routing"], row["quantity"], True, *dates))
        named.add(given)
    return parts


def _cover(rows: list[dict], firm: list[Part], plan_date: date) -> tuple[list[Part | None], list[float]]:
    """For each lot, the first firm part that it makes and how much of it is firm. Earlier lots are filled first."""
    waiting = defaultdict(list)
    for part in firm:
        waiting[part.routing, part.period_start].append(part)
    made: dict[tuple[str, date], float] = defaultdict(float)
    covering: list[Part | None] = []
    quantities = []
    for row in rows:
        key, quantity = (row["routing"], row["period_start"]), row["quantity"]
        ends = np.cumsum([part.quantity for part in waiting[key]]) if key in waiting else np.zeros(0)
        unmade = np.flatnonzero(exceeds(ends, made[key]) & (quantity > 0))
        covering.append(waiting[key][unmade[0]] if len(unmade) else None)
        left = float(ends[-1]) - made[key] if len(unmade) else 0.0
        quantities.append(round(left, 9) if not left or exceeds(quantity, left) else quantity)
        made[key] += quantity
    return covering, quantities


def _inherit(firm: list[Part], open_parts: list[Part], old: Sequence[Part], today: date, reach: int) -> set[str]:
    """Hands the old ids on, to firm parts first. Returns the further ids that firm parts have swallowed."""
    given = {part.id for part in firm}
    candidates, firm_parts, others = (
        _by_routing(p for p in old if p.id not in given),
        *map(_by_routing, (firm, open_parts)),
    )
    merged = set()
    for routing, left in candidates.items():
        nameless = [part for part in firm_parts[routing] if not part.id]
        for part, heir in _match(left, nameless, lambda was, now: _release_distance(was, now, reach)):
            heir.id, surplus = part.id, heir.quantity - part.quantity
            for other in left:  # several issued lots may come back added up in one row
                if other.id not in merged and _in_period(other, heir) and _fits(other, surplus):
                    merged.add(other.id)
                    surplus -= other.quantity
        # Work that is released, or whose last day has passed, is out of the plan's hands.
        movable = [part for part in left if not part.released and part.end_day >= today and part.id not in merged]
        for part, heir in _match(movable, others[routing], lambda was, now: _distance(was, now, reach)):
            heir.id = part.id
    return merged


def _by_routing(parts: Iterable[Part]) -> dict[str, list[Part]]:
    groups = defaultdict(list)
    for part in parts:
        groups[part.routing].append(part)
    return groups


def _match(old: list[Part], new: list[Part], distance: Callable[[Part, Part], float]) -> list[tuple[Part, Part]]:
    """The closest pairing of old and new parts. The paired ones are taken out of `old`."""
    if not old or not new:
        return []
    apart = np.array([[distance(was, now) for now in new] for was in old])
    # Capped, so that a good pair is never broken up to make two poor ones.
    was, now = linear_sum_assignment(np.minimum(apart, np.max(apart, initial=0, where=apart < inf) + 0.01))
    pairs = [(old[i], new[j]) for i, j in zip(was, now, strict=True) if apart[i, j] < inf]
    taken = {part.id for part, _ in pairs}
    old[:] = [part for part in old if part.id not in taken]
    return pairs


def _size_difference(was: Part, now: Part) -> float:
    return abs(was.quantity - now.quantity) / (max(was.quantity, now.quantity) or 1.0)


def _distance(was: Part, now: Part, reach: int) -> float:
    """Concave in days, so that one lot moves far rather than many a little."""
    days = abs((was.day - now.day).days)
    return sqrt(days) + _size_difference(was, now) if days <= reach else inf


def _in_period(was: Part, firm: Part) -> bool:
    return was.period_start <= firm.day <= max(was.period_end, was.end_day)


def _fits(part: Part, surplus: float) -> bool:
    return 0 < part.quantity <= surplus * 1.001


def _release_distance(was: Part, firm: Part, reach: int) -> float:
    """A firm lot is an old one in the same period, or of the same size and moved, or overdue and released before."""
    days = max(0, (was.day - firm.day).days, (firm.day - was.end_day).days)
    moved = days <= reach and _size_difference(was, firm) < 1e-3
    if not was.quantity or not (_in_period(was, firm) or moved or (was.released and was.day == firm.day)):
        return inf
    return sqrt(days) + _size_difference(was, firm) + (0.0 if was.released else 0.01)
