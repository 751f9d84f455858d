"""Lateness by the clock: what holds up a line that the plan by periods has on time, or that no such plan explains."""

from collections import defaultdict
from datetime import timedelta
from functools import cached_property
from math import isnan

from planning_core.explain.phrases import day, listed, number
from planning_core.explain.queues import SHORTEST_PAUSE, Queues
from planning_core.problem import NONE, Problem
from planning_core.rules.delivery import Deliveries, Portion, deliveries
from planning_core.rules.flows import Source
from planning_core.rules.workdays import hours_between
from planning_core.schedule import hurried
from planning_core.solve.result import Result
from planning_core.timetable import Task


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
        if problem.lines.committed[line]:
            return "capacity", f"{text}: no timetable was found that has the hours and components for it in time."
        return "capacity", f"{text}: the timetable has no hours or components for it that are worth their cost."

    def _held_up(self, line: int, lot: int) -> tuple[str, str]:
        """Goes back from the lot through its machine's unbroken work, to the longest wait in it."""
        problem, tasks, waits = self.problem, self.timetable.tasks, self.timetable.waits
        if self.timetable.jobs[lot].routing in problem.operations:
            return self._too_long(line, lot) or self._queued(lot)
        own = first = self._turn[lot, 0]
        while first and self._follows_at_once(tasks[first - 1], tasks[first]):
            first -= 1
        machine = problem.machines.names[tasks[own].machine]
        waiting = [task for task in tasks[first : own + 1][::-1] if self._waits(task)]
        if waiting:
            longest = max(waiting, key=lambda task: waits[task.job].hours)
            job = longest.job
            whose, (hours, component, resource, _) = (
                f"{'Its lot' if job == lot else 'An earlier lot'} on {machine}",
                waits[job],
            )
            if component != NONE:
                return (
                    "component_wait",
                    f"{whose} waits for {problem.products.names[component]}{self._coming(longest, component)}.",
                )
            waited, name = number(max(0.01, round(hours, 2))), problem.resources.names[resource]
            return "resource_wait", f"{whose} waits {waited} h for {name}, which other machines need at the same time."
        if not problem.by_clock and self.timetable.jobs[lot].period <= problem.lines.due[line]:
            return "within_period", f"It is made on {machine} in the period in which it is due."
        starts, wait = self._moment(tasks[own].begins), problem.products.wait_days[problem.lines.product[line]]
        rests = f" Its goods must then wait {wait} {'day' if wait == 1 else 'days'}." if wait else ""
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

    def _queued(self, lot: int, whose: str = "its lot") -> tuple[str, str]:
        """For a lot with operations. A component's own queue is named too."""
        problem, jobs = self.problem, self.timetable.jobs
        delay = self._queues.longest_delay(lot, counts_idling=not self._is_hurried)
        if delay is None or delay.is_idling:
            return self._unhindered(lot, delay.task if delay else None)
        hours, task, ahead, component, resource = delay
        step = f"Step {problem.steps[jobs[lot].routing][task.step].number} of {whose}"
        if component != NONE:
            text = f"{step} waits for {problem.products.names[component]}{self._coming(task, component)}."
            source = self._last_sources.get((lot, component))
            if source and source.kind == "lot" and jobs[source.position].routing in problem.operations:
                code, beneath = self._queued(source.position, f"the lot of {problem.products.names[component]}")
                text += f" {beneath}" * (code in ("queue", "component_wait", "resource_wait"))
            return "component_wait", text
        if resource != NONE:
            return "resource_wait", f"{step} waits {number(round(hours, 2))} h for {problem.resources.names[resource]}."
        others = listed(list(dict.fromkeys(problem.routings.names[jobs[one.job].routing] for one in ahead)))
        length = f"{number(max(0.1, round(hours, 1)))} working hours"
        return "queue", f"{step} queues for {length} at {self._place(task)}, behind {others}."

    def _unhindered(self, lot: int, put_off: Task | None) -> tuple[str, str]:
        problem, job, first = self.problem, self.timetable.jobs[lot], self.timetable.tasks_of[lot][0]
        starts = f"Its lot starts at {self._moment(first.begins)}"
        if job.order != NONE and problem.released[job.order].day > problem.start:
            return "released", f"{starts}, as it is released for {day(problem.released[job.order].day)}."
        if put_off and put_off is not first:
            step = problem.steps[job.routing][put_off.step].number
            starts = f"Step {step} of its lot starts at {self._moment(put_off.begins)}"
        if put_off or (first.machine != NONE and self._working(first.machine, 0.0, first.begins) >= SHORTEST_PAUSE):
            return "cheaper", f"{starts}: no earlier start was found that is worth its cost."
        return "lead_time", f"{starts}, as soon as it can, and never queues. Its steps take too long."

    def _too_long(self, line: int, lot: int) -> tuple[str, str] | None:
        """If no order of work could have the lot's steps done in time."""
        problem, lines, due = self.problem, self.problem.lines, int(self.problem.due_days[line])
        left = problem.clock.hour(due + 1, problem.clock.start) if isnan(lines.due_hour[line]) else lines.due_hour[line]
        quantity = sum(one.quantity for one in self._portions[line] if one.lot == lot)
        if not 0 < left < (least := self._queues.least_hours(lot, quantity)):
            return None
        needs = f"Its steps take at least {number(round(least, 1))} hours with no queue at all"
        return "lead_time", f"{needs}, and it is due {number(round(left, 1))} hours after the plan starts."

    @cached_property
    def _queues(self) -> Queues:
        return Queues(self.problem, self.timetable, self._last_sources)

    def _waits(self, task: Task) -> bool:
        return task.job in self.timetable.waits and self.timetable.waits[task.job].step == task.step

    def _place(self, task: Task) -> str:
        return "outside" if task.machine == NONE else self.problem.machines.names[task.machine]

    def _follows_at_once(self, before: Task, task: Task) -> bool:
        is_waiting = self._waits(task) and self.problem.by_clock
        return (
            before.machine == task.machine
            and not is_waiting
            and self._working(task.machine, before.end, task.begins) < SHORTEST_PAUSE
        )

    def _coming(self, task: Task, component: int) -> str:
        source = self._last_sources.get((task.job, component))
        if source is None or source.kind == "stock":
            return ""
        if source.kind != "lot":
            return f", which arrives on {self._date(source.day)}"
        machine = self._place(self.timetable.tasks_of[source.position][-1])
        return f", which comes from {machine} and is not there until {self._moment(task.start)}"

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
