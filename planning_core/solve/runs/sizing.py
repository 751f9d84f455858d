"""Gives a product's runs the quantities that cover its needs until each one's successor."""

import math

from planning_core.compiled.draws import heads, uniform
from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.solve import params
from planning_core.solve.runs.edits import editing, set_quantity, unsettle
from planning_core.solve.runs.records import Chain
from planning_core.solve.tolerances import SAME_QUANTITY, WHOLE_MULTIPLE


@kernel
def list_siblings(chain: Chain, product: int, by_start: bool) -> int:
    """Fills `siblings` with the product's runs and their periods, earliest first, and returns how many."""
    runs, siblings = chain.state.runs, chain.work.siblings
    place, count = runs[chain.state.products[product].head].next_sibling, 0
    while place != NONE:
        run, at = runs[place], count
        period = run.first if by_start else run.last
        if run.expected != NONE:
            period = run.expected
        while at and siblings[at - 1, 1] > period:
            siblings[at, 0], siblings[at, 1] = siblings[at - 1, 0], siblings[at - 1, 1]
            at -= 1
        siblings[at, 0], siblings[at, 1] = place, period
        place, count = run.next_sibling, count + 1
    return count


@kernel
def is_free(chain: Chain, place: int) -> bool:
    run = chain.state.runs[place]
    return bool(not run.fixed and chain.work.is_own[chain.plant.routings[run.routing].machine])


@kernel
def _needed(chain: Chain, product: int, period: int) -> float:
    """What its own runs, or purchases, must have brought into stock by the period's end."""
    cell = chain.state.cells[product, period]
    return float(cell.made - cell.level + cell.waste + cell.due + cell.pending)


@kernel
def _bought_before(chain: Chain, product: int, period: int) -> float:
    """A run that arrives in this period is too late for the needs that purchases have met."""
    return chain.state.cells[product, min(period, chain.plant.periods) - 1].bought if period > 0 else 0.0


@kernel
def resize(chain: Chain, number: int, since: int, until: int, gained: float) -> None:
    """After runs came, went or moved in these periods. Later runs make up for the difference, `gained` included."""
    plant, product, siblings = chain.plant, chain.state.products[number], chain.work.siblings
    count, made = list_siblings(chain, number, heads(chain.work)), 0.0
    holding_cost_factor, may_move_later = params.MOST_HOLDING_COST_FACTOR * uniform(chain.work), heads(chain.work)
    for at in range(count):
        place, start = siblings[at, 0], siblings[at, 1]
        end = siblings[at + 1, 1] if at + 1 < count else plant.periods
        run = chain.state.runs[place]
        way, quantity = plant.routings[run.routing], run.quantity
        if end >= since and is_free(chain, place):
            if start <= until:
                least, wished = _cover(chain, number, start + product.wait, end + product.wait, holding_cost_factor)
                there, step = made + _bought_before(chain, number, start + product.wait), way.step * way.gives
                steps = max(
                    math.ceil((least - there) / step - WHOLE_MULTIPLE), math.floor((wished - there) / step + 0.5)
                )
            else:
                steps = math.ceil((quantity - gained / way.gives) / way.step - WHOLE_MULTIPLE)
            quantity = max(way.smallest, steps * way.step) if steps > 0 else 0.0
            if start >= since:
                _date(chain, place, start, made + _bought_before(chain, number, start + product.wait), may_move_later)
            gained += (quantity - run.quantity) * way.gives
            set_quantity(chain, place, quantity)
            if start > until and abs(gained) < SAME_QUANTITY:
                return
        made += quantity * way.gives


@kernel
def _cover(chain: Chain, number: int, start: int, end: int, holding_cost_factor: float) -> tuple[float, float]:
    """What must have been made to last from `start` until `end`; and with as much safety stock as pays."""
    plant, product = chain.plant, chain.state.products[number]
    end = min(end, plant.periods)
    least = wished = 0.0
    for period in range(max(0, min(start, end - 1)), end):
        least = max(least, _needed(chain, number, period))
    if product.safety_cost > product.holding:
        # Each unit is held all along, and saves safety cost only in the last periods.
        safe_until = end - 1 - int((end - start) * holding_cost_factor * product.holding / product.safety_cost)
        if safe_until >= start:
            wished = _needed(chain, number, safe_until) + product.safety_stock
    for at in range(product.first_closing, product.end_closing if end == plant.periods else 0):
        if plant.closing[at].price > (end - start) * plant.days[end - 1] * holding_cost_factor * product.holding:
            wished = max(wished, _needed(chain, number, end - 1) + plant.closing[at].quantity)
    return least, wished


@kernel
def _date(chain: Chain, place: int, period: int, made: float, may_move_later: bool) -> None:
    """A run ends where it is expected to; or, if it `may_move_later`, as late as the runs before it allow."""
    plant, run = chain.plant, chain.state.runs[place]
    way = plant.routings[run.routing]
    product = chain.state.products[way.product]
    latest = run.latest if run.expected != NONE else run.last
    while may_move_later and period + product.wait + 1 < plant.periods:
        if _needed(chain, way.product, period + product.wait) + product.safety_stock > made:
            break
        period += 1
    latest = plant.working[way.machine, max(latest, period)]
    if latest != run.latest:
        editing(chain, place).latest = latest
        unsettle(chain, place)
