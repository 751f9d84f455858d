"""Lateness that periods do not show: a line that ships in its due period, but after its due date."""

from collections import defaultdict
from datetime import timedelta

from planning_core.explain.phrases import day, listed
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
            return "component_wait", f"{self._held_up(held_up[-1].lot)} It is not complete until {ships}."
        if not machines:
            return "within_period", f"It needs a delivery that comes after its due date, and ships on {ships}."
        return "within_period", (
            f"It is made on {listed(list(dict.fromkeys(machines)))} in the period in which it is due, but is not "
            f"complete until {ships}. Lots are planned by the period: for dates within one, use shorter periods."
        )

    def _held_up(self, index: int) -> str:
        """The lot's own wait, or the last one before it on its machine."""
        problem, lot = self.problem, self.plan.lots[index]
        machine = problem.machines.names[lot.machine]
        waiting = [at for at in self.timing.waits_for if at <= index and self.plan.lots[at].machine == lot.machine]
        if not waiting:
            return f"Its lot on {machine} starts late, as a component for other lots must be made first."
        component = problem.products.names[self.timing.waits_for[max(waiting)]]
        whose = "Its lot" if max(waiting) == index else "An earlier lot"
        return f"{whose} on {machine} waits for {component}, which is not there until later in the same period."
