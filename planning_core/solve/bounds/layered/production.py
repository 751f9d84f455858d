"""The relaxation's rows on hours and quantities: which routing makes each layer of a product, and when."""

from typing import NamedTuple

import numpy as np

from planning_core.model.nodes import Nodes
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.solve import params, tolerances
from planning_core.solve.bounds.layered.builder import Builder
from planning_core.solve.bounds.layered.layers import layers_of


class MachineHourRows(NamedTuple):
    """One machine's, over the periods that the relaxation has."""

    unit: float  # hours are counted in this many, so that all columns are of a size
    most: Floats  # [period]
    capacity: Ints  # [period] rows
    running: dict[int, Ints]  # routing -> [period] columns


class Making(NamedTuple):
    """One routing's part in one product."""

    routing: int
    share: Ints  # [layer, period] columns: the share of the layer that it makes then
    time: Floats  # [layer] to make all of it, in the machine's unit


def machine_hours(
    lp: Builder, problem: Problem, nodes: Nodes, machines: Ints, periods: Ints
) -> dict[int, MachineHourRows]:
    """run + setup hours <= regular + overtime + shifts, where a shift may be staffed in part."""
    terms, crews, found = problem.machines, lp.rows(problem.crews[periods]), {}
    for machine in machines.tolist():
        most, days = nodes.most_hours[machine, periods], problem.working_days[machine, periods]
        unit = max(float(most.max()) / params.PERIOD_PARTS, tolerances.TINY)
        daily_overtime, shift = terms.overtime_hours[machine] / unit, terms.shift_hours[machine] / unit
        capacity = lp.rows(problem.regular_hours[machine, periods] / unit)
        overtime = lp.columns(days * daily_overtime, terms.overtime_cost[machine] * unit)
        shifts = lp.columns(np.minimum(days, problem.crews[periods]) * (shift > 0), terms.shift_cost[machine])
        lp.put(capacity, overtime, -1)
        lp.put(capacity, shifts, -shift)
        lp.put(crews, shifts)
        if daily_overtime and shift:
            lp.put(lp.rows(days), [overtime, shifts], [[1 / daily_overtime], [1]])

        routings = np.flatnonzero(problem.routings.machine == machine)
        running = lp.columns(np.tile(most / unit, (len(routings), 1)))
        lp.put(capacity, running)
        least = problem.least[routings][:, periods] / (unit * problem.routings.rate[routings, None])
        lp.put(lp.rows(-least[least > 0]), running[least > 0], -1)
        found[machine] = MachineHourRows(
            unit, most / unit, capacity, dict(zip(routings.tolist(), running, strict=True))
        )
    return found


def product_layers(
    lp: Builder,
    problem: Problem,
    product: int,
    hours: dict[int, MachineHourRows],
    periods: Ints,
    missed: float,
    steps: bool,
) -> list[Making]:
    """Each layer is made once, or bought, or never there. What a routing runs goes to layers or is surplus."""
    routings, gives = problem.routings, problem.routings.yields
    entries = np.flatnonzero(gives.indices == product)
    makers = np.searchsorted(gives.indptr, entries, side="right") - 1
    step = _common_step(problem, product, makers, gives.data[entries]) if steps else 0.0
    layers = layers_of(problem, product, missed, step)
    lp.constant += layers.constant

    unmade, offers = layers.cost[:, -1], problem.offers
    for offer in np.flatnonzero(offers.product == product):
        arriving = layers.cost[:, min(offers.first[offer], problem.periods) :]
        unmade = np.minimum(unmade, arriving.min(axis=1) + offers.unit_cost[offer] * layers.size)
    choices, found = [lp.columns(np.isfinite(unmade), unmade)[:, None]], []

    arrival = np.minimum(problem.periods, periods + problem.products.wait[product])
    keeping, keeping_surplus = layers.cost[:, arrival], np.append(layers.surplus_cost, 0.0)[arrival]
    for entry, routing in zip(entries.tolist(), makers.tolist(), strict=True):
        machine = hours[int(routings.machine[routing])]
        output = machine.unit * routings.rate[routing] * gives.data[entry]
        # A routing's first product bears its cost.
        price = routings.unit_cost[routing] / gives.data[entry] * (entry == gives.indptr[routing])
        share = lp.columns(np.isfinite(keeping) & (machine.most > 0), keeping + price * layers.size[:, None])
        surplus = lp.columns(machine.most, (keeping_surplus + price) * output)
        total = lp.rows(np.zeros(len(periods)), equal=True)
        lp.put(total, share, layers.size[:, None] / output)
        lp.put(total, [surplus, machine.running[routing]], [[1], [-1]])
        choices.append(share)
        found.append(Making(routing, share, layers.size / output))
    columns = np.hstack(choices)
    lp.limit(columns[(columns != NONE).any(axis=1)], 1, equal=True)
    return found


def _common_step(problem: Problem, product: int, makers: Ints, yields: Floats) -> float:
    """The quantity of which every lot, or with campaigns every run, gives a whole number; 0 if there is none."""
    steps = problem.routings.lot_multiple[makers] * yields
    is_odd = (problem.firm if problem.campaigns else problem.odd_part)[makers].any()
    if not len(makers) or is_odd or product in problem.offers.product:
        return 0.0
    return float(steps.min()) if steps.all() and not (steps % steps.min()).any() else 0.0
