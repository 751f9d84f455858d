"""A timetable by periods: the plan and the audit that the period tables show when the objective is the clock."""

from collections import defaultdict

import numpy as np

from planning_core.audit import Audit
from planning_core.audit.clock import TimedAudit
from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.timetable import Timetable


def extra_hours_by_period(problem: Problem, timetable: Timetable) -> tuple[Floats, Ints]:
    overtime, shifts = np.zeros_like(problem.regular_hours), np.zeros(problem.regular_hours.shape, dtype=np.int64)
    for machine, day, hours, extra_shift in timetable.extra_hours:
        overtime[machine, problem.period_of_day(day)] += hours
        shifts[machine, problem.period_of_day(day)] += extra_shift
    return overtime, shifts


def summary_plan(problem: Problem, timetable: Timetable, timed: TimedAudit) -> Plan:
    """A lot stands in the period in which it starts, with its whole quantity."""
    tasks = sorted(timetable.tasks, key=lambda task: task.job)
    lots = [
        Lot(task.machine, job.period, job.routing, job.quantity, bool(task.setup))
        for task, job in zip(tasks, timetable.jobs, strict=True)
    ]
    shipped: dict[tuple[int, int], float] = defaultdict(float)
    for line, period, _, _, quantity in timetable.deliveries:
        shipped[line, period] += quantity
    return Plan(
        tuple(lots),
        tuple(Shipment(*place, round(quantity, 9)) for place, quantity in shipped.items()),
        *extra_hours_by_period(problem, timetable),
        problem.by_period(timed.stores.scrapped),
        tuple(Purchase(offer, problem.period_of_day(day), quantity) for offer, day, quantity in timetable.arrivals),
    )


def hours_worked(problem: Problem, timetable: Timetable) -> tuple[Floats, Floats, Floats]:
    """[machine, period] of setups and of runs, where they are worked; and [tool, period] the hours of each tool."""
    setups, runs = np.zeros((2, *problem.regular_hours.shape))
    tools = np.zeros((len(problem.tools), problem.periods))
    for task in timetable.tasks:
        tool = problem.routings.tool[timetable.jobs[task.job].routing]
        for total, spans in ((setups, task.setup), (runs, task.run)):
            for day, start, end in (span for span in spans if span.day < problem.day_count):
                total[task.machine, problem.period_of_day(day)] += end - start
                if tool != NONE and (total is runs or not problem.campaigns):
                    tools[tool, problem.period_of_day(day)] += end - start
    return setups, runs, tools


def summary_audit(problem: Problem, timetable: Timetable, timed: TimedAudit) -> Audit:
    (setups, runs, tools), stores, last_days = hours_worked(problem, timetable), timed.stores, problem.edges[1:] - 1
    return Audit(
        violations=timed.violations,
        costs=timed.costs,
        missed_committed=timed.missed_committed,
        setup_hours=timed.setup_hours,
        setup_cost=timed.setup_cost,
        busy_hours=setups + runs,
        setup_ahead=np.zeros_like(runs),
        resource_hours=problem.resources.per_run_hour @ runs + problem.resources.per_setup_hour @ setups,
        tool_hours=tools,
        made=problem.by_period(stores.made),
        bought=problem.by_period(stores.bought),
        consumed=problem.by_period(stores.consumed),
        expired=problem.by_period(stores.expired),
        stock=stores.stock[:, last_days],
        overflow=np.maximum.reduceat(timed.overflow, problem.edges[:-1]),
        open_quantity=timed.service.open_quantity[:, last_days],
        missed=timed.service.missed,
    )
