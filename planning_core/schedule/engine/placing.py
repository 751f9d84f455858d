"""Gives a lot its setup and its times, and moves its machine's other lots out of the way."""

from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.hours import after, before, day_of, fixed_seconds, run_seconds
from planning_core.schedule.engine.journal import doubt, neighbour, note_flows, touch
from planning_core.schedule.engine.records import AT_ONCE, NEVER, Shop
from planning_core.schedule.engine.sharing import resources_busy_until, tool_busy_until

JUST_IN_TIME = -NEVER  # in place of the time from which to set up
MOST_PLACINGS = 10  # of one lot in one trial


@kernel
def _period_at(shop: Shop, at: int, time: int) -> int:
    work = shop.work[at]
    return work.home if work.kept and work.earlier == NONE else shop.period_of_day[day_of(shop, time)]


@kernel
def _setup_terms(shop: Shop, at: int, period: int) -> tuple[bool, int, float]:
    """Whether it needs a setup after the lot before it, for how long, and at what cost."""
    work = shop.work[at]
    if work.under_way:
        return True, work.setup_seconds, 0.0
    way, previous = shop.ways[work.way], neighbour(shop, at, integer(-1))
    if way.is_outside or (work.is_running and (previous == NONE or shop.work[previous].under_way)):
        return False, 0, 0.0
    machine = shop.machines[way.machine]
    family = machine.family if previous == NONE else shop.ways[shop.work[previous].way].family
    if not shop.terms[0].carryover and (previous == NONE or shop.work[previous].period != period):
        family = NONE
    if family == way.family and not work.forced:
        return False, 0, 0.0
    if family != NONE and machine.changeovers != NONE:
        change = shop.changeovers[machine.changeovers + family * machine.families + way.family]
        if change.seconds != NONE:
            return True, change.seconds, change.cost
    return True, way.setup_seconds, way.setup_cost


@kernel
def _setup_floor(shop: Shop, at: int, period: int) -> int:
    """Without carry-over, a setup does not outlast its period."""
    opens = 0 if shop.terms[0].carryover else shop.dawn[shop.period_opens[period]]
    return max(opens, shop.work[at].setup_floor)


@kernel
def _latest_setup(shop: Shop, calendar: int, seconds: int, floor: int, by: int) -> int:
    """When it begins; NONE if it does not fit between those times."""
    while True:
        begins = before(shop, calendar, by, seconds)
        if begins < floor:
            return NONE
        if resources_busy_until(shop, calendar, begins, after(shop, calendar, begins, seconds)[1]) == NONE:
            return begins
        by = shop.tally[0].clash_start


@kernel
def free_from(shop: Shop, at: int) -> int:
    previous = neighbour(shop, at, integer(-1))
    return 0 if previous == NONE else shop.work[previous].end


@kernel
def _set_times(shop: Shop, at: int, begins: int, setup_end: int, start: int, end: int) -> None:
    work = shop.work[at]
    if start != work.start or end != work.end:
        note_flows(shop, at)
    work.begins, work.setup_end, work.start, work.end = begins, setup_end, start, end
    work.placed, work.held_from, work.day, work.flowing = True, begins, day_of(shop, start), start
    way = shop.ways[work.way]
    if way.is_stepped and work.quantity > 0:
        fixed = run_seconds(way, work) - 1 if way.rate == AT_ONCE else fixed_seconds(way, work)
        work.flowing = after(shop, way.runs, start, fixed)[1] if fixed else start
    work.placings += 1  # steps that wait for each other in a ring would push each other on for ever
    shop.tally[0].failed |= work.placings > MOST_PLACINGS and shop.tally[0].most_touched < NEVER
    work.period = _period_at(shop, at, start)


@kernel
def place_after(shop: Shop, at: int, run_from: int, setup_from: int) -> None:
    """As early as it can be after those times and the lot before it. The trial fails if the calendar runs out."""
    touch(shop, at)
    work = shop.work[at]
    way, free = shop.ways[work.way], free_from(shop, at)
    setups, runs, seconds = way.setups, way.runs, run_seconds(way, work)
    run_from = max(run_from, work.floor, free)
    while run_from < NEVER:
        period = _period_at(shop, at, run_from)
        work.setup, work.setup_seconds, work.setup_cost = _setup_terms(shop, at, period)
        begins, setup_end = NONE, 0
        if work.setup_seconds:
            floor = max(free, setup_from, _setup_floor(shop, at, period))
            if setup_from == JUST_IN_TIME:
                by = after(shop, runs, run_from, seconds)[0]
                floor = max(floor, _latest_setup(shop, setups, work.setup_seconds, floor, by))
            while floor != NONE:
                begins, setup_end = after(shop, setups, floor, work.setup_seconds)
                floor = NONE if begins == NEVER else resources_busy_until(shop, setups, begins, setup_end)
        start, end = after(shop, runs, max(run_from, setup_end), seconds)
        if end == NEVER:
            break
        if begins == NONE:
            begins = setup_end = start
        until = resources_busy_until(shop, runs, start, end)
        if until != NONE:
            run_from = until
        elif not shop.terms[0].carryover and _period_at(shop, at, start) != period:
            run_from = start
        elif way.tool == NONE:
            return _set_times(shop, at, begins, setup_end, start, end)
        elif not work.setup and tool_busy_until(shop, way.tool, way.machine, free, start) != NONE:
            work.forced = True
        else:
            until = tool_busy_until(shop, way.tool, way.machine, begins, end)
            if until == NONE:
                _set_times(shop, at, begins, setup_end, start, end)
                work.held_from = begins if work.setup else free
                return None
            run_from, setup_from = max(run_from, until), until
    shop.tally[0].failed = True
    return None


@kernel
def place_before(shop: Shop, at: int, end_by: int) -> bool:
    """As late as it can be, whatever the lot before it does. False if that would be too early."""
    touch(shop, at)
    work = shop.work[at]
    way = shop.ways[work.way]
    setups, runs, seconds = way.setups, way.runs, run_seconds(way, work)
    while not work.under_way:
        start = before(shop, runs, end_by, seconds)
        if start < work.floor:
            break
        start, end = after(shop, runs, start, seconds)
        if end > end_by:
            break
        if resources_busy_until(shop, runs, start, end) != NONE:
            end_by = shop.tally[0].clash_start
            continue
        period = _period_at(shop, at, start)
        setup, setup_seconds, setup_cost = _setup_terms(shop, at, period)
        begins = setup_end = start
        if setup_seconds:
            begins = _latest_setup(shop, setups, setup_seconds, _setup_floor(shop, at, period), start)
            if begins == NONE:
                if shop.terms[0].carryover or work.kept:
                    break
                end_by = min(end_by - 1, shop.dawn[shop.period_opens[period]])
                continue
            begins, setup_end = after(shop, setups, begins, setup_seconds)
        if way.tool != NONE and tool_busy_until(shop, way.tool, way.machine, begins, end) != NONE:
            end_by = shop.tally[0].clash_start
            continue
        work.setup, work.setup_seconds, work.setup_cost = setup, setup_seconds, setup_cost
        _set_times(shop, at, begins, setup_end, start, end)
        doubt(shop, at)
        return True
    return False


@kernel
def is_sound(shop: Shop, at: int) -> bool:
    """Whether it can stay as it is after the lot that is now before it."""
    touch(shop, at)
    work, free = shop.work[at], free_from(shop, at)
    way = shop.ways[work.way]
    setup, seconds, cost = _setup_terms(shop, at, work.period)
    if work.begins < free or setup != work.setup or seconds != work.setup_seconds:
        return False
    work.setup_cost = cost
    if way.tool != NONE and not setup and work.held_from != free:
        if tool_busy_until(shop, way.tool, way.machine, free, work.start) != NONE:
            return False
        work.held_from = free
    return True


@kernel
def push_right(shop: Shop, at: int, run_from: int) -> None:
    """Starts a lot from that time on, and delays those after it as far as they must be."""
    while not shop.tally[0].failed:
        place_after(shop, at, run_from, integer(JUST_IN_TIME))
        at = neighbour(shop, at, integer(1))
        if at == NONE or is_sound(shop, at):
            break
        run_from = shop.work[at].start


@kernel
def pull_left(shop: Shop, at: int, end_by: int) -> None:
    """Ends a lot by that time, and brings those before it forward. What cannot be so early is as early as it can."""
    following = neighbour(shop, at, integer(1))
    if following != NONE:
        end_by = min(end_by, shop.work[following].begins)
        doubt(shop, following)
    while not shop.tally[0].failed:
        if not place_before(shop, at, end_by):
            push_right(shop, at, integer(0))
            break
        end_by = shop.work[at].begins
        at = neighbour(shop, at, integer(-1))
        if at == NONE or shop.work[at].end <= end_by:
            break
