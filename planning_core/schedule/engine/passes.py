"""The scheduler's passes over a timetable, and the one way into the compiled code."""

from collections.abc import Callable
from pathlib import Path

from planning_core.compiled.draws import below, uniform
from planning_core.compiled.jit import by_reference, fingerprint, flag, integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.changes import bring_to, change_hours, put, resize, set_time
from planning_core.schedule.engine.first_pass import first_pass, price_all
from planning_core.schedule.engine.hours import after, before, worked
from planning_core.schedule.engine.journal import begin, doubt, neighbour, remove
from planning_core.schedule.engine.links import last_step, parts_there_at
from planning_core.schedule.engine.placing import JUST_IN_TIME, free_from, place_after
from planning_core.schedule.engine.records import LOT, NEVER, SCRAP, SHIPMENT, Shop
from planning_core.schedule.engine.repair import conclude
from planning_core.schedule.engine.sharing import resource_busy_until
from planning_core.schedule.engine.size_moves import reroute, split, split_by_use, supply_more, transfer, trim
from planning_core.schedule.engine.supply import gather, is_short
from planning_core.schedule.engine.time_moves import (
    PULLS,
    delay_to,
    jump_the_queue,
    just_in_time,
    latest_start,
    look_at,
    move_step,
    nudge,
    reorder,
    reserve,
    restaff,
    used_overtime,
)

FIRST_PASS, DELAY, ANNEAL, TIDY, TRIM_HOURS, LOOK_AT, WHY_WAITING, PRICE_ALL, KEEP_PINS = range(9)
JUST_IN_TIME_MOVE, NUDGE, REORDER, RESTAFF, RESERVE, JUMP, MOVE_STEP = range(7)
TRANSFER, REROUTE, SPLIT, SPLIT_BY_USE, TRIM, SUPPLY_MORE = range(7, 13)
# The pieces of work that a trial may change. Long repairs take most time and seldom gain, so few trials get that far.
LEAST_TOUCHED, LEAST_TOUCHED_BY_SIZE, MOST_TOUCHED = 6, 18, 120
LATE_SHARE = 0.3  # of the moves are of a lot that is too late for an order, or of one near it
SHORTEST_WAIT = 30  # seconds
TRIES_A_PIN = 60


@kernel
def _is_movable(shop: Shop, at: int) -> bool:
    work = shop.work[at]
    if not work.alive or work.under_way:
        return False
    kind = shop.ways[work.way].kind
    return shop.terms[0].by_clock or kind == LOT or (kind == SHIPMENT and work.floor < NEVER)


@kernel
def _any_product(shop: Shop) -> int:
    return shop.pickable_products[below(shop, len(shop.pickable_products))]


@kernel
def _pick(shop: Shop) -> int:
    for _ in range(16 * (uniform(shop) < LATE_SHARE)):
        at = shop.products[_any_product(shop)].late_work
        if at != NONE and _is_movable(shop, at):
            while shop.work[at].earlier != NONE and below(shop, 3):
                at = shop.work[at].earlier
            near = (
                neighbour(shop, at, -below(shop, 4) * below(shop, 2))
                if shop.ways[shop.work[at].way].kind == LOT
                else at
            )
            return near if near != NONE and _is_movable(shop, near) else at
    for _ in range(8):
        at = shop.pickable_work[below(shop, shop.tally[0].pickable_count)]
        if _is_movable(shop, at):
            return at
    return NONE


@kernel
def _try_a_move(shop: Shop, temperature: float) -> None:
    move, odds, at, claim = 0, uniform(shop), _pick(shop), NONE
    while shop.move_odds[move] < odds:
        move += 1
    least = LEAST_TOUCHED_BY_SIZE if move >= TRANSFER else LEAST_TOUCHED
    begin(shop, integer(min(MOST_TOUCHED, least / (1 - uniform(shop)))))
    if move == RESERVE:
        claim = reserve(shop, _any_product(shop))
    elif move == SUPPLY_MORE:
        supply_more(shop, _any_product(shop))
    elif at == NONE or (shop.ways[shop.work[at].way].kind == SCRAP and move != TRIM):
        return
    elif move == JUST_IN_TIME_MOVE or shop.ways[shop.work[at].way].kind == SHIPMENT:
        just_in_time(shop, at)
    elif move == NUDGE:
        nudge(shop, at)
    elif move == REORDER:
        reorder(shop, at)
    elif move == JUMP:
        jump_the_queue(shop, at)
    elif move == RESTAFF:
        restaff(shop, at)
    elif move == MOVE_STEP and shop.ways[shop.work[at].way].is_stepped:
        move_step(shop, at)
    elif move == TRANSFER:
        transfer(shop, last_step(shop, at))
    elif move in (REROUTE, MOVE_STEP):
        reroute(shop, last_step(shop, at))
    elif move == SPLIT:
        split(shop, last_step(shop, at))
    elif move == SPLIT_BY_USE:
        split_by_use(shop, last_step(shop, at))
    else:
        trim(shop, last_step(shop, at))
    other_claim, is_kept = shop.queue[0], conclude(shop, temperature)
    if claim != NONE and not is_kept:
        shop.claims[other_claim], shop.claims[claim] = shop.spare_claims[1], shop.spare_claims[0]
    shop.move_counts[move, 0] += 1
    shop.move_counts[move, 1] += is_kept


@kernel
def _delay(shop: Shop, at: int) -> None:
    """The backward pass takes the work latest first, and delays each as far as that costs nothing more."""
    if _is_movable(shop, at) and shop.ways[shop.work[at].way].kind < SHIPMENT:
        work = shop.work[at]
        for halvings in range(3):
            begin(shop, integer(MOST_TOUCHED))
            start = min(latest_start(shop, at), shop.dawn[shop.terms[0].horizon - 1])
            if start <= work.start:
                break
            delay_to(shop, at, work.start + ((start - work.start) >> halvings))
            if conclude(shop, 0.0):
                break


@kernel
def _keep_pin(shop: Shop, at: int) -> None:
    """Brings a pinned step to its time, with what it needs first. The first tries only make other work wait."""
    work = shop.work[at]
    for attempt in range(TRIES_A_PIN):
        if work.is_running or worked(shop, shop.ways[work.way].runs, work.floor, work.start) == 0:
            break
        begin(shop, integer(len(shop.work)))
        shop.tally[0].pulls = PULLS
        if attempt < TRIES_A_PIN // 4:
            remove(shop, at)
            put(shop, at, work.floor, flag(False))
        elif below(shop, 3):
            bring_to(shop, at, work.floor)
        else:
            jump_the_queue(shop, at)
        conclude(shop, 0.0)


@kernel
def _is_placed_for_free(shop: Shop, at: int, run_from: int, setup_from: int) -> bool:
    begin(shop, integer(MOST_TOUCHED))
    place_after(shop, at, run_from, setup_from)
    doubt(shop, neighbour(shop, at, integer(1)))
    return conclude(shop, 0.0)


@kernel
def _tidy(shop: Shop, at: int) -> None:
    """Starts a lot as early in its period, or else in its day, as costs nothing. That leaves room for mishaps."""
    work = shop.work[at]
    if not _is_movable(shop, at):
        return
    if shop.ways[work.way].kind == SHIPMENT:
        for time in (work.keep_by, work.start):
            begin(shop, integer(MOST_TOUCHED))
            set_time(shop, at, time)
            conclude(shop, 0.0)
    elif shop.ways[work.way].kind == LOT and not work.kept and work.day >= shop.terms[0].horizon:
        begin(shop, integer(MOST_TOUCHED))
        resize(shop, at, 0.0, flag(False))
        conclude(shop, 0.0)
    if work.alive and shop.ways[work.way].kind == LOT:
        for opens in (shop.dawn[shop.period_opens[work.period]], shop.dawn[work.day]):
            if _is_placed_for_free(shop, at, max(opens, parts_there_at(shop, at)), opens):
                if work.earlier == NONE:
                    return
                break
            if work.begins < opens and _is_placed_for_free(shop, at, opens, work.begins):
                break
        _is_placed_for_free(shop, at, work.start, integer(JUST_IN_TIME))


@kernel
def _trim_hours(shop: Shop) -> None:
    for machine in range(len(shop.machines) - 1):
        for day in range(shop.terms[0].horizon):
            workday = shop.workdays[machine * shop.terms[0].days + day]
            used = used_overtime(shop, machine, day)
            least = max(0, workday.least_open - workday.regular)
            for overtime in (least, max(least, used)):
                if overtime < workday.open - workday.regular and overtime <= workday.most_overtime:
                    begin(shop, integer(MOST_TOUCHED))
                    change_hours(shop, machine, day, overtime, flag(False), flag(False))
                    conclude(shop, 0.0)


@kernel
def _why_waiting(shop: Shop, at: int) -> int:
    """Working seconds that its machine stands before it runs. Leaves the component and resource in the queue."""
    work = shop.work[at]
    way = shop.ways[work.way]
    setups, runs = way.setups, way.runs
    opens = shop.dawn[shop.period_opens[min(work.period, work.home % NEVER)]]
    free = max(free_from(shop, at), work.floor if shop.terms[0].is_hurried else opens, parts_there_at(shop, at))
    idle = worked(shop, runs, free, work.begins) + worked(shop, runs, max(free, work.setup_end), work.start)
    shop.queue[0] = shop.queue[1] = NONE
    if idle < SHORTEST_WAIT:
        return 0
    start, day = work.start, work.day
    work.start = max(0, before(shop, runs, start, integer(SHORTEST_WAIT)))
    work.day -= work.start < shop.dawn[day]
    for flow in range(way.inputs, way.outputs):
        gather(shop, shop.flows[flow].product)
        shop.queue[0] = shop.flows[flow].product if is_short(shop, shop.flows[flow].product) else shop.queue[0]
    work.start, work.day = start, day
    for resource in range(shop.amounts.shape[0]):
        for calendar, time in ((setups, work.begins if work.setup_seconds else 0), (runs, work.start)):
            sooner = before(shop, calendar, time, integer(SHORTEST_WAIT))
            if shop.amounts[resource, calendar] and sooner >= max(
                free, work.setup_end * (calendar == runs and work.setup_seconds > 0)
            ):
                end = after(shop, calendar, sooner, integer(SHORTEST_WAIT))[1]
                shop.queue[1] = (
                    resource if resource_busy_until(shop, resource, calendar, sooner, end) != NONE else shop.queue[1]
                )
    return idle


def _entry_point(sources: int) -> Callable[..., int]:
    def run(arrays: Shop, task: int, number: int, temperature: float) -> int:
        """`number` counts the moves or the work in the queue, or names the product or lot that is asked about."""
        shop = by_reference(arrays)
        if task == FIRST_PASS:
            return first_pass(shop, number)
        if task == WHY_WAITING:
            return _why_waiting(shop, number)
        if task == LOOK_AT:
            begin(shop, integer(0))
            look_at(shop, number)
        elif task == PRICE_ALL:
            price_all(shop)
        elif task == TRIM_HOURS:
            _trim_hours(shop)
        else:
            for at in range(number):
                if task == ANNEAL:
                    _try_a_move(shop, temperature)
                elif task == KEEP_PINS:
                    _keep_pin(shop, shop.pinned[at])
                elif task == DELAY:
                    _delay(shop, shop.queue[at])
                else:
                    _tidy(shop, shop.queue[at])
        return sources

    return kernel(run, cache=True)


SOURCES = fingerprint(Path(__file__).parent, ())
run = _entry_point(SOURCES)
