"""The scheduler's calendars: when each machine can be set up and when it can run, with the people that each needs."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import isnan

import numpy as np

from planning_core.compiled.records import Table, table_of
from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.rules.workdays import Workday as Hours
from planning_core.rules.workdays import workdays_of
from planning_core.schedule.engine.records import DAY, HOUR, NEVER, Opening, Workday
from planning_core.steps import Operation

Kind = tuple[int, tuple[tuple[int, float], ...]]  # of a calendar: a machine, and how many of which resources it needs
Window = tuple[int, int]
Row = tuple[int, int, int, int]  # start, end, workday, seconds worked before


@dataclass(frozen=True, eq=False)
class Calendars:
    days: int
    dawn: Ints
    workdays: Table[Workday]  # with no extra hours yet
    openings: Table[Opening]
    first_opening: Ints
    calendar_machine: Ints
    amounts: Floats
    resource_machines: Ints
    calendar_resources: Ints
    counts: Floats


def seconds(hours: float) -> int:
    return round(hours * HOUR)


@lru_cache(maxsize=2)
def calendars_of(problem: Problem, days: int) -> Calendars:
    machines, resources = problem.machines, problem.resources
    dawn = [seconds(problem.clock.hour(day, problem.clock.start)) for day in range(days + 2)]
    counts = _on_each_day(resources.daily_count, resources.count, days + 1)
    shifts = [_shifts(problem, resource, dawn, counts[resource]) for resource in range(len(resources))]
    kinds, outside = list(calendar_kinds(problem)), len(machines)
    workdays = table_of(Workday, len(machines) * days + 1)
    workdays["open"][-1], endless = NEVER, len(workdays) - 1
    longest = [list(_longest_days(problem, own, days, workdays)) for own in workdays_of(problem, (), days)]
    longest.append([(0, dawn[-2], endless, 0)])
    rows: list[tuple[int, ...]] = []
    first_opening, amounts = np.zeros((len(kinds), days + 2), dtype=np.int64), np.zeros((len(resources), len(kinds)))
    for calendar, (machine, needs) in enumerate(kinds):
        open_time = longest[machine]
        for resource, amount in needs:
            open_time = list(_within(open_time, shifts[resource]))
            amounts[resource, calendar] = min(amount, counts[resource].max())  # who needs more takes all there is
        by_day = [(*row, bisect_right(dawn, row[0]) - 1) for row in _within(open_time, list(pairwise(dawn[:-1])))]
        ends = [row[1] for row in by_day]
        first_opening[calendar] = len(rows) + 1 + np.searchsorted(ends, DAY * np.arange(days + 2), side="right")
        rows += [(-NEVER, -NEVER, endless, 0, 0), *by_day, (NEVER, NEVER, endless, 0, days)]
    columns = dict(zip(("start", "end", "workday", "worked", "day"), np.array(rows).reshape(-1, 5).T, strict=True))
    machine_of = np.array([machine for machine, _ in kinds], dtype=np.int64)
    users = (amounts > 0) @ (machine_of[:, None] == np.arange(outside))
    openings = table_of(Opening, len(rows), **columns)
    sharing = amounts, positions_of(users), positions_of(amounts.T > 0), counts
    return Calendars(days, np.array(dawn), workdays, openings, first_opening, machine_of, *sharing)


def positions_of(flags: Flags) -> Ints:
    """For each row, the columns that are set, and then NONE."""
    width = int(flags.sum(axis=1).max(initial=0))
    columns = np.argsort(~flags, axis=1, kind="stable")[:, :width]
    return np.where(np.take_along_axis(flags, columns, axis=1), columns, NONE).astype(np.int64, order="C")


@lru_cache(maxsize=2)
def calendar_kinds(problem: Problem) -> dict[Kind, int]:
    """Each calendar's position. The machines' own come first, and then that of work outside, which never closes."""
    kinds: list[Kind] = [(machine, ()) for machine in range(len(problem.machines) + 1)]
    for operation in (one for steps in problem.steps for step in steps for one in step.operations):
        kinds += kinds_of(problem, operation)
    return {kind: at for at, kind in enumerate(dict.fromkeys(kinds))}


def kinds_of(problem: Problem, operation: Operation) -> tuple[Kind, Kind]:
    """The calendars of its setup and of its run."""
    machine = len(problem.machines) if operation.machine == NONE else operation.machine
    setup = tuple((need.resource, need.per_setup_hour) for need in operation.needs if need.per_setup_hour)
    run = tuple((need.resource, need.per_run_hour) for need in operation.needs if need.per_run_hour)
    return (machine, setup), (machine, run)


def _on_each_day(known: Floats, usual: Floats, days: int) -> Floats:
    return np.ascontiguousarray(np.hstack([known, np.repeat(usual[:, None], days, axis=1)])[:, :days])


def _shifts(problem: Problem, resource: int, dawn: list[int], counts: Floats) -> list[Window]:
    resources, found = problem.resources, []
    hours = _on_each_day(resources.daily_hours, resources.hours_per_day, len(counts))[resource]
    start = float(resources.day_start[resource])
    if not isnan(start) and resources.hours_per_day[resource] and resources.count[resource]:
        begins = seconds(problem.clock.hour(-1, start))  # last night's shift may still be there
        found.append((begins, begins + seconds(resources.hours_per_day[resource])))
    for day in np.flatnonzero(hours * counts).tolist():
        begins = dawn[day] if isnan(start) else seconds(problem.clock.hour(day, start))
        ends = dawn[day + 1] if isnan(start) else begins + seconds(hours[day])
        found.append((max(begins, found[-1][1]) if found else begins, ends))
    return found


def _longest_days(problem: Problem, own: list[Hours], days: int, workdays: Table[Workday]) -> Iterator[Row]:
    """One machine's time with all the extra hours that it can have. Fills in its rows of `workdays`."""
    machines, entries = problem.machines, []
    for today, tomorrow in zip(own, [*own[1:], None], strict=False):
        at, is_planned = today.machine * days + today.day, today.day < problem.day_count
        overtime, shift = (
            float(hours[today.machine]) * is_planned for hours in (machines.overtime_hours, machines.shift_hours)
        )
        spans, worked = today.spans(today.opens, today.regular + max(overtime, shift)), 0
        closes = seconds(tomorrow.opens) if tomorrow else NEVER
        for span in spans:
            if (end := min(seconds(span.end), closes)) > (start := seconds(span.start)):
                yield start, end, at, worked
                worked, latest_end = worked + end - start, end
        if worked:
            regular = min(worked, seconds(today.regular))
            extra = min(seconds(overtime), worked - regular), min(seconds(shift), worked - regular)
            entries.append((at, regular, *extra, seconds(today.closes), latest_end))
    places, *columns = np.array(entries, dtype=np.int64).reshape(-1, 6).T
    for name, values in zip(
        ("regular", "most_overtime", "shift_seconds", "regular_end", "latest_end"), columns, strict=True
    ):
        workdays[name][places] = values
    workdays["open"][places] = columns[0]


def _within(rows: list[Row], windows: list[Window]) -> Iterator[Row]:
    ends = [end for _, end in windows]
    for start, end, workday, worked in rows:
        for at in range(bisect_right(ends, start), len(windows)):
            opens, closes = max(start, windows[at][0]), min(end, windows[at][1])
            if opens >= end:
                break
            if closes > opens:
                yield opens, closes, workday, worked + opens - start
