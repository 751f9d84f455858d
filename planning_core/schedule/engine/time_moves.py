"""Moves that change when work is done, in what order, and in how long a day."""

from math import exp

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.changes import (
    bring_to,
    change_hours,
    may_stand_at,
    other_machine,
    put,
    put_in_a_gap,
    set_time,
    settle_block,
    shift,
)
from planning_core.schedule.engine.hours import before, day_of, run_seconds, worked
from planning_core.schedule.engine.journal import insert, make_dirty, neighbour, remove
from planning_core.schedule.engine.links import parts_there_at, start_in_time
from planning_core.schedule.engine.placing import free_from, pull_left, push_right
from planning_core.schedule.engine.records import DAY, HOUR, LOT, NEVER, PURCHASE, SHIPMENT, Shop
from planning_core.schedule.engine.sharing import first_ending_after, resources_busy_until, tool_busy_until
from planning_core.schedule.engine.stock import price_product
from planning_core.schedule.engine.supply import gather, is_short

PULLS = 24  # suppliers that one move may bring forward
LONGEST_BLOCK = 12
FAMILY_REACH = 25  # positions within which a lot of the same family is looked for


@kernel
def look_at(shop: Shop, product: int) -> None:
    """Works out again what the tally holds of one product."""
    gather(shop, product)
    if not is_short(shop, product):
        price_product(shop, product)


@kernel
def latest_start(shop: Shop, at: int) -> int:
    """For all that it gives to be there when it is wanted; NEVER if none of it is."""
    tally, way = shop.tally[0], shop.ways[shop.work[at].way]
    tally.watched, tally.latest_start, tally.cut_count = at, start_in_time(shop, at), 0
    for flow in range(way.outputs, way.flows_end):
        look_at(shop, shop.flows[flow].product)
    tally.watched = NONE
    return tally.latest_start


@kernel
def delay_to(shop: Shop, at: int, start: int) -> None:
    """As far as the next lot on its machine leaves room."""
    work = shop.work[at]
    way = shop.ways[work.way]
    following = neighbour(shop, at, integer(1)) if way.kind == LOT else NONE
    if following != NONE:
        room = before(shop, way.runs, shop.work[following].begins, run_seconds(way, work))
        start = min(start, room)
    shop.tally[0].failed |= start <= work.start
    if start > work.start:
        shift(shop, at, start)


@kernel
def just_in_time(shop: Shop, at: int) -> None:
    """Hurries what is too late for an order, and delays what is needlessly early."""
    work = shop.work[at]
    if shop.ways[work.way].kind == SHIPMENT:
        wanted = max(work.floor, work.keep_by)
        shop.tally[0].pulls, shop.tally[0].additions = PULLS * below(shop, 2), 8 * shop.terms[0].by_clock
        sooner = min(work.start, shop.dawn[shop.terms[0].horizon]) - below(shop, 3) * DAY
        set_time(shop, at, wanted if heads(shop) else max(wanted, sooner) if below(shop, 8) else NEVER)
        return
    start = work.floor if work.is_pinned else min(latest_start(shop, at), shop.dawn[shop.terms[0].horizon - 1])
    if start < work.start:
        shop.tally[0].pulls = PULLS
        bring_to(shop, at, start if heads(shop) else work.start - int((work.start - max(0, start)) * uniform(shop)))
    elif heads(shop):
        delay_to(shop, at, start)
    else:
        shop.tally[0].pulls = PULLS * below(shop, 2)
        bring_to(shop, at, start)


@kernel
def nudge(shop: Shop, at: int) -> None:
    """Earlier or later: by some time, to a neighbour, to the edge of a day, or back to its own period."""
    work, choice, is_earlier = shop.work[at], below(shop, 8), heads(shop)
    way = shop.ways[work.way]
    shop.tally[0].pulls = PULLS * (is_earlier and below(shop, 4) > 0)
    days = distance(shop)
    day = max(0, min(shop.terms[0].days - 1, work.day + (1 - days if is_earlier else days)))
    if work.is_issued and work.start != work.issued_start and heads(shop):
        shift(shop, at, work.issued_start)
    elif way.kind == PURCHASE:
        set_time(shop, at, shop.dawn[max(0, day - is_earlier)])
    elif way.kind != LOT:
        shop.tally[0].failed = True
    elif choice < 3:
        seconds, calendar = int(HOUR * exp(5.5 * uniform(shop) - 2.5)), way.runs
        shift(shop, at, before(shop, calendar, work.start, seconds) if is_earlier else work.start + seconds)
    elif choice < 5 and is_earlier:
        pull_left(shop, at, shop.dawn[max(0, day_of(shop, work.end - 1) + 1 - days)])
    elif choice < 5:
        push_right(shop, at, shop.dawn[day])
    elif choice == 5 and work.home != NONE:
        shop.tally[0].pulls = PULLS
        bring_to(shop, at, shop.dawn[work.dated if work.dated != NONE else shop.period_opens[work.home]])
    elif is_earlier:
        push_right(shop, at, max(parts_there_at(shop, at), shop.dawn[day]))
    else:
        delay_to(shop, at, shop.dawn[day])


@kernel
def move_step(shop: Shop, at: int) -> None:
    """Takes a step to another of its machines, or to another place on its own, between the steps before and after."""
    work = shop.work[at]
    if work.is_running:
        shop.tally[0].failed = True
        return
    remove(shop, at)
    if below(shop, 4):
        other_machine(shop, at)
    soonest, latest = max(work.floor, parts_there_at(shop, at)), start_in_time(shop, at)
    soonest = max(soonest, work.start - 3 * DAY) if work.earlier == NONE else soonest
    latest = work.start + below(shop, 2) * DAY if work.later == NONE else max(0, latest)
    shop.tally[0].pulls, choice = PULLS * below(shop, 2), below(shop, 4)
    if choice < 2:
        put_in_a_gap(shop, at, soonest if choice else latest, 2 * choice - 1)
    else:
        put(shop, at, soonest + int((latest - soonest) * uniform(shop)), choice == 2)


@kernel
def jump_the_queue(shop: Shop, at: int) -> None:
    """Takes a resource or a tool ahead of the lot on another machine that it has waited for."""
    tally, work = shop.tally[0], shop.work[at]
    way, until = shop.ways[work.way], NONE
    if way.kind == LOT:
        since = max(free_from(shop, at), work.begins - distance(shop) * DAY // 3)
        if way.tool != NONE and heads(shop):
            until = tool_busy_until(shop, way.tool, way.machine, since, work.begins)
        elif work.setup_seconds and heads(shop):
            until = resources_busy_until(shop, way.setups, since, work.begins)
        else:
            until = resources_busy_until(shop, way.runs, since, work.start)
    if until == NONE or shop.work[tally.blocker].under_way:
        tally.failed = True
        return
    blocker = tally.overlooked = tally.blocker
    tally.pulls = PULLS * below(shop, 2)
    push_right(shop, at, shop.work[blocker].begins)
    tally.overlooked = NONE
    if below(shop, 3):
        push_right(shop, blocker, shop.work[blocker].start)
    else:
        pull_left(shop, blocker, shop.work[blocker].end)


@kernel
def _same_family_near(shop: Shop, machine: int, family: int, position: int, direction: int) -> int:
    for steps in range(FAMILY_REACH):
        other = position + steps if direction > 0 else position - 1 - steps
        if not 0 <= other < shop.lengths[machine]:
            break
        if shop.ways[shop.work[shop.order[machine, other]].way].family == family and (steps or below(shop, 4) == 0):
            return other + below(shop, 2)
    return position + direction * distance(shop)


@kernel
def reorder(shop: Shop, at: int) -> None:
    """Takes a lot, or a row of lots of its family, past others on its machine: a few, or up to its own kind."""
    way = shop.ways[shop.work[at].way]
    if way.kind != LOT or way.is_outside or shop.work[at].is_running:
        shop.tally[0].failed = True
        return
    machine, first, count, period = way.machine, shop.position[at], 1, shop.work[at].period
    for direction in range(-1, 2 * below(shop, 2) - 1 + (below(shop, 2) > 0), 2):
        while count < LONGEST_BLOCK:
            other = first - 1 if direction < 0 else first + count
            if not 0 <= other < shop.lengths[machine]:
                break
            work = shop.work[shop.order[machine, other]]
            if shop.ways[work.way].family != way.family or work.under_way or work.is_running:
                break
            if work.period != period and not shop.terms[0].by_clock:
                break
            first, count = min(first, other), count + 1
    for number in range(count):
        shop.queue[number] = shop.order[machine, first + number]
    for number in range(count):
        remove(shop, shop.queue[number])
    direction = 2 * below(shop, 2) - 1
    position = first + direction * distance(shop)
    if below(shop, 3) == 0:
        position = _same_family_near(shop, machine, way.family, first, direction)
    position = may_stand_at(shop, at, position)
    if position == first:
        shop.tally[0].failed = True
        return
    passed = shop.work[shop.order[machine, position if position < first else position - 1]]
    # Mostly the lots that it passes close up into the room that it leaves.
    backward = (position > first) != (below(shop, 4) == 0)
    time = passed.begins if position < first else passed.end
    shop.tally[0].pulls = PULLS * (below(shop, 4) > 0)
    for number in range(count):
        insert(shop, shop.queue[number], position + number)
    settle_block(shop, shop.queue[0], shop.queue[count - 1], time, backward)


@kernel
def _other_day_of_period(shop: Shop, machine: int, day: int) -> None:
    """By periods, a period's overtime and extra shifts stay what the plan made them."""
    period, days = shop.period_of_day[day], shop.terms[0].days
    other = shop.period_opens[period] + below(shop, shop.period_opens[period + 1] - shop.period_opens[period])
    taker, giver = shop.workdays[machine * days + day], shop.workdays[machine * days + other]
    moved = min(giver.overtime, taker.most_overtime - taker.overtime)
    if giver.shift and not taker.shift and taker.shift_seconds and taker.overtime <= giver.most_overtime:
        overtime = taker.overtime
        change_hours(shop, machine, other, overtime, flag(False), heads(shop))
        change_hours(shop, machine, day, integer(0), flag(True), heads(shop))
    elif moved > 0 and not taker.shift and other != day:
        moved = moved if heads(shop) else 1 + below(shop, moved)
        change_hours(shop, machine, day, taker.overtime + moved, flag(False), heads(shop))
        change_hours(shop, machine, other, giver.overtime - moved, flag(False), heads(shop))
    else:
        shop.tally[0].failed = True


@kernel
def used_overtime(shop: Shop, machine: int, day: int) -> int:
    """Seconds after its regular hours until the machine last works on that day."""
    workday, until = shop.workdays[machine * shop.terms[0].days + day], 0
    for position in range(first_ending_after(shop, machine, workday.regular_end), shop.lengths[machine]):
        work = shop.work[shop.order[machine, position]]
        if work.begins < workday.latest_end:
            until = work.end if work.start < workday.latest_end else work.setup_end
        if work.end >= workday.latest_end:
            break
    return worked(shop, machine, workday.regular_end, min(until, workday.latest_end))


@kernel
def restaff(shop: Shop, at: int) -> None:
    """More or less overtime, or an extra shift, on a day of this lot or just before."""
    work, terms = shop.work[at], shop.terms[0]
    machine = shop.ways[work.way].machine
    day = day_of(shop, work.begins) + below(shop, 1 + day_of(shop, work.end) - day_of(shop, work.begins))
    day -= (distance(shop) - 1) * below(shop, 2) + below(shop, 2)
    if machine == NONE or shop.ways[work.way].is_outside or not 0 <= day < terms.horizon:
        shop.tally[0].failed = True
        return
    workday, backward = shop.workdays[machine * terms.days + day], heads(shop)
    shop.tally[0].pulls = PULLS * below(shop, 2)
    if not terms.sets_hours:
        _other_day_of_period(shop, machine, day)
        return
    overtime, with_shift, choice, was = workday.overtime, False, below(shop, 6), workday.open
    if choice == 0 and workday.shift_seconds and terms.by_clock:
        overtime, with_shift = 0, not workday.shift
    elif choice < 2:
        overtime = 0 if overtime else workday.most_overtime
    elif choice == 2:
        overtime = used_overtime(shop, machine, day)
    elif choice == 3:
        overtime += worked(shop, machine, workday.latest_end, work.end)
    else:
        overtime += int(workday.most_overtime * (2 * uniform(shop) - 1) * uniform(shop))
    overtime = max(0, min(workday.most_overtime, max(overtime, workday.least_open - workday.regular)))
    if (overtime == workday.overtime and with_shift == workday.shift) or (workday.shift and not terms.by_clock):
        shop.tally[0].failed = True
        return
    change_hours(shop, machine, day, overtime, with_shift, backward and workday.overtime + workday.shift > 0)
    if workday.open > was and not shop.tally[0].failed and below(shop, 4):
        # The hours gained are of use only if the lots after them move up.
        position = first_ending_after(shop, machine, workday.latest_end) + below(shop, 4) * distance(shop) // 2
        last = shop.order[machine, min(position, shop.lengths[machine] - 1)]
        pull_left(shop, last, before(shop, machine, shop.work[last].end, workday.open - was))


@kernel
def reserve(shop: Shop, product: int) -> int:
    """Changes which line is served first, or from when one ships. Returns the first of the two claims that it saves."""
    terms = shop.products[product]
    count = terms.claims_end - terms.claims
    if count == 0:
        shop.tally[0].failed = True
        return NONE
    one = terms.claims + below(shop, count)
    other = min(terms.claims_end - 1, one + distance(shop))
    shop.spare_claims[0], shop.spare_claims[1] = shop.claims[one], shop.claims[other]
    shop.queue[0] = other
    make_dirty(shop, product)
    if one != other and (heads(shop) or not shop.terms[0].by_clock):
        shop.claims[one], shop.claims[other] = shop.spare_claims[1], shop.spare_claims[0]
    elif shop.terms[0].by_clock:
        claim, choice = shop.claims[one], below(shop, 4)
        due = max(claim.earliest_day, claim.due_day)
        claim.first_day = claim.earliest_day if choice == 0 else claim.planned_day if choice == 1 else due
    return one
