"""A timetable as the floor reads it: unbroken stretches of setting up and running, and what each one makes."""

from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise
from math import floor
from typing import NamedTuple

from planning_core.problem import Problem
from planning_core.timetable import Span, Timetable


class Stretch(NamedTuple):
    lot: int
    activity: str  # "setup" or "run"
    span: Span
    quantity: float


def stretches(problem: Problem, timetable: Timetable) -> Iterator[Stretch]:
    """By machine and in order of time. A run's quantity is shared out by hours, and a piece counts once it is whole."""
    for task in timetable.tasks:
        job = timetable.jobs[task.job]
        yield from (Stretch(task.job, "setup", span, 0.0) for span in task.setup)
        hours, unit = list(accumulate(end - start for _, start, end in task.run)), problem.routings.unit[job.routing]
        so_far = [min(job.quantity, part * float(problem.routings.rate[job.routing])) for part in hours[:-1]]
        so_far = [float(floor(part / unit + 1e-6) * unit) if unit else round(part, 9) for part in so_far]
        for span, (before, after) in zip(task.run, pairwise([0.0, *so_far, job.quantity]), strict=True):
            yield Stretch(task.job, "run", span, after - before)


def output(problem: Problem, timetable: Timetable) -> Iterator[tuple[int, int, float]]:
    """(lot, day, quantity), for each working day on which a lot gives something."""
    for (lot, day), same in groupby(stretches(problem, timetable), key=lambda one: (one.lot, one.span.day)):
        if quantity := sum(stretch.quantity for stretch in same):
            yield lot, day, quantity
