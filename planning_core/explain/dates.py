"""Lateness by the clock: what holds up a line that the plan by periods has on time, or that no such plan explains."""

from collections import defaultdict
from datetime import timedelta
from functools import cached_property

from planning_core.explain.phrases import day, listed, number
from planning_core.problem import NONE, Problem
from planning_core.rules.delivery import Deliveries, Portion, deliveries
from planning_core.rules.flows import Source
from planning_core.rules.workdays import hours_between
from planning_core.schedule import hurried
from planning_core.solve.result import Result
from planning_core.timetable import Task

SHORTEST_PAUSE = 0.02  # hours for which a machine must stand to count as free


class DateCauses:
    def __init__(self, problem: Problem, result: Result, served: Deliveries, *, is_hurried: bool = False) -> None:
        clock, self._result, self._is_hurried = result.timed, result, is_hurried
        self.problem, self.timetable, self.service, self.served = problem, clock.timetable, clock.audit.service, served
        self._turn = {(task.job, task.step): at for at, task in enumerate(self.timetable.tasks)}
        self._working = hours_between(problem, self.timetable)
        self._portions: dict[int, list[Portion]] = defaultdict(list)
        for portion in served.portions:
            self._portions[portion.line].append(portion)

    def overdue(self, line: int) -> str:
        if self.problem.due_days[line] >= 0:
            return ""
        return f"It was due on {day(self.problem.lines.due_date[line])}, before the plan starts."

    def may_wait(self, line: int, stays_open: bool) -> str:
        waits = stays_open and self.problem.lines.may_wait[line]
        return "What is left waits until after the horizon, which its tolerance allows." if waits else ""

    def cause(self, line: int) -> tuple[str, str]:
        problem, lines, completed = self.problem, self.problem.lines, int(self.service.completed_day[line])
        due, ships = int(problem.due_days[line]), self._date(completed)
        if completed == NONE:
            return self._never(line)
        if due < 0 and not completed:
            return "overdue", f"{self.overdue(line)} It can ship on {ships}."
        if lines.earliest_day[line] >= completed > due >= 0:
            first = self._date(lines.earliest_day[line])
            return "earliest_date", f"Its earliest date is after its due date: it may not ship before {first}."
        last = max(self._portions[line], key=lambda portion: (portion.source.day, self._end_of(portion)), default=None)
        is_there = last is None or (last.source.day <= due and not self._end_of(last) > lines.due_hour[line])
        if due < 0 and (last is None or last.lot == NONE or last.source.day <= 0):
            return "overdue", f"{self.overdue(line)} It can ship on {ships}."
        if is_there and lines.group[line] != NONE:
            return "ship_complete", f"The order must ship complete, and its other lines are not ready until {ships}."
        if is_there or last is None:
            return (
                "cheaper",
                f"Its goods are there, but other orders or the safety stock get them first. It ships on {ships}.",
            )
        if last.lot == NONE:
            code = "lead_time" if problem.by_clock else "within_period"
            return code, f"It needs a delivery that comes after its due date, and ships on {ships}."
        code, text = self._held_up(line, last.lot)
        if code == "cheaper" and (soonest := self._even_if_hurried(line)):
            code, text = soonest
        until = f"{problem.clock.shown(self._end_of(last)):%H:%M} on {ships}" if completed == due else ships
        text = f"{text} It is not complete until {until}."
        if code == "within_period":
            text += ' Lots are planned by the period. To plan by the day and hour, set objective = "clock".'
        return ("overdue", f"{self.overdue(line)} {text}") if due < 0 else (code, text)

    def _even_if_hurried(self, line: int) -> tuple[str, str] | None:
        """What holds the line up when every lot starts as early as it can; None if it is then on time."""
        other = self._hurried
        if other is None or not other.service.late_quantity[line] or other.service.completed_day[line] == NONE:
            return None
        last = max(other._portions[line], key=lambda portion: (portion.source.day, other._end_of(portion)))
        code, text = ("cheaper", "") if last.lot == NONE else other._held_up(line, last.lot)
        return None if code == "cheaper" else (code, f"It is late even if every lot starts as early as it can. {text}")

    @cached_property
    def _hurried(self) -> "DateCauses | None":
        if self._is_hurried or not self.problem.by_clock:
            return None
        result = hurried(self.problem, self._result)
        return DateCauses(self.problem, result, deliveries(self.problem, result.timed.timetable), is_hurried=True)

    def _never(self, line: int) -> tuple[str, str]:
        problem, product = self.problem, int(self.problem.lines.product[line])
        left, end = number(self.service.open_quantity[line, -1]), self._date(problem.day_count - 1)
        text = f"{left} of it is not delivered by {end}, when the plan ends"
        if problem.lines.group[line] != NONE and (problem.lines.group == problem.lines.group[line]).sum() > 1:
            return "ship_complete", f"{text}: the order must ship complete, and its lines are never all there at once."
        if not problem.routings.yields[[product]].nnz and product not in problem.offers.product:
            return "no_routing", f"{text}: nothing makes it, and nobody sells it."
        if problem.perishable[product] and not problem.by_clock:
            return "expiry", f"{text}: by the clock, the goods meant for it expire before they can ship."
        return "capacity", f"{text}: the timetable has no hours or components for it that are worth their cost."

    def _held_up(self, line: int, lot: int) -> tuple[str, str]:
        """Goes back from the lot through its machine's unbroken work, to the longest wait in it."""
        problem, tasks, waits = self.problem, self.timetable.tasks, self.timetable.waits
        if self.timetable.jobs[lot].routing in problem.operations:
            return self._queued(lot)
        own = first = self._turn[lot, 0]
        while first and self._follows_at_once(tasks[first - 1], tasks[first]):
            first -= 1
        machine = problem.machines.names[tasks[own].machine]
        waiting = [task.job for task in tasks[first : own + 1][::-1] if task.job in waits]
        if waiting:
            job = max(waiting, key=lambda job: waits[job].hours)
            whose, (hours, component, resource, _) = (
                f"{'Its lot' if job == lot else 'An earlier lot'} on {machine}",
                waits[job],
            )
            if component != NONE:
                return (
                    "component_wait",
                    f"{whose} waits for {problem.products.names[component]}{self._coming(job, component)}.",
                )
            waited, name = number(max(0.01, round(hours, 2))), problem.resources.names[resource]
            return "resource_wait", f"{whose} waits {waited} h for {name}, which other machines need at the same time."
        if not problem.by_clock and self.timetable.jobs[lot].period <= problem.lines.due[line]:
            return "within_period", f"It is made on {machine} in the period in which it is due."
        starts, wait = self._moment(tasks[own].begins), problem.products.wait_days[problem.lines.product[line]]
        rests = f" Its goods must then wait {wait} day{'s' * (wait != 1)}." if wait else ""
        if first < own:
            others = [problem.routings.names[self.timetable.jobs[task.job].routing] for task in tasks[first:own]]
            busy = f"{machine} works without a pause from {self._moment(tasks[first].begins)}"
            return (
                "capacity",
                f"{busy}, on {listed(list(dict.fromkeys(others)))}, until its lot starts at {starts}.{rests}",
            )
        if self._working(tasks[own].machine, 0.0, tasks[own].begins) < SHORTEST_PAUSE:
            return "capacity", f"Its lot is the first on {machine}, and starts as soon as it can, at {starts}.{rests}"
        return (
            "cheaper",
            f"Its lot on {machine} starts at {starts}: no earlier start was found that is worth its cost.{rests}",
        )

    def _queued(self, lot: int) -> tuple[str, str]:
        """For a lot with operations: the step that waits longest, and the work ahead of it on its machine."""
        problem, timetable, tasks = self.problem, self.timetable, self.timetable.tasks_of[lot]
        routing, queues = timetable.jobs[lot].routing, []
        for before, task in zip([None, *tasks], tasks, strict=False):
            if task.machine != NONE:
                ready = (
                    before.end + problem.operation(routing, before.step, before.machine).queue_hours if before else 0.0
                )
                ahead = self._work_ahead(task, ready)
                queues.append(
                    (
                        self._working(task.machine, max(ready, ahead[0].begins), task.begins) if ahead else 0.0,
                        task,
                        ahead,
                    )
                )
        hours, task, ahead = max(queues, key=lambda queue: queue[0], default=(0.0, tasks[0], []))
        wait = timetable.waits.get(lot)
        if wait and (wait.hours >= hours or (wait.component != NONE and wait.step == tasks[0].step)):
            step = f"Step {problem.steps[routing][wait.step].number} of its lot"
            if wait.component != NONE:
                return (
                    "component_wait",
                    f"{step} waits for {problem.products.names[wait.component]}{self._coming(lot, wait.component)}.",
                )
            return (
                "resource_wait",
                f"{step} waits {number(round(wait.hours, 2))} h for {problem.resources.names[wait.resource]}.",
            )
        if hours > SHORTEST_PAUSE:
            others = listed(
                list(dict.fromkeys(problem.routings.names[timetable.jobs[one.job].routing] for one in ahead))
            )
            step = f"Step {problem.steps[routing][task.step].number} of its lot"
            return (
                "queue",
                f"{step} queues for {number(round(hours, 1))} working hours at {self._place(task)}, behind {others}.",
            )
        takes = f"Its lot takes from {self._moment(tasks[0].begins)} to {self._moment(tasks[-1].end)} to pass its steps"
        if tasks[0].machine == NONE or self._working(tasks[0].machine, 0.0, tasks[0].begins) < SHORTEST_PAUSE:
            return "lead_time", f"{takes}, though it starts at once and never queues."
        return "cheaper", f"{takes}, and no earlier start was found that is worth its cost."

    def _work_ahead(self, task: Task, ready: float) -> list[Task]:
        """The tasks that keep its machine busy, without a pause, from the time when it could start."""
        tasks = self.timetable.tasks
        own = first = self._turn[task.job, task.step]
        while first and tasks[first - 1].machine == task.machine and tasks[first - 1].end > ready:
            if self._working(task.machine, tasks[first - 1].end, tasks[first].begins) >= SHORTEST_PAUSE:
                break
            first -= 1
        return list(tasks[first:own])

    def _place(self, task: Task) -> str:
        return "outside" if task.machine == NONE else self.problem.machines.names[task.machine]

    def _follows_at_once(self, before: Task, task: Task) -> bool:
        is_waiting = task.job in self.timetable.waits and self.problem.by_clock
        return (
            before.machine == task.machine
            and not is_waiting
            and self._working(task.machine, before.end, task.begins) < SHORTEST_PAUSE
        )

    def _coming(self, lot: int, component: int) -> str:
        source = self._last_sources.get((lot, component))
        if source is None or source.kind == "stock":
            return ""
        if source.kind != "lot":
            return f", which arrives on {self._date(source.day)}"
        machine = self._place(self.timetable.tasks_of[source.position][-1])
        there = self._moment(
            next(task.start for task in self.timetable.tasks_of[lot] if task.step == self.timetable.waits[lot].step)
        )
        return f", which comes from {machine} and is not there until {there}"

    @cached_property
    def _last_sources(self) -> dict[tuple[int, int], Source]:
        drawn = sorted(self.served.consumed, key=lambda draw: draw.source.day)
        return {(draw.lot, draw.product): draw.source for draw in drawn}

    def _end_of(self, portion: Portion) -> float:
        return self.timetable.tasks_of[portion.lot][-1].end if portion.lot != NONE else 0.0

    def _date(self, days: int) -> str:
        return day(self.problem.start + timedelta(int(days)))

    def _moment(self, hour: float) -> str:
        shown = self.problem.clock.shown(hour)
        return f"{shown:%H:%M} on {day(shown.date())}"
