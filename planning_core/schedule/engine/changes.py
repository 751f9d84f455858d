"""The changes that moves are made of: another time, place, size or length of day."""

from math import ceil

from planning_core.compiled.draws import below, heads
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.hours import SLIVER, after, before, day_of, run_seconds
from planning_core.schedule.engine.journal import create, doubt, insert, neighbour, note_flows, remove, set_hours, touch
from planning_core.schedule.engine.links import first_step, last_step, parts_there_at, start_in_time
from planning_core.schedule.engine.placing import place_before, pull_left, push_right
from planning_core.schedule.engine.records import LOT, NEAR_DAYS, NEVER, PURCHASE, Shop, Way, Work
from planning_core.schedule.engine.sharing import first_ending_after

GAP_REACH = 12  # positions within which a gap is looked for


@kernel
def set_time(shop: Shop, at: int, time: int) -> None:
    """For work that needs no machine. A purchase comes as its day starts, and a shipment leaves as its day ends."""
    touch(shop, at)
    note_flows(shop, at)
    work, terms = shop.work[at], shop.terms[0]
    way = shop.ways[work.way]
    if way.kind == PURCHASE:
        work.day = min(max(way.first_day, day_of(shop, time)), way.last_day, terms.horizon - 1)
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
    return after(shop, way.runs, max(0, start), run_seconds(way, shop.work[at]))[1]


@kernel
def _comes_first(work: Work) -> bool:
    return work.under_way or work.is_running


@kernel
def may_stand_at(shop: Shop, at: int, position: int) -> int:
    """The nearest position that is allowed: after work under way and, by periods, among its own period's lots."""
    machine, period = shop.ways[shop.work[at].way].machine, shop.work[at].period
    count = shop.lengths[machine]
    position = max(0, min(count, position))
    if not shop.terms[0].by_clock:
        while position < count and shop.work[shop.order[machine, position]].period < period:
            position += 1
        while position > 0 and shop.work[shop.order[machine, position - 1]].period > period:
            position -= 1
    while position < count and _comes_first(shop.work[shop.order[machine, position]]):
        position += 1
    return position


@kernel
def settle_block(shop: Shop, first: int, last: int, time: int, backward: bool) -> None:
    """Times lots that have just been inserted one after another: to end by that time, or else to start from it."""
    machine = shop.ways[shop.work[first].way].machine
    doubt(shop, neighbour(shop, first, integer(-1)))
    for position in range(shop.position[first], shop.position[last] + 1 if shop.lengths[machine] else 0):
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
def has_room(shop: Shop, at: int, position: int, start: int, direction: int) -> int:
    """The start nearest to this one, in that direction, with which a lot fits in before a position; else NONE."""
    work = shop.work[at]
    way, seconds = shop.ways[work.way], run_seconds(shop.ways[work.way], work)
    free, until, setup = 0, NEVER - 1, way.setup_seconds
    if position < shop.lengths[way.machine]:
        until = shop.work[shop.order[way.machine, position]].begins
    if position > 0:
        previous = shop.work[shop.order[way.machine, position - 1]]
        free, setup = previous.end, setup * (shop.ways[previous.way].family != way.family)
    if until - free < setup + seconds:
        return NONE
    soonest = max(work.floor, after(shop, way.setups, free, setup)[1] if setup else free)
    if direction > 0:
        start = max(start, soonest)
        return start if after(shop, way.runs, start, seconds)[1] <= until else NONE
    start = min(start, before(shop, way.runs, until, seconds)) if until < NEVER - 1 else start
    return start if start >= soonest else NONE


@kernel
def put_in_a_gap(shop: Shop, at: int, start: int, direction: int) -> None:
    """Into the nearest gap after that start, or before it, in which it moves no other lot. With none near, as `put`."""
    machine = shop.ways[shop.work[at].way].machine
    position = first_ending_after(shop, machine, start if direction > 0 else end_for(shop, at, start))
    for _ in range(GAP_REACH):
        if position != may_stand_at(shop, at, position):
            break
        found = has_room(shop, at, position, start, direction)
        if found != NONE:
            insert(shop, at, position)
            settle_block(shop, at, at, found if direction > 0 else end_for(shop, at, found), direction < 0)
            return
        position += direction
    if direction > 0:
        insert(shop, at, may_stand_at(shop, at, first_ending_after(shop, machine, start) + below(shop, 2)))
        settle_block(shop, at, at, start, flag(False))
    else:
        put(shop, at, start, heads(shop))


@kernel
def other_machine(shop: Shop, at: int) -> None:
    """Gives a step that has no place one of its alternatives, at random."""
    work = shop.work[at]
    for _ in range(0 if work.keeps_machine else 1 + below(shop, 6)):
        work.way = shop.ways[work.way].alternative
    note_flows(shop, at)


@kernel
def bring_to(shop: Shop, at: int, start: int) -> None:
    """To another start in one of several ways, at random: in the same order, past other lots, or into a gap."""
    work = shop.work[at]
    way = shop.ways[work.way]
    choice = below(shop, 7 if way.is_stepped else 4)
    if choice == 0 or way.kind != LOT or way.is_outside or work.is_running:
        shift(shop, at, start)
        return
    direction, start = 1 if start > work.start else -1, max(start, work.floor)
    remove(shop, at)
    if choice > 4:
        other_machine(shop, at)
    if choice < 3:
        put(shop, at, start, choice == 1)
    else:
        put_in_a_gap(shop, at, start, direction)


@kernel
def resize(shop: Shop, at: int, quantity: float, keep_end: bool) -> None:
    """All its steps. Work that is left with nothing is dropped."""
    at = last_step(shop, at) if keep_end else first_step(shop, at)
    closes_up = shop.work[at].later != NONE and quantity < shop.work[at].quantity and heads(shop)
    while at != NONE:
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
            push_right(shop, at, parts_there_at(shop, at) if closes_up and work.earlier != NONE else work.start)
        at = work.earlier if keep_end else work.later


@kernel
def add(shop: Shop, way_at: int, quantity: float, time: int, is_end: bool) -> None:
    """A new purchase or lot, whose last step starts or ends at about that time. Earlier steps find gaps before it."""
    later = NONE
    while way_at != NONE and not shop.tally[0].failed:
        at = create(shop, way_at, round(quantity, 9))
        if at == NONE:
            break
        work, way = shop.work[at], shop.ways[way_at]
        if way.is_stepped:
            other_machine(shop, at)
            way = shop.ways[work.way]
        if later == NONE:
            is_timed = is_end and way.kind == LOT
            start = before(shop, way.runs, time, run_seconds(way, work)) if is_timed else time - is_end
            put(shop, at, max(0, start), heads(shop))
        else:
            work.later, shop.work[later].earlier = later, at
            put_in_a_gap(shop, at, max(0, start_in_time(shop, at)), integer(-1))
        later, way_at = at, way.earlier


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
        if work.is_issued and work.day < NEAR_DAYS and below(shop, 4):
            continue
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
    if way.kind == LOT and terms.wait:
        by = shop.dawn[max(0, day_of(shop, by - 1) - terms.wait + 1)]
    add(shop, way_at, rounded_up(way, max(way.least, min(way.most, quantity / per_unit))), by, flag(True))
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
