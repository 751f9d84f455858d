"""Where a lot of several steps loses most time: in a machine's queue, or waiting for a component or a resource."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planning_core.problem import NONE, Problem
from planning_core.rules.flows import Source
from planning_core.rules.workdays import hours_between
from planning_core.timetable import Task, Timetable

SHORTEST_PAUSE = 0.02  # hours for which a machine must stand to count as free


class Delay(NamedTuple):
    """With no work ahead, component or resource, its machine simply stands until then."""

    hours: float  # working hours of the step's machine
    task: Task
    ahead: tuple[Task, ...] = ()
    component: int = NONE
    resource: int = NONE

    @property
    def is_idling(self) -> bool:
        return not self.ahead and self.component == self.resource == NONE


class Queues:
    def __init__(self, problem: Problem, timetable: Timetable, last_sources: Mapping[tuple[int, int], Source]) -> None:
        """`last_sources` are by lot and component."""
        self.problem, self.timetable, self._sources = problem, timetable, last_sources
        self._turn = {(task.job, task.step): at for at, task in enumerate(timetable.tasks)}
        self._working = hours_between(problem, timetable)

    def least_hours(self, lot: int, quantity: float) -> float:
        """That so much of it takes in an empty shop that never closes. Nothing for an order in process."""
        job = self.timetable.jobs[lot]
        if job.order != NONE and any(state.has_begun for state in self.problem.released[job.order].progress):
            return 0.0
        *earlier, last = self.problem.steps[job.routing]
        hours = min(way.fixed_hours + min(quantity, job.quantity) / way.rate for way in last.operations)
        for step in earlier:
            hours += min(
                way.fixed_hours + min(quantity, job.quantity, way.transfer) / way.rate + way.queue_hours
                for way in step.operations
            )
        return hours

    def longest_delay(self, lot: int, *, counts_idling: bool) -> Delay | None:
        delays = (one for one in self._delays(lot) if counts_idling or not one.is_idling)
        longest = max(delays, key=lambda delay: delay.hours, default=None)
        return longest if longest and longest.hours > SHORTEST_PAUSE else None

    def _delays(self, lot: int) -> Iterator[Delay]:
        tasks, routing = self.timetable.tasks_of[lot], self.timetable.jobs[lot].routing
        wait = self.timetable.waits.get(lot)
        for before, task in zip([None, *tasks], tasks, strict=False):
            if wait and wait.step == task.step:
                yield Delay(wait.hours, task, (), wait.component, wait.resource)
            if task.machine == NONE:
                continue
            parts = (
                before.end + self.problem.operation(routing, before.step, before.machine).queue_hours if before else 0.0
            )
            there, component = max(self._arrivals(task), default=(0.0, NONE))
            ready = max(parts, there)
            ahead = self._work_ahead(task, ready)
            busy_from = max(ready, (*ahead, task)[0].begins)
            if ahead:
                yield Delay(self._working(task.machine, busy_from, task.begins), task, ahead)
            idle = self._working(task.machine, ready, busy_from)
            if there > parts and idle < SHORTEST_PAUSE:
                yield Delay(self._working(task.machine, parts, there), task, (), component)
            yield Delay(idle - (wait.hours if wait and wait.step == task.step else 0.0), task)

    def _arrivals(self, task: Task) -> Iterator[tuple[float, int]]:
        """When the last of each component is there."""
        clock = self.problem.clock
        for component, _ in self.problem.steps[self.timetable.jobs[task.job].routing][task.step].needs(task.quantity):
            if source := self._sources.get((task.job, component)):
                made = self.timetable.tasks_of[source.position][-1].end if source.kind == "lot" else 0.0
                yield min(task.start, max(made, clock.hour(max(0, source.day), clock.start))), component

    def _work_ahead(self, task: Task, ready: float) -> tuple[Task, ...]:
        """The tasks that keep its machine busy, without a pause, from the time when it could start."""
        tasks = self.timetable.tasks
        own = first = self._turn[task.job, task.step]
        while first and tasks[first - 1].machine == task.machine and tasks[first - 1].end > ready:
            if self._working(task.machine, tasks[first - 1].end, tasks[first].begins) >= SHORTEST_PAUSE:
                break
            first -= 1
        return tasks[first:own]
