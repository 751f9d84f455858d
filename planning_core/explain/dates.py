"""Lateness that periods do not show: a line that ships in its due period, but after its due date."""

from collections import defaultdict
from datetime import timedelta
from functools import cached_property

from planning_core.explain.phrases import day, listed, number
from planning_core.plan import Plan
from planning_core.problem import NONE, Problem
from planning_core.rules.delivery import Deliveries, Portion


class DateCauses:
    def __init__(self, problem: Problem, plan: Plan, served: Deliveries) -> None:
        self.problem, self.plan, self.served = problem, plan, served
        self.timing = served.timing
        self._too_late: dict[int, list[Portion]] = defaultdict(list)
        for portion in served.portions:
            if portion.ready_day > served.due_day[portion.line]:
                self._too_late[portion.line].append(portion)

    def overdue(self, line: int) -> str:
        if self.served.due_day[line] >= 0:
            return ""
        return f"It was due on {day(self.problem.lines.due_date[line])}, before the plan starts."

    def may_wait(self, line: int, stays_open: bool) -> str:
        waits = stays_open and self.problem.lines.may_wait[line]
        return "What is left waits until after the horizon, which its tolerance allows." if waits else ""

    def cause(self, line: int) -> tuple[str, str]:
        problem, lines = self.problem, self.problem.lines
        ships = day(problem.start + timedelta(int(self.served.completed_day[line])))
        if overdue := self.overdue(line):
            return "overdue", f"{overdue} It can ship on {ships}."
        if lines.earliest_day[line] > self.served.due_day[line]:
            first = day(problem.start + timedelta(int(lines.earliest_day[line])))
            return "earliest_date", f"Its earliest date is after its due date: it may not ship before {first}."
        if not (portions := self._too_late[line]):
            return "ship_complete", f"The order must ship complete, and its other lines are not ready until {ships}."
        machines = [problem.machines.names[self.plan.lots[part.lot].machine] for part in portions if part.lot != NONE]
        if held_up := [part for part in portions if part.ready_day > part.source.day]:
            code, text = self._held_up(held_up[-1].lot)
            return code, f"{text} It is not complete until {ships}."
        if not machines:
            return "within_period", f"It needs a delivery that comes after its due date, and ships on {ships}."
        return "within_period", (
            f"It is made on {listed(list(dict.fromkeys(machines)))} in the period in which it is due, but is not "
            f"complete until {ships}. Lots are planned by the period: for dates within one, use shorter periods."
        )

    def _held_up(self, index: int) -> tuple[str, str]:
        """The longest wait on the lot's machine since it was last on time."""
        problem, timing, lots = self.problem, self.timing, self.plan.lots
        machine, first = problem.machines.names[lots[index].machine], index
        while first and lots[first - 1].machine == lots[index].machine and first - 1 in self._behind:
            first -= 1
        waiting = [at for at in range(index, first - 1, -1) if at in timing.waits_for or at in timing.queues_for]
        if not waiting and not timing.out_of_turn and len(problem.resources):
            return "resource_wait", f"Its lot on {machine} starts late, as a setup before it waits for a resource."
        if not waiting:
            text = f"Its lot on {machine} starts late, as a component for other lots must be made first."
            return "component_wait", text
        at = max(waiting, key=lambda at: timing.hours_waited.get(at, 0.0))
        whose = f"{'Its lot' if at == index else 'An earlier lot'} on {machine}"
        if at in timing.waits_for:
            component = problem.products.names[timing.waits_for[at]]
            return (
                "component_wait",
                f"{whose} waits for {component}, which is not there until later in the same period.",
            )
        resource, hours = (
            problem.resources.names[timing.queues_for[at]],
            number(max(0.01, round(timing.hours_waited[at], 2))),
        )
        return "resource_wait", f"{whose} waits {hours} h for {resource}, which other machines need at the same time."

    @cached_property
    def _behind(self) -> set[int]:
        """The lots that end later than they would with no waiting."""
        ends, planned = (
            {stretch.lot: stretch.end for stretch in timing.stretches}
            for timing in (self.timing, self.timing.unhindered or self.timing)
        )
        return {lot for lot, end in ends.items() if end > planned[lot]}
