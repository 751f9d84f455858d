"""From one step of a lot to the next: when the parts are there, in their transfer batches."""

from math import ceil

from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.hours import after, before, fixed_seconds, run_seconds, seconds_for, worked
from planning_core.schedule.engine.records import AT_ONCE, HOUR, NEVER, Shop, Work

MOST_BATCHES = 16  # more are taken in groups, each of which moves on when its last batch does


@kernel
def last_step(shop: Shop, at: int) -> int:
    while shop.work[at].later != NONE:
        at = shop.work[at].later
    return at


@kernel
def first_step(shop: Shop, at: int) -> int:
    while shop.work[at].earlier != NONE:
        at = shop.work[at].earlier
    return at


@kernel
def _batches(shop: Shop, earlier: Work, later: Work) -> tuple[int, float, float]:
    """How many, their size, and the units that are already waiting at the later step."""
    way = shop.ways[earlier.way]
    size = earlier.quantity if way.rate == AT_ONCE else min(earlier.quantity, way.transfer)
    size *= ceil(ceil(earlier.quantity / size - 1e-6) / MOST_BATCHES)
    waiting = later.quantity - earlier.quantity if way.transfer < later.quantity or later.has_begun else 0.0
    return ceil(earlier.quantity / size - 1e-6), size, waiting


@kernel
def _seconds_before(shop: Shop, work: Work, units: float) -> int:
    """From its start until it takes up the unit that follows so many."""
    way = shop.ways[work.way]
    return 0 if units <= 0 or way.rate == AT_ONCE else fixed_seconds(way, work) + int(units / way.rate * HOUR + 1e-6)


@kernel
def parts_there_at(shop: Shop, at: int) -> int:
    """The earliest start with which a step never has to wait for the one before."""
    later = shop.work[at]
    if later.earlier == NONE or later.quantity <= 0:
        return 0
    earlier, start = shop.work[later.earlier], 0
    way, calendar = shop.ways[earlier.way], shop.ways[later.way].runs
    count, size, waiting = _batches(shop, earlier, later)
    for number in range(count):
        there = earlier.end
        if number < count - 1:
            there = after(shop, way.runs, earlier.start, seconds_for(way, earlier, (number + 1) * size))[1]
        there += way.queue_seconds
        seconds = _seconds_before(shop, later, waiting + number * size)
        soonest = before(shop, calendar, there, seconds) if seconds else there
        if seconds and soonest >= 0:
            soonest += worked(shop, calendar, soonest, there) - seconds
        start = max(start, soonest)
    return start


@kernel
def start_in_time(shop: Shop, at: int) -> int:
    """The latest start with which a step never keeps the next one waiting; NEVER for a last step."""
    earlier = shop.work[at]
    if earlier.later == NONE or earlier.quantity <= 0:
        return NEVER
    later, start = shop.work[earlier.later], NEVER
    way, calendar = shop.ways[earlier.way], shop.ways[later.way].runs
    count, size, waiting = _batches(shop, earlier, later)
    for number in range(count):
        seconds = _seconds_before(shop, later, waiting + number * size)
        wanted = after(shop, calendar, later.start, seconds)[1] if seconds else later.start
        wanted = min(wanted, later.end) - way.queue_seconds
        start = min(start, before(shop, way.runs, wanted, seconds_for(way, earlier, (number + 1) * size)))
    return start


@kernel
def must_end_from(shop: Shop, at: int) -> int:
    """For its parts not to wait too long for the next step. One that has begun before the plan cannot be put off."""
    work = shop.work[at]
    return 0 if work.later == NONE or work.has_begun else shop.work[work.later].start - shop.ways[work.way].longest_wait


@kernel
def start_to_end_from(shop: Shop, at: int) -> int:
    """A later start for a step whose parts would wait too long."""
    work = shop.work[at]
    way, end = shop.ways[work.way], must_end_from(shop, at)
    end = after(shop, way.runs, end - 1, integer(1))[1]  # the first working moment that is late enough
    return max(work.start + 1, before(shop, way.runs, end, run_seconds(way, work))) if end < NEVER else NEVER
