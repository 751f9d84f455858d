"""Resources and tools: whether there is one free for all the time that a lot needs it."""

from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.hours import closes, day_of, opening_at
from planning_core.schedule.engine.records import NEVER, Shop


@kernel
def first_ending_after(shop: Shop, machine: int, time: int) -> int:
    """A position in the machine's order."""
    low, high = 0, shop.lengths[machine]
    while low < high:
        middle = (low + high) // 2
        if shop.work[shop.order[machine, middle]].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _book(shop: Shop, count: int, start: int, end: int, amount: float, work: int) -> int:
    if start >= end or count == len(shop.bookings) or (work != NONE and work == shop.tally[0].overlooked):
        return count
    booking = shop.bookings[count]
    booking.start, booking.end, booking.amount, booking.work = start, end, amount, work
    return count + 1


@kernel
def _book_working_time(shop: Shop, count: int, calendar: int, start: int, end: int, amount: float, work: int) -> int:
    at = opening_at(shop, calendar, start)
    while shop.openings[at].start < end:
        count = _book(shop, count, max(start, shop.openings[at].start), min(end, closes(shop, at)), amount, work)
        at += 1
    return count


@kernel
def _full_until(shop: Shop, count: int, resource: int, copies: float) -> int:
    """The end of a time in which the own booking does not fit; NONE if it always does. Notes that time's start."""
    for at in range(count):
        moment, load, is_wanted, until = shop.bookings[at].start, 0.0, False, NEVER
        for other in range(count):
            booking = shop.bookings[other]
            if booking.start <= moment < booking.end:
                load += booking.amount
                is_wanted |= booking.work == NONE
                if booking.work != NONE and booking.end < until:
                    until, shop.tally[0].blocker = booking.end, booking.work
        there = copies if resource == NONE else shop.counts[resource, day_of(shop, moment)]
        if is_wanted and load > there + 1e-9 and until < NEVER:
            shop.tally[0].clash_start = moment
            return until
    return NONE


@kernel
def resource_busy_until(shop: Shop, resource: int, calendar: int, start: int, end: int) -> int:
    count = 0
    for user in range(shop.resource_machines.shape[1]):
        machine = shop.resource_machines[resource, user]
        if machine < 0 or machine == shop.calendar_machine[calendar]:
            continue
        for position in range(first_ending_after(shop, machine, start), shop.lengths[machine]):
            at = shop.order[machine, position]
            work = shop.work[at]
            if work.begins >= end:
                break
            way = shop.ways[work.way]
            for other, since, until in ((way.setups, work.begins, work.setup_end), (way.runs, work.start, work.end)):
                amount = shop.amounts[resource, other]
                if amount > 0 and max(start, since) < min(end, until):
                    count = _book_working_time(shop, count, other, max(start, since), min(end, until), amount, at)
    if count == 0:
        return NONE
    load = shop.amounts[resource, calendar]
    for at in range(count):
        load += shop.bookings[at].amount
    day = day_of(shop, start)
    if end <= shop.dawn[day + 1] and load <= shop.counts[resource, day]:
        return NONE
    count = _book_working_time(shop, count, calendar, start, end, shop.amounts[resource, calendar], integer(NONE))
    return _full_until(shop, count, resource, 0.0)


@kernel
def resources_busy_until(shop: Shop, calendar: int, start: int, end: int) -> int:
    """NONE if work of that calendar finds all its resources free between those times."""
    for need in range(shop.calendar_resources.shape[1]):
        resource = shop.calendar_resources[calendar, need]
        until = NONE if resource == NONE else resource_busy_until(shop, resource, calendar, start, end)
        if until != NONE:
            return until
    return NONE


@kernel
def tool_busy_until(shop: Shop, tool: int, own_machine: int, start: int, end: int) -> int:
    """A machine holds a tool from its setup on, and through any pause before a lot that needs no new setup."""
    count = 0
    for user in range(shop.tool_machines.shape[1]):
        machine = shop.tool_machines[tool, user]
        if machine < 0 or machine == own_machine:
            continue
        for position in range(first_ending_after(shop, machine, start), shop.lengths[machine]):
            at = shop.order[machine, position]
            work = shop.work[at]
            if work.held_from >= end:
                break
            if shop.ways[work.way].tool == tool:
                count = _book(shop, count, max(start, work.held_from), work.end, 1.0, at)
    if count < shop.copies[tool]:
        return NONE
    return _full_until(shop, _book(shop, count, start, end, 1.0, integer(NONE)), NONE, float(shop.copies[tool]))
