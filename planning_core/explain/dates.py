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
        if not machines:
            return "within_period", f"It needs a receipt that comes after its due date, and ships on {ships}."
        return "within_period", (
            f"It is made on {listed(list(dict.fromkeys(machines)))} in the period in which it is due, but is not "
            f"complete until {ships}. Lots are planned by the period: for dates within one, use shorter periods."
        )
