"""Prices each product's stock and late lines, shipping in order of due date, and the limits that machines share."""

from typing import Any

from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.solve.runs.records import WAREHOUSE, Chain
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
    plant, product, cells = chain.plant, chain.state.products[number], chain.state.cells[number]
    first, space = product.changed_from, chain.work.more[WAREHOUSE]
    arrived = used = expiring = added = 0.0
    waste = cells[first - 1].waste if first else 0.0
    for period in range(first, product.limited):
        cell = cells[period]
        used += cell.more_used
        if period >= product.wait:
            arrived += cells[period - product.wait].more_made
        level = cell.level + arrived - used
        there, wasted = level - waste, 0.0
        if product.expires:
            if period >= product.life:
                expiring += cells[period - product.life].more_made
            wasted = max(0.0, cell.dying + expiring - used - min(max(there, 0.0), cell.shippable) - waste)
            waste += wasted
        stock = max(0.0, there - wasted - cell.shippable, min(there - wasted - cell.due, product.safety_stock))
        cost = product.holding * stock + product.safety_cost * max(0.0, product.safety_stock - stock)
        if there < cell.due - SAME_QUANTITY:
            cost = cost * plant.days[period] + _lateness(chain, product, cell, period, there)
        else:
            cost = cost * plant.days[period]
        cost += product.waste_cost * wasted
        if period == plant.periods - 1:
            for at in range(product.first_closing, product.end_closing):
                cost += plant.closing[at].price * max(0.0, plant.closing[at].quantity - stock)
        added += cost - cell.cost
        if keeps:
            cell.made, cell.dying = cell.made + arrived, cell.dying + expiring - used
            cell.level, cell.waste, cell.stock, cell.cost = level, waste, stock, cost
        else:
            space[period] += product.space * (stock - cell.stock)
            settled = period >= product.changed_to + product.wait and not product.expires
            if settled and abs(arrived - used) < NO_CHANGE:
                break
    return added


@kernel
def _lateness(chain: Chain, product: Any, cell: Any, period: int, there: float) -> float:
    cost = product.short_price * max(0.0, -there - SAME_QUANTITY)
    for at in range(cell.end_line - 1, product.first_line - 1, -1):
        line = chain.plant.lines[at]
        if line.total <= there:
            break
        price = line.late_cost * chain.plant.days[period] + (line.missed_cost if line.deadline == period else 0.0)
        cost += price * min(line.quantity, line.total - there)
    return float(cost)


@kernel
def forget_changes(chain: Chain) -> None:
    state, work, tally = chain.state, chain.work, chain.work.tally[0]
    for at in range(tally.touched):
        product = state.products[work.touched[at]]
        for period in range(product.changed_from, product.changed_to + 1):
            cell = state.cells[work.touched[at], period]
            cell.more_made = cell.more_used = 0.0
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
