"""The forward pass: times each piece of work in turn, as early as its machine, resources and components allow."""

from math import floor

from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.changes import set_time
from planning_core.schedule.engine.hours import before
from planning_core.schedule.engine.journal import begin, insert, make_dirty, touch
from planning_core.schedule.engine.placing import JUST_IN_TIME, place_after
from planning_core.schedule.engine.pricing import charge, price_trial
from planning_core.schedule.engine.records import LOT, NEVER, RUN, SETUP, SHIPMENT, Shop
from planning_core.schedule.engine.repair import keep, repair
from planning_core.schedule.engine.supply import gather, is_short, met_at

MOST_CUTS = 30


@kernel
def _components_there_at(shop: Shop, at: int) -> tuple[int, float]:
    """When it can start, which is its own start if nothing is short; and how many of its units lack a component."""
    work = shop.work[at]
    way, when, units = shop.ways[work.way], work.start, 0.0
    for flow in range(way.inputs, way.outputs):
        product = shop.flows[flow].product
        gather(shop, product)
        if is_short(shop, product):
            # What has expired is not replaced by a later period's purchase, which other lots count on.
            is_in_time = shop.products[product].perishable and way.kind == LOT
            last_arrival = shop.period_opens[work.home + 1] - 1 if is_in_time else NEVER
            when = max(when, work.start + 1, met_at(shop, last_arrival))
            units = max(units, shop.tally[0].lacking / shop.flows[flow].per_unit)
    return when, units


@kernel
def _time_lot(shop: Shop, at: int) -> bool:
    """False if the calendar runs out. A lot whose components expire before it can start is cut down."""
    work, tally = shop.work[at], shop.tally[0]
    way = shop.ways[work.way]
    wanted = work.wanted
    if work.dated != NONE:
        latest = before(shop, 2 * way.machine + RUN, work.keep_by, work.rest)
        wanted = max(wanted, min(shop.dawn[work.dated], latest))
    setup_from = before(shop, 2 * way.machine + SETUP, wanted, work.ahead) if work.ahead else wanted
    run_from, fewest, cuts = wanted, work.quantity, 0
    charge(shop, work, -1.0)
    while True:
        place_after(shop, at, run_from, setup_from if run_from == wanted else integer(JUST_IN_TIME))
        if tally.failed:
            return False
        when, units = _components_there_at(shop, at)
        if when == NEVER:
            cuts += 1
            step = way.multiple if way.multiple and not shop.terms[0].campaigns else way.step
            left = floor((work.quantity - min(fewest, units)) / step + 1e-7) * step
            work.quantity = max(0.0, round(min(left, work.quantity - step), 9)) * (cuts < MOST_CUTS)
            run_from, fewest = wanted, work.quantity
        elif when > work.start:
            run_from, fewest = when, min(fewest, units)
        elif charge(shop, work, 1.0) or work.kept:
            return True
        else:
            charge(shop, work, -1.0)
            run_from = shop.dawn[shop.period_opens[work.period + 1]]


@kernel
def _time_shipment(shop: Shop, at: int) -> None:
    work, when = shop.work[at], shop.work[at].wanted
    while True:
        set_time(shop, at, when)
        if not work.placed:
            return
        when = _components_there_at(shop, at)[0]
        if when == work.start:
            return
        when += when == shop.dawn[min(shop.terms[0].days, work.day + 1)]


@kernel
def first_pass(shop: Shop, count: int) -> int:
    """Takes so much work from the queue. Returns the lot for which the calendar ran out, or NONE."""
    tally = shop.tally[0]
    for at in range(tally.work_count):
        charge(shop, shop.work[at], 1.0)
    for number in range(count):
        begin(shop, integer(NEVER))
        at = shop.queue[number]
        way = shop.ways[shop.work[at].way]
        if way.kind == SHIPMENT:
            _time_shipment(shop, at)
            continue
        insert(shop, at, shop.lengths[way.machine])
        if not _time_lot(shop, at):
            return at
    for limit in range(shop.used.shape[0]):
        for period in range(shop.used.shape[1]):
            shop.allowed[limit, period] = max(shop.allowed[limit, period], shop.used[limit, period])
    begin(shop, integer(NEVER))
    for at in range(tally.work_count):
        touch(shop, at)
    for product in range(len(shop.products)):
        make_dirty(shop, product)
    repair(shop)
    cost, bias, harm, overflow = price_trial(shop)
    keep(shop, cost, bias, harm, overflow)
    return NONE
