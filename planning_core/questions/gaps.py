"""Adds a new order's lots to a timetable: in its gaps, level by level, or ahead of what is already there."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from planning_core.plan import Lot, Purchase
from planning_core.problem import Problem, round_up
from planning_core.rules.planned_orders import needs_of_lot, order_sizes
from planning_core.rules.purchasing import size_for
from planning_core.rules.tolerances import CRUMB
from planning_core.schedule.drafting import Start
from planning_core.schedule.results import from_scheduler
from planning_core.schedule.scheduler import Scheduler
from planning_core.solve.result import Result


def with_goods_for(problem: Problem, result: Result, wanted: Mapping[int, float], decimals: int) -> Result | None:
    """The result with lots and purchases for these further quantities. None if a component is never there."""
    lots, purchases = _supplies(problem, result, wanted, decimals)
    levels = problem.routing_levels
    for level in sorted({levels[lot.routing] for lot in lots}, reverse=True) or [0]:
        own, needs = [lot for lot in lots if levels[lot.routing] == level], defaultdict[int, float](float)
        plan = replace(result.plan, purchases=(*result.plan.purchases, *purchases))
        if purchases:
            result = _timed(problem, result, Start(plan, result.audit.expired), decimals)
            plan, purchases = result.plan, []
        hours = {}
        for at, lot in enumerate(own, len(plan.lots)):
            for component, need in (taken := needs_of_lot(problem, lot.routing, lot.quantity)).items():
                needs[component] += need
            day = spare_from(result, [(component, needs[component]) for component in taken])
            if day is None:
                return None
            # Stock is known at the ends of days.
            hours[at] = problem.clock.hour(day + 1, problem.clock.start) if day else 0.0
        start = Start(replace(plan, lots=(*plan.lots, *own)), result.audit.expired, not_before=hours)
        result = _timed(problem, result, start, decimals)
    return result


def with_lots_from(problem: Problem, result: Result, wanted: Mapping[int, float], day: int, decimals: int) -> Result:
    """Without steps: the result with such lots first on that day. Others make way, so lines may now be late."""
    lots, purchases = _supplies(problem, result, wanted, decimals)
    lots = [lot._replace(period=problem.period_of_day(day)) for lot in lots]
    lots.sort(key=lambda lot: -problem.routing_levels[lot.routing])
    in_order = sorted([*lots, *result.plan.lots], key=lambda lot: lot[:2])
    plan = replace(result.plan, lots=tuple(in_order), purchases=(*result.plan.purchases, *purchases))
    return _timed(problem, result, Start(plan, result.audit.expired), decimals)


def spare_from(result: Result, needs: Iterable[tuple[int, float]]) -> int | None:
    """The first day from whose end on these quantities of products are never needed for anything else."""
    stock = result.timed.audit.stores.stock
    is_short = np.zeros(stock.shape[1], dtype=bool)
    for product, quantity in needs:
        is_short |= stock[product] < quantity - CRUMB
    return None if is_short[-1] else int(np.flatnonzero(is_short).max(initial=-1)) + 1


def _timed(problem: Problem, result: Result, start: Start, decimals: int) -> Result:
    return from_scheduler(result, Scheduler.of(problem, replace(start, like=result.timed.timetable), decimals, 1.0))


def _supplies(
    problem: Problem, result: Result, wanted: Mapping[int, float], decimals: int
) -> tuple[list[Lot], list[Purchase]]:
    """By each product's fastest routing or quickest supplier. Lots stand in the last period, to be timed last."""
    routings, offers = problem.routings, problem.offers
    short = -result.timed.audit.stores.stock.min(axis=1)
    short[list(wanted)] += list(wanted.values())
    lots, purchases = [], []
    for product in np.argsort(problem.levels, kind="stable").tolist():
        if short[product] <= CRUMB:
            continue
        if makers := np.flatnonzero(routings.product == product).tolist():
            routing = max(makers, key=lambda one: routings.rate[one])
            step = routings.lot_multiple[routing] or routings.unit[routing] or 10.0**-decimals
            least = max(routings.min_lot[routing], short[product] / routings.yields[product, routing])
            size, machine = float(round_up(np.array(least), step)), int(routings.machine[routing])
            sizes = order_sizes(problem, routing, size)
            lots += [Lot(machine, problem.periods - 1, routing, part, True) for part in sizes]
            for component, need in needs_of_lot(problem, routing, size).items():
                short[component] += need
        elif sellers := np.flatnonzero((offers.product == product) & (offers.first < problem.periods)).tolist():
            offer = min(sellers, key=lambda one: offers.lead_days[one])
            step = problem.purchase_step[offer] or 10.0**-decimals
            size = size_for(problem, offer, float(round_up(np.array(short[product]), step)))
            purchases.append(Purchase(offer, int(offers.first[offer]), size))
    return lots, purchases
