"""Each lot passes all its steps, with enough time for each, and its parts move on no sooner than they can."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, inf

from planning_core.audit.clock.machines import hours_in, named
from planning_core.audit.clock.result import MOMENT
from planning_core.audit.result import Violation
from planning_core.problem import NONE, Problem
from planning_core.steps import StepState
from planning_core.timetable import Job, Task, Timetable


def states_of(problem: Problem, job: Job) -> tuple[StepState, ...]:
    """Where the job stands at each step as the plan starts."""
    if job.order == NONE:
        return (StepState(job.quantity),) * len(problem.steps[job.routing])
    return tuple(state._replace(left=min(state.left, job.quantity)) for state in problem.released[job.order].progress)


def fixed_hours(problem: Problem, job: Job, task: Task) -> float:
    operation = problem.operation(job.routing, task.step, task.machine)
    if job.order != NONE and (left := problem.released[job.order].progress[task.step].fixed_hours_left) is not None:
        return left
    return operation.fixed_hours * max(1, ceil(task.quantity / operation.fill - 1e-9))


def check_steps(problem: Problem, timetable: Timetable) -> Iterator[Violation]:
    for job, tasks in zip(timetable.jobs, timetable.tasks_of, strict=True):
        states, steps = states_of(problem, job), problem.steps[job.routing]
        wanted = [(at, state.left) for at, state in enumerate(states) if state.left > 0 or at == len(states) - 1]
        if [(task.step, round(task.quantity, 6)) for task in tasks] != [(at, round(left, 6)) for at, left in wanted]:
            yield Violation(
                "steps", f"a lot of {problem.routings.names[job.routing]} does not pass each of its steps once, whole"
            )
            continue
        for task in tasks:
            operation = steps[task.step].on(task.machine)
            if operation is None or states[task.step].machine not in (None, task.machine):
                yield Violation("eligibility", f"{named(problem, timetable, task)}: it belongs on another machine")
            elif (
                task.quantity
                and not hours_in(task.run) + MOMENT >= fixed_hours(problem, job, task) + task.quantity / operation.rate
            ):
                yield Violation("rate", f"{named(problem, timetable, task)}: it runs too fast")
        for earlier, later in pairwise(tasks):
            operation = problem.operation(job.routing, earlier.step, earlier.machine)
            if not _parts_are_there(problem, job, earlier, later):
                yield Violation("flow", f"{named(problem, timetable, later)}: its parts are not there yet")
            if later.start > earlier.end + operation.longest_wait + MOMENT and not states[earlier.step].has_begun:
                yield Violation("longest_wait", f"{named(problem, timetable, later)}: its parts have waited too long")


def _parts_are_there(problem: Problem, job: Job, earlier: Task, later: Task) -> bool:
    giver, taker = (problem.operation(job.routing, task.step, task.machine) for task in (earlier, later))
    size = min(giver.transfer, earlier.quantity)
    for number in range(ceil(earlier.quantity / size - 1e-6)):
        done = min(earlier.quantity, (number + 1) * size)
        there = (
            _after_working(earlier, fixed_hours(problem, job, earlier) + done / giver.rate - MOMENT) + giver.queue_hours
        )
        before = later.quantity - earlier.quantity + number * size
        hours = fixed_hours(problem, job, later) + before / taker.rate if before > 0 and taker.rate < inf else -MOMENT
        if _after_working(later, hours + MOMENT) < there - MOMENT:
            return False
    return True


def _after_working(task: Task, hours: float) -> float:
    for _, start, end in task.run:
        if hours <= end - start:
            return start + max(0.0, hours)
        hours -= end - start
    return task.end
