"""What a later run needs of a plan, whether it was published or only simulated."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Problem
from planning_core.publish.reading import STATE_TABLE, DatedLot, PublishedPlan

__all__ = ["STATE_TABLE", "DatedLot", "EarlierPlan"]


@dataclass(frozen=True)
class EarlierPlan:
    plan_date: date
    lots: tuple[DatedLot, ...]  # each machine's in the order they run
    opening_state: Mapping[str, str]  # routing by machine

    @classmethod
    def read(cls, plan_dir: Path) -> "EarlierPlan":
        published = PublishedPlan(plan_dir)
        return cls(published.plan_date, published.lots, published.opening_state)

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> "EarlierPlan":
        """A plan that was not published. Each lot is dated to its period's first day."""
        machines, routings = problem.machines.names, problem.routings.names
        lots = (
            DatedLot(machines[machine], routings[routing], problem.first_day(period), quantity, setup)
            for machine, period, routing, quantity, setup in plan.lots
        )
        state = zip(machines, problem.machines.initial_routing, strict=True)
        return cls(problem.start, tuple(lots), {machine: routings[at] for machine, at in state if at != NONE})

    def lots_in(self, problem: Problem, before: date = date.max) -> tuple[Lot, ...]:
        """What is still to be made of the lots that start before a date, in a problem's positions and periods."""
        position = {name: index for index, name in enumerate(problem.routings.names)}
        lots = []
        for whole in self.lots:
            lot, routing = whole.left_on(problem.start), position.get(whole.routing)
            if lot is None or routing is None or lot.day >= before:
                continue
            if (period := problem.period_of(lot.day)) < problem.periods:
                lots.append(Lot(int(problem.routings.machine[routing]), period, routing, lot.quantity, lot.setup))
        return tuple(sorted(lots, key=lambda lot: (lot.machine, lot.period)))
