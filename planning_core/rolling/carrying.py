"""Yesterday's timetable of a plant with steps, as a start for today's search. Without it every lot would be new."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from planning_core.audit.tolerance import exceeds
from planning_core.finish import finished
from planning_core.plan import Lot, Plan, Purchase
from planning_core.problem import NONE, Floats, Problem, round_up
from planning_core.publish.reading import TimedLot
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rules.purchasing import offer_for, size_for
from planning_core.rules.stores import by_routing
from planning_core.schedule.calendars import seconds
from planning_core.schedule.drafting import IssuedTimes, Start
from planning_core.schedule.projection import Projection
from planning_core.schedule.steadiness import Issued
from planning_core.settings.solver import Solver
from planning_core.solve import Result, solve
from planning_core.timetable import Arrival, Job, Span, Task, Timetable

SIZING_SHARE = 0.05  # of the time limit, for the lots that new orders need


def carried_on(problem: Problem, earlier: EarlierPlan, options: Solver, decimals: int) -> Issued:
    """The earlier plan's lots at their times and on their machines, and new lots for whatever they leave short."""
    routings = {name: at for at, name in enumerate(problem.routings.names)}
    known = [lot for lot in earlier.timed_lots if lot.routing in routings]
    released = released_since(problem, known)
    waiting = [lot for at, lot in enumerate(known) if not lot.is_released and at not in released.values()]
    jobs = [
        (Job(routings[lot.routing], period, lot.quantity), lot)
        for lot in waiting
        if (period := problem.period_of(max(problem.start, lot.day))) < problem.periods
    ]
    like = [Lot(NONE, job.period, job.routing, job.quantity, True) for job, _ in jobs]
    model = Projection(problem, like, list(_free_lots(problem, [job for job, _ in jobs])))
    sizing = options.within(SIZING_SHARE * options.time_limit)
    result = model.in_the_plant(finished(model.problem, solve(model.problem, sizing), decimals))
    for order, period, size in (piece for piece in problem.pieces if piece.order in released):
        routing = problem.released[order].routing
        jobs.append(
            (Job(routing, period, size, order if routing in problem.operations else NONE), known[released[order]])
        )
    lots, short = _without_needless(problem, result, model.facts)
    arrivals = _arrivals(problem, earlier, short)
    carried = {problem.offers.product[one.offer] for one in arrivals}
    purchases = [Purchase(offer, problem.period_of_day(day), quantity) for offer, day, quantity in arrivals] + [
        one
        for one in result.plan.purchases
        if (product := problem.offers.product[one.offer]) not in carried and exceeds(short[product], 0.0)
    ]
    plan = replace(result.plan, lots=lots, purchases=tuple(purchases), overtime=_overtime(problem, earlier))
    times = replace(_timetable(problem, plan, jobs), arrivals=tuple(arrivals))
    return Issued(problem, Start(plan, result.audit.expired, like=times, issued=_issued_times(plan, times)))


def _issued_times(plan: Plan, like: Timetable) -> dict[int, IssuedTimes]:
    """By lot, those of its first step. Lots and jobs are paired as the scheduler pairs them."""
    firsts: dict[tuple[int, int, int], list[Task]] = defaultdict(list)
    for job, tasks in zip(like.jobs, like.tasks_of, strict=True):
        firsts[job.routing, job.period, job.order] += tasks[:1]
    issued = {}
    for at, lot in enumerate(plan.lots):
        if same := firsts[lot.routing, lot.period, lot.order]:
            first = same.pop(0)
            issued[at] = IssuedTimes(*map(seconds, (first.begins, first.start, first.end)))
    return issued


def released_since(problem: Problem, known: Sequence[TimedLot]) -> dict[int, int]:
    """By released order, its place among the lots: by its id, or else the nearest of its routing and about its date."""
    places = {(lot.order_id, lot.routing): at for at, lot in enumerate(known) if lot.order_id}
    names, found = problem.routings.names, {}
    for number, order in enumerate(problem.released):
        if (at := places.pop((order.name or "", names[order.routing]), None)) is not None:
            found[number] = at
    left = defaultdict(list)
    for at in sorted(set(range(len(known))) - set(found.values())):
        left[known[at].routing].append(at)
    for number, order in enumerate(problem.released):
        day, own = max(order.day, problem.start), left[names[order.routing]]
        alike = [at for at in own if known[at].day <= day and known[at].quantity >= order.quantity * (1 - 1e-6)]
        if alike and number not in found:
            found[number] = min(alike, key=lambda at: (known[at].quantity, abs((known[at].day - order.day).days)))
            own.remove(found[number])
    return found


def _free_lots(problem: Problem, jobs: Sequence[Job]) -> Iterator[Lot]:
    """Those that no pin or frozen lot stands for, in sizes that today's rules allow."""
    routings = problem.routings
    for routing, period, quantity, _ in jobs:
        if (routing, period) not in problem.frozen and (routing, period) not in problem.caps:
            step = routings.lot_multiple[routing] or routings.unit[routing]
            size = float(round_up(np.array(max(quantity, routings.min_lot[routing])), step))
            yield Lot(int(routings.machine[routing]), period, routing, size, True)


def _without_needless(problem: Problem, sized: Result, facts: Sequence[Lot]) -> tuple[tuple[Lot, ...], Floats]:
    """By weeks, known lots may seem too late. New lots stay only for products that they leave short in all.

    With the lots comes how short each product is before its own new lots and its purchases.
    """
    routings, products, lines = problem.routings, problem.products, problem.lines
    short = np.bincount(lines.product, lines.quantity, len(products)) + products.safety_stock + products.later_orders
    short += sized.audit.expired.sum(axis=1) - products.opening - problem.receipts.sum(axis=1)
    outputs, lots = by_routing(routings.yields), list(facts)

    def count(lot: Lot, *, gives: bool) -> None:
        states = problem.released[lot.order].progress if lot.order != NONE else ()
        for at, step in enumerate(problem.steps[lot.routing]):
            for component, need in () if states and states[at].has_begun else step.needs(lot.quantity):
                short[component] += need
        for product, each in outputs[lot.routing].items() if gives else ():
            short[product] -= each * lot.quantity

    for lot in facts:
        count(lot, gives=True)
    new = (Counter(sized.plan.lots) - Counter(facts)).elements()
    for lot in sorted(new, key=lambda lot: problem.routing_levels[lot.routing]):
        if any(exceeds(short[product], 0.0) for product in outputs[lot.routing]):
            count(lot, gives=False)
            lots.append(lot)
    return tuple(sorted(lots, key=lambda lot: lot[:2])), short


def still_to_order(problem: Problem, earlier: EarlierPlan) -> Iterator[Arrival]:
    """The earlier plan's purchases that can still be ordered on their terms."""
    offers = problem.offers
    for product, supplier, usable, quantity in earlier.arrivals:
        sellers, day = problem.offers_by_supplier.get((product, supplier)), problem.day_number(usable)
        offer = offer_for(problem, sellers, day, quantity) if sellers else NONE
        if offer != NONE and offers.lead_days[offer] <= day <= min(offers.last_day[offer], problem.day_count - 1):
            yield Arrival(offer, day, size_for(problem, offer, quantity))


def _arrivals(problem: Problem, earlier: EarlierPlan, short: Floats) -> list[Arrival]:
    """Those purchases, of the products for which they are enough."""
    found, product_of, left = list(still_to_order(problem, earlier)), problem.offers.product, short.copy()
    for one in found:
        left[product_of[one.offer]] -= one.quantity
    return [one for one in found if not exceeds(left[product_of[one.offer]], 0.0)]


def _timetable(problem: Problem, plan: Plan, jobs: Sequence[tuple[Job, TimedLot]]) -> Timetable:
    """Only its machines and the times at which its steps begin, start and end mean anything."""
    machines, tasks = {name: at for at, name in enumerate(problem.machines.names)}, []

    def between(*moments: datetime) -> tuple[Span]:
        start, end = (max(0.0, (utc - problem.clock.utc(0.0)).total_seconds() / 3600) for utc in moments)
        return (Span(int(start // 24), start, end),)

    for at, (job, lot) in enumerate(jobs):
        numbers = [step.number for step in problem.steps[job.routing]]
        for number, machine, begins, start, end in (one for one in lot.steps if one.number in numbers):
            place = numbers.index(number), machines.get(machine or "", NONE)
            tasks.append(Task(at, *place, between(begins, begins), between(start, end), job.period, job.quantity))
    return Timetable(tuple(job for job, _ in jobs), tuple(tasks), (), (), (), plan.scrapped)


def _overtime(problem: Problem, earlier: EarlierPlan) -> Floats:
    machines, hours = problem.machines, np.zeros_like(problem.machines.daily_hours)
    for name, day, overtime in earlier.overtime:
        if name in machines.names and 0 <= problem.day_number(day) < problem.day_count:
            hours[machines.names.index(name), problem.day_number(day)] = overtime
    return problem.by_period(np.minimum(hours, (machines.daily_hours > 0) * machines.overtime_hours[:, None]))
