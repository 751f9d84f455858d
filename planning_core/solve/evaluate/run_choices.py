"""With campaigns: the model's choices on runs, read from a plan, or made for lots that only have their places."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planning_core.model.campaigns import RUN_CHOICES
from planning_core.model.nodes import Nodes
from planning_core.plan import Lot
from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.rules.campaigns import filling, goes_on_from_start, released_part, runs
from planning_core.rules.tolerances import DUST
from planning_core.solve import params

RunChoices = Mapping[str, Floats]  # each of RUN_CHOICES, as [routing, period]


class Places(NamedTuple):
    """[node, period] what a schedule's visits allow."""

    state: Flags  # the machine is set up for it as the period starts
    resumed: Flags
    new: Ints


def choices_in(problem: Problem, lots: Sequence[Lot]) -> RunChoices:
    found = {name: np.zeros_like(problem.firm) for name in RUN_CHOICES}
    for run in runs(problem, lots):
        lot, last = lots[run.start], lots[run.stop - 1].period
        if not problem.has_run_sizes[routing := lot.routing]:
            continue
        first = -1 if goes_on_from_start(problem, lots, run.start) else lot.period
        found["comes_in"][routing, first + 1 : last + 1] = found["through"][routing, first + 1 : last] = 1
        if first >= 0 and _resumes(problem, lots, run.start):
            found["again"][routing, first] = 1
        if step := problem.routings.lot_multiple[routing]:
            total = sum(lots[at].quantity - released_part(problem, lots, at) for at in run)
            found["ending_multiples" if last > first else "inner_multiples"][routing, last] += round(total / step)
    return found


def _resumes(problem: Problem, lots: Sequence[Lot], position: int) -> bool:
    """Whether a lot goes on with what its machine was set up for as its period began."""
    lot = lots[position]
    while not lots[position].setup and lots[position].routing == lot.routing:
        if not position or lots[position - 1].machine != lot.machine:
            return bool(problem.machines.initial_routing[lot.machine] == lot.routing)
        if lots[position := position - 1].period < lot.period:
            return lots[position].routing == lot.routing
    return False


def likely_runs(problem: Problem, nodes: Nodes, places: Places, quantity: Floats, *, thrifty: bool) -> RunChoices:
    """Runs that follow an LP's quantities. If `thrifty`, none starts after a pause for much less than its minimum."""
    found = {name: np.zeros_like(problem.firm) for name in ("comes_in", "through", "again")}
    is_changed = np.zeros(problem.regular_hours.shape, dtype=bool)
    np.logical_or.at(is_changed, nodes.machine, places.new > 0)
    for routing in np.flatnonzero(problem.has_run_sizes).tolist():
        node, machine, made = nodes.of_routing[routing], problem.routings.machine[routing], quantity[routing]
        smallest = max(nodes.min_lot[node], problem.routings.lot_multiple[routing])
        most = problem.regular_hours[machine] * problem.routings.rate[routing] * places.resumed[node]
        first_working, stays = problem.first_working_period[machine], np.append(places.state[node, 1:], False)
        is_open = under_way = bool(places.state[node, 0])
        possible, put_off = smallest, 0.0  # what the open run could have made so far, and what no run has made
        for period in np.flatnonzero(places.state[node] | (places.new[node] > 0)).tolist():
            resumed, new, least = places.resumed[node, period], places.new[node, period], problem.least[routing, period]
            later = made[period + 1 :][most[period + 1 :] > 0][:1].sum()
            comes_in = is_open and (resumed or not problem.firm[routing, period])
            through = again = False
            if comes_in and stays[period] and not is_changed[machine, period]:
                possible += most[period]
                if not (fill := filling(problem, routing, period)) or (under_way and period == first_working):
                    through = period != first_working or not under_way or (resumed and made[period] > DUST)
                elif resumed:
                    through = possible < smallest or (made[period] >= params.NEARLY_FULL * fill and later > DUST)
            elif not comes_in and resumed and not new and made[period] > DUST:
                put_off += made[period]
                again = least > 0 or not thrifty or put_off + later >= params.WORTH_A_RUN * smallest
            if new or again:
                possible, put_off = problem.regular_hours[machine, period] * problem.routings.rate[routing], 0.0
                possible -= _setup_share(problem, routing) * bool(new)
            is_open, under_way = bool(stays[period] and (through or new or again)), under_way and through
            for name, value in (("comes_in", comes_in), ("through", through), ("again", again)):
                found[name][routing, period] = value
        # A run passes through a period only on its way into the next.
        found["through"][routing, :-1] *= found["comes_in"][routing, 1:]
    return found


def _setup_share(problem: Problem, routing: int) -> float:
    """What the routing could make in the hours of its setup."""
    return problem.setup(NONE, routing)[0] * float(problem.routings.rate[routing])
