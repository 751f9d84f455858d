"""The simulation's loop."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from planning_core.pipeline.release import audited
from planning_core.plant_data import PlantData
from planning_core.rolling import EarlierPlan, Replanned, replan
from planning_core.rules.usage import quantities
from planning_core.simulation.arrivals import Arrivals
from planning_core.simulation.disturbances import Disturbances
from planning_core.simulation.erp import Erp
from planning_core.simulation.execution import Executed, execute
from planning_core.solve.result import Progress

NEAR_DAYS = 5


@dataclass(frozen=True, eq=False)
class Step:
    planned: Replanned
    executed: Executed
    new_lines: int
    near_lots: int  # in the next NEAR_DAYS days of this plan or the one before
    changed_lots: int  # of those, the ones added, dropped or resized


def simulate(
    opening: PlantData,
    days: int,
    arrivals: Arrivals,
    disturbances: Disturbances | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    interrupt: threading.Event | None = None,
) -> Iterator[Step]:
    """Yields one step a period until `days` are covered. Nothing is published."""
    erp, earlier, known = Erp(opening, disturbances or Disturbances()), None, None
    while erp.day < opening.plan_date + timedelta(days):
        if earlier is not None:
            erp.take_orders(arrivals.on(erp.day))
        new_lines, known = len(erp.lines.keys() - (erp.lines if known is None else known)), set(erp.lines)
        today = audited(replan(erp.extracts(), earlier, progress=progress, interrupt=interrupt))
        yield Step(today, execute(today, erp), new_lines, *near_changes(today, earlier))
        earlier = EarlierPlan.of(today.problem, today.result)


def near_changes(today: Replanned, earlier: EarlierPlan | None) -> tuple[int, int]:
    """How many near lots there are and how many changed. A lot here is what one routing makes in one period."""
    if earlier is None:
        return 0, 0
    problem = today.problem
    shared_periods = min(problem.period_of(problem.start + timedelta(NEAR_DAYS - 1)) + 1, problem.periods - 1)
    before = quantities(problem, earlier.lots_in(problem))[:, :shared_periods]
    after = quantities(problem, today.result.plan.lots)[:, :shared_periods]
    return int((before + after > 0).sum()), int((~np.isclose(before, after, rtol=1e-4, atol=1e-6)).sum())
