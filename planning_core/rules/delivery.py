"""On which day each shipment can leave, by the timed schedule."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning_core.audit.tolerance import exceeds
from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.rules.clock import Timing
from planning_core.rules.flows import Draw, Source, draws
from planning_core.rules.tolerances import CRUMB


class Portion(NamedTuple):
    """The part of a shipment that comes from one source on one day. Days count from the plan date."""

    line: int
    period: int
    quantity: float
    source: Source
    ready_day: int
    ship_day: int

    @property
    def lot(self) -> int:
        return self.source.position if self.source.kind == "lot" else NONE


@dataclass(frozen=True, eq=False)
class Deliveries:
    timing: Timing
    portions: list[Portion]
    consumed: list[Draw]
    due_day: Ints  # [line] negative if overdue
    late_quantity: Floats  # [line] not shipped by the due date
    completed_day: Ints  # [line] NONE if the plan leaves some of it open


def deliveries(problem: Problem, plan: Plan, timing: Timing) -> Deliveries:
    lines = problem.lines
    due_day = np.array([problem.day_number(day) for day in lines.due_date], dtype=np.int64)
    drawn = draws(problem, plan, timing.unhindered or timing)
    portions = _together(problem, list(_portions(problem, plan, timing, drawn)))
    on_time, shipped = np.zeros((2, len(lines)))
    completed = np.where(lines.quantity > 0, NONE, np.maximum(0, due_day))
    nearly_all = lines.quantity - 5e-5 - 5e-7 * lines.quantity
    for line, _, quantity, _, _, day in sorted(portions, key=lambda portion: portion.ship_day):
        shipped[line] += quantity
        on_time[line] += quantity * (day <= due_day[line])
        if completed[line] == NONE and shipped[line] >= nearly_all[line]:
            completed[line] = day
    late = np.where(exceeds(lines.quantity, on_time), lines.quantity - on_time, 0.0).round(7)
    return Deliveries(timing, portions, [draw for draw in drawn if draw.lot != NONE], due_day, late, completed)


def _portions(problem: Problem, plan: Plan, timing: Timing, drawn: list[Draw]) -> Iterator[Portion]:
    daily: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for lot, day, quantity in timing.output(plan) if timing.unhindered else ():
        daily[lot].append((day, quantity))
    earliest, edges = problem.lines.earliest_day.tolist(), problem.edges.tolist()
    for draw in drawn:
        if draw.line != NONE:
            days = daily.get(draw.source.position) if draw.source.kind == "lot" else None
            for ready, quantity in _as_made(problem, plan, draw, days) if days else [(draw.source.day, draw.quantity)]:
                day = max(ready, earliest[draw.line], edges[draw.period])
                yield Portion(draw.line, draw.period, quantity, draw.source, ready, day)


def _as_made(problem: Problem, plan: Plan, draw: Draw, days: list[tuple[int, float]]) -> Iterator[tuple[int, float]]:
    """A draw on a lot, by the days on which it is ready once the lot has waited."""
    lot, wait = plan.lots[draw.source.position], int(problem.products.wait_days[draw.product])
    per_unit = float(problem.routings.yields[draw.product, lot.routing]) if len(days) > 1 else 1.0
    left, ahead = draw.quantity, draw.share_made * lot.quantity * per_unit - draw.quantity
    for day, made in days[:-1]:
        there, ahead = round(made * per_unit - ahead, 7), max(0.0, ahead - made * per_unit)
        if there > left - CRUMB:
            yield day + wait, left
            return
        if there > CRUMB:
            yield day + wait, there
            left -= there
    yield days[-1][0] + wait, left


def _together(problem: Problem, portions: list[Portion]) -> list[Portion]:
    """A ship-complete order leaves when its last unit is there."""
    group, last = problem.lines.group.tolist(), defaultdict[int, int](int)
    for portion in portions:
        if portion.quantity > 1e-4:
            last[group[portion.line]] = max(last[group[portion.line]], portion.ship_day)
    return [p if group[p.line] == NONE else p._replace(ship_day=last[group[p.line]]) for p in portions]
