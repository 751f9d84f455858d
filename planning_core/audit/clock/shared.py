"""Resources and tools: never more in use than there are, and people only during their shifts."""

from collections import defaultdict
from collections.abc import Iterator
from math import isnan

import numpy as np

from planning_core.audit.clock.machines import Windows, joined, lies_within
from planning_core.audit.clock.result import MOMENT
from planning_core.audit.result import Violation
from planning_core.problem import NONE, Problem
from planning_core.steps import Operation
from planning_core.timetable import Span, Task, Timetable

Use = tuple[float, float, float]  # start, end, amount


def check_resources(problem: Problem, timetable: Timetable, dawns: list[float]) -> Iterator[Violation]:
    resources, machines = problem.resources, problem.machines
    work = [(_operation(problem, timetable, task), task.setup, task.run) for task in timetable.tasks]
    for machine, spans in timetable.under_way.items():
        work.append(
            (problem.operation(machines.initial_routing[machine], machines.initial_step[machine], machine), spans, ())
        )
    for resource, name in enumerate(resources.names):
        wanted: list[tuple[Span, float]] = []
        for operation, setup, run in work:
            for _, per_setup, per_run in (need for need in operation.needs if need.resource == resource):
                wanted += [*((span, per_setup) for span in setup), *((span, per_run) for span in run)]
        wanted = [(span, amount) for span, amount in wanted if amount and span.end > span.start]
        shifts = _shifts(problem, resource, dawns)
        for span, _ in wanted:
            if not lies_within(span, shifts):
                yield Violation(
                    "resource_shift", f"{name} is needed at {problem.clock.shown(span.start)}, and is not there"
                )
        for moment, load, users in _loads([(span.start, span.end, amount) for span, amount in wanted], dawns):
            day = int(np.searchsorted(dawns, moment, side="right")) - 1
            there = (
                resources.daily_count[resource, day]
                if day < resources.daily_count.shape[1]
                else resources.count[resource]
            )
            if users > 1 and load > there + 1e-6:  # one machine that needs more than there is takes all of it
                yield Violation(
                    "resource", f"{name}: {load:g} are in use at {problem.clock.shown(moment)}, of {there:g}"
                )


def _operation(problem: Problem, timetable: Timetable, task: Task) -> Operation:
    return problem.operation(timetable.jobs[task.job].routing, task.step, task.machine)


def _shifts(problem: Problem, resource: int, dawns: list[float]) -> Windows:
    resources, found = problem.resources, []
    start = float(resources.day_start[resource])
    for day in range(-1, len(dawns) - 1):
        hours, count = resources.hours_per_day[resource], resources.count[resource]
        if 0 <= day < resources.daily_hours.shape[1]:
            hours, count = resources.daily_hours[resource, day], resources.daily_count[resource, day]
        if hours and count and not isnan(start):
            found.append((problem.clock.hour(day, start), problem.clock.hour(day, start) + hours))
        elif hours and count and day >= 0:
            found.append((dawns[day], dawns[day + 1]))
    return joined(found)


def check_tools(problem: Problem, timetable: Timetable) -> Iterator[Violation]:
    """A tool that is not set up anew has been on its machine since the lot before."""
    held: dict[int, list[Use]] = defaultdict(list)
    free = {machine: spans[-1].end for machine, spans in timetable.under_way.items()}
    for task in timetable.tasks:
        if (tool := _operation(problem, timetable, task).tool) != NONE:
            held[tool].append((task.begins if task.setup else free.get(task.machine, 0.0), task.end, 1.0))
        free[task.machine] = task.end
    for tool, uses in held.items():
        for moment, load, _ in _loads(uses, []):
            if load > problem.tools.copies[tool]:
                when = problem.clock.shown(moment)
                yield Violation("tool_copies", f"{problem.tools.names[tool]}: {load:g} machines hold it at {when}")


def _loads(uses: list[Use], also_at: list[float]) -> Iterator[tuple[float, float, int]]:
    """How much is in use, and by how many, just after each start."""
    changes = [(moment + MOMENT, 0.0, 0) for moment in also_at]
    for start, end, amount in uses:
        if end - start > MOMENT:
            changes += [(start + MOMENT / 3, amount, 1), (end - MOMENT / 3, -amount, -1)]
    load, users = 0.0, 0
    for moment, amount, more in sorted(changes):
        load, users = load + amount, users + more
        if more >= 0:
            yield moment, load, users
