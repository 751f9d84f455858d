"""Finds the lots whose steps a planner has pinned, and says where a timetable does not keep those pins."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf

from planning_core.plan import Lot
from planning_core.problem import NONE, Problem
from planning_core.rules.released import pieces_made
from planning_core.rules.workdays import hours_between
from planning_core.steps import StepPin
from planning_core.timetable import Span, Task, Timetable

SAME_TIME = 1 / 60  # hours


def pinned_steps(
    problem: Problem, lots: Sequence[Lot], known: Mapping[int, Sequence[Task]]
) -> dict[tuple[int, int], StepPin]:
    """By (lot, step). Of several lots that a pin could mean, it takes the one whose `known` time is nearest."""
    found: dict[tuple[int, int], StepPin] = {}
    pieces = pieces_made(problem, lots) if problem.step_pins else []

    def is_meant(pin: StepPin, at: int) -> bool:
        if lots[at].routing != pin.routing or not lots[at].quantity or (at, pin.step) in found:
            return False
        if pin.order != NONE:
            return any(piece.order == pin.order for piece in pieces[at])
        is_pinned = lots[at].period == pin.period and (pin.routing, pin.period) in problem.caps
        return is_pinned and sum(piece.quantity for piece in pieces[at]) < lots[at].quantity

    def distance(pin: StepPin, at: int) -> float:
        return min((abs(task.start - pin.hour) for task in known.get(at, ()) if task.step == pin.step), default=inf)

    for pin in problem.step_pins:
        if meant := [at for at in range(len(lots)) if is_meant(pin, at)]:
            found[min((distance(pin, at), at) for at in meant)[1], pin.step] = pin
    return found


def unkept_step_pins(problem: Problem, lots: Sequence[Lot], timetable: Timetable) -> list[tuple[StepPin, float | None]]:
    """Each with the hour at which its step starts instead; None if the plan has no such lot."""
    if not problem.step_pins:
        return []
    pinned = pinned_steps(problem, lots, dict(enumerate(timetable.tasks_of)))
    unkept: list[tuple[StepPin, float | None]] = [
        (pin, None) for pin in problem.step_pins if pin not in pinned.values()
    ]
    working = hours_between(problem, timetable)
    for (lot, step), pin in pinned.items():
        for task in (task for task in timetable.tasks_of[lot] if task.step == step):
            waited = task.start - pin.hour if task.machine == NONE else working(task.machine, pin.hour, task.start)
            if waited > SAME_TIME:
                unkept.append((pin, task.start))
    return unkept


def with_task_at(timetable: Timetable, job: int, step: int, machine: int, hour: float) -> Timetable:
    """A timetable to start from, with one task elsewhere. It is not valid as it stands."""
    moment = (Span(int(hour // 24), hour, hour),)
    tasks = (
        task._replace(machine=machine, setup=(), run=moment) if (task.job, task.step) == (job, step) else task
        for task in timetable.tasks
    )
    return replace(timetable, tasks=tuple(tasks))
