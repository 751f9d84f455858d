"""Machines: working hours, one task at a time, and setups."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import inf, isnan

from planning_core.audit.clock.result import MOMENT
from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds
from planning_core.problem import NONE, Floats, Problem
from planning_core.timetable import Span, Task, Timetable

Windows = list[list[float]]  # [start, end], in order and apart


def named(problem: Problem, timetable: Timetable, task: Task) -> str:
    routing = problem.routings.names[timetable.jobs[task.job].routing]
    place = "outside" if task.machine == NONE else problem.machines.names[task.machine]
    return f"{place}, {routing} at {problem.clock.shown(task.begins):%Y-%m-%d %H:%M}"


def hours_in(spans: Iterable[Span]) -> float:
    return sum(span.end - span.start for span in spans)


def joined(windows: Iterable[tuple[float, float]]) -> Windows:
    found: Windows = []
    for start, end in sorted(windows):
        if found and start <= found[-1][1] + MOMENT:
            found[-1][1] = max(found[-1][1], end)
        else:
            found.append([start, end])
    return found


def lies_within(span: Span, windows: Windows) -> bool:
    at = bisect_right(windows, [span.start + MOMENT, inf]) - 1
    return at >= 0 and span.end <= windows[at][1] + MOMENT


def check_extra_hours(problem: Problem, timetable: Timetable) -> Iterator[Violation]:
    machines, shifts = problem.machines, Counter[int]()
    days = Counter(extra[:2] for extra in timetable.extra_hours)
    for machine, day, overtime, extra_shift in timetable.extra_hours:
        where = f"{machines.names[machine]}, day {day + 1}"
        if not 0 <= day < problem.day_count or not machines.daily_hours[machine, day] or days[machine, day] > 1:
            yield Violation("overtime", f"{where}: extra hours on a day that cannot have them")
            continue
        shifts[day] += extra_shift
        if overtime < 0 or exceeds(overtime, 0.0 if extra_shift else machines.overtime_hours[machine]):
            yield Violation("overtime", f"{where}: more overtime than the day allows")
    for day, count in shifts.items():
        if count > problem.daily_crews[day]:
            yield Violation("crews", f"day {day + 1}: {count} extra shifts, and crews for {problem.daily_crews[day]}")


def working_time(problem: Problem, timetable: Timetable, machine: int, days: int) -> Windows:
    """Each day starts at the machine's own time, or when the regular hours of the day before are over."""
    machines, clock = problem.machines, problem.clock
    start = clock.start if isnan(machines.day_start[machine]) else float(machines.day_start[machine])
    extra = {
        one.day: one.overtime + one.extra_shift * machines.shift_hours[machine]
        for one in timetable.extra_hours
        if one.machine == machine
    }
    pauses = [
        (clock.hour(day, begin), end - begin) for day in range(-1, days + 3) for begin, end in machines.breaks[machine]
    ]
    windows: list[tuple[float, float]] = []

    def work(now: float, hours: float) -> float:
        for at in range(max(0, bisect_right(pauses, (now, inf)) - 1), len(pauses)):
            begins, length = pauses[at]
            if begins >= now + hours - 1e-7:
                break
            if begins > now:
                windows.append((now, begins))
                hours -= begins - now
            now = max(now, begins + length)
        windows.append((now, now + hours))
        return now + hours

    now = -inf
    for day in range(days):
        if regular := problem.regular_hours_on(day)[machine]:
            now = work(max(now, clock.hour(day, start)), regular)
            if extra.get(day):
                work(now, extra[day])
    return joined(windows)


def check_machines(
    problem: Problem, timetable: Timetable, setup_hours: Floats, setup_cost: Floats
) -> Iterator[Violation]:
    """Fills in each job's setup hours and cost."""
    machines = problem.machines
    own: list[list[Task]] = [[] for _ in machines.names]
    for task in (task for task in timetable.tasks if task.machine != NONE):
        own[task.machine].append(task)
    for machine, tasks in enumerate(own):
        begun = timetable.under_way.get(machine, ())
        spans = [*begun, *(span for task in tasks for span in task.setup + task.run)]
        windows = working_time(problem, timetable, machine, int(max((span.end for span in spans), default=0) // 24) + 3)
        for span in spans:
            if not (-MOMENT <= span.start <= span.end and lies_within(span, windows)):
                yield Violation(
                    "working_hours", f"{machines.names[machine]} does not work at {problem.clock.shown(span.start)}"
                )
        for before, following in pairwise(spans):
            if following.start < before.end - MOMENT:
                yield Violation(
                    "overlap", f"{machines.names[machine]} does two things at {problem.clock.shown(following.start)}"
                )
        if tasks and hours_in(begun) + MOMENT < machines.setup_left[machine]:
            yield Violation("setup", f"{machines.names[machine]}: the setup under way is not finished")
        family, period = problem.initial_family(machine), NONE
        for task in tasks:
            job = timetable.jobs[task.job]
            operation = problem.operation(job.routing, task.step, machine)
            if not problem.setup_carryover and task.period != period:
                family = NONE
            if (
                task is tasks[0]
                and job.order != NONE
                and problem.released[job.order].progress[task.step].machine == machine
            ):
                family = operation.family  # it is running there
            own_terms = operation.setup_hours, operation.setup_cost
            hours, cost = (
                problem.changeovers.get((machine, family, operation.family), own_terms) if task.setup else (0.0, 0.0)
            )
            setup_hours[task.job] += hours
            setup_cost[task.job] += cost
            if not task.setup and family != operation.family:
                yield Violation(
                    "setup", f"{named(problem, timetable, task)}: the machine is not set up for this family"
                )
            if hours_in(task.setup) + MOMENT < hours:
                yield Violation("setup", f"{named(problem, timetable, task)}: its setup is too short")
            family, period = operation.family, task.period
