"""One batch machine's choices as arrays, with the rest of a plan held as it is."""

from typing import NamedTuple

import numpy as np

from planning_core.model.quantities import change_weights
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.rules.setups import needs_setup, opening_state
from planning_core.rules.tolerances import DUST, HOURS_OVER
from planning_core.rules.usage import quantities
from planning_core.solve import params
from planning_core.solve.evaluate.curves import curves_of
from planning_core.solve.search import Search


class Choices(NamedTuple):
    """Routings count within the machine, and periods from the first that is free."""

    routings: Ints
    first: int
    kept: tuple[Lot, ...]  # all the lots that stay
    state: int  # the routing that the machine is set up for after those, or NONE
    counts: Ints  # [routing] the batches that the plan makes now
    stock_cost: Floats  # [period, routing, batches so far]
    batch_cost: Floats  # [period, routing] infinite where none can be made
    spare_hours: Floats  # [period, routing] beside a batch
    setup_hours: Floats  # [from, to] the last row is from `state`
    setup_cost: Floats

    @property
    def works(self) -> Flags:
        """[period]"""
        return np.isfinite(self.batch_cost).sum(axis=1) > 0


def batch_machines(problem: Problem) -> list[int]:
    """Those that choose between products, with a fixed size for each, and whose regular hours hold no two batches."""
    routings, batch = problem.routings, problem.lot_multiple
    most_hours = problem.regular_hours.max(axis=1)[routings.machine]
    is_batch = (2 * batch / routings.rate > most_hours + HOURS_OVER) & (routings.min_lot <= batch)
    is_batch &= (routings.product != NONE) & (np.diff(routings.yields.indptr) == 1)
    own = (routings.machine == machine for machine in range(len(problem.machines)))
    return [
        machine
        for machine, its in enumerate(own)
        if is_batch[its].all() and 1 < its.sum() == len(set(routings.product[its]))
    ]


def choices_of(search: Search, plan: Plan, machine: int) -> Choices | None:
    """Lots stay as they are up to the last that is released or frozen. None if nothing is left, or too much."""
    problem, routings = search.problem, np.flatnonzero(search.problem.routings.machine == machine)
    first = int(np.flatnonzero(problem.least[routings].any(axis=0)).max(initial=-1)) + 1
    kept = tuple(lot for lot in plan.lots if lot.machine != machine or lot.period < first)
    made, batch = quantities(problem, kept), problem.lot_multiple[routings]
    counts = np.rint((quantities(problem, plan.lots) - made)[routings].sum(axis=1) / batch).astype(np.int64)
    if (stock_cost := _stock_cost(search, routings, made, first, int(counts.max()))) is None:
        return None
    spare = problem.regular_hours[machine, first:, None] - batch / problem.routings.rate[routings] + HOURS_OVER
    batch_cost = np.where(spare >= 0, _batch_cost(search, routings)[first:], np.inf)
    state = [opening_state(problem, machine).routing, *(lot.routing for lot in kept if lot.machine == machine)][-1]
    return Choices(
        routings, first, kept, state, counts, stock_cost, batch_cost, spare, *_setups(problem, routings, state)
    )


def _setups(problem: Problem, routings: Ints, state: int) -> tuple[Floats, Floats]:
    own = routings.tolist()
    setups = [
        [problem.setup(before, after) if needs_setup(problem, before, after) else (0.0, 0.0) for after in own]
        for before in [*own, state]
    ]
    hours, cost = np.moveaxis(np.array(setups), 2, 0)
    return hours, cost


def _stock_cost(search: Search, routings: Ints, made: Floats, first: int, planned: int) -> Floats | None:
    problem, batch = search.problem, search.problem.lot_multiple[routings]
    products, periods = problem.routings.product[routings].tolist(), problem.periods - first
    curves = [curves_of(problem, product, 0.0) for product in products]
    wanted = max(np.ceil(curve.corners.max() / size) for curve, size in zip(curves, batch, strict=True))
    batches = np.arange(max(min(wanted, periods), planned, 1) + 1)
    if not 0 < periods * len(routings) * len(batches) <= params.MOST_BATCH_STATES:
        return None
    given, cost = (problem.routings.yields @ made).cumsum(axis=1), np.zeros((periods, len(routings), len(batches)))
    for at, (product, curve) in enumerate(zip(products, curves, strict=True)):
        wait = problem.products.wait[product]
        in_stock = np.roll(given[product], wait)[:, None] + batches * batch[at]
        ready = curve.at(in_stock, search.weights["missed"])[first + wait :]
        cost[: len(ready), at] = ready
    return cost


def _batch_cost(search: Search, routings: Ints) -> Floats:
    problem, batch = search.problem, search.problem.lot_multiple[:, None]
    cost = problem.routings.unit_cost[:, None] * batch * np.ones(problem.periods)
    if (anchor := search.anchor) is not None:
        cost += search.weights["change"] * change_weights(problem, anchor) * (np.abs(batch - anchor) - anchor)
    for (routing, period), most in problem.caps.items():
        if most + DUST < batch[routing, 0]:
            cost[routing, period] = np.inf
    return cost[routings].T
