"""The simulation's loop."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from planning_core.pipeline.release import audited
from planning_core.plant_data import PlantData
from planning_core.rolling import EarlierPlan, Replanned, replan
from planning_core.simulation.arrivals import Arrivals
from planning_core.simulation.disturbances import Disturbances
from planning_core.simulation.erp import Erp
from planning_core.simulation.execution import Executed, execute
from planning_core.simulation.order_changes import OrderChanges, order_changes
from planning_core.solve.result import Progress


@dataclass(frozen=True, eq=False)
class Step:
    planned: Replanned
    executed: Executed
    new_lines: int
    changes: OrderChanges  # since the plan before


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
    erp, known = Erp(opening, disturbances or Disturbances()), None
    yesterday: Replanned | None = None
    while erp.day < opening.plan_date + timedelta(days):
        earlier = EarlierPlan.of(yesterday.problem, yesterday.result) if yesterday else None
        if earlier is not None:
            erp.take_orders(arrivals.on(erp.day))
        new_lines, known = len(erp.lines.keys() - (erp.lines if known is None else known)), set(erp.lines)
        today = audited(replan(erp.extracts(), earlier, progress=progress, interrupt=interrupt))
        changes = order_changes(yesterday, today) if yesterday else OrderChanges()
        yield Step(today, execute(today, erp), new_lines, changes)
        yesterday = today
