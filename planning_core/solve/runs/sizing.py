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
    """What lots must have brought into stock by the period's end."""
    cell = chain.state.cells[product, period]
    return float(cell.made - cell.level + cell.waste + cell.due + cell.pending)


@kernel
def resize(chain: Chain, number: int, since: int, until: int, gained: float) -> None:
    """After runs came, went or moved in these periods. Later runs make up for the difference, `gained` included."""
    plant, product, siblings = chain.plant, chain.state.products[number], chain.work.siblings
    count, made = list_siblings(chain, number, heads(chain.work)), 0.0
    thrift, slides = params.MOST_THRIFT * uniform(chain.work), heads(chain.work)
    for at in range(count):
        place, start = siblings[at, 0], siblings[at, 1]
        end = siblings[at + 1, 1] if at + 1 < count else plant.periods
        run = chain.state.runs[place]
        way, quantity = plant.routings[run.routing], run.quantity
        if end >= since and is_free(chain, place):
            if start <= until:
                least, wished = _cover(chain, number, start + product.wait, end + product.wait, thrift)
                steps = max(
                    math.ceil((least - made) / way.step - WHOLE_MULTIPLE), math.floor((wished - made) / way.step + 0.5)
                )
            else:
                steps = math.ceil((quantity - gained) / way.step - WHOLE_MULTIPLE)
            quantity = max(way.smallest, steps * way.step) if steps > 0 else 0.0
            if start >= since:
                _date(chain, place, start, made, slides)
            gained += quantity - run.quantity
            set_quantity(chain, place, quantity)
            if start > until and abs(gained) < SAME_QUANTITY:
                return
        made += quantity


@kernel
def _cover(chain: Chain, number: int, start: int, end: int, thrift: float) -> tuple[float, float]:
    """What must have been made to last from `start` until `end`; and with as much safety stock as pays."""
    plant, product = chain.plant, chain.state.products[number]
    end = min(end, plant.periods)
    least = wished = 0.0
    for period in range(max(0, min(start, end - 1)), end):
        least = max(least, _needed(chain, number, period))
    if product.safety_cost > product.holding:
        # Each unit is held all along, and saves safety cost only in the last periods.
        safe_until = end - 1 - int((end - start) * thrift * product.holding / product.safety_cost)
        if safe_until >= start:
            wished = _needed(chain, number, safe_until) + product.safety_stock
    for at in range(product.first_closing, product.end_closing if end == plant.periods else 0):
        if plant.closing[at].price > (end - start) * plant.days[end - 1] * thrift * product.holding:
            wished = max(wished, _needed(chain, number, end - 1) + plant.closing[at].quantity)
    return least, wished


@kernel
def _date(chain: Chain, place: int, period: int, made: float, slides: bool) -> None:
    """A run ends where it is expected to; or, if it `slides`, as late as the runs before it allow."""
    plant, run = chain.plant, chain.state.runs[place]
    way = plant.routings[run.routing]
    product = chain.state.products[way.product]
    latest = run.latest if run.expected != NONE else run.last
    while slides and period + product.wait + 1 < plant.periods:
        if _needed(chain, way.product, period + product.wait) + product.safety_stock > made:
            break
        period += 1
    latest = plant.working[way.machine, max(latest, period)]
    if latest != run.latest:
        editing(chain, place).latest = latest
        unsettle(chain, place)
