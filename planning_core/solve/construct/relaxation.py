"""The LP with setups in outline: a first bound, a guide for a first plan, and a yardstick for temperatures."""

from dataclasses import dataclass, replace

import numpy as np

from planning_core.model import Missing
from planning_core.problem import Floats
from planning_core.rules.tolerances import DUST
from planning_core.solve.construct.greedy import from_relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import Schedule, schedule_of
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.search import Search


@dataclass(frozen=True, eq=False)
class Relaxation:
    objective: float  # weighted as in Search.program
    missed: float
    start: Schedule  # its rounding, which may overfill the warehouse


def start_from_relaxation(search: Search, pricer: Pricer) -> Relaxation | None:
    """Offers the rounding of the relaxation as a plan. None if time runs out first."""
    model, problem = search.outline_model(Missing.UNSHIPPED), search.problem
    solver = HighsSession(search.program(model).relaxed(), search.clock)
    outcome = solver.solve_lp()
    if outcome.values is None:
        return None
    if search.anchor is None:
        bound = outcome.objective
        if len(
            discarded := np.append(model.columns("discarded"), model.columns("orders"))
        ):  # their price is no real cost
            solver.set_costs(np.zeros(len(discarded)), discarded)
            bound = solver.solve_lp().bound
        search.incumbent.raise_bound(bound, overflow=0.0, missed=0.0)
    start = schedule_of(problem, search.nodes, from_relaxation(problem, outcome.values[model.grid("quantity")]))
    start = replace(start, bought=None)
    pricer.offer(start, "rounded LP")
    if len(whole := model.demand.whole):
        chosen: Floats = outcome.values[model.columns("ship_whole")]
        last = np.zeros(model.demand.group_count, dtype=np.int64)
        np.maximum.at(last, whole.owner[chosen > DUST], whole.period[chosen > DUST])
        pricer.offer(replace(start, ship_period=last), "rounded LP")
    return Relaxation(outcome.objective, model.measure("missed", outcome.values), start)
