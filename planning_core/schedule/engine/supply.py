"""One product's goods and needs over time, and whether each need is met."""

from math import ceil, floor

from planning_core.compiled.draws import below
from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.hours import after, before, closes, opening_at, seconds_for, worked
from planning_core.schedule.engine.orders import taken_by_orders
from planning_core.schedule.engine.records import HOUR, LOT, NEVER, SCRAP, SHIPMENT, Goods, Need, Shop

DUST = 1e-9
SLACK, SLACK_SHARE = 4e-4, 2e-7  # of a shortage that a plan's rounding can leave: in units, and of all its supply


@kernel
def _add(shop: Shop, at: int, day: int, last_day: int, start: int, quantity: float) -> Goods:
    """Keeps the goods in the order in which they come."""
    tally = shop.tally[0]
    if tally.goods_count == len(shop.goods):
        tally.failed, tally.goods_count = True, 0
    place = tally.goods_count
    while place and shop.goods[place - 1].start > start:
        shop.goods[place] = shop.goods[place - 1]
        place -= 1
    goods = shop.goods[place]
    goods.work, goods.day, goods.last_day, goods.start, goods.end = at, day, last_day, start, start
    goods.quantity, goods.left, goods.before, goods.at_once = quantity, quantity, 0.0, True
    tally.goods_count += 1
    tally.slack += SLACK_SHARE * quantity
    return goods


@kernel
def _add_output(shop: Shop, product: int, at: int, per_unit: float) -> None:
    work, terms = shop.work[at], shop.products[product]
    way, given = shop.ways[work.way], 0.0
    opening = opening_at(shop, way.runs, work.flowing)
    while shop.openings[opening].start < work.end:
        start, end = max(work.flowing, shop.openings[opening].start), min(work.end, closes(shop, opening))
        day = shop.openings[opening].day
        if end > start and day + terms.wait < shop.terms[0].days:
            quantity = work.quantity * per_unit - given
            if end < work.end:
                quantity = min(quantity, (end - start) * way.rate / HOUR * per_unit)
            there = shop.dawn[day + terms.wait] if terms.wait else start
            goods = _add(shop, at, day + terms.wait, day + terms.life, there, quantity)
            goods.end, goods.at_once, goods.before, goods.per_unit = max(there, end), terms.wait > 0, given, per_unit
            given += quantity
        opening += 1


@kernel
def _min_life(shop: Shop, at: int, product: int) -> int:
    """The days that a product must have left for the order that this work ships complete."""
    way, days = shop.ways[shop.work[at].way], 0
    for flow in range(way.inputs, way.outputs if way.kind == SHIPMENT else way.inputs):
        if shop.flows[flow].product == product:
            days = max(days, shop.claims[shop.flows[flow].claim].min_life)
    return days


@kernel
def gather(shop: Shop, product: int) -> None:
    """Lists its goods and its needs, each in order of time."""
    tally, terms = shop.tally[0], shop.products[product]
    tally.goods_count, tally.need_count, tally.slack = 0, 0, SLACK
    for at in range(terms.given, terms.given_end):
        given = shop.given[at]
        _add(shop, given.work, given.day, given.last_day, shop.dawn[given.day], given.quantity)
    for at in range(terms.members + 1, terms.members_end):
        place, start = at, shop.work[shop.members[at].work].start
        while place > terms.members and shop.work[shop.members[place - 1].work].start > start:
            shop.spare_member[0] = shop.members[place]
            shop.members[place] = shop.members[place - 1]
            shop.members[place - 1] = shop.spare_member[0]
            place -= 1
    for at in range(terms.members, terms.members_end):
        member = shop.members[at]
        work = shop.work[member.work]
        if not (work.alive and work.placed and work.quantity > 0):
            continue
        is_lot = shop.ways[work.way].kind == LOT
        if member.per_unit < 0 and work.has_begun:
            continue
        if member.per_unit < 0:
            need = shop.needs[tally.need_count]
            need.work, need.time, need.day, need.in_batches = member.work, work.start, work.day, is_lot
            need.quantity = -member.per_unit * work.quantity
            if shop.ways[work.way].largest_order:
                need.quantity += taken_by_orders(shop, member.work, product)
            need.min_life = _min_life(shop, member.work, product) if terms.has_min_life else 0
            tally.need_count += 1
        elif is_lot:
            _add_output(shop, product, member.work, member.per_unit)
        else:
            _add(shop, member.work, work.day, work.day + terms.life, work.start, work.quantity).per_unit = 1.0


@kernel
def made_by(shop: Shop, goods: Goods, time: int, in_batches: bool) -> float:
    """How much of goods that come off a machine is there at a time."""
    work = shop.work[goods.work]
    way = shop.ways[work.way]
    if time >= work.end or time <= goods.start:
        return goods.quantity * (time >= work.end)
    if in_batches and way.batch:
        units = worked(shop, way.runs, work.start, time) * way.rate / HOUR
        whole = floor(units / way.batch + 1e-9) * way.batch
        return max(0.0, min(goods.quantity, whole * goods.per_unit - goods.before))
    return goods.quantity if time >= goods.end else (time - goods.start) * way.rate / HOUR * goods.per_unit


@kernel
def usable(shop: Shop, goods: Goods, need: Need) -> float:
    if not goods.day <= need.day <= goods.last_day - need.min_life:
        return 0.0
    return goods.quantity if goods.at_once else made_by(shop, goods, need.time, need.in_batches)


@kernel
def ready_at(shop: Shop, goods: Goods, quantity: float, in_batches: bool) -> int:
    """When that much of the goods is there."""
    if goods.at_once:
        return goods.start
    work = shop.work[goods.work]
    way = shop.ways[work.way]
    if in_batches and way.batch:
        units = ceil((goods.before + quantity) / goods.per_unit / way.batch - 1e-7) * way.batch
        return min(work.end, after(shop, way.runs, work.start, ceil(units / way.rate * HOUR - 1e-6))[1])
    return min(goods.end, goods.start + max(1, ceil(quantity / goods.per_unit / way.rate * HOUR - 1e-6)))


@kernel
def start_for(shop: Shop, product: int, at: int, units: float, time: int, day: int) -> int:
    """The latest start of some work, for so many of its units to be there at a time on a day."""
    work, wait = shop.work[at], shop.products[product].wait
    way = shop.ways[work.way]
    if way.kind != LOT:
        return shop.dawn[day]
    if wait:
        time = shop.dawn[max(0, day - wait + 1)]
    return before(shop, way.runs, time, seconds_for(way, work, units))


@kernel
def _units_for(shop: Shop, goods: Goods, quantity: float, in_batches: bool) -> float:
    units, batch = (goods.before + quantity) / goods.per_unit, shop.ways[shop.work[goods.work].way].batch
    return ceil(units / batch - 1e-7) * batch if in_batches and batch else units


@kernel
def note_use(shop: Shop, product: int, goods: Goods, time: int, day: int, in_batches: bool, completes: bool) -> None:
    """What is gone of the watched work's goods is wanted then. It `completes` a need or a claim, or it does not."""
    tally, units = shop.tally[0], _units_for(shop, goods, goods.quantity - goods.left, in_batches)
    tally.latest_start = min(tally.latest_start, start_for(shop, product, goods.work, units, time, day))
    tally.tail_wanted = min(tally.tail_wanted, time)
    if completes:
        tally.cut_count += 1
        if below(shop, tally.cut_count) == 0:
            tally.cut_units, tally.head_wanted, tally.tail_wanted = units, tally.latest_start, NEVER


@kernel
def is_short(shop: Shop, product: int) -> bool:
    """Gives each need what expires first. Notes the first that is not met, and what it lacks."""
    tally, perishable, first = shop.tally[0], shop.products[product].perishable, 0
    slack = tally.slack
    for number in range(tally.need_count):
        need = shop.needs[number]
        lacking = need.quantity
        while first < tally.goods_count and (shop.goods[first].left <= DUST or shop.goods[first].last_day < need.day):
            first += 1
        while lacking > DUST:
            best, free = NONE, 0.0
            for at in range(first, tally.goods_count):
                goods = shop.goods[at]
                if goods.start > need.time or (best != NONE and not perishable):
                    break
                if goods.left > DUST and (best == NONE or goods.last_day < shop.goods[best].last_day):
                    here = usable(shop, goods, need) - (goods.quantity - goods.left)
                    if here > DUST:
                        best, free = at, here
            if best == NONE:
                break
            goods = shop.goods[best]
            goods.left -= min(free, lacking)
            lacking -= min(free, lacking)
            if tally.watched != NONE and goods.work == tally.watched:
                note_use(shop, product, goods, need.time, need.day, need.in_batches, lacking <= slack)
        if shop.ways[shop.work[need.work].way].kind == SCRAP:
            need.quantity -= lacking
        elif lacking > slack:
            tally.short_need, tally.lacking = number, lacking
            return True
        else:
            slack -= lacking
    return False


@kernel
def met_at(shop: Shop, last_arrival: int) -> int:
    """When enough has come for the need that is short; NEVER if it does not. Notes the first supplier to come.

    Purchases and receipts count only if they come by the day `last_arrival`.
    """
    tally = shop.tally[0]
    need, lacking = shop.needs[tally.short_need], tally.lacking
    when, tally.supplier = need.time + 1, NONE
    for at in range(tally.goods_count):
        goods = shop.goods[at]
        is_made = goods.work != NONE and shop.ways[shop.work[goods.work].way].kind == LOT
        if goods.last_day < max(need.day, goods.day) + need.min_life or (goods.day > last_arrival and not is_made):
            continue
        there = usable(shop, goods, need)
        more = min(lacking, goods.quantity - there)
        if more > DUST:
            when = max(when, ready_at(shop, goods, there + more, need.in_batches))
            if goods.work != NONE and (tally.supplier == NONE or tally.supplier == goods.work):
                tally.supplier = goods.work
                tally.supplier_units = _units_for(shop, goods, there + more, need.in_batches)
            lacking -= more
            if lacking <= tally.slack / 2:
                return when
    return NEVER


@kernel
def leave_for_lines(shop: Shop) -> None:
    """Gives each need the latest goods that can meet it. `left` is then what order lines can have, and soonest."""
    tally = shop.tally[0]
    for at in range(tally.goods_count):
        shop.goods[at].left = shop.goods[at].unclaimed = shop.goods[at].quantity
    last = tally.goods_count - 1
    for number in range(tally.need_count - 1, -1, -1):
        need = shop.needs[number]
        lacking = need.quantity
        while last >= 0 and (shop.goods[last].start > need.time or shop.goods[last].left <= DUST):
            last -= 1
        for at in range(last, -1, -1):
            goods = shop.goods[at]
            there = usable(shop, goods, need)
            if there > 0:
                goods.unclaimed = min(goods.unclaimed, there)
                taken = min(lacking, goods.unclaimed)
                goods.left, goods.unclaimed, lacking = goods.left - taken, goods.unclaimed - taken, lacking - taken
                if lacking <= DUST:
                    break
