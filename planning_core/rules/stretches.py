"""A timetable as the floor reads it: unbroken stretches of setting up and running, and what each one makes."""

from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise
from math import floor, inf
from typing import NamedTuple

from planning_core.problem import Problem
from planning_core.timetable import Span, Task, Timetable


class Stretch(NamedTuple):
    lot: int
    activity: str  # "setup" or "run"
    span: Span
    quantity: float
    task: Task


def units_done(problem: Problem, routing: int, task: Task, hours: float) -> float:
    """After so many hours of its run, short of its end. Any fixed hours come first."""
    rate = problem.operation(routing, task.step, task.machine).rate
    if routing not in problem.operations:
        return min(task.quantity, hours * rate)
    hours_left = sum(end - start for _, start, end in task.run) - hours
    return 0.0 if rate == inf else max(0.0, task.quantity - hours_left * rate)


def stretches(problem: Problem, timetable: Timetable) -> Iterator[Stretch]:
    """By machine and in order of time. A run's quantity is shared out by hours, and a piece counts once it is whole."""
    for task in timetable.tasks:
        job = timetable.jobs[task.job]
        yield from (Stretch(task.job, "setup", span, 0.0, task) for span in task.setup)
        hours, unit = list(accumulate(end - start for _, start, end in task.run)), problem.routings.unit[job.routing]
        so_far = [units_done(problem, job.routing, task, part) for part in hours[:-1]]
        so_far = [float(floor(part / unit + 1e-6) * unit) if unit else round(part, 9) for part in so_far]
        for span, (before, after) in zip(task.run, pairwise([0.0, *so_far, task.quantity]), strict=True):
            yield Stretch(task.job, "run", span, after - before, task)


def output(problem: Problem, timetable: Timetable) -> Iterator[tuple[int, int, float]]:
    """(lot, day, quantity), for each working day on which a lot gives something."""
    last_steps = (one for one in stretches(problem, timetable) if one.task is timetable.tasks_of[one.lot][-1])
    for (lot, day), same in groupby(last_steps, key=lambda one: (one.lot, one.span.day)):
        if quantity := sum(stretch.quantity for stretch in same):
            yield lot, day, quantity
