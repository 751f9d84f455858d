"""Prices each product's stock and late lines, shipping in order of due date, and the limits that machines share."""

from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.solve.runs.records import WAREHOUSE, Cell, Chain, Product
from planning_core.solve.tolerances import NO_CHANGE, SAME_QUANTITY


@kernel
def note_change(chain: Chain, number: int, period: int) -> None:
    product = chain.state.products[number]
    if product.changed_to == NONE:
        tally = chain.work.tally[0]
        chain.work.touched[tally.touched] = number
        tally.touched += 1
        product.changed_from = product.changed_to = period
    else:
        product.changed_from, product.changed_to = min(period, product.changed_from), max(period, product.changed_to)


@kernel
def price_product(chain: Chain, number: int, keeps: bool) -> float:
    """What the noted changes add to its cost. With `keeps`, they become its state."""
    plant, product, cells = chain.plant, chain.state.products[number], chain.state.cells
    first, space = product.changed_from, chain.work.more[WAREHOUSE]
    if product.is_sold_component:
        _reserve_for_later_lots(chain, number)
        first = 0
    arrived = as_coproduct = used = expiring = added = waste = bought = 0.0
    if first:
        waste, bought = cells[number, first - 1].waste, cells[number, first - 1].bought
    for period in range(first, product.priced_until):
        cell, one_off = cells[number, period], 0.0
        used += cell.more_used
        if period >= product.wait:
            arrived += cells[number, period - product.wait].more_made
        level = cell.level + arrived - used
        if period >= product.bought_from:
            terms = plant.buying[number, period]
            lacking = min(cell.due + terms.stock - (level + bought - waste), terms.most - bought)
            if lacking > SAME_QUANTITY:
                bought, one_off = bought + lacking, terms.unit_cost * lacking + terms.order_cost
        there = free = level + bought - waste
        if product.is_sold_component and period < product.bought_from:
            free = cell.unreserved
        # Lines ship before they are due, where they may, only from what is above the safety stock or about to expire.
        wasted, wanted = 0.0, max(cell.due, free - product.worth_keeping)
        if product.expires:
            if period >= product.life:
                expiring += cells[number, period - product.life].more_made
            last_chance = cell.dying + expiring - used + bought - waste
            wasted = max(0.0, last_chance - min(max(there, 0.0), cell.shippable))
            waste, wanted = waste + wasted, max(wanted, last_chance)
        stock = max(0.0, there - wasted - max(0.0, min(free, cell.shippable, wanted)))
        cost = product.holding * stock + product.safety_cost * max(0.0, product.safety_stock - stock)
        cost = cost * plant.days[period]
        if free < cell.due - SAME_QUANTITY:
            cost += _lateness(chain, product, cell, period, there, free)
        cost += product.waste_cost * wasted + one_off
        if period == plant.periods - 1:
            for at in range(product.first_closing, product.end_closing):
                cost += plant.closing[at].price * max(0.0, plant.closing[at].quantity - stock)
        added += cost - cell.cost
        if keeps:
            if period >= product.wait:
                as_coproduct += cells[number, period - product.wait].more_as_coproduct
            cell.made, cell.dying = cell.made + arrived - as_coproduct, cell.dying + expiring - used
            cell.level, cell.bought, cell.waste, cell.stock, cell.cost = level, bought, waste, stock, cost
        else:
            space[period] += product.space * (stock - cell.stock)
            settled = period >= product.changed_to + product.wait and not product.expires
            if settled and abs(arrived - used) < NO_CHANGE and abs(bought - cell.bought) < NO_CHANGE:
                break
    return added


@kernel
def _reserve_for_later_lots(chain: Chain, number: int) -> None:
    """What has shipped cannot be taken back, so no more may ship than is there in every later period."""
    product, cells = chain.state.products[number], chain.state.cells
    end, change = min(product.priced_until, product.bought_from), 0.0
    for period in range(end):
        change -= cells[number, period].more_used
        if period >= product.wait:
            change += cells[number, period - product.wait].more_made
        cells[number, period].unreserved = cells[number, period].level + change
    for period in range(end - 2, -1, -1):
        cells[number, period].unreserved = min(cells[number, period].unreserved, cells[number, period + 1].unreserved)


@kernel
def _lateness(chain: Chain, product: Product, cell: Cell, period: int, there: float, free: float) -> float:
    """Of the lines that the `free` goods do not cover, and of what lots consume beyond what is `there`."""
    cost = product.short_price * max(0.0, -there - SAME_QUANTITY)
    for at in range(cell.end_line - 1, product.first_line - 1, -1):
        line = chain.plant.lines[at]
        if line.total <= free:
            break
        price = line.late_cost * chain.plant.days[period] + (line.missed_cost if line.deadline == period else 0.0)
        cost += price * min(line.quantity, line.total - free)
    return float(cost)


@kernel
def forget_changes(chain: Chain) -> None:
    state, work, tally = chain.state, chain.work, chain.work.tally[0]
    for at in range(tally.touched):
        product = state.products[work.touched[at]]
        for period in range(product.changed_from, product.changed_to + 1):
            cell = state.cells[work.touched[at], period]
            cell.more_made = cell.more_as_coproduct = cell.more_used = 0.0
        product.changed_to = NONE
    tally.touched = 0
    for limit in work.limits:
        if limit == NONE:
            break
        for period in range(chain.plant.periods):
            work.more[limit, period] = 0.0


@kernel
def price_limits(chain: Chain, keeps: bool) -> float:
    work, added = chain.work, 0.0
    for limit in work.limits:
        if limit == NONE:
            break
        for period in range(chain.plant.periods):
            room, more = work.room[limit, period], work.more[limit, period]
            if room < 0 or more > room:
                added += work.price[limit, period] * (max(0.0, more - room) - max(0.0, -room))
            if keeps:
                work.room[limit, period] = room - more
    return added
