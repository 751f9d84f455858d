"""The moves on runs. Each is given a run, and returns whether it has something to try."""

import math

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import flag, integer, kernel
from planning_core.problem import NONE
from planning_core.solve import params
from planning_core.solve.runs.edits import create, destroy, editing, set_quantity, unlink, unsettle
from planning_core.solve.runs.places import any_need, any_routing, best_gap, near, put_after
from planning_core.solve.runs.records import Chain
from planning_core.solve.runs.sizing import is_free, list_siblings, resize
from planning_core.solve.tolerances import WHOLE_MULTIPLE


@kernel
def _whole(chain: Chain, routing: int, quantity: float) -> float:
    way = chain.plant.routings[routing]
    return float(max(way.smallest, math.ceil(quantity / way.step - WHOLE_MULTIPLE) * way.step))


@kernel
def _product(chain: Chain, place: int) -> int:
    return int(chain.plant.routings[chain.state.runs[place].routing].product)


@kernel
def _resized(chain: Chain, product: int, old: int, new: int, gained: float) -> None:
    resize(chain, product, min(old, new), max(old, new), gained)


@kernel
def _insert(chain: Chain, routing: int, quantity: float, period: int) -> int:
    """Returns the period of the new run."""
    place = create(chain, routing, quantity)
    if place == NONE:
        chain.work.tally[0].broken = True
        return period
    return put_after(chain, place, best_gap(chain, routing, routing, period), period)


@kernel
def _sibling(chain: Chain, place: int, step: int) -> int:
    """The product's next or previous run, if that may be changed."""
    count, siblings = list_siblings(chain, _product(chain, place), flag(False)), chain.work.siblings
    for at in range(max(0, -step), min(count, count - step)):
        if siblings[at, 0] == place and is_free(chain, siblings[at + step, 0]):
            return int(siblings[at + step, 0])
    return NONE


@kernel
def _redate(chain: Chain, place: int, period: int) -> int:
    routing = chain.state.runs[place].routing
    unlink(chain, place)
    return put_after(chain, place, best_gap(chain, routing, routing, period), period)


@kernel
def relocate(chain: Chain, place: int) -> bool:
    """Moves a run, and up to a few after it, to the cheapest gap of a near period. Serves every plant."""
    runs, chosen, work = chain.state.runs, chain.work.chosen, chain.work
    count, last = 0, place
    for _ in range(min(len(chosen), distance(work))):
        if runs[last].after != NONE:
            chosen[count, 0], chosen[count, 1] = last, runs[last].last
            count, last = count + 1, runs[last].after
    period = near(chain, chain.plant.routings[runs[place].routing].machine, runs[place].last)
    for at in range(count):
        unlink(chain, chosen[at, 0])
    turns = count > 1 and heads(work)
    ends = runs[chosen[0, 0]].routing, runs[chosen[count - 1, 0]].routing
    before = best_gap(chain, ends[1] if turns else ends[0], ends[0] if turns else ends[1], period)
    for at in range(count):
        row = count - 1 - at if turns else at
        chosen[row, 2] = put_after(chain, chosen[row, 0], before, period)
        before = chosen[row, 0]
    _resize_chosen(chain, count)
    return True


@kernel
def _resize_chosen(chain: Chain, count: int) -> None:
    chosen = chain.work.chosen
    for at in range(count if uniform(chain.work) < params.RESIZE_ODDS else 0):
        if chosen[at, 1] != chosen[at, 2]:
            _resized(chain, _product(chain, chosen[at, 0]), chosen[at, 1], chosen[at, 2], 0.0)


@kernel
def swap(chain: Chain, place: int) -> bool:
    """Two near runs of a machine change places. Serves every plant."""
    runs, chosen, other = chain.state.runs, chain.work.chosen, place
    for _ in range(distance(chain.work) + below(chain.work, integer(params.SWAP_SPREAD))):
        other = runs[other].after
        if runs[other].after == NONE:
            return False
    chosen[0, 0], chosen[0, 1], chosen[1, 0], chosen[1, 1] = place, runs[place].last, other, runs[other].last
    before, between = runs[place].before, runs[other].before
    unlink(chain, place)
    unlink(chain, other)
    chosen[1, 2] = put_after(chain, other, before, chosen[0, 1])
    chosen[0, 2] = put_after(chain, place, other if between == place else between, chosen[1, 1])
    _resize_chosen(chain, integer(2))
    return True


@kernel
def reverse(chain: Chain, place: int) -> bool:
    """Turns a few runs round. Serves machines whose changeovers are much the same both ways."""
    runs, chosen = chain.state.runs, chain.work.chosen
    count, before = 0, runs[place].before
    for _ in range(min(len(chosen), 2 + distance(chain.work))):
        if runs[place].after != NONE:
            chosen[count, 0], chosen[count, 1] = place, runs[place].last
            count, place = count + 1, runs[place].after
    for at in range(count):
        unlink(chain, chosen[at, 0])
    for at in range(count):
        row = count - 1 - at
        chosen[row, 2] = put_after(chain, chosen[row, 0], before, chosen[at, 1])
        before = chosen[row, 0]
    _resize_chosen(chain, count)
    return count > 2


@kernel
def hand_over(chain: Chain, place: int) -> bool:
    """Makes a run's product by another routing. Serves products that several machines can make."""
    run, product = chain.state.runs[place], _product(chain, place)
    routing, old, ways = any_routing(chain, product), run.last, chain.plant.routings
    made = run.quantity * ways[run.routing].gives
    if routing in (NONE, run.routing) or run.fixed:
        return False
    destroy(chain, place)
    whole = _whole(chain, routing, made / ways[routing].gives)
    new = _insert(chain, routing, whole, near(chain, chain.plant.routings[routing].machine, old))
    if uniform(chain.work) < params.RESIZE_ODDS:
        _resized(chain, product, old, new, whole * ways[routing].gives - made)
    return True


@kernel
def merge(chain: Chain, place: int) -> bool:
    """Drops a run. Mostly its product's other runs grow, and one may move to fill the gap. Serves every plant."""
    run, product, work = chain.state.runs[place], _product(chain, place), chain.work
    if run.fixed:
        return False
    since, until, quantity = run.last, run.last, run.quantity
    other = _sibling(chain, place, integer(1 if heads(work) else -1))
    destroy(chain, place)
    if uniform(work) < work.tally[0].give_up_odds:
        return True
    if other != NONE:
        sibling = chain.state.runs[other]
        if uniform(work) > params.RESIZE_ODDS:
            set_quantity(chain, other, _whole(chain, sibling.routing, sibling.quantity + quantity))
            return True
        if heads(work):
            since, until = min(since, sibling.last), max(until, sibling.last)
            machine = chain.plant.routings[sibling.routing].machine
            _redate(chain, other, chain.plant.working[machine, since + below(work, until - since + 1)])
    resize(chain, product, since, until, -quantity * chain.plant.routings[run.routing].gives)
    return True


@kernel
def insert(chain: Chain, number: int) -> bool:
    """Adds a run of any routing of a machine, and may move the product's next run later. Serves every plant."""
    plant, work, machine = chain.plant, chain.work, chain.state.machines[number]
    routing, period = any_need(chain, number)
    way = plant.routings[routing]
    since = _insert(chain, routing, way.smallest, period)
    until = since
    if not work.tally[0].broken and heads(work):
        other = _sibling(chain, machine.spare, integer(1 if heads(work) else -1))
        if other != NONE:
            old = chain.state.runs[other].last
            new = _redate(chain, other, near(chain, plant.routings[chain.state.runs[other].routing].machine, old))
            since, until = min(since, old, new), max(until, old, new)
    if uniform(work) < params.RESIZE_ODDS:
        resize(chain, way.product, since, until, way.smallest * way.gives)
    return True


@kernel
def transfer(chain: Chain, place: int) -> bool:
    """Makes more or less in a run, and mostly the opposite in the product's next. Serves every plant."""
    run, work = chain.state.runs[place], chain.work
    way = chain.plant.routings[run.routing]
    if run.fixed:
        return False
    if uniform(work) < params.REFIT_ODDS:
        resize(chain, way.product, run.last + 1, run.last, 0.0)
        return True
    steps = max(distance(work), int(run.quantity / way.step * params.FINEST_TRANSFER ** uniform(work) / 2))
    least = way.step if chain.state.runs[run.before].routing == run.routing else way.smallest
    change = max(least - run.quantity, way.step * (steps if heads(work) else -steps))
    other = _sibling(chain, place, integer(1)) if uniform(work) < params.RESIZE_ODDS else NONE
    set_quantity(chain, place, run.quantity + change)
    if other != NONE:
        sibling = chain.state.runs[other]
        set_quantity(chain, other, _whole(chain, sibling.routing, sibling.quantity - change))
    return bool(change != 0)


@kernel
def shift(chain: Chain, place: int) -> bool:
    """Lets a run end a period sooner or later, in the same sequence. Serves machines with idle time."""
    run, plant = chain.state.runs[place], chain.plant
    working, old = plant.working[plant.routings[run.routing].machine], run.last
    period = working[max(0, old - 1)]
    if heads(chain.work):
        period = old + 1
        while period < plant.periods and working[period] != period:
            period += 1
    if run.fixed or period in (plant.periods, run.latest):
        return False
    editing(chain, place).latest = period
    unsettle(chain, place)
    run.expected = min(period, chain.state.runs[run.after].period)
    if run.expected != old and heads(chain.work):
        _resized(chain, _product(chain, place), old, run.expected, 0.0)
    return bool(period < old or chain.state.runs[run.after].period > old or run.latest > period)


@kernel
def follow(chain: Chain, level: int) -> None:
    """Resizes a level's components to the trial's use of them, and may add a run where that has grown most."""
    state, work, adds = chain.state, chain.work, heads(chain.work)
    for at in range(work.tally[0].touched):
        number = work.touched[at]
        product, cells = state.products[number], state.cells
        if product.level != level or product.end_routing == product.first_routing:
            continue
        total, peak, gained = 0.0, product.changed_from, 0.0
        for period in range(product.changed_from, chain.plant.periods):
            total += cells[number, period].more_used
            cells[number, period].pending = total
            peak = period if cells[number, period].more_used > cells[number, peak].more_used else peak
        routing, since = any_routing(chain, number), product.changed_from - product.wait + 1
        if (
            adds
            and routing != NONE
            and peak >= product.wait
            and cells[number, peak].more_used > cells[number, peak].stock
        ):
            way = chain.plant.routings[routing]
            gained = way.smallest * way.gives
            since = min(
                since, _insert(chain, routing, way.smallest, chain.plant.working[way.machine, peak - product.wait])
            )
        resize(chain, number, since, product.changed_to - product.wait, gained)
        for period in range(chain.plant.periods):
            cells[number, period].pending = 0.0
