"""Turns runs into lots, from the horizon's end backwards: each run ends as late as it may.

Work that does not fit then overfills the first working period, at a price for each hour. That is far smoother than
pushing lots past their due dates, and most moves change only the lots that cross the end of a period.
"""

import math

from planning_core.compiled.jit import integer, kernel
from planning_core.problem import NONE
from planning_core.rules.tolerances import CRUMB, HOURS_OVER
from planning_core.solve.runs.edits import editing, write
from planning_core.solve.runs.records import RELEASED, Chain, Routing
from planning_core.solve.runs.stock import note_change
from planning_core.solve.tolerances import NO_CHANGE, SAME_QUANTITY, WHOLE_MULTIPLE


@kernel
def settle(chain: Chain) -> None:
    """Lays out the unsettled runs, latest first, and those before them until one stays where it was."""
    runs, queue, tally = chain.state.runs, chain.work.unsettled, chain.work.tally[0]
    while tally.unsettled and not tally.broken:
        latest = 0
        for at in range(1, tally.unsettled):
            if runs[queue[at]].rank > runs[queue[latest]].rank:
                latest = at
        place = queue[latest]
        tally.unsettled -= 1
        queue[latest] = queue[tally.unsettled]
        if not runs[place].unsettled or runs[place].after == NONE:
            runs[place].unsettled = False
        elif not runs[place].alive:
            _clear(chain, place)
        else:
            while runs[place].before != NONE and _lay(chain, place) and not tally.broken:
                place = runs[place].before
            if runs[place].before == NONE:
                _hold_for_next(chain, place)
                _price_overfill(chain, place)


@kernel
def _price_overfill(chain: Chain, place: int) -> None:
    """A machine's `head` keeps the hours by which its first working period is overfilled."""
    head, state = editing(chain, place), chain.state
    machine, first = state.machines[head.machine], state.runs[head.after]
    over = 0.0
    if first.period == machine.opening:
        over = max(0.0, first.used - state.grid[machine.hours_row, machine.opening] - NO_CHANGE)
        over += max(0, first.lots - chain.plant.most_lots)
    chain.work.tally[0].cost += machine.hour_price * (over - head.used)
    head.used, head.unsettled = over, False


@kernel
def _lay(chain: Chain, place: int) -> bool:
    """Returns whether its start moved."""
    plant, state, run = chain.plant, chain.state, editing(chain, place)
    way, later, previous = plant.routings[run.routing], state.runs[run.after], state.runs[run.before].routing
    machine, working, grid = state.machines[way.machine], plant.working[way.machine], state.grid
    has_setup = previous == NONE or plant.routings[previous].family != way.family
    pair = way.arriving + (plant.routings[previous].leaving if previous != NONE else 0)
    setup = plant.setups[pair, 0] if has_setup else 0.0
    # Without campaigns, the setup and a minimum lot lie in the first lot's period.
    ahead = 0.0 if plant.campaigns else setup
    least = way.min_lot if previous != run.routing and not plant.campaigns else 0.0
    period, used, lots = later.period, later.used, later.lots
    if run.latest < period:
        period, used, lots = run.latest, 0.0, 0
    left, top, last = run.quantity, period, NONE
    while True:
        room = grid[machine.hours_row, period] - used if lots < plant.most_lots else -1.0
        is_first = period == machine.opening or left * way.unit_hours + ahead <= room + NO_CHANGE
        if run.fixed:
            piece = grid[place, period]
            fits = period == machine.opening or piece == 0 or piece * way.unit_hours + ahead <= room + HOURS_OVER
            if top < run.latest or not fits:
                chain.work.tally[0].broken = True
            is_first = period <= run.earliest or period == machine.opening
        elif is_first:
            piece = left
        else:
            piece = math.floor(min(room / way.unit_hours, left - least) / way.split + WHOLE_MULTIPLE) * way.split
            piece = max(0.0, piece)
        if piece != grid[place, period]:
            _put(chain, place, period, piece)
        if last == NONE and (piece > 0 or is_first):
            last = period
        if is_first:
            break
        left, period, used, lots = left - piece, working[period - 1], 0.0, 0
    if run.first < period or run.last > top:
        for other in range(run.first, run.last + 1):
            if (other < period or other > top) and grid[place, other] != 0 and not run.fixed:
                _put(chain, place, other, 0.0)
    _place(chain, place, period, last, setup, plant.setups[pair, 1] if has_setup else 0.0)
    if run.quantity < way.min_lot - SAME_QUANTITY and run.fixed != RELEASED:
        is_under_way = state.runs[run.before].before == NONE and period == machine.opening
        if previous != run.routing or (plant.campaigns and not is_under_way):
            chain.work.tally[0].broken = True
    used, lots = used + piece * way.unit_hours + setup, lots + 1
    while plant.campaigns and period > machine.opening and used > grid[machine.hours_row, period] + NO_CHANGE:
        used, period, lots = used - grid[machine.hours_row, period], working[period - 1], 0
    moved = period != run.period or used != run.used or lots != run.lots or way.tool_row != NONE
    run.period, run.used, run.lots, run.has_setup, run.unsettled = period, used, lots, has_setup, False
    _hold_for_next(chain, place)
    return bool(moved)


@kernel
def _clear(chain: Chain, place: int) -> None:
    run = editing(chain, place)
    for period in range(run.first, run.last + 1):
        if chain.state.grid[place, period] != 0:
            _put(chain, place, period, 0.0)
    _place(chain, place, integer(0), integer(NONE), 0.0, 0.0)
    _hold(chain, run.held_routing, run.held_from, run.held_to, -1.0)
    run.held_routing, run.period, run.unsettled = NONE, NONE, False


@kernel
def _place(chain: Chain, place: int, first: int, last: int, setup_hours: float, setup_cost: float) -> None:
    """Books a run's periods and its setup."""
    run, plant, work = chain.state.runs[place], chain.plant, chain.work
    way = plant.routings[run.routing]
    if way.end_per_order > way.first_per_order and plant.campaigns:
        _book_orders(chain, run.routing, run.first, -run.orders)
        run.orders = _orders_for(way, run.quantity) if last != NONE else 0.0
        _book_orders(chain, run.routing, first, run.orders)
    if first != run.first or setup_hours != run.setup_hours:
        for at in range(way.first_load, way.end_load):
            load = plant.loads[at]
            work.more[load.of, run.first] -= load.per_setup_hour * run.setup_hours
            work.more[load.of, first] += load.per_setup_hour * setup_hours
    if way.tool_row != NONE and (first != run.first or last != run.last):
        _hold(chain, run.routing, run.first, run.last, -1.0)
        _hold(chain, run.routing, first, last, 1.0)
    work.tally[0].cost += setup_cost - run.setup_cost
    run.first, run.last, run.setup_hours, run.setup_cost = first, last, setup_hours, setup_cost
    run.expected = NONE


@kernel
def _hold_for_next(chain: Chain, place: int) -> None:
    """The next run's tool stays on an idle machine if that run has no setup."""
    run = chain.state.runs[place]
    later = chain.state.runs[run.after]
    waits = later.routing != NONE and not later.has_setup and chain.plant.routings[later.routing].tool_row != NONE
    if waits or run.held_routing != NONE:
        editing(chain, place)
        _hold(chain, run.held_routing, run.held_from, run.held_to, -1.0)
        run.held_routing, run.held_from, run.held_to = later.routing if waits else NONE, run.last + 1, later.first - 1
        _hold(chain, run.held_routing, run.held_from, run.held_to, 1.0)


@kernel
def _hold(chain: Chain, routing: int, first: int, last: int, change: float) -> None:
    if routing != NONE:
        way = chain.plant.routings[routing]
        for period in range(first, last + 1):
            before = chain.state.grid[way.holders_row, period]
            write(chain, way.holders_row, period, before + change)
            chain.work.more[way.tool_row, period] += (before + change > 0) - (before > 0) * 1.0


@kernel
def _put(chain: Chain, place: int, period: int, quantity: float) -> None:
    before = chain.state.grid[place, period]
    write(chain, place, period, quantity)
    book(chain, chain.state.runs[place].routing, period, before, quantity)


@kernel
def _orders_for(way: Routing, quantity: float) -> float:
    return max(1.0, math.ceil((quantity - CRUMB) / way.largest_order)) if quantity > NO_CHANGE else 0.0


@kernel
def _book_orders(chain: Chain, routing: int, period: int, more: float) -> None:
    way = chain.plant.routings[routing]
    chain.work.tally[0].cost += way.order_cost * more
    for at in range(way.first_per_order, way.end_per_order if more else way.first_per_order):
        use = chain.plant.per_order[at]
        if period < chain.state.products[use.of].priced_until:
            chain.state.cells[use.of, period].more_used += use.amount * more
            note_change(chain, use.of, period)


@kernel
def book(chain: Chain, routing: int, period: int, old: float, new: float) -> None:
    """All that follows from a lot's new size."""
    plant, state, tally = chain.plant, chain.state, chain.work.tally[0]
    way, change = plant.routings[routing], new - old
    if way.end_per_order > way.first_per_order and not plant.campaigns:
        _book_orders(chain, routing, period, _orders_for(way, new) - _orders_for(way, old))
    tally.cost += way.unit_cost * change
    state.cells[way.product, period].more_made += way.gives * change
    note_change(chain, way.product, period)
    for at in range(way.first_coproduct, way.end_coproduct):
        coproduct = plant.coproducts[at]
        state.cells[coproduct.of, period].more_made += coproduct.amount * change
        state.cells[coproduct.of, period].more_as_coproduct += coproduct.amount * change
        note_change(chain, coproduct.of, period)
    for at in range(way.first_use, way.end_use):
        use = plant.uses[at]
        if period < state.products[use.of].priced_until:
            state.cells[use.of, period].more_used += use.amount * change
            note_change(chain, use.of, period)
    for at in range(way.first_load, way.end_load):
        chain.work.more[plant.loads[at].of, period] += plant.loads[at].amount * change
    if plant.is_watched:
        before, anchor, cap = state.grid[way.row, period], plant.anchor[routing, period], plant.caps[routing, period]
        write(chain, way.row, period, before + change)
        tally.cost += plant.change_price[routing, period] * (abs(before + change - anchor) - abs(before - anchor))
        tally.over_cap += (before + change > cap) - (before > cap) * 1
