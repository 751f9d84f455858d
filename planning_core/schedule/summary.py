"""A timetable by periods: the plan and the audit that the period tables show when the objective is the clock."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from planning_core.audit import Audit
from planning_core.audit.clock import TimedAudit
from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.timetable import Task, Timetable


def extra_hours_by_period(problem: Problem, timetable: Timetable) -> tuple[Floats, Ints]:
    overtime, shifts = np.zeros_like(problem.regular_hours), np.zeros(problem.regular_hours.shape, dtype=np.int64)
    for machine, day, hours, extra_shift in timetable.extra_hours:
        overtime[machine, problem.period_of_day(day)] += hours
        shifts[machine, problem.period_of_day(day)] += extra_shift
    return overtime, shifts


def main_machine(problem: Problem, routing: int, tasks: Sequence[Task]) -> int:
    """Under which a lot is listed: the one on which it runs longest."""
    on_machines = [task for task in tasks if task.machine != NONE]
    longest = max(on_machines, key=lambda task: sum(end - start for _, start, end in task.run), default=None)
    return longest.machine if longest else int(problem.routings.machine[routing])


def summary_plan(problem: Problem, timetable: Timetable, timed: TimedAudit) -> Plan:
    """A lot stands in the period in which it starts, with its whole quantity."""
    lots = [
        Lot(
            main_machine(problem, job.routing, tasks),
            job.period,
            job.routing,
            job.quantity,
            any(task.setup for task in tasks),
            job.order,
        )
        for job, tasks in zip(timetable.jobs, timetable.tasks_of, strict=True)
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


def hours_worked(problem: Problem, timetable: Timetable) -> tuple[Floats, Floats, Floats, Floats]:
    """By period, where they are worked: each machine's setups and runs, and the hours of each tool and resource."""
    setups, runs = np.zeros((2, *problem.regular_hours.shape))
    tools, resources = np.zeros((len(problem.tools), problem.periods)), np.zeros_like(problem.resource_hours)
    for task in (task for task in timetable.tasks if task.machine != NONE):
        operation = problem.operation(timetable.jobs[task.job].routing, task.step, task.machine)
        for total, spans in ((setups, task.setup), (runs, task.run)):
            for day, start, end in (span for span in spans if span.day < problem.day_count):
                period = problem.period_of_day(day)
                total[task.machine, period] += end - start
                if operation.tool != NONE and (total is runs or not problem.campaigns):
                    tools[operation.tool, period] += end - start
                for resource, per_setup, per_run in operation.needs:
                    resources[resource, period] += (end - start) * (per_run if total is runs else per_setup)
    return setups, runs, tools, resources


def summary_audit(problem: Problem, timetable: Timetable, timed: TimedAudit) -> Audit:
    (setups, runs, tools, resources), stores, last_days = (
        hours_worked(problem, timetable),
        timed.stores,
        problem.edges[1:] - 1,
    )
    return Audit(
        violations=timed.violations,
        costs=timed.costs,
        missed_committed=timed.missed_committed,
        setup_hours=timed.setup_hours,
        setup_cost=timed.setup_cost,
        busy_hours=setups + runs,
        setup_ahead=np.zeros_like(runs),
        resource_hours=resources,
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
