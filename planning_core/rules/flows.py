"""Which goods each lot and each shipment draws on: what expires first, and then what came first."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from planning_core.plan import Plan, Purchase
from planning_core.problem import LASTING, NONE, Problem
from planning_core.rules.batches import Shelf
from planning_core.rules.clock import Timing
from planning_core.rules.shelf import given_batches
from planning_core.rules.stores import by_routing

DUST = 1e-7
_CONSUMED, _ORDERED, _FORECAST, _SCRAPPED = range(4)  # the order of uses within a period


class Source(NamedTuple):
    kind: str  # "stock", "receipt", "purchase" or "lot"
    position: int  # among the plan's lots or purchases; NONE for the others
    period: int  # in which it enters stock
    day: int  # from which it is there; for a lot, if the lot waits for nothing
    name: str | None = None  # of a receipt


class Draw(NamedTuple):
    lot: int  # that consumes it, or NONE
    line: int  # that it ships to, or NONE
    period: int
    product: int
    quantity: float
    source: Source
    share_made: float  # of a source that is a lot: how much of it must be done


class _Origin(NamedTuple):
    source: Source
    size: float = 1.0  # of the whole lot
    after: float = 0.0  # the share of the lot that is done once these goods are


def arrival_day(problem: Problem, purchase: Purchase) -> int:
    return int(max(problem.edges[purchase.period], problem.offers.lead_days[purchase.offer]))


def draws(problem: Problem, plan: Plan, timing: Timing) -> list[Draw]:
    """Within a period lots come first, then real orders and forecasts, each by due date, and scrap last."""
    lines, shelves = problem.lines, _shelves(problem, plan, timing)
    product, forecast = lines.product.tolist(), lines.forecast.tolist()
    uses: list[tuple[int, int, float, int, int, float]] = [
        (period, _FORECAST if forecast[at] else _ORDERED, lines.due_date[at].toordinal(), at, product[at], quantity)
        for at, period, quantity in plan.shipments
    ]
    inputs, starts = by_routing(problem.routings.uses), {run.lot: run.start for run in reversed(timing.stretches)}
    for at, lot in enumerate(plan.lots):
        uses += [
            (lot.period, _CONSUMED, starts[at], at, one, lot.quantity * per) for one, per in inputs[lot.routing].items()
        ]
    for one, period in np.argwhere(plan.scrapped > 0).tolist():
        uses.append((period, _SCRAPPED, 0, NONE, one, float(plan.scrapped[one, period])))

    spoilt: dict[tuple[int, int], float] = defaultdict(float)
    found = []
    for period, kind, _, user, one, quantity in sorted(uses):
        spoilt[one, period] += shelves[one].scrap_expired(period)
        taken = _draw(shelves[one], period, quantity - (kind == _SCRAPPED) * spoilt[one, period])
        lot_at, line = (user, NONE) if kind == _CONSUMED else (NONE, user)
        found += [Draw(lot_at, line, period, one, *part) for part in taken if kind != _SCRAPPED]
    return found


def _shelves(problem: Problem, plan: Plan, timing: Timing) -> dict[int, Shelf[_Origin]]:
    """By product, with all that will ever arrive."""
    products, outputs = problem.products, by_routing(problem.routings.yields)
    shelves: dict[int, Shelf[_Origin]] = defaultdict(lambda: Shelf(DUST))

    def add(product: int, last: int, source: Source, quantity: float, *of_lot: float) -> None:
        last = int(last) if last < problem.periods else LASTING
        shelves[product].add(quantity, source.period, last, _Origin(source, *of_lot), rank=source.day)

    for product, batches in given_batches(problem).items():
        for _, day, quantity, last, kind, name in batches:
            add(product, last, Source(kind, NONE, problem.period_of_day(day), day, name), quantity)
    for at, purchase in enumerate(plan.purchases):
        product = int(problem.offers.product[purchase.offer])
        source = Source("purchase", at, purchase.period, arrival_day(problem, purchase))
        add(product, purchase.period + products.life[product], source, purchase.quantity)
    done: dict[int, float] = defaultdict(float)
    for at, day, quantity in timing.output(plan):
        lot = plan.lots[at]
        done[at] += quantity / lot.quantity
        for product, share in outputs[lot.routing].items():
            source = Source("lot", at, lot.period + int(products.wait[product]), day + int(products.wait_days[product]))
            add(product, lot.period + products.life[product], source, share * quantity, share * lot.quantity, done[at])
    return shelves


def _draw(shelf: Shelf[_Origin], period: int, quantity: float) -> list[tuple[float, Source, float]]:
    taken = []
    for part, left, origin in shelf.take(period, quantity):
        quantity -= part
        taken.append((part, origin.source, origin.after - left / origin.size))
    if taken:  # the audit lets a use exceed its supply by a rounding error; the parts must still add up
        taken[-1] = taken[-1][0] + quantity, *taken[-1][1:]
    return taken
