"""Ships one product's goods to its order lines, and prices its lateness and its stock."""

from math import floor

from planning_core.compiled.draws import below
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.records import DAY, NEVER, SCRAP, Claim, Goods, Shop
from planning_core.schedule.engine.supply import DUST, leave_for_lines, made_by, note_use, ready_at

MOST_DAYS_MISSED = 30


@kernel
def miss_bias(shop: Shop, claim: Claim, quantity: float, day: int) -> float:
    """A miss is the same harm however late it is. This leads the way back from it, and keeps its lots meanwhile."""
    if not (shop.tally[0].is_steered and claim.committed and day > claim.deadline_day):
        return 0.0
    days = 1.5 * MOST_DAYS_MISSED if day == NEVER else min(MOST_DAYS_MISSED, day - claim.deadline_day)
    return shop.terms[0].miss_price * days * quantity / max(DUST, claim.quantity)


@kernel
def lateness(shop: Shop, claim: Claim, quantity: float, day: int, time: int) -> tuple[float, float]:
    """The cost of shipping then, and the committed quantity that is missed. After the horizon is as good as never."""
    horizon = shop.terms[0].horizon
    if day >= horizon:
        day, time = horizon, shop.dawn[horizon]
    if claim.due_time == NONE:
        cost = claim.late_cost * max(0, day - claim.due_day)
    else:
        cost = claim.late_cost * max(0, (shop.dawn[day + 1] if time == NONE else time) - claim.due_time) / DAY
    is_missed = day > claim.deadline_day
    return quantity * (cost + is_missed * claim.shortage_cost), quantity * (is_missed and claim.committed)


@kernel
def _next_goods(shop: Shop, first: int, day: int, perishable: bool, min_life: int) -> int:
    """For use from that day on: what expires first of all that is there, or else what comes first."""
    best = NONE
    for at in range(first, shop.tally[0].goods_count):
        goods = shop.goods[at]
        if best != NONE and (goods.day > day or not perishable):
            break
        if goods.left > DUST and goods.last_day >= max(day, goods.day) + min_life:
            best = at if best == NONE or goods.last_day < shop.goods[best].last_day else best
    return best


@kernel
def _timed_part(shop: Shop, claim: Claim, goods: Goods, day: int, wanted: float) -> tuple[float, int]:
    """For a line with a due time: how much of these goods leaves at once, and when."""
    gone = goods.quantity - goods.left
    if claim.due_time > shop.dawn[day + 1]:
        return wanted, NONE
    in_time = 0.0 if goods.at_once else made_by(shop, goods, claim.due_time, flag(False)) - gone
    if in_time > 1e-6:
        return min(wanted, in_time), max(claim.due_time, shop.dawn[day])
    return wanted, max(claim.due_time, shop.dawn[day], ready_at(shop, goods, gone + wanted, flag(False)))


@kernel
def _ship(shop: Shop, product: int) -> None:
    tally, terms = shop.tally[0], shop.products[product]
    first, slack, late_count = 0, tally.slack, 0
    for number in range(terms.claims, terms.claims_end):
        claim = shop.claims[number]
        still_open, part, part_lasts, part_time = claim.quantity, 0.0, NEVER, NONE  # `part` is less than a whole unit
        is_late, gathered, gathered_day, gathered_time, gathered_in = False, 0.0, NONE, NONE, 0
        while still_open > DUST and claim.first_day < shop.terms[0].days:
            while first < tally.goods_count and shop.goods[first].left <= DUST:
                first += 1
            at = _next_goods(shop, first, claim.first_day, terms.perishable, claim.min_life)
            if at == NONE:
                break
            goods = shop.goods[at]
            day, time = max(claim.first_day, goods.day), NONE
            part *= day <= part_lasts
            taken = min(goods.left, still_open - part)
            if claim.due_time != NONE:
                taken, time = _timed_part(shop, claim, goods, day, taken)
                time = max(time, part_time) if part and time != NONE else time
            goods.left -= taken
            quantity = part + taken
            if still_open - quantity <= slack:
                slack, quantity = slack - (still_open - quantity), still_open
            elif claim.whole:
                quantity = floor(quantity + 1e-7)
            part_lasts = min(goods.last_day - claim.min_life, part_lasts if part and not quantity else NEVER)
            part, part_time, still_open = max(0.0, part + taken - quantity), time, still_open - quantity
            if tally.watched != NONE and goods.work == tally.watched:
                due = min(max(claim.due_day, claim.first_day), shop.terms[0].days - 1)
                by = shop.dawn[due + 1] if claim.due_time == NONE else claim.due_time
                note_use(shop, product, goods, by, due, flag(False), still_open <= DUST)
            cost, harm = lateness(shop, claim, quantity, day, time)
            joins = quantity > 0 and day == gathered_day and time > claim.due_time
            if joins:  # what misses its time leaves once in a day, and not bit by bit
                time = max(time, gathered_time)
                cost = lateness(shop, claim, gathered + quantity, day, time)[0]
                cost -= lateness(shop, claim, gathered, day, gathered_time)[0]
            if quantity > 0 and time > claim.due_time:
                gathered, gathered_day, gathered_time = gathered * joins + quantity, day, time
            terms.new_cost += cost
            terms.new_harm += harm
            terms.new_bias += miss_bias(shop, claim, quantity, day)
            is_late |= quantity > 0 and (cost > 0 or day > claim.due_day)
            if is_late and goods.work != NONE and (goods.day > claim.first_day or time > claim.due_time):
                late_count += 1
                terms.new_late_work = goods.work if below(shop, late_count) == 0 else terms.new_late_work
            if day < shop.terms[0].horizon:
                shop.taken[day] += quantity
            if joins:
                shop.sent[gathered_in].time, shop.sent[gathered_in].quantity = time, gathered
            elif quantity and tally.sent_count < len(shop.sent):
                sent = shop.sent[tally.sent_count]
                sent.claim, sent.day, sent.time, sent.quantity = number, day, time, quantity
                gathered_in = tally.sent_count if time > claim.due_time else gathered_in
                tally.sent_count += 1
        terms.new_bias += shop.terms[0].late_line_price * (is_late or still_open > DUST)
        if still_open > DUST:
            cost, harm = lateness(shop, claim, still_open, integer(NEVER), integer(NONE))
            terms.new_cost += cost
            terms.new_harm += harm
            terms.new_bias += miss_bias(shop, claim, still_open, integer(NEVER))
            if claim.first_day < shop.terms[0].horizon and (not tally.unmet or below(shop, 2) == 0):
                tally.unmet, tally.unmet_day = still_open, max(claim.first_day, claim.due_day)


@kernel
def _take(shop: Shop, first: int, day: int, lacking: float, min_life: int) -> None:
    while lacking > DUST:
        at = _next_goods(shop, first, day, flag(True), min_life)
        if at == NONE or shop.goods[at].day > day:
            break
        taken = min(lacking, shop.goods[at].left)
        shop.goods[at].left, lacking = shop.goods[at].left - taken, lacking - taken


@kernel
def _take_fresh_goods(shop: Shop, first: int, day: int) -> float:
    """For that day's deliveries that want a shelf life left. Returns their quantity."""
    total = 0.0
    for at in range(shop.tally[0].sent_count):
        sent = shop.sent[at]
        if sent.day == day and shop.claims[sent.claim].min_life:
            _take(shop, first, day, sent.quantity, shop.claims[sent.claim].min_life)
            total += sent.quantity
    for at in range(shop.tally[0].need_count):
        need = shop.needs[at]
        if need.day == day and need.min_life:
            _take(shop, first, day, need.quantity, need.min_life)
            total += need.quantity
    return total


@kernel
def _levels_with_expiry(shop: Shop, has_min_life: bool) -> float:
    """Returns what expires."""
    count, first, expired = shop.tally[0].goods_count, 0, 0.0
    for at in range(count):
        shop.goods[at].left = shop.goods[at].quantity
    for day in range(shop.terms[0].horizon):
        lacking = shop.taken[day]
        if has_min_life and lacking > DUST:
            lacking -= _take_fresh_goods(shop, first, day)
        _take(shop, first, day, lacking, integer(0))
        level = 0.0
        for at in range(first, count):
            goods = shop.goods[at]
            if goods.day > day:
                break
            if goods.last_day <= day:
                expired, goods.left = expired + goods.left, 0.0
            level += goods.left
        while first < count and shop.goods[first].left <= DUST:
            first += 1
        shop.level[day] = level
    return expired


@kernel
def _levels(shop: Shop) -> None:
    level, horizon = 0.0, shop.terms[0].horizon
    for at in range(shop.tally[0].goods_count):
        if shop.goods[at].day < horizon:
            shop.taken[shop.goods[at].day] -= shop.goods[at].quantity
    for day in range(horizon):
        level -= shop.taken[day]
        shop.level[day] = max(0.0, level)


@kernel
def price_product(shop: Shop, product: int) -> None:
    """Call it once `is_short` has found every need met."""
    tally, terms, horizon = shop.tally[0], shop.products[product], shop.terms[0].horizon
    if terms.stamp != tally.stamp:
        terms.stamp, shop.priced[tally.priced_count] = tally.stamp, product
        tally.priced_count += 1
    terms.new_cost, terms.new_bias, terms.new_harm, terms.new_late_work = 0.0, 0.0, 0.0, NONE
    tally.sent_count, tally.unmet, tally.closing_short, wasted = 0, 0.0, 0.0, 0.0
    for day in range(horizon):
        shop.taken[day] = 0.0
    for at in range(tally.need_count):
        need = shop.needs[at]
        if need.day < horizon:
            shop.taken[need.day] += need.quantity
            wasted += need.quantity * (shop.ways[shop.work[need.work].way].kind == SCRAP)
    if terms.claims_end > terms.claims:
        if tally.need_count:
            leave_for_lines(shop)
        _ship(shop, product)
    if terms.perishable:
        wasted += _levels_with_expiry(shop, terms.has_min_life)
    else:
        _levels(shop)
    held = lacking = 0.0
    for day in range(horizon):
        held += shop.level[day]
        lacking += max(0.0, terms.safety_stock - shop.level[day])
    terms.new_cost += held * terms.holding_cost + lacking * terms.safety_cost + wasted * terms.waste_cost
    for at in range(terms.closings, terms.closings_end):
        short = max(0.0, shop.closings[at].quantity - shop.level[horizon - 1])
        terms.new_cost += shop.closings[at].price * short
        tally.closing_short = max(tally.closing_short, short)
    for day in range(shop.space.shape[1]):
        shop.new_space[product, day] = shop.level[day] * terms.space
    tally.surplus = wasted + shop.level[horizon - 1] - terms.safety_stock * (terms.safety_cost > terms.holding_cost)
