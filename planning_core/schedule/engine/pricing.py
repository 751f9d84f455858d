"""What a trial changes in cost and harm, and whether it keeps to lot sizes and to each period's limits."""

from math import ceil

from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.hours import day_of, run_seconds, worked
from planning_core.schedule.engine.journal import neighbour
from planning_core.schedule.engine.links import last_step
from planning_core.schedule.engine.orders import orders_begun
from planning_core.schedule.engine.records import (
    DAY,
    HOUR,
    LOT,
    NEAR_DAYS,
    NEVER,
    PURCHASE,
    SCRAP,
    SHIPMENT,
    Shop,
    Way,
    Work,
)
from planning_core.schedule.engine.stock import lateness, miss_bias

OVERFLOW_HARM = 4.0  # of one unit of space for a day; a missed unit of a commitment is 1
LONGEST_PRICED_PAUSE = 24.0  # hours


@kernel
def is_multiple(quantity: float, step: float) -> bool:
    return step == 0 or abs(quantity / step - round(quantity / step)) <= 5e-5


@kernel
def _is_valid_size(way: Way, quantity: float) -> bool:
    return quantity >= way.least * (1 - 5e-7) - 5e-5 and is_multiple(quantity, way.multiple)


@kernel
def _order_count(way: Way, quantity: float) -> int:
    return max(1, ceil(quantity / way.fill - 1e-7))


@kernel
def _continues(shop: Shop, at: int, previous: int) -> bool:
    return previous != NONE and shop.work[previous].way == shop.work[at].way


@kernel
def has_valid_size(shop: Shop, at: int) -> bool:
    """Lots of one routing that follow each other count together. Without campaigns the first must do alone."""
    way = shop.ways[shop.work[at].way]
    if way.least == 0 and way.multiple == 0:
        return True
    if way.is_stepped:
        return shop.work[at].excused or _is_valid_size(way, shop.work[at].quantity)
    while _continues(shop, at, neighbour(shop, at, integer(-1))):
        at = neighbour(shop, at, integer(-1))
    goes_on = shop.position[at] == 0 and shop.machines[way.machine].way == shop.work[at].way
    total, is_valid = 0.0, True
    while True:
        work = shop.work[at]
        if work.excused:
            return True
        if not shop.terms[0].campaigns and (work.setup or (total == 0 and not goes_on)) and not work.under_way:
            is_valid &= _is_valid_size(way, work.quantity)
        total += work.quantity
        if not _continues(shop, at, neighbour(shop, at, integer(1))):
            return is_valid and (is_multiple(total, way.multiple) if goes_on else _is_valid_size(way, total))
        at = neighbour(shop, at, integer(1))


@kernel
def _pause_price(shop: Shop, at: int) -> float:
    work, previous = shop.work[at], neighbour(shop, at, integer(-1))
    if not _continues(shop, at, previous) or not shop.terms[0].campaigns or shop.work[previous].under_way:
        return 0.0
    way = shop.ways[work.way]
    if way.is_stepped:
        return 0.0
    price = shop.terms[0].work_price * work.joins
    if not (_is_valid_size(way, work.quantity) and _is_valid_size(way, shop.work[previous].quantity)):
        price = shop.terms[0].pause_price
    hours = worked(shop, way.runs, shop.work[previous].end, work.begins) / HOUR if price else 0.0
    return price * min(hours, LONGEST_PRICED_PAUSE)


@kernel
def _nights_unmade(shop: Shop, at: int) -> float:
    """The sum, over the ends of the days from its start on, of what it has yet to make."""
    work, total = shop.work[at], 0.0
    way = shop.ways[work.way]
    for day in range(work.day, min(shop.terms[0].horizon, day_of(shop, work.end - 1))):
        made = worked(shop, way.runs, work.flowing, shop.dawn[day + 1]) * way.rate / HOUR
        total += max(0.0, work.quantity - made)
    return total


@kernel
def _nights_in_process(shop: Shop, at: int) -> float:
    """A first step counts all the nights from its start on, and a last one takes off those after a unit is made."""
    work, horizon, nights = shop.work[at], shop.terms[0].horizon, 0.0
    if work.earlier == NONE:
        nights = shop.work[last_step(shop, at)].quantity * (
            horizon if work.is_in_process else max(0, horizon - work.day)
        )
    if work.later == NONE:
        nights += _nights_unmade(shop, at) - work.quantity * max(0, horizon - work.day)
    return nights


@kernel
def _seconds_gained(way: Way, work: Work) -> float:
    """Run times are rounded down to seconds. Resizing lots must not become a way to win more of those."""
    planned = 0.0 if work.origin == NONE else work.home_quantity
    dropped, as_planned = (work.quantity / way.rate * HOUR + 1e-6) % 1, (planned / way.rate * HOUR + 1e-6) % 1
    return max(0.0, dropped - as_planned)


@kernel
def _is_as_issued(work: Work) -> bool:
    has_its_times = (work.begins, work.start, work.end) == (work.issued_begins, work.issued_start, work.issued_end)
    return work.is_issued and work.alive and has_its_times and work.quantity == work.home_quantity


@kernel
def _change_price(shop: Shop, work: Work) -> float:
    """What it costs that this is not as it was issued. For a purchase it is the day of ordering that counts."""
    way, start = shop.ways[work.way], work.start if work.alive else NEVER
    if work.excused or work.under_way or way.kind >= SHIPMENT or not (work.is_issued or work.alive):
        return 0.0
    if work.is_issued:
        start = min(start, work.issued_start)
    days = 1 + max(0, start // DAY - way.first_day)
    return shop.terms[0].change_price * min(1.0, NEAR_DAYS / days) ** 8


@kernel
def _price_work(shop: Shop, at: int) -> None:
    work, terms = shop.work[at], shop.terms[0]
    way = shop.ways[work.way]
    work.cost, work.bias, work.harm = 0.0, 0.0, 0.0
    if way.kind == SHIPMENT:
        day, time = (work.day, work.start) if work.placed else (NEVER, NONE)
        for flow in range(way.inputs, way.outputs):
            claim, quantity = shop.claims[shop.flows[flow].claim], shop.flows[flow].per_unit
            cost, harm = lateness(shop, claim, quantity, day, time)
            work.cost, work.harm = work.cost + cost, work.harm + harm
            work.bias += terms.late_line_price * (cost > 0 or day > claim.due_day)
            work.bias += miss_bias(shop, claim, quantity, day)
    elif not work.alive:
        work.bias = work.moving_price
    elif way.kind != SCRAP and work.placed:
        work.cost = work.quantity * way.unit_cost + (
            work.setup_cost if way.kind == LOT else _order_count(way, work.quantity) * way.setup_cost
        )
        resized = min(1.0, abs(work.quantity - work.home_quantity) / max(work.home_quantity, 1e-9))
        work.cost += way.holding * _nights_in_process(shop, at) if way.holding else 0.0
        work.bias = work.moving_price * (1.0 if work.period != work.home else resized)
        if work.later == NONE:
            work.bias += terms.work_price if work.earlier == NONE else terms.stepped_lot_price
        if way.kind == PURCHASE:
            work.bias += terms.work_price * (_order_count(way, work.quantity) - 1)
            work.bias += way.order_aversion * _order_count(way, work.quantity)
        if way.kind == LOT:
            work.bias += terms.setup_aversion * work.setup_cost + _pause_price(shop, at)
            work.bias += terms.work_price * _seconds_gained(way, work) if not way.is_stepped else 0.0
            # Components cost nothing once a lot has taken them. That must not be a reason to start it at closing time.
            work.bias += way.input_holding * _nights_unmade(shop, at) if way.input_holding else 0.0
            work.bias += way.order_aversion * orders_begun(shop, at) if way.order_aversion else 0.0
            if work.dated != NONE:
                work.bias += terms.date_price * abs(work.day - work.dated)
                work.bias += (
                    terms.date_price / 100 * max(0, day_of(shop, work.end - 1) - work.dated) * (not way.is_stepped)
                )
            previous = neighbour(shop, at, integer(-1))
            if previous != NONE and shop.work[previous].origin > work.origin >= 0:
                work.bias += terms.work_price / 8  # so that lots change places only for a gain
            if _continues(shop, at, previous) and shop.work[previous].day == work.day and not way.is_stepped:
                work.bias += terms.piece_price * (not work.kept and not shop.work[previous].under_way)
            if work.end > work.keep_by:
                past = worked(shop, way.runs, max(work.keep_by, work.start), work.end)
                share = past / max(1, run_seconds(way, work))
                days = share + max(0, work.start - work.keep_by) // DAY
                work.bias += work.overdue_price * (days + (work.end - work.keep_by) / DAY * share)
                work.bias += terms.date_price * work.shares_dated_period * days
                work.harm = work.overdue_harm * work.quantity * days
            if work.is_pinned:
                work.harm += terms.pin_harm * worked(shop, way.runs, work.floor, work.start) / HOUR
    if _is_as_issued(work) and work.day < NEAR_DAYS:
        work.bias = 0.0  # no matter of taste is a reason to change it
    elif terms.change_price and work.placed and not _is_as_issued(work):
        work.bias += _change_price(shop, work)


@kernel
def charge(shop: Shop, work: Work, times: float) -> bool:
    """Returns whether its period's limits hold. A kept lot counts even before it has times, unless it has steps."""
    if not work.alive:
        return True
    fits, is_counted = True, work.placed and work.day < shop.terms[0].horizon
    is_counted = not shop.ways[work.way].is_stepped if work.kept else is_counted
    if not work.under_way and is_counted:
        way = shop.ways[work.way]
        for at in range(way.charges, way.charges_end):
            one = shop.charges[at]
            amount = one.per_job + one.per_unit * work.quantity + one.per_setup_second * work.setup_seconds
            limit, period = one.limit, work.period
            if way.kind == PURCHASE:
                limit, period = limit + (work.day + way.week_shift) // 7, 0
            shop.used[limit, period] += times * amount
            fits &= amount == 0 or shop.used[limit, period] <= shop.allowed[limit, period] + 2e-5
    return fits


@kernel
def charge_trial(shop: Shop, times: float) -> bool:
    """With 1 the limits count the trial's work in place of what it was, and with -1 that is undone."""
    fits = True
    for number in range(shop.tally[0].touched_count):
        charge(shop, shop.saved[number], -times)
    for number in range(shop.tally[0].touched_count):
        fits &= charge(shop, shop.work[shop.touched[number]], times)
    return fits


@kernel
def keeps_lot_sizes(shop: Shop) -> bool:
    for number in range(shop.tally[0].touched_count):
        at = shop.touched[number]
        work = shop.work[at]
        if not work.alive:
            continue
        way = shop.ways[work.way]
        if way.kind == LOT and not has_valid_size(shop, at):
            return False
        if way.kind == PURCHASE and way.fill < work.quantity < _order_count(way, work.quantity) * way.least - 1e-7:
            return False
    return True


@kernel
def _new_overflow(shop: Shop) -> float:
    overflow, capacity = 0.0, shop.terms[0].warehouse
    for day in range(shop.space.shape[1]):
        total = shop.total_space[day]
        for number in range(shop.tally[0].priced_count):
            total += shop.new_space[shop.priced[number], day] - shop.space[shop.priced[number], day]
        shop.new_total_space[day] = total
        overflow += shop.space_counts[day] * max(0.0, total - capacity * (1 + 2e-7) - 2e-5)
    return overflow


@kernel
def price_trial(shop: Shop) -> tuple[float, float, float, float]:
    """How much it adds to the cost, the bias and the harm, and the warehouse's overflow after it."""
    tally = shop.tally[0]
    cost, bias, harm = tally.hours_cost, shop.terms[0].setup_aversion * tally.hours_cost, 0.0
    for number in range(tally.touched_count):
        _price_work(shop, shop.touched[number])
        work, was = shop.work[shop.touched[number]], shop.saved[number]
        cost, bias, harm = cost + (work.cost - was.cost), bias + (work.bias - was.bias), harm + (work.harm - was.harm)
    for number in range(tally.priced_count):
        product = shop.products[shop.priced[number]]
        cost, harm = cost + (product.new_cost - product.cost), harm + (product.new_harm - product.harm)
        bias += product.new_bias - product.bias
    overflow = _new_overflow(shop)
    return cost, bias, harm + OVERFLOW_HARM * (overflow - tally.overflow), overflow
