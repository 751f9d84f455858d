"""A classic shop as a plant whose cost is its makespan: all jobs are one order, which is due at once."""

import heapq
import math
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import NoReturn

from planning_core.findings import counted
from planning_core.research.importers.shop_files import Job, read_jobs
from planning_core.research.plant_files import PlantFiles, Row, numbered
from planning_core.support import limits
from planning_core.support.errors import Finding, InputRefused

_DAY = 86_400
_UNIT_SECONDS = (60, 30, 10, 5, 3)  # the scheduler counts whole seconds, and gives a step at least three
_USUAL_DAYS = 60
_MOST_PERIODS = 100
_ROOM = 2  # the horizon over a quick schedule's makespan


def import_shop(kind: str, path: Path, start: date, instance: str | None = None) -> PlantFiles:
    given = read_jobs(kind, path, instance)
    jobs = {
        name: steps
        for name, job in zip(numbered("J", len(given)), given, strict=True)
        if (steps := {10 * place: step for place, step in enumerate(job, 1) if min(step.values())})
    }
    if not jobs:
        _refuse(path, "No operation takes any time.", "Give the operations their times.")
    units = _ROOM * _quick_makespan([list(steps.values()) for steps in jobs.values()])
    seconds = next((s for s in _UNIT_SECONDS if units * s <= _USUAL_DAYS * _DAY), _UNIT_SECONDS[-1])
    days = math.ceil(units * seconds / _DAY)
    period_days = math.ceil(days / _MOST_PERIODS)
    periods = math.ceil(days / period_days)
    if periods * period_days > limits.HORIZON_DAYS:
        message = f"At {seconds} s a unit of time it needs {days:,} days, and the limit is {limits.HORIZON_DAYS:,}."
        _refuse(path, message, "Give the times in a larger unit.")

    used = sorted({machine for job in given for step in job for machine in step})
    machines = {number: f"M{number:0{max(2, len(str(used[-1])))}}" for number in used}
    master: dict[str, list[Row]] = {
        "products": [{"product": name, "holding_cost": 0, "late_cost": 0, "whole_units": True} for name in jobs],
        "machines": [{"machine": name, "hours_per_day": 24} for name in machines.values()],
        "routings": [{"routing": name, "product": name} for name in jobs],
        "operations": [
            {"routing": name, "step": number, "machine": machines[machine], "rate": 3600 / (time * seconds)}
            for name, steps in jobs.items()
            for number, step in steps.items()
            for machine, time in step.items()
        ],
    }
    terms = {"due_date": start, "due_time": "00:00", "earliest_date": start, "ship_complete": True}
    late_cost = _DAY / seconds / len(jobs)  # together, the lines pay 1 for each unit of time
    orders = [
        {"order": "ALL", "line": str(line), "product": name, "quantity": 1, "late_cost": late_cost} | terms
        for line, name in enumerate(jobs, 1)
    ]
    settings: dict[str, Row] = {
        "horizon": {"periods": periods, "period_days": period_days},
        "output": {"day_start": "00:00"},
    }
    scale = f"A unit of the file's time is {seconds} seconds, and a plan's cost is its makespan in those units."
    notes = [scale]
    if instant := sum(map(len, given)) - sum(map(len, jobs.values())):
        notes.append(f"Left out for taking no time: {counted(instant, 'operation')}.")
    return PlantFiles(scale, settings, master, {start: {"orders": orders, "stock": []}}, tuple(notes))


def _quick_makespan(jobs: list[Job]) -> int:
    """The job that has waited longest goes next, to the machine that finishes it first."""
    free: dict[int, int] = defaultdict(int)
    waiting = [(0, job, 0) for job in range(len(jobs))]
    while waiting:
        ready, job, place = heapq.heappop(waiting)
        end, machine = min((max(ready, free[machine]) + time, machine) for machine, time in jobs[job][place].items())
        free[machine] = end
        if place + 1 < len(jobs[job]):
            heapq.heappush(waiting, (end, job, place + 1))
    return max(free.values())


def _refuse(path: Path, message: str, remedy: str) -> NoReturn:
    raise InputRefused([Finding("error", "import", message, remedy, str(path))])
