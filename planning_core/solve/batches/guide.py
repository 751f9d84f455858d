"""What the periods before any one will cost, estimated product by product.

Each product plans alone. It pays a usual setup to claim the machine, and a price for each period in which it keeps it.
The prices rise where several products claim a period, and fall where none does.
"""

from typing import NamedTuple

import numpy as np

from planning_core.problem import Floats
from planning_core.solve import params, tolerances
from planning_core.solve.batches.machine import Choices
from planning_core.solve.clock import Clock


class Guide(NamedTuple):
    """[period, routing, batches before it]"""

    free: Floats  # whatever comes next
    leading: Floats  # if the routing makes the next batch, its setup included


def guide_for(choices: Choices, clock: Clock, until: float) -> Guide:
    setup, works = _usual_setups(choices), choices.works
    # Where setups are free, it is the cost of waiting a period that settles who gets the machine.
    waiting = np.diff(choices.stock_cost[:, :, -2:]).clip(0.0).mean()
    scale = max(float(setup.mean()), float(waiting), tolerances.LEAST_COST)
    prices, direction = np.where(works, params.FIRST_CLAIM * scale, 0.0), np.zeros(len(works))
    best, highest = np.zeros(0), -np.inf
    for step in np.geomspace(*params.CLAIM_STEPS, params.CLAIM_ROUNDS):
        values = _values(choices, setup, prices)
        if (bound := values[-1].min(axis=(0, 2)).sum() - prices.sum()) > highest:
            best, highest = values, bound
        clock.count(params.CLAIM_PERIOD_SECONDS * len(works))
        if clock.spent >= until or clock.stopped:
            break
        excess = _claims(choices, values, setup, prices) - 1
        direction += (1 - params.CLAIM_MOMENTUM) * (excess - direction)
        prices = np.maximum(0.0, prices + scale * step * direction) * works
    return Guide(best.min(axis=1), np.minimum(best[:, 0] + setup[:, None], best[:, 1]))


def _usual_setups(choices: Choices) -> Floats:
    count = len(choices.routings)
    ways_in = np.sort(np.where(np.eye(count), np.inf, choices.setup_cost[:-1]), axis=0)
    return ways_in[: min(params.CHEAP_WAYS_IN, count - 1)].mean(axis=0)


def _values(choices: Choices, setup: Floats, prices: Floats) -> Floats:
    """[period + 1, whether it has the machine, routing, batches] the least cost of the periods before."""
    values = np.full((len(prices) + 1, 2, *choices.stock_cost.shape[1:]), np.inf)
    values[0, 0, :, 0] = 0.0
    values[0, 1, choices.routings == choices.state, 0] = 0.0
    for period, (stock, batch) in enumerate(zip(choices.stock_cost, choices.batch_cost, strict=True)):
        off, on = values[period]
        keeping = on.copy()
        keeping[:, 1:] = np.minimum(on[:, 1:], np.minimum(on, off + setup[:, None])[:, :-1] + batch[:, None])
        values[period + 1, 0], values[period + 1, 1] = np.minimum(off, on) + stock, keeping + stock + prices[period]
    return values


def _claims(choices: Choices, values: Floats, setup: Floats, prices: Floats) -> Floats:
    """[period] the products whose own best plan has the machine then."""
    routings, claims = np.arange(len(setup)), np.zeros(len(prices))
    count = values[-1].min(axis=0).argmin(axis=1)
    has_it = values[-1, 1, routings, count] < values[-1, 0, routings, count]
    for period in reversed(range(len(prices))):
        claims[period] = has_it.sum()
        off, on = values[period, :, routings, count].T
        off_before, on_before = values[period, :, routings, count - 1].T
        makes = has_it & (count > 0) & (np.minimum(on_before, off_before + setup) + choices.batch_cost[period] < on)
        has_it = np.where(makes, on_before <= off_before + setup, has_it | (on < off))
        count = count - makes
    return claims
