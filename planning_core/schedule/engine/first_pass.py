"""The forward pass: times each piece of work in turn, as early as its machine, resources and components allow."""

from math import floor

from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.changes import has_room, may_stand_at, set_time
from planning_core.schedule.engine.hours import before
from planning_core.schedule.engine.journal import begin, doubt_link, insert, make_dirty, neighbour, remove, touch, undo
from planning_core.schedule.engine.links import first_step, last_step, must_end_from, parts_there_at, start_to_end_from
from planning_core.schedule.engine.placing import JUST_IN_TIME, is_sound, place_after, push_right
from planning_core.schedule.engine.pricing import charge, price_trial
from planning_core.schedule.engine.records import LOT, NEVER, SHIPMENT, Shop
from planning_core.schedule.engine.repair import keep, repair
from planning_core.schedule.engine.sharing import first_ending_after
from planning_core.schedule.engine.supply import gather, is_short, met_at

MOST_CUTS = 30


@kernel
def _components_there_at(shop: Shop, at: int) -> tuple[int, float]:
    """When it can start, which is its own start if nothing is short; and how many of its units lack a component."""
    work = shop.work[at]
    way, when, units = shop.ways[work.way], work.start, 0.0
    for flow in range(way.inputs, way.inputs if work.has_begun else way.outputs):
        product = shop.flows[flow].product
        gather(shop, product)
        if is_short(shop, product):
            # What has expired is not replaced by a later period's purchase, which other lots count on.
            is_in_time = shop.products[product].perishable and way.kind == LOT and not way.is_stepped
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
        latest = before(shop, way.runs, work.keep_by, work.rest)
        wanted = max(wanted, min(shop.dawn[work.dated], latest))
    setup_from = before(shop, way.setups, wanted, work.ahead) if work.ahead else wanted
    if work.is_issued:
        wanted, setup_from = work.issued_start, work.issued_begins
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
def _try_gap(shop: Shop, at: int, way_at: int, position: int, wanted: int) -> int:
    """Begins a trial with the step there. Returns its end, or NEVER if it would move another lot."""
    begin(shop, integer(NEVER))
    touch(shop, at)
    work = shop.work[at]
    work.way = way_at
    run_from = max(wanted, parts_there_at(shop, at))
    if (
        position < shop.lengths[shop.ways[way_at].machine]
        and has_room(shop, at, position, run_from, integer(1)) == NONE
    ):
        return NEVER
    insert(shop, at, position)
    keeps_setup = work.is_hinted and work.ahead > 0 and run_from == wanted
    place_after(shop, at, run_from, wanted - work.ahead if keeps_setup else integer(JUST_IN_TIME))
    following = neighbour(shop, at, integer(1))
    if following != NONE and not shop.tally[0].failed and not is_sound(shop, following):
        start = shop.work[following].start
        place_after(shop, following, start, integer(JUST_IN_TIME))
        shop.tally[0].failed |= shop.work[following].start != start
    return NEVER if shop.tally[0].failed else work.end


@kernel
def _place_step(shop: Shop, at: int, wanted: int) -> bool:
    """In the gap, on any of its machines, in which it ends first."""
    work = shop.work[at]
    way_at = first = work.way
    best, best_way, best_position = NEVER, NONE, NONE
    while True:
        machine = shop.ways[way_at].machine
        position = first_ending_after(shop, machine, max(wanted, parts_there_at(shop, at)) * (not work.is_running))
        position = shop.lengths[machine] if work.keeps_order else position
        work.way, end = way_at, NEVER
        while end == NEVER and position <= shop.lengths[machine]:
            position = may_stand_at(shop, at, position)
            end = NEVER if _splits_a_run(shop, machine, position) else _try_gap(shop, at, way_at, position, wanted)
            undo(shop)
            begin(shop, integer(NEVER))
            position += 1
        if end < best:
            best, best_way, best_position = end, way_at, position - 1
        way_at = shop.ways[way_at].alternative
        if way_at == first or work.keeps_machine or work.is_hinted:
            break
    return best < NEVER and _try_gap(shop, at, best_way, best_position, wanted) < NEVER


@kernel
def _splits_a_run(shop: Shop, machine: int, position: int) -> bool:
    if not 0 < position < shop.lengths[machine]:
        return False
    way = shop.work[shop.order[machine, position]].way
    return not shop.ways[way].is_stepped and shop.work[shop.order[machine, position - 1]].way == way


@kernel
def _take_back(shop: Shop, at: int) -> None:
    work, following = shop.work[at], neighbour(shop, at, integer(1))
    remove(shop, at)
    work.placed = False
    if following != NONE and not is_sound(shop, following):
        push_right(shop, following, shop.work[following].start)


@kernel
def _take_steps_back(shop: Shop, at: int) -> None:
    """This step and the later ones."""
    while at != NONE and shop.work[at].placed:
        charge(shop, shop.work[at], -1.0)
        _take_back(shop, at)
        at = shop.work[at].later


@kernel
def _cut_lot(shop: Shop, at: int, units: float) -> None:
    """A released order that has begun is made whole or not at all."""
    last = shop.work[last_step(shop, at)]
    way = shop.ways[last.way]
    left = round(min(floor((last.quantity - units) / way.step + 1e-7) * way.step, last.quantity - way.step), 9)
    left *= left >= way.least * (not last.excused) and left > 0 and not last.is_in_process
    at = first_step(shop, at)
    _take_steps_back(shop, at)
    while at != NONE:
        shop.work[at].quantity, at = left, shop.work[at].later


@kernel
def _time_steps(shop: Shop, last: int) -> bool:
    """A lot's steps up to that one, each into the first gap that holds it. Running steps are queued ahead of all."""
    at, cuts = last if shop.work[last].is_running else first_step(shop, last), 0
    while at != shop.work[last].later and shop.work[at].quantity > 0:
        work = shop.work[at]
        if work.placed:
            at = work.later
            continue
        if not _place_step(shop, at, work.wanted):
            return False
        when, units = _components_there_at(shop, at)
        fits = charge(shop, work, 1.0)
        if when == NEVER:
            cuts += 1
            _cut_lot(shop, at, units if cuts < MOST_CUTS else shop.work[last_step(shop, at)].quantity)
            at = first_step(shop, at)
        elif when > work.start or not fits:
            work.ahead = 0
            work.wanted = max(when, work.start if fits else shop.dawn[shop.period_opens[work.period + 1]])
            _take_steps_back(shop, at)
        elif work.earlier != NONE and shop.work[work.earlier].end < must_end_from(shop, work.earlier):
            at = work.earlier
            shop.work[at].wanted, shop.work[at].ahead = start_to_end_from(shop, at), 0
            _take_steps_back(shop, at)
        else:
            at = work.later
    return True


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
        if way.is_stepped and not shop.work[at].under_way:
            if not _time_steps(shop, at):
                return last_step(shop, at)
            continue
        insert(shop, at, shop.lengths[way.machine])
        if not _time_lot(shop, at):
            return at
    for limit in range(shop.used.shape[0]):
        for period in range(shop.used.shape[1]):
            shop.allowed[limit, period] = max(shop.allowed[limit, period], shop.used[limit, period])
    price_all(shop)
    return NONE


@kernel
def price_all(shop: Shop) -> None:
    begin(shop, integer(NEVER))
    for at in range(shop.tally[0].work_count):
        if shop.work[at].way != NONE:
            touch(shop, at)
            doubt_link(shop, at)
    for product in range(len(shop.products)):
        make_dirty(shop, product)
    repair(shop)
    cost, bias, harm, overflow = price_trial(shop)
    keep(shop, cost, bias, harm, overflow)
