"""With campaigns: what the runs that an earlier plan began still lack of their minimum."""

from itertools import takewhile

from planning_core.plan import Lot
from planning_core.problem import NONE, Problem
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rules.tolerances import CRUMB


def unfinished_runs(problem: Problem, earlier: EarlierPlan) -> list[Lot]:
    """The rules let a run under way stop at once, so these lots are frozen. A released run needs no such help."""
    if problem.operations or not problem.has_run_sizes.any():
        return []
    coming, found = earlier.unreleased(problem).lots_in(problem), []
    for machine, routing in enumerate(problem.machines.initial_routing.tolist()):
        first = problem.first_working_period[machine]
        if routing == NONE or problem.firm[routing, : first + 1].any():
            continue
        lacking = _lacking(problem, earlier, machine, routing)
        own = [lot for lot in coming if lot.machine == machine]
        for lot in own if own and own[0].period <= first else ():
            if lot.routing != routing or lot.setup or lacking <= CRUMB:
                break
            found.append(lot._replace(quantity=min(lot.quantity, lacking)))
            lacking -= lot.quantity
    return found


def _lacking(problem: Problem, earlier: EarlierPlan, machine: int, routing: int) -> float:
    name, today = problem.routings.names[routing], problem.start
    begun = [lot for lot in earlier.lots if lot.machine == problem.machines.names[machine] and lot.has_begun(today)]
    same = list(takewhile(lambda lot: lot.routing == name, reversed(begun)))
    if not same and (begun or problem.machines.names[machine] not in earlier.under_way):
        return 0.0
    made = 0.0
    for lot in same:
        made += sum(quantity for day, quantity in lot.daily if day < today)
        if lot.setup:
            break
    return float(problem.routings.min_lot[routing]) - made
