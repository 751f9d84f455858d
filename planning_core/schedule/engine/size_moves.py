"""Moves that change how much is made or bought at once, and where. They serve the objective "clock" alone."""

from math import exp, floor

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.changes import add, add_supply, resize, rounded_up
from planning_core.schedule.engine.hours import day_of, worked
from planning_core.schedule.engine.journal import neighbour
from planning_core.schedule.engine.pricing import is_multiple
from planning_core.schedule.engine.records import AT_ONCE, DAY, HOUR, LOT, SCRAP, SHIPMENT, Shop, Way
from planning_core.schedule.engine.time_moves import PULLS, latest_start, look_at

ADDITIONS = 12  # suppliers that one move may grow or add
BY_USE_SHARE = 0.4  # of the transfers leave a lot with whole order lines and needs
TOPPING_UP_SHARE = 0.15  # fill the other lot's day
SHORTEST_PART = 0.25  # hours: no lot is cut down to less


@kernel
def _is_free(shop: Shop, at: int) -> bool:
    way = shop.ways[shop.work[at].way]
    is_free = not shop.work[at].kept and way.kind != SHIPMENT and way.kind != SCRAP and way.outputs < way.flows_end
    shop.tally[0].failed |= not is_free
    return is_free


@kernel
def _flows(way: Way) -> bool:
    """Whether its goods come off a machine bit by bit."""
    return way.kind == LOT and way.rate != AT_ONCE


@kernel
def _is_fit(way: Way, quantity: float) -> bool:
    is_long_enough = not _flows(way) or quantity >= way.rate * SHORTEST_PART or 0 < way.least <= quantity
    return is_long_enough and quantity > 0 and is_multiple(quantity, way.step)


@kernel
def _some_of(shop: Shop, at: int) -> float:
    """A part of a lot or purchase: what it makes on its first or last day, what it has grown by, or any share."""
    work, choice = shop.work[at], below(shop, 4)
    way = shop.ways[work.way]
    if work.is_issued and work.quantity > work.home_quantity and heads(shop):
        return work.quantity - work.home_quantity
    part = work.quantity * (uniform(shop) if choice == 0 else exp(-4 * uniform(shop)))
    if choice > 1 and _flows(way) and day_of(shop, work.end - 1) > work.day:
        start, end = work.start, shop.dawn[work.day + 1]
        if choice == 3:
            start, end = shop.dawn[day_of(shop, work.end - 1)], work.end
        part = worked(shop, way.runs, start, end) * way.rate / HOUR
    step = way.multiple if way.multiple and below(shop, 2) else way.step
    part = rounded_up(way, part) if step == way.multiple else floor(part / step + 1) * step
    return part if _is_fit(way, work.quantity - part) else work.quantity


@kernel
def _up_to_a_use(shop: Shop, at: int) -> float:
    """Its first units, up to the end of an order line or of another lot's need, at random. 0 if it completes none."""
    latest_start(shop, at)
    work, tally = shop.work[at], shop.tally[0]
    return min(work.quantity, rounded_up(shop.ways[work.way], tally.cut_units)) if tally.cut_count else 0.0


@kernel
def _room_in_its_last_day(shop: Shop, at: int) -> float:
    """How much more it could make before that day ends or the next lot begins."""
    work, way = shop.work[at], shop.ways[shop.work[at].way]
    if not _flows(way) or way.is_stepped:
        return 0.0
    until, following = shop.dawn[day_of(shop, work.end - 1) + 1], neighbour(shop, at, integer(1))
    until = until if following == NONE else min(until, shop.work[following].begins)
    most = worked(shop, way.runs, work.start, until) * way.rate / HOUR
    return floor(most / way.step + 1e-7) * way.step - work.quantity


@kernel
def _fellow(shop: Shop, at: int) -> int:
    """Another lot or purchase of the same product, mostly the next or the last."""
    way = shop.ways[shop.work[at].way]
    product = shop.products[shop.flows[way.outputs].product]
    place = product.members
    while shop.members[place].work != at:
        place += 1
    direction, steps = 2 * below(shop, 2) - 1, distance(shop)
    while steps and product.members <= place + direction < product.members_end:
        place += direction
        other = shop.work[shop.members[place].work]
        if other.alive and not other.kept and shop.members[place].work != at:
            is_alike = way.product != NONE and shop.ways[other.way].product == way.product
            steps -= shop.members[place].per_unit > 0 and (other.way == shop.work[at].way or is_alike)
    return NONE if steps else shop.members[place].work


@kernel
def transfer(shop: Shop, at: int) -> None:
    """Gives a part of it, or all, to another lot or purchase of the same product."""
    other = _fellow(shop, at) if _is_free(shop, at) else NONE
    if other == NONE:
        shop.tally[0].failed = True
        return
    work, taker = shop.work[at], shop.work[other]
    part = work.quantity if below(shop, 3) == 0 else _some_of(shop, at)
    choice, keeps_end = uniform(shop), heads(shop)
    room = _room_in_its_last_day(shop, other) if choice < TOPPING_UP_SHARE else 0.0
    if room > 1e-7:
        part, keeps_end = min(room, work.quantity), flag(False)
    elif choice > 1 - BY_USE_SHARE:
        head = _up_to_a_use(shop, at)
        part = head if taker.start < work.start else work.quantity - head
    if part < work.quantity and not _is_fit(shop.ways[work.way], work.quantity - part):
        shop.tally[0].failed = True
    way = shop.ways[taker.way]
    if part <= 0 or taker.quantity + part > way.most or not is_multiple(taker.quantity + part, way.step):
        shop.tally[0].failed = True
        return
    shop.tally[0].pulls, shop.tally[0].additions = PULLS * (below(shop, 4) > 0), ADDITIONS
    resize(shop, at, work.quantity - part, heads(shop))
    resize(shop, other, taker.quantity + part, keeps_end)


@kernel
def _another_way(shop: Shop, at: int) -> int:
    way = shop.ways[shop.work[at].way]
    if way.product != NONE:
        product = shop.products[way.product]
        other = shop.product_ways[product.ways + below(shop, product.ways_end - product.ways)]
        if shop.ways[other].product == way.product:
            return other
    return shop.work[at].way


@kernel
def _hand_over(shop: Shop, at: int, way_at: int, part: float, time: int, is_end: bool) -> None:
    work, way = shop.work[at], shop.ways[way_at]
    if part > way.most or not is_multiple(part, way.step) or (way.kind != LOT and part < way.least):
        shop.tally[0].failed = True
    shop.tally[0].pulls, shop.tally[0].additions = PULLS * (below(shop, 4) > 0), ADDITIONS
    if not shop.tally[0].failed:
        resize(shop, at, work.quantity - part, time < (work.end if is_end else work.start))
        add(shop, way_at, part, time, is_end)


@kernel
def reroute(shop: Shop, at: int) -> None:
    """Makes it on another machine, or buys it elsewhere."""
    if _is_free(shop, at):
        way_at, work = _another_way(shop, at), shop.work[at]
        shop.tally[0].failed |= way_at == work.way
        start = work.start if heads(shop) else min(latest_start(shop, at), work.start + 7 * DAY)
        _hand_over(shop, at, way_at, work.quantity, start - below(shop, 2) * int(DAY * uniform(shop)), flag(False))


@kernel
def split(shop: Shop, at: int) -> None:
    """Makes or buys a part of it sooner, later or elsewhere."""
    if _is_free(shop, at):
        work = shop.work[at]
        way_at, part = work.way if heads(shop) else _another_way(shop, at), _some_of(shop, at)
        if shop.ways[way_at].kind != LOT or not shop.terms[0].campaigns:
            part = max(part, shop.ways[way_at].least) if heads(shop) else part
        shop.tally[0].failed |= not (
            _is_fit(shop.ways[way_at], part) and _is_fit(shop.ways[work.way], work.quantity - part)
        )
        start = work.start + int((2 * uniform(shop) - 0.7) * distance(shop) * distance(shop) * DAY)
        start = start if below(shop, 4) else latest_start(shop, at) % (work.end + 7 * DAY)
        _hand_over(shop, at, way_at, part, start, flag(False))


@kernel
def split_by_use(shop: Shop, at: int) -> None:
    """Divides it between two uses of its goods. The first part comes sooner if it is late, or else the rest later."""
    if _is_free(shop, at):
        tally, work = shop.tally[0], shop.work[at]
        way_at, head = work.way if below(shop, 4) else _another_way(shop, at), _up_to_a_use(shop, at)
        moves_head = tally.head_wanted < work.start and heads(shop)
        part = head if moves_head else work.quantity - head
        tally.failed |= not (_is_fit(shop.ways[way_at], part) and _is_fit(shop.ways[work.way], work.quantity - part))
        time = tally.head_wanted if moves_head else min(tally.tail_wanted, shop.dawn[shop.terms[0].horizon])
        _hand_over(shop, at, way_at, part, time, not moves_head)


@kernel
def trim(shop: Shop, at: int) -> None:
    """Makes or buys less, by what is left over in the end; or scraps more or less."""
    work = shop.work[at]
    way = shop.ways[work.way]
    if way.kind == SCRAP:
        resize(shop, at, work.quantity * (2 * uniform(shop) if below(shop, 4) else 0.0), flag(False))
    elif _is_free(shop, at):
        look_at(shop, shop.flows[way.outputs].product)
        step = way.multiple if way.multiple else way.step
        less = floor(max(0.0, shop.tally[0].surplus) / shop.flows[way.outputs].per_unit / step + 1e-7) * step
        is_useless = work.day >= shop.terms[0].horizon or work.quantity == 0
        less = work.quantity if is_useless or below(shop, 8) == 0 else less if below(shop, 4) else _some_of(shop, at)
        left = max(0.0, work.quantity - less)
        left = left if left == 0 or _is_fit(way, left) else 0.0
        shop.tally[0].failed |= less == 0 and not is_useless
        resize(shop, at, way.least if 0 < left < way.least < work.quantity else left, heads(shop))


@kernel
def supply_more(shop: Shop, product: int) -> None:
    """Makes or buys what an order line, an open end or the safety stock still lacks, with its components."""
    tally = shop.tally[0]
    look_at(shop, product)
    quantity, day = tally.unmet, tally.unmet_day
    if not quantity and tally.closing_short:
        quantity, day = tally.closing_short, max(0, shop.terms[0].horizon - distance(shop))
    elif not quantity:
        quantity, day = -tally.surplus, below(shop, shop.terms[0].horizon)
    tally.pulls, tally.additions = PULLS, ADDITIONS
    quantity *= 1.0 if below(shop, 3) else uniform(shop)
    if quantity < 1e-3 or not add_supply(shop, product, quantity, shop.dawn[day + 1]):
        tally.failed = True
