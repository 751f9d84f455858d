"""What a later run needs of a plan, whether it was published or only simulated."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from planning_core.plan import Lot
from planning_core.problem import NONE, Problem
from planning_core.publish.reading import STATE_TABLE, BegunStep, DatedLot, PublishedPlan, TimedLot, TimedStep
from planning_core.rules.planned_orders import planned_orders
from planning_core.rules.released import open_quantities, pieces_made
from planning_core.rules.stretches import output
from planning_core.rules.tolerances import CRUMB
from planning_core.solve.result import Result
from planning_core.timetable import Timetable

__all__ = ["STATE_TABLE", "DatedLot", "EarlierPlan"]


@dataclass(frozen=True)
class EarlierPlan:
    plan_date: date
    lots: tuple[DatedLot, ...]  # each machine's in the order they run
    opening_state: Mapping[str, str]  # routing by machine
    under_way: Mapping[str, Sequence[tuple[date, float]]] = field(default_factory=dict)  # see PublishedPlan
    steps_begun: Sequence[BegunStep] = ()  # likewise
    timed_lots: Sequence[TimedLot] = ()
    overtime: Sequence[tuple[str, date, float]] = ()
    arrivals: Sequence[tuple[str, str | None, date, float]] = ()
    extra_shifts: Sequence[tuple[str, date]] = ()

    @classmethod
    def read(cls, plan_dir: Path) -> "EarlierPlan":
        published = PublishedPlan(plan_dir)
        plan = cls(published.plan_date, published.lots, published.opening_state, published.under_way)
        if not published.timed_lots and not published.steps_begun:
            return plan
        return replace(
            plan,
            steps_begun=published.steps_begun,
            timed_lots=published.timed_lots,
            overtime=published.overtime,
            arrivals=published.arrivals,
            extra_shifts=published.extra_shifts,
        )

    @classmethod
    def of(cls, problem: Problem, result: Result) -> "EarlierPlan":
        """A plan that was not published."""
        machines, routings = problem.machines.names, problem.routings.names
        plan, timetable, daily = result.plan, result.timed.timetable, defaultdict(list)
        for index, day, quantity in output(problem, timetable):
            daily[index].append((problem.start + timedelta(day), quantity))
        first, setups = defaultdict[int, int](int), defaultdict[int, list](list)
        for tasks in filter(None, timetable.tasks_of):
            task, spans = tasks[0], [span for one in tasks for span in one.setup]
            has_steps = timetable.jobs[task.job].routing in problem.operations
            first[task.job] = (task.run if has_steps else task.setup or task.run)[0].day
            setups[task.job] = [(problem.start + timedelta(day), end - start) for day, start, end in spans]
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
        set_up = {machine: routings[at] for machine, at in state if at != NONE}
        dated = cls(problem.start, tuple(lots), set_up, under_way)
        if not problem.by_clock:
            return dated
        overtime = [
            (machines[at], problem.start + timedelta(day), hours) for at, day, hours, _ in timetable.extra_hours
        ]
        shifts = [
            (machines[one.machine], problem.start + timedelta(one.day))
            for one in timetable.extra_hours
            if one.extra_shift
        ]
        begun = list(_steps_begun(problem, timetable)) if problem.operations else []
        timed_lots = list(_timed_lots(problem, result))
        offers, products = problem.offers, problem.products.names
        arrivals = [
            (products[offers.product[at]], offers.supplier[at], problem.start + timedelta(day), quantity)
            for at, day, quantity in timetable.arrivals
        ]
        return replace(
            dated, steps_begun=begun, timed_lots=timed_lots, overtime=overtime, arrivals=arrivals, extra_shifts=shifts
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


def _steps_begun(problem: Problem, timetable: Timetable) -> Iterator[BegunStep]:
    for task in (task for task in timetable.tasks if task.machine != NONE):
        routing, day = timetable.jobs[task.job].routing, problem.start + timedelta((task.setup or task.run)[0].day)
        number = problem.steps[routing][task.step].number
        yield BegunStep(problem.machines.names[task.machine], day, problem.routings.names[routing], number)


def _timed_lots(problem: Problem, result: Result) -> Iterator[TimedLot]:
    lots, machines, utc = result.plan.lots, [*problem.machines.names, None], problem.clock.utc
    orders = planned_orders(problem, result.plan, result.timed.timetable)
    numbers = {share.lot: f"unpublished {number}" for number, shares in enumerate(orders) for share in shares}
    for at, (lot, tasks, pieces) in enumerate(
        zip(lots, result.timed.timetable.tasks_of, pieces_made(problem, lots), strict=True)
    ):
        if lot.quantity and tasks:
            own = problem.steps[lot.routing]
            steps = [
                TimedStep(own[one.step].number, machines[one.machine], utc(one.begins), utc(one.start), utc(one.end))
                for one in tasks
            ]
            day, name = problem.start + timedelta(tasks[0].run[0].day), problem.routings.names[lot.routing]
            order = problem.released[pieces[0].order].name if pieces else numbers.get(at)
            yield TimedLot(name, day, lot.quantity, order, bool(pieces), steps)
