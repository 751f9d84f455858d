"""Which goods serve each shipment, and on which day they can leave, by the timed schedule."""

from collections import defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning_core.audit.tolerance import exceeds
from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.rules.timing import Timing

DUST = 1e-7


class Portion(NamedTuple):
    """The part of a shipment that comes from one source on one day. Days count from the plan date."""

    line: int
    period: int
    quantity: float
    source: str  # "stock", "receipt" or "lot"
    lot: int  # NONE for the others
    ready_day: int
    ship_day: int


@dataclass(frozen=True, eq=False)
class Deliveries:
    portions: list[Portion]
    due_day: Ints  # [line] negative if overdue
    late_quantity: Floats  # [line] not shipped by the due date
    completed_day: Ints  # [line] NONE if the plan leaves some of it open


@dataclass
class _Supply:
    source: str
    day: int
    left: float
    lot: int = NONE


def deliveries(problem: Problem, plan: Plan, timing: Timing) -> Deliveries:
    lines = problem.lines
    due_day = np.array([problem.day_number(day) for day in lines.due_date], dtype=np.int64)
    portions = _together(problem, _first_in_first_out(problem, plan, timing, due_day))
    on_time, shipped = np.zeros((2, len(lines)))
    completed = np.where(lines.quantity > 0, NONE, np.maximum(0, due_day))
    nearly_all = lines.quantity - 5e-5 - 5e-7 * lines.quantity
    for line, _, quantity, _, _, _, day in sorted(portions, key=lambda portion: portion.ship_day):
        shipped[line] += quantity
        on_time[line] += quantity * (day <= due_day[line])
        if completed[line] == NONE and shipped[line] >= nearly_all[line]:
            completed[line] = day
    late = np.where(exceeds(lines.quantity, on_time), lines.quantity - on_time, 0.0).round(7)
    return Deliveries(portions, due_day, late, completed)


def _first_in_first_out(problem: Problem, plan: Plan, timing: Timing, due_day: Ints) -> list[Portion]:
    """Within a period, real orders are served before forecasts, each by due date. Scrap comes last."""
    lines, supplies = problem.lines, _supplies(problem, plan, timing)
    product, forecast, due, edges = lines.product.tolist(), lines.forecast.tolist(), due_day.tolist(), problem.edges
    uses = [(period, forecast[at], due[at], at, product[at], quantity) for at, period, quantity in plan.shipments]
    for scrapped, period in np.argwhere(plan.scrapped > 0).tolist():
        uses.append((period, 2, 0, NONE, scrapped, float(plan.scrapped[scrapped, period])))
    portions = []
    for period, _, _, line, used, quantity in sorted(uses):
        taken = _draw(supplies.get(used, deque()), edges[period + 1], quantity)
        for supply, part in taken if line != NONE else ():
            day = int(max(supply.day, lines.earliest_day[line], edges[period]))
            portions.append(Portion(line, period, part, supply.source, supply.lot, supply.day, day))
    return portions


def _supplies(problem: Problem, plan: Plan, timing: Timing) -> dict[int, deque[_Supply]]:
    """Each product's supplies, oldest first."""
    found, yields = defaultdict(list), problem.routings.yields
    for product in np.flatnonzero(problem.products.opening > 0).tolist():
        found[product].append(_Supply("stock", 0, float(problem.products.opening[product])))
    for product, day in np.argwhere(problem.daily_receipts > 0).tolist():
        found[product].append(_Supply("receipt", day, float(problem.daily_receipts[product, day])))
    for index, day, quantity in timing.output(plan):
        span = slice(*yields.indptr[plan.lots[index].routing : plan.lots[index].routing + 2])
        for product, share in zip(yields.indices[span].tolist(), yields.data[span].tolist(), strict=True):
            found[product].append(_Supply("lot", day, share * quantity, index))
    return {product: deque(sorted(items, key=lambda supply: supply.day)) for product, items in found.items()}


def _draw(queue: deque[_Supply], before_day: int, quantity: float) -> list[tuple[_Supply, float]]:
    taken = []
    while quantity > DUST and queue and queue[0].day < before_day:
        part = min(quantity, queue[0].left)
        taken.append((queue[0], part))
        quantity -= part
        queue[0].left -= part
        if queue[0].left <= DUST:
            queue.popleft()
    if taken:  # the audit lets a shipment exceed its supply by a rounding error; the parts must still add up
        taken[-1] = taken[-1][0], taken[-1][1] + quantity
    return taken


def _together(problem: Problem, portions: list[Portion]) -> list[Portion]:
    """A ship-complete order leaves when its last unit is there."""
    group, last = problem.lines.group.tolist(), defaultdict[int, int](int)
    for portion in portions:
        if portion.quantity > 1e-4:
            last[group[portion.line]] = max(last[group[portion.line]], portion.ship_day)
    return [p if group[p.line] == NONE else p._replace(ship_day=last[group[p.line]]) for p in portions]
