"""Plans each batch machine afresh in turn, for as long as that improves the plan."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from planning_core.audit import audit
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Ints, Problem
from planning_core.rules.hours import extra_hours
from planning_core.rules.setups import needs_setup
from planning_core.rules.stock import ship_promptly
from planning_core.rules.usage import quantities
from planning_core.solve import params
from planning_core.solve.batches.beam import best_sequence
from planning_core.solve.batches.guide import guide_for
from planning_core.solve.batches.machine import Choices, batch_machines, choices_of
from planning_core.solve.search import Search
from planning_core.solve.searcher import Searcher, Seat


class BatchSequencing(Searcher):
    name = "batches"

    def why_not(self) -> str | None:
        problem = self.problem
        if not problem.setup_carryover or problem.campaigns or problem.has_components:
            return "It needs a plant with carry-over, and with no campaigns or components."
        return None if batch_machines(problem) else "No machine makes just one batch a period."

    def _improve(self, seat: Seat, seconds: float) -> bool:
        machines, clock, before = batch_machines(self.problem), self.search.clock, self.search.incumbent.best
        until, settled = clock.spent + seconds, 0
        for machine in cycle(machines):
            if settled == len(machines) or clock.spent >= until or clock.stopped:
                break
            gained = _plan_afresh(self.search, machine, min(seconds / len(machines), until - clock.spent))
            settled = 1 if gained else settled + 1
        return self.search.incumbent.best is not before


def _plan_afresh(search: Search, machine: int, seconds: float) -> bool:
    """The guide and the beam get half of the time each."""
    clock, plan = search.clock, search.incumbent.best.plan
    if (choices := choices_of(search, plan, machine)) is None:
        return False
    guide, steps = guide_for(choices, clock, clock.spent + seconds / 2), choices.batch_cost.size
    width = int(np.clip(params.BEAM_STEPS_PER_SECOND * seconds / 2 / steps, params.LEAST_BEAM, params.MOST_BEAM))
    sequence = best_sequence(choices, guide, width, clock)
    clock.count(width * steps / params.BEAM_STEPS_PER_SECOND)
    if sequence is None:
        return False
    return search.incumbent.offer(search.candidate(_with(search.problem, plan, machine, choices, sequence)), "batches")


def _with(problem: Problem, plan: Plan, machine: int, choices: Choices, sequence: Ints) -> Plan:
    lots, state = list(choices.kept), choices.state
    for period in np.flatnonzero(sequence != NONE).tolist():
        routing = int(choices.routings[sequence[period]])
        size = float(problem.lot_multiple[routing])
        lots.append(Lot(machine, choices.first + period, routing, size, needs_setup(problem, state, routing)))
        state = routing
    lots.sort(key=lambda lot: lot.machine)
    shipments, scrapped = ship_promptly(problem, quantities(problem, lots), plan.purchases)
    plan = replace(plan, lots=tuple(lots), shipments=shipments, scrapped=scrapped)
    overtime, shifts = extra_hours(problem, audit(problem, plan).busy_hours, plan.extra_shifts)
    return replace(plan, overtime=overtime, extra_shifts=shifts)
