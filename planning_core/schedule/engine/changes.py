"""The changes that moves are made of: another time, place, size or length of day."""

from math import ceil

from planning_core.compiled.draws import below, heads
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.hours import SLIVER, after, before, day_of, run_seconds
from planning_core.schedule.engine.journal import create, doubt, insert, neighbour, note_flows, remove, set_hours, touch
from planning_core.schedule.engine.placing import place_before, pull_left, push_right
from planning_core.schedule.engine.records import LOT, NEVER, PURCHASE, RUN, Shop, Way
from planning_core.schedule.engine.sharing import first_ending_after


@kernel
def set_time(shop: Shop, at: int, time: int) -> None:
    """For work that needs no machine. A purchase comes as its day starts, and a shipment leaves as its day ends."""
    touch(shop, at)
    note_flows(shop, at)
    work, terms = shop.work[at], shop.terms[0]
    way = shop.ways[work.way]
    if way.kind == PURCHASE:
        work.day = min(max(way.first_day, day_of(shop, time)), terms.horizon - 1)
        work.start = shop.dawn[work.day]
        shop.tally[0].failed |= work.day < way.first_day
    else:
        time = max(time, work.floor)
        work.day = day_of(shop, time - 1)
        work.placed = work.day < terms.days - 1
        work.start = max(time, shop.dawn[work.day] + SLIVER) if way.is_timed else shop.dawn[work.day + 1]
    work.begins = work.end = work.start
    work.period = shop.period_of_day[work.day]


@kernel
def end_for(shop: Shop, at: int, start: int) -> int:
    way = shop.ways[shop.work[at].way]
    return after(shop, 2 * way.machine + RUN, max(0, start), run_seconds(way, shop.work[at].quantity))[1]


@kernel
def may_stand_at(shop: Shop, at: int, position: int) -> int:
    """The nearest position that is allowed: after a setup under way and, by periods, among its own period's lots."""
    machine, period = shop.ways[shop.work[at].way].machine, shop.work[at].period
    count = shop.lengths[machine]
    position = max(0, min(count, position))
    if not shop.terms[0].by_clock:
        while position < count and shop.work[shop.order[machine, position]].period < period:
            position += 1
        while position > 0 and shop.work[shop.order[machine, position - 1]].period > period:
            position -= 1
    return 1 if position == 0 and count and shop.work[shop.order[machine, 0]].under_way else position


@kernel
def settle_block(shop: Shop, first: int, last: int, time: int, backward: bool) -> None:
    """Times lots that have just been inserted one after another: to end by that time, or else to start from it."""
    machine = shop.ways[shop.work[first].way].machine
    doubt(shop, neighbour(shop, first, integer(-1)))
    for position in range(shop.position[first], shop.position[last] + 1):
        work = shop.work[shop.order[machine, position]]
        work.begins = work.start = NONE
        work.end = NEVER
        work.forced &= not shop.terms[0].by_clock
    if not backward:
        push_right(shop, first, time)
        return
    following = neighbour(shop, last, integer(1))
    if following != NONE:
        place_before(shop, following, shop.work[following].end)
    pull_left(shop, last, time)


@kernel
def put(shop: Shop, at: int, start: int, backward: bool) -> None:
    """Finds work that has no place one by its start. What is in its way goes earlier if `backward`, else later."""
    way = shop.ways[shop.work[at].way]
    if way.kind != LOT:
        set_time(shop, at, start)
        return
    time = min(end_for(shop, at, start), shop.dawn[shop.terms[0].days - 1]) if backward else start
    position = may_stand_at(shop, at, first_ending_after(shop, way.machine, time))
    if not backward and position < shop.lengths[way.machine]:
        time = min(time, shop.work[shop.order[way.machine, position]].begins)
    insert(shop, at, position)
    settle_block(shop, at, at, time, backward)


@kernel
def shift(shop: Shop, at: int, start: int) -> None:
    """To another start, in the same order on its machine."""
    if shop.ways[shop.work[at].way].kind != LOT:
        set_time(shop, at, start)
    elif start < shop.work[at].start:
        pull_left(shop, at, end_for(shop, at, max(start, shop.work[at].floor)))
    else:
        push_right(shop, at, start)


@kernel
def bring_to(shop: Shop, at: int, start: int) -> None:
    """To another start in one of three ways, at random: in the same order, or past other lots in either manner."""
    way = below(shop, 3)
    if way == 0 or shop.ways[shop.work[at].way].kind != LOT:
        shift(shop, at, start)
    else:
        remove(shop, at)
        put(shop, at, max(start, shop.work[at].floor), way == 1)


@kernel
def resize(shop: Shop, at: int, quantity: float, keep_end: bool) -> None:
    """Work that is left with nothing is dropped."""
    touch(shop, at)
    note_flows(shop, at)
    work = shop.work[at]
    is_lot = shop.ways[work.way].kind == LOT
    work.quantity = round(quantity, 9)
    if quantity < 1e-7:
        if is_lot:
            remove(shop, at)
        work.alive = False
    elif not is_lot:
        shop.tally[0].failed |= quantity < shop.ways[work.way].least - 1e-7
    elif keep_end:
        doubt(shop, neighbour(shop, at, integer(-1)))
        pull_left(shop, at, work.end)
    else:
        push_right(shop, at, work.start)


@kernel
def rounded_up(way: Way, quantity: float) -> float:
    step = way.multiple if way.multiple else way.step
    return ceil(quantity / step - 1e-7) * step


@kernel
def add_supply(shop: Shop, product: int, quantity: float, by: int) -> bool:
    """Grows the last lot or purchase before a time, or adds one. False if nothing makes or sells the product."""
    terms, chosen, per_unit = shop.products[product], NONE, 1.0
    for number in range(terms.members, terms.members_end if below(shop, 4) else terms.members):
        member = shop.members[number]
        work = shop.work[member.work]
        if member.per_unit > 0 and work.alive and not work.kept and (work.start < by or chosen == NONE):
            chosen, per_unit = member.work, member.per_unit
    if chosen != NONE:
        way = shop.ways[shop.work[chosen].way]
        grown = shop.work[chosen].quantity + rounded_up(way, quantity / per_unit)
        if grown <= way.most:
            resize(shop, chosen, grown, heads(shop))
            return True
    if terms.ways == terms.ways_end:
        return False
    way_at = shop.product_ways[terms.ways + below(shop, terms.ways_end - terms.ways)]
    way = shop.ways[way_at]
    for flow in range(way.outputs, way.flows_end):
        per_unit = shop.flows[flow].per_unit if shop.flows[flow].product == product else per_unit
    at = create(shop, way_at, round(rounded_up(way, max(way.least, min(way.most, quantity / per_unit))), 9))
    if at != NONE and way.kind == LOT:
        by = shop.dawn[max(0, day_of(shop, by - 1) - terms.wait + 1)] if terms.wait else by
        put(shop, at, before(shop, 2 * way.machine + RUN, by, run_seconds(way, shop.work[at].quantity)), heads(shop))
    elif at != NONE:
        put(shop, at, by - 1, flag(False))
    return True


@kernel
def change_hours(shop: Shop, machine: int, day: int, overtime: int, shift: bool, backward: bool) -> None:
    """Lots that reach into the end of that day keep their ends if `backward`, and else their starts."""
    workday = shop.workdays[machine * shop.terms[0].days + day]
    first = last = first_ending_after(shop, machine, workday.regular_end - 1)
    while last < shop.lengths[machine] and shop.work[shop.order[machine, last]].begins <= workday.latest_end:
        last += 1
    set_hours(shop, machine, day, overtime, shift)
    if last < shop.lengths[machine]:
        doubt(shop, shop.order[machine, last])
    for number in range(last - first):
        at = shop.order[machine, last - 1 - number if backward else first + number]
        note_flows(shop, at)
        if backward:
            pull_left(shop, at, shop.work[at].end)
        else:
            push_right(shop, at, shop.work[at].start)
