"""A draft's timetable as the page draws it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from math import ceil, isnan

from planning_core.desk.details import lot_ids
from planning_core.desk.drafts import Draft
from planning_core.desk.responses import details as typed
from planning_core.desk.step_edits import machines_for, why_fixed
from planning_core.desk.supplies import taking_step
from planning_core.problem import NONE, Problem
from planning_core.publish.tables.schedule import working_hours
from planning_core.rules.workdays import SECOND
from planning_core.timetable import Span, Task


def timeline_view(draft: Draft) -> typed.Timeline:
    problem, timetable = draft.solution.problem, draft.solution.result.timed.timetable
    machines = cache(lambda routing, step: [one for one in machines_for(problem, routing, step) if one != NONE])
    shifts: dict[str, list[typed.Shift]] = {name: [] for name in problem.machines.names}
    for machine, kind, start, end in working_hours(problem, timetable)["machine", "kind", "start", "end"].rows():
        shifts[machine].append(typed.Shift(kind=kind, start=start, end=end))
    orders, lines = defaultdict[int, dict[str, None]](dict), problem.lines
    for portion in draft.served.portions:
        orders[portion.lot][lines.order[portion.line]] = None
    feeds = {
        (draw.source.position, draw.lot, taking_step(problem, timetable.jobs[draw.lot].routing, draw.product))
        for draw in draft.served.consumed
        if draw.source.kind == "lot"
    }
    last = max(problem.clock.hour(problem.day_count, problem.clock.start), 0, *(task.end for task in timetable.tasks))
    return typed.Timeline(
        start=problem.clock.shown(0.0),
        end=problem.clock.shown(last),
        shifts=list(shifts.values()),
        resource_shifts=[_resource_shifts(problem, resource) for resource in range(len(problem.resources))],
        under_way=[_spans(problem, timetable.under_way.get(machine, ())) for machine in range(len(problem.machines))],
        tasks=[_task(draft, task, machines(timetable.jobs[task.job].routing, task.step)) for task in timetable.tasks],
        lots=[typed.TimedLot(lot_id=name, orders=list(orders[at])) for at, name in enumerate(lot_ids(draft))],
        feeds=[typed.Feed(source=source, lot=lot, step=step) for source, lot, step in sorted(feeds)],
    )


def _task(draft: Draft, task: Task, machines: list[int]) -> typed.Task:
    problem, routing = draft.solution.problem, draft.solution.result.timed.timetable.jobs[task.job].routing
    step, needs = problem.steps[routing][task.step], problem.operation(routing, task.step, task.machine).needs
    started = round(task.quantity * step.started, 6)
    return typed.Task(
        lot=task.job,
        step=task.step,
        number=step.number,
        machine=None if task.machine == NONE else task.machine,
        setup=_spans(problem, task.setup),
        run=_spans(problem, task.run),
        started=ceil(started) if problem.routings.unit[routing] and step.started != 1 else started,
        machines=machines,
        setters=[need.resource for need in needs if need.per_setup_hour],
        operators=[need.resource for need in needs if need.per_run_hour],
        pinned=(task.job, task.step) in draft.pinned_steps,
        fixed=why_fixed(draft, task),
    )


def _spans(problem: Problem, spans: Iterable[Span]) -> list[typed.Span]:
    """Those that follow each other without a pause are joined."""
    joined: list[list[float]] = []
    for _, start, end in spans:
        if joined and start - joined[-1][1] < SECOND:
            joined[-1][1] = end
        else:
            joined.append([start, end])
    return [typed.Span(start=problem.clock.shown(start), end=problem.clock.shown(end)) for start, end in joined]


def _resource_shifts(problem: Problem, resource: int) -> list[typed.Shift]:
    """One that has no shift of its own is there all day."""
    resources, clock, shifts = problem.resources, problem.clock, []
    own_start = float(resources.day_start[resource])
    for day in range(problem.day_count):
        hours = float(resources.daily_hours[resource, day])
        if hours and resources.daily_count[resource, day] and problem.regular_hours_on(day).any():
            start = clock.hour(day, clock.start if isnan(own_start) else own_start)
            end = clock.hour(day + 1, clock.start) if isnan(own_start) else start + hours
            shifts.append(typed.Shift(kind="regular", start=clock.shown(start), end=clock.shown(end)))
    return shifts
