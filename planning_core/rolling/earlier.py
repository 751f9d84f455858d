"""What a later run needs of a plan, whether it was published or only simulated."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from planning_core.plan import Lot
from planning_core.problem import NONE, Problem
from planning_core.publish.reading import STATE_TABLE, BegunStep, DatedLot, PublishedPlan
from planning_core.rules.released import open_quantities
from planning_core.rules.stretches import output
from planning_core.rules.tolerances import CRUMB
from planning_core.solve.result import Result

__all__ = ["STATE_TABLE", "DatedLot", "EarlierPlan"]


@dataclass(frozen=True)
class EarlierPlan:
    plan_date: date
    lots: tuple[DatedLot, ...]  # each machine's in the order they run
    opening_state: Mapping[str, str]  # routing by machine
    under_way: Mapping[str, Sequence[tuple[date, float]]] = field(default_factory=dict)  # see PublishedPlan
    steps_begun: Sequence[BegunStep] = ()  # likewise

    @classmethod
    def read(cls, plan_dir: Path) -> "EarlierPlan":
        published = PublishedPlan(plan_dir)
        return cls(
            published.plan_date, published.lots, published.opening_state, published.under_way, published.steps_begun
        )

    @classmethod
    def of(cls, problem: Problem, result: Result) -> "EarlierPlan":
        """A plan that was not published."""
        machines, routings = problem.machines.names, problem.routings.names
        plan, timetable, daily = result.plan, result.timed.timetable, defaultdict(list)
        for index, day, quantity in output(problem, timetable):
            daily[index].append((problem.start + timedelta(day), quantity))
        first, setups = defaultdict[int, int](int), defaultdict[int, list](list)
        for task, *later in filter(None, timetable.tasks_of):
            first[task.job] = min((one.setup or one.run)[0].day for one in (task, *later))
            setups[task.job] = [(problem.start + timedelta(day), end - start) for day, start, end in task.setup]
        lots = []
        for at, (lot, free) in enumerate(zip(plan.lots, open_quantities(problem, plan.lots), strict=True)):
            on, has_steps = problem.start + timedelta(first[at]), lot.routing in problem.operations
            on = on if has_steps else max(problem.first_day(lot.period), min(on, problem.last_day(lot.period)))
            names = machines[lot.machine], routings[lot.routing]
            lots.append(
                DatedLot(
                    *names, on, lot.quantity, lot.setup, daily[at], lot.quantity - free, None, setups[at], has_steps
                )
            )
        state = zip(machines, problem.machines.initial_routing, strict=True)
        under_way = {
            machines[machine]: [(problem.start + timedelta(day), end - start) for day, start, end in spans]
            for machine, spans in timetable.under_way.items()
        }
        begun = [
            BegunStep(
                machines[task.machine],
                problem.start + timedelta((task.setup or task.run)[0].day),
                routings[routing],
                problem.steps[routing][task.step].number,
            )
            for task in (timetable.tasks if problem.operations else ())
            for routing in [timetable.jobs[task.job].routing]
            if task.machine != NONE
        ]
        return cls(
            problem.start, tuple(lots), {machine: routings[at] for machine, at in state if at != NONE}, under_way, begun
        )

    def setup_hours_left(self, day: date) -> dict[str, float]:
        """By machine, of the last setup that has begun by that morning."""
        begun = {
            **self.under_way,
            **{lot.machine: lot.setup_days for lot in self.lots if lot.setup and lot.has_begun(day)},
        }
        return {machine: round(sum(hours for on, hours in days if on >= day), 6) for machine, days in begun.items()}

    def unreleased(self, problem: Problem) -> "EarlierPlan":
        """Only what was not released in this plan, and has not been since.

        A released order is known by the id of its lot. One with another id, or none, is taken for the lot that has its
        routing and period, unless this plan already had that much released there.
        """
        names, issued = problem.routings.names, {lot.load_id for lot in self.lots if lot.load_id}
        taken = issued & {order.name for order in problem.released}
        lots = [left for lot in self.lots if (left := lot.left_on(problem.start)) and lot.load_id not in taken]
        new: dict[tuple[str, int], float] = defaultdict(float)
        for order in problem.released:
            if order.name not in issued and order.day >= problem.start:
                new[names[order.routing], problem.period_of(order.day)] += order.quantity
        for lot in lots:
            new[lot.routing, problem.period_of(lot.day)] -= lot.released
        kept = []
        for lot in lots:
            cell, free = (lot.routing, problem.period_of(lot.day)), lot.quantity - lot.released
            since = min(free, max(0.0, new[cell]))
            new[cell] -= since
            if free - since > CRUMB:
                kept.append(lot._replace(quantity=round(free - since, 9), released=0.0))
        return replace(self, lots=tuple(kept))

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
