"""Gives lots ids that last from plan to plan.

A released order is a part of its own, and is never issued again. A planned order is loaded into SAP and the MES
under its `load_id`. Both inherit their ids from the parts that the plan before left in its ledger.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, field
from datetime import date
from math import inf, sqrt

import numpy as np
import polars as pl
from scipy.optimize import linear_sum_assignment

from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.publish.reading import PublishedPlan
from planning_core.rules.planned_orders import Share
from planning_core.rules.released import pieces_made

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


def identify(orders: pl.DataFrame, problem: Problem, prefix: str, before: Ledger) -> tuple[pl.DataFrame, Ledger]:
    """Adds load_id to the planned orders. The ledger's parts are the released orders, and then these."""
    rows = orders.select("routing", "quantity", pl.lit(False), *list(_SCHEMA)[4:]).iter_rows()
    firm, planned = _firm_parts(problem), [Part("", *row) for row in rows] if orders.height else []
    merged = _inherit(firm, planned, before.parts, problem.start, reach_of(problem))
    parts, number = [*firm, *planned], before.last_number * (before.plan_date == problem.start)
    number = numbered(parts, f"{prefix}{problem.start:%y%m%d}-", number, {part.id for part in (*before.parts, *parts)})
    table = orders.drop("period_start", "period_end")
    table = table.insert_column(0, pl.Series("load_id", [part.id for part in planned], pl.String))
    return table, Ledger(parts, problem.start, number, frozenset(part.id for part in firm) | merged)


def with_ids(
    lots: pl.DataFrame, problem: Problem, plan: Plan, orders: Sequence[list[Share]], today: Ledger, before: Ledger
) -> pl.DataFrame:
    """Adds lot_id, firm, firm_quantity, load_id and released_order. Of several orders, a lot names its first."""
    made, load_ids = pieces_made(problem, plan.lots), list[str | None]([None] * lots.height)
    for shares, part in zip(orders, today.parts[len(problem.released) :], strict=True):
        for share in shares:
            load_ids[share.lot] = load_ids[share.lot] or part.id
    released = [today.parts[pieces[0].order].id if pieces else None for pieces in made]
    used = {part.id for part in (*before.parts, *today.parts)}
    ids = _lot_ids([one or other or "" for one, other in zip(released, load_ids, strict=True)], used)
    return lots.select(
        pl.Series("lot_id", ids, pl.String),
        pl.all(),
        firm=pl.Series([bool(pieces) for pieces in made], dtype=pl.Boolean),
        firm_quantity=pl.Series([sum(piece.quantity for piece in pieces) for pieces in made], dtype=pl.Float64),
        load_id=pl.Series(load_ids, dtype=pl.String),
        released_order=pl.Series(released, dtype=pl.String),
    )


def reach_of(problem: Problem) -> int:
    """The days by which a lot or a purchase may move and keep its id."""
    return max(7, 2 * problem.period_days)


def numbered(parts: Iterable[Part], stem: str, number: int, used: set[str]) -> int:
    """Gives the parts that have no id the next ones after `number`, and returns the last."""
    for part in parts:
        while not part.id:
            number += 1
            part.id = "" if f"{stem}{number:04}" in used else f"{stem}{number:04}"
    return number


def hand_on(old: Iterable[Part], new: Iterable[Part], today: date, reach: int) -> None:
    """Gives new parts the ids of the nearest old ones that are not released and have yet to start."""
    movable = _by_routing(part for part in old if not part.released and part.day >= today)
    for routing, heirs in _by_routing(new).items():
        for part, heir in _match(movable[routing], heirs, lambda was, now: _distance(was, now, reach)):
            heir.id = part.id


def _lot_ids(orders: list[str], used: set[str]) -> list[str]:
    """An order that runs as several lots, on several days for example, numbers all but the first."""
    ids, counts = [], defaultdict[str, int](int)
    for order in orders:
        counts[order] += 1
        while f"{order}.{counts[order]}" in used and counts[order] > 1:
            counts[order] += 1
        ids.append(order if counts[order] == 1 else f"{order}.{counts[order]}")
    return ids


def _firm_parts(problem: Problem) -> list[Part]:
    """One for each released order, under the id that its row gives, if any."""
    parts, named = [], set()
    for name, routing, day, quantity, _ in problem.released:
        period = problem.period_of(day)
        dates = day, day, problem.first_day(period), problem.last_day(period)
        parts.append(Part("" if name in named else name or "", problem.routings.names[routing], quantity, True, *dates))
        named.add(name)
    return parts


def _inherit(firm: list[Part], open_parts: list[Part], old: Sequence[Part], today: date, reach: int) -> set[str]:
    """Hands the old ids on, to firm parts first. Returns the further ids that firm parts have swallowed."""
    given, known = {part.id for part in firm}, {part.id for part in old}
    candidates, firm_parts, others = (
        _by_routing(p for p in old if p.id not in given),
        *map(_by_routing, (firm, open_parts)),
    )
    merged = set()
    for routing, left in candidates.items():
        renamed = [part for part in firm_parts[routing] if part.id and part.id not in known]
        nameless = [part for part in firm_parts[routing] if not part.id]
        for part, heir in _match(left, nameless, lambda was, now: _release_distance(was, now, reach)):
            heir.id, surplus = part.id, heir.quantity - part.quantity
            for other in left:  # several issued lots may come back added up in one row
                if other.id not in merged and _in_period(other, heir) and _fits(other, surplus):
                    merged.add(other.id)
                    surplus -= other.quantity
        # A lot whose start has passed, or that looks released under the ERP's own number, may be gone from the ERP.
        # A change to it could be lost, so it is cancelled, and what is still needed gets a new id.
        _match(left, renamed, lambda was, now: _release_distance(was, now, reach))
        hand_on((part for part in left if part.id not in merged), others[routing], today, reach)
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
    apart += 1e-9 * np.subtract.outer(np.arange(len(old)), np.arange(len(new))) ** 2  # equal parts keep their turn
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
    return min(was.period_start, was.day) <= firm.day <= max(was.period_end, was.end_day)


def _fits(part: Part, surplus: float) -> bool:
    return 0 < part.quantity <= surplus * 1.001


def _release_distance(was: Part, firm: Part, reach: int) -> float:
    """A firm lot is an old one in the same period, or of the same size and moved, or overdue and released before."""
    days = max(0, (was.day - firm.day).days, (firm.day - was.end_day).days)
    moved = days <= reach and _size_difference(was, firm) < 1e-3
    if not was.quantity or not (_in_period(was, firm) or moved or (was.released and was.day == firm.day)):
        return inf
    return sqrt(days) + _size_difference(was, firm) + (0.0 if was.released else 0.01)
