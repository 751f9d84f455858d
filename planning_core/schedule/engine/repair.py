"""Makes a changed timetable valid again, and then keeps it or undoes it."""

from math import log

from planning_core.compiled.draws import below, uniform
from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.changes import add_supply, bring_to, other_machine, put_in_a_gap, set_time
from planning_core.schedule.engine.hours import day_of
from planning_core.schedule.engine.journal import commit, doubt_link, make_dirty, note_flows, remove, undo
from planning_core.schedule.engine.links import must_end_from, parts_there_at, start_in_time, start_to_end_from
from planning_core.schedule.engine.placing import is_sound, push_right
from planning_core.schedule.engine.pricing import charge_trial, keeps_lot_sizes, price_trial
from planning_core.schedule.engine.records import LOT, NEVER, PURCHASE, SHIPMENT, Shop
from planning_core.schedule.engine.stock import price_product
from planning_core.schedule.engine.supply import gather, is_short, met_at, start_for

MOST_MENDS = 3  # for each piece of work that a trial may touch
SAME_HARM, SAME_COST = 1e-6, 1e-9


@kernel
def _hurried(shop: Shop, product: int) -> bool:
    """Brings the next supplier forward, if the trial may and it can be."""
    tally = shop.tally[0]
    need, at = shop.needs[tally.short_need], tally.supplier
    if tally.pulls <= 0 or at == NONE:
        return False
    work = shop.work[at]
    way, was = shop.ways[work.way], work.start
    start = start_for(shop, product, at, tally.supplier_units, need.time, need.day)
    if way.kind == PURCHASE and (work.kept or work.day == way.first_day):
        return False
    if max(start, work.floor) >= was:
        return False
    bring_to(shop, at, start)
    tally.pulls -= 1 if work.start < was else 4
    return True


@kernel
def _mend(shop: Shop, product: int) -> None:
    """A need is not met: its goods must come sooner, or it must wait for them."""
    tally = shop.tally[0]
    need, when = shop.needs[tally.short_need], met_at(shop, integer(NEVER))
    kind = shop.ways[shop.work[need.work].way].kind
    make_dirty(shop, product)
    if when < NEVER and _hurried(shop, product):
        return
    if when == NEVER and tally.additions > 0:
        tally.additions -= 1
        if add_supply(shop, product, tally.lacking, need.time):
            return
    if kind == SHIPMENT:
        set_time(shop, need.work, when + (when == shop.dawn[day_of(shop, when)]))  # at a day's start is on that day
    elif when == NEVER:
        tally.failed = True
    else:
        push_right(shop, need.work, when)


@kernel
def _mend_link(shop: Shop, at: int) -> bool:
    """Whether a step had to move for its parts, or the one before it for this one."""
    tally, work = shop.tally[0], shop.work[at]
    if not (work.alive and work.placed):
        return False
    earlier, ready = shop.work[work.earlier], parts_there_at(shop, at)
    if work.start < ready:
        start, was = start_in_time(shop, work.earlier) if tally.pulls > 0 else NEVER, earlier.start
        if max(start, earlier.floor) < was:
            bring_to(shop, work.earlier, start)
            tally.pulls -= 1 if earlier.start < was else 6
        elif work.is_running or tally.most_touched == NEVER or below(shop, 5) < 2:
            push_right(shop, at, ready)
        else:
            remove(shop, at)
            if below(shop, 4) == 0:
                other_machine(shop, at)
            put_in_a_gap(shop, at, parts_there_at(shop, at), integer(1))
    elif earlier.end < must_end_from(shop, work.earlier):
        push_right(shop, work.earlier, start_to_end_from(shop, work.earlier))
    else:
        return False
    doubt_link(shop, at)
    return True


@kernel
def repair(shop: Shop) -> None:
    tally, mends = shop.tally[0], 0
    while not tally.failed:
        tally.failed |= mends > MOST_MENDS * min(tally.most_touched, 100 * len(shop.work))
        if tally.doubtful_count:
            tally.doubtful_count -= 1
            at = shop.doubtful[tally.doubtful_count]
            if shop.work[at].alive and shop.ways[shop.work[at].way].kind == LOT:
                if shop.ways[shop.work[at].way].carries_orders_on:  # it may now begin an order, or no longer
                    note_flows(shop, at)
                if not is_sound(shop, at):
                    push_right(shop, at, shop.work[at].start)
        elif tally.link_count:
            tally.link_count -= 1
            mends += _mend_link(shop, shop.links[tally.link_count])
        elif tally.dirty_count:
            tally.dirty_count -= 1
            product = shop.dirty[tally.dirty_count]
            shop.products[product].is_dirty = False
            gather(shop, product)
            if is_short(shop, product):
                mends += 1
                _mend(shop, product)
            else:
                price_product(shop, product)
        else:
            break


@kernel
def keep(shop: Shop, cost: float, bias: float, harm: float, overflow: float) -> None:
    tally = shop.tally[0]
    tally.cost, tally.bias, tally.harm = tally.cost + cost, tally.bias + bias, tally.harm + harm
    tally.overflow = overflow
    commit(shop)


@kernel
def conclude(shop: Shop, temperature: float) -> bool:
    """Less harm is always kept and more never. A dearer timetable is kept by chance. Returns whether it was."""
    tally = shop.tally[0]
    repair(shop)
    if not tally.failed:
        cost, bias, harm, overflow = price_trial(shop)
        rise = cost + bias
        if abs(harm) <= SAME_HARM and cost > 1e-6:
            tally.rise_logs, tally.rise_count = tally.rise_logs + log(cost), tally.rise_count + 1
        is_wanted = harm < -SAME_HARM or (
            harm <= SAME_HARM and rise <= SAME_COST - temperature * log(1 - uniform(shop))
        )
        if is_wanted and keeps_lot_sizes(shop):
            if charge_trial(shop, 1.0):
                keep(shop, cost, bias, harm, overflow)
                return True
            charge_trial(shop, -1.0)
    undo(shop)
    return False
