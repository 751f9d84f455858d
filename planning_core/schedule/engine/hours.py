"""Working time: where work of some length begins and ends in a machine's calendar."""

from math import ceil

from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.records import AT_ONCE, DAY, HOUR, NEVER, Shop, Way, Work

SLIVER = 5  # seconds: work does not begin so close to a closing, unless it also ends before it
SHORTEST_RUN = 3  # seconds


@kernel
def day_of(shop: Shop, time: int) -> int:
    day = max(0, min(time // DAY + 1, shop.terms[0].days))
    while day > 0 and shop.dawn[day] > time:
        day -= 1
    return day


@kernel
def fixed_seconds(way: Way, work: Work) -> int:
    if work.fixed_left != NONE:
        return work.fixed_left
    return way.fixed_seconds * max(1, ceil(work.quantity / way.fill - 1e-9)) if way.fixed_seconds else 0


@kernel
def run_seconds(way: Way, work: Work) -> int:
    """Rounded down, so that the lots of a full day still fit into it."""
    if work.quantity <= 0:
        return 0
    return max(SHORTEST_RUN, fixed_seconds(way, work) + int(work.quantity / way.rate * HOUR + 1e-6))


@kernel
def seconds_for(way: Way, work: Work, units: float) -> int:
    """From its start until so many units are done."""
    if way.rate == AT_ONCE:
        return run_seconds(way, work)
    return min(run_seconds(way, work), fixed_seconds(way, work) + max(1, ceil(units / way.rate * HOUR - 1e-6)))


@kernel
def opening_at(shop: Shop, calendar: int, time: int) -> int:
    """The first that can end after that time."""
    at = shop.first_opening[calendar, max(0, min(time // DAY, shop.first_opening.shape[1] - 1))]
    while shop.openings[at].end <= time and shop.openings[at].end < NEVER:
        at += 1
    return at


@kernel
def closes(shop: Shop, at: int) -> int:
    """No later than it starts, if its day is not that long."""
    opening = shop.openings[at]
    return min(opening.end, opening.start + shop.workdays[opening.workday].open - opening.worked)


@kernel
def after(shop: Shop, calendar: int, time: int, seconds: int) -> tuple[int, int]:
    """The earliest start from that time on, and the end. NEVER if the calendar runs out."""
    at, start = opening_at(shop, calendar, time - 1), NEVER
    while shop.openings[at].start < NEVER:
        opens, end = max(time, shop.openings[at].start), closes(shop, at)
        if end > shop.openings[at].start:
            if end - opens >= seconds:
                return min(start, opens), opens + seconds
            if end - opens >= (SLIVER if start == NEVER else 1):
                start = min(start, opens)
                seconds -= end - opens
        at += 1
    return NEVER, NEVER


@kernel
def before(shop: Shop, calendar: int, time: int, seconds: int) -> int:
    """The latest start of work that must end by that time. Time before the plan counts as working time."""
    at, spans_several = opening_at(shop, calendar, time), False
    while shop.openings[at].start > -NEVER:
        opens, end = shop.openings[at].start, min(time, closes(shop, at))
        if end > opens:
            if spans_several and seconds < SLIVER:
                seconds = SLIVER
            if end - opens >= seconds:
                return end - seconds
            seconds -= end - opens
            spans_several = True
        at -= 1
    return min(time, 0) - max(1, seconds)


@kernel
def worked(shop: Shop, calendar: int, start: int, end: int) -> int:
    at, seconds = opening_at(shop, calendar, start), 0
    while shop.openings[at].start < min(end, NEVER):
        seconds += max(0, min(end, closes(shop, at)) - max(start, shop.openings[at].start))
        at += 1
    return seconds
