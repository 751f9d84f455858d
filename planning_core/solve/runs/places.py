"""Draws runs, and places for them."""

from planning_core.compiled.draws import below, distance, heads, uniform
from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.solve import params
from planning_core.solve.runs.edits import editing, link
from planning_core.solve.runs.records import Cell, Chain


@kernel
def any_run(chain: Chain, number: int) -> int:
    machine = chain.state.machines[number]
    return int(chain.state.order[machine.head + 1 + below(chain.work, machine.count)]) if machine.count else NONE


@kernel
def any_routing(chain: Chain, number: int) -> int:
    """Of a product; NONE if the one drawn is another thread's."""
    product = chain.state.products[number]
    routing = chain.plant.by_product[
        product.first_routing + below(chain.work, product.end_routing - product.first_routing)
    ]
    return int(routing) if chain.work.is_own[chain.plant.routings[routing].machine] else NONE


@kernel
def near(chain: Chain, machine: int, period: int) -> int:
    """A working period, mostly a few away."""
    plant, work = chain.plant, chain.work
    steps = distance(work) - 1 + (distance(work) + distance(work) if uniform(work) < params.FAR_ODDS else 0)
    if heads(work):
        for _ in range(steps):
            period = plant.working[machine, max(0, period - 1)]
    else:
        while steps and period + 1 < plant.periods:
            period += 1
            steps -= plant.working[machine, period] == period
    return int(plant.working[machine, period])


@kernel
def setup_price(chain: Chain, previous: int, routing: int) -> float:
    """The cost of a setup, with that of its hours."""
    plant = chain.plant
    if routing == NONE or (previous != NONE and plant.routings[previous].family == plant.routings[routing].family):
        return 0.0
    pair = plant.routings[routing].arriving + (plant.routings[previous].leaving if previous != NONE else 0)
    return float(plant.setups[pair, 1] + params.SETUP_HOUR_WEIGHT * plant.setups[pair, 0])


@kernel
def best_gap(chain: Chain, first: int, last: int, period: int) -> int:
    """The run after which work that starts and ends with these routings adds the least setup, about this period."""
    state, machine = chain.state, chain.plant.routings[first].machine
    place, noise = state.starting[machine, period], params.GAP_NOISE * chain.work.tally[0].temperature
    while not state.runs[place].linked:
        place = state.runs[place].before
    best, least, wider = place, 0.0, distance(chain.work) - 1
    for tried in range(params.MOST_GAPS):
        run = state.runs[place]
        later = state.runs[run.after].routing
        added = setup_price(chain, run.routing, first) + setup_price(chain, last, later) + noise * uniform(chain.work)
        added -= setup_price(chain, run.routing, later)
        if not tried or added < least:
            best, least = place, added
        wider -= run.period < period
        if run.before == NONE or wider < 0:
            break
        place = run.before
    return int(best)


@kernel
def put_after(chain: Chain, place: int, before: int, period: int) -> int:
    """Returns the period in which the run is expected: `period`, or as near as its neighbours allow."""
    link(chain, place, before)
    run = editing(chain, place)
    earlier, later = chain.state.runs[before], chain.state.runs[run.after]
    working = chain.plant.working[chain.plant.routings[run.routing].machine]
    if earlier.before != NONE:
        period = max(period, earlier.last if earlier.expected == NONE else earlier.expected)
    if run.fixed:
        return int(run.last)
    run.latest = working[period]
    run.expected = min(run.latest, later.period if later.expected == NONE else later.expected)
    return int(run.expected)


@kernel
def _is_short(cell: Cell) -> bool:
    return cell.level - cell.waste < cell.due


@kernel
def any_need(chain: Chain, number: int) -> tuple[int, int]:
    """A routing of the machine and a period: half of the time any, and else just before a dear shortfall begins."""
    plant, work, machine = chain.plant, chain.work, chain.state.machines[number]
    best, when, highest = NONE, 0, -1.0
    for _ in range(params.NEEDS_DRAWN if heads(work) else 1):
        routing = plant.by_machine[machine.first_routing + below(work, machine.end_routing - machine.first_routing)]
        product, period = plant.routings[routing].product, below(work, plant.periods)
        cell = chain.state.cells[product, period]
        cost = cell.cost if _is_short(cell) else 0.0
        if cost > highest:
            best, when, highest = routing, period, cost
    product = plant.routings[best].product
    if highest > 0:
        while when and _is_short(chain.state.cells[product, when - 1]):
            when -= 1
        when = min(
            plant.periods - 1, max(0, when - chain.state.products[product].wait + 2 - distance(work) - heads(work))
        )
    return int(best), int(plant.working[number, when])
