"""The way into the kernels: tries moves, keeps or undoes them, and adjusts the prices of what a plan may not do."""

import math
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path

from planning_core.compiled.draws import below, uniform
from planning_core.compiled.jit import by_reference, fingerprint, flag, integer, kernel
from planning_core.problem import NONE
from planning_core.solve import params, tolerances
from planning_core.solve.runs import moves, staffing
from planning_core.solve.runs.edits import index, keep, undo, unsettle
from planning_core.solve.runs.layout import book, settle
from planning_core.solve.runs.places import any_run
from planning_core.solve.runs.records import Chain
from planning_core.solve.runs.stock import forget_changes, note_change, price_limits, price_product
from planning_core.solve.tolerances import LEAST_DRAW, NO_CHANGE, SAME_QUANTITY

NOT_COMPILED = (
    "annealing.py",
    "cycle.py",
    "goods.py",
    "plans.py",
    "prices.py",
    "sectors.py",
    "state.py",
    "template.py",
)
LOAD, ANNEAL = range(2)


class Move(IntEnum):
    RELOCATE = 0
    SWAP = 1
    REVERSE = 2
    HAND_OVER = 3
    MERGE = 4
    TRANSFER = 5
    SHIFT = 6
    INSERT = 7
    OVERTIME = 8
    EXTRA_SHIFT = 9


@kernel
def _propose(chain: Chain, move: int, machine: int) -> bool:
    if move == Move.INSERT:
        return moves.insert(chain, machine)
    if move == Move.OVERTIME:
        return staffing.overtime(chain, machine)
    if move == Move.EXTRA_SHIFT:
        return staffing.extra_shift(chain, machine)
    place = any_run(chain, machine)
    if place == NONE:
        return False
    if move == Move.RELOCATE:
        return moves.relocate(chain, place)
    if move == Move.SWAP:
        return moves.swap(chain, place)
    if move == Move.REVERSE:
        return moves.reverse(chain, place)
    if move == Move.HAND_OVER:
        return moves.hand_over(chain, place)
    if move == Move.MERGE:
        return moves.merge(chain, place)
    return moves.transfer(chain, place) if move == Move.TRANSFER else moves.shift(chain, place)


@kernel
def _price(chain: Chain, keeps: bool) -> float:
    added = 0.0
    for at in range(chain.work.tally[0].touched):
        added += price_product(chain, chain.work.touched[at], keeps)
    return added + price_limits(chain, keeps)


@kernel
def _conclude(chain: Chain, accepts: bool) -> None:
    work, tally = chain.work, chain.work.tally[0]
    if accepts:
        _price(chain, flag(True))
        for machine in work.machines:
            if machine == NONE:
                break
            record = chain.state.machines[machine]
            for at in range(tally.saved):
                if record.head <= work.saved_places[at] < record.end_run:
                    index(chain, machine)
                    break
        keep(chain)
    else:
        undo(chain)
    forget_changes(chain)
    tally.cost, tally.broken, tally.over_cap = 0.0, False, 0


@kernel
def _try(chain: Chain, move: int, machine: int) -> bool:
    """Returns whether the cost changed."""
    tally, added = chain.work.tally[0], math.inf
    if _propose(chain, move, machine) and not tally.broken:
        settle(chain)
        for level in range(chain.plant.levels if uniform(chain.work) < params.FOLLOW_ODDS else 0):
            if not tally.broken:
                moves.follow(chain, level + 1)
                settle(chain)
        if not tally.broken and tally.over_cap <= 0:
            added = tally.cost + _price(chain, flag(False))
    accepts = added < -tally.temperature * math.log(uniform(chain.work) + LEAST_DRAW)
    _conclude(chain, accepts)
    return bool(accepts and abs(added) > params.LEAST_GAIN * tally.temperature)


@kernel
def _adjust_prices(chain: Chain, rise: float, fall: float) -> int:
    """The price of what is broken rises, and every other falls. Returns how much is broken."""
    state, work, broken = chain.state, chain.work, 0
    floor = params.LEAST_PRICE * work.tally[0].temperature
    # What is scarce further up the supply chain can get dearer, so that in the end the last level gives way.
    most = params.MOST_PRICE * params.PRICE_PER_LEVEL ** (chain.plant.levels + 1)
    for number in work.machines:
        if number == NONE:
            break
        machine = state.machines[number]
        is_over = state.runs[machine.head].used > NO_CHANGE
        machine.hour_price = min(most, max(floor, machine.hour_price * (rise if is_over else fall)))
        broken += is_over
    for number in work.products:
        if number == NONE:
            break
        product, is_short, waste = state.products[number], False, 0.0
        if product.is_component:
            for period in range(product.priced_until):
                cell = state.cells[number, period]
                is_short |= cell.level + cell.bought - waste < -SAME_QUANTITY
                waste = cell.waste
            price = product.short_price * (rise if is_short else fall)
            price = min(price, params.MOST_PRICE * params.PRICE_PER_LEVEL ** (product.level - 1))
            product.short_price = max(floor / product.per_hour, price)
            broken += is_short
            _price_afresh(chain, number)
    for limit in work.limits:
        if limit == NONE:
            break
        for period in range(chain.plant.periods):
            is_over = work.room[limit, period] < -SAME_QUANTITY
            price = work.price[limit, period] * (rise if is_over else fall)
            work.price[limit, period] = min(most, max(floor / chain.plant.per_hour[limit], price))
            broken += is_over
    return broken


@kernel
def _price_afresh(chain: Chain, product: int) -> None:
    note_change(chain, product, integer(0))
    price_product(chain, product, flag(True))
    chain.state.products[product].changed_to = NONE
    chain.work.tally[0].touched = 0


@kernel
def _load(chain: Chain) -> int:
    """Lays out and prices a state whose runs are linked. Returns whether the fixed runs fit."""
    state, fits = chain.state, True
    for product in range(len(state.products)):
        note_change(chain, product, integer(0))
        note_change(chain, product, chain.plant.periods - 1)
    for number in range(len(state.machines)):
        place = state.runs[state.machines[number].tail].before
        while place != NONE:
            run = state.runs[place]
            for period in range(chain.plant.periods if run.fixed else 0):
                book(chain, run.routing, period, 0.0, state.grid[place, period])
            unsettle(chain, place)
            settle(chain)
            fits &= not chain.work.tally[0].broken
            keep(chain)
            place = run.before
        index(chain, number)
    _price(chain, flag(False))
    _conclude(chain, flag(True))
    return int(fits)


def _entry_point(sources: int) -> Callable[..., int]:
    def run(arrays: Chain, task: int, batches: int, rise: float, fall: float) -> int:
        """Annealing returns how many limits are broken at its end."""
        chain = by_reference(arrays)
        work, count, broken = chain.work, 0, sources
        if task == LOAD:
            return _load(chain)
        while work.machines[count] != NONE:
            count += 1
        # Prices may have been set from outside, and the cells must hold costs at those.
        _adjust_prices(chain, 1.0, 1.0)
        for _ in range(batches):
            for _ in range(params.TRIALS_PER_MACHINE * count):
                move, drawn = integer(0), uniform(work)
                while work.odds[move] < drawn:
                    move += 1
                work.gains[move] += _try(chain, move, work.machines[below(work, count)])
                work.tries[move] += 1
            broken = _adjust_prices(chain, rise, fall)
        return broken

    return kernel(run, cache=True)


SOURCES = fingerprint(Path(__file__).parent, NOT_COMPILED, (params, tolerances))
run = _entry_point(SOURCES)
