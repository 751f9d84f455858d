"""Puts a timetable and its audit into a result, and makes the result's plan agree with it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planning_core.audit import Violation, audit
from planning_core.audit.clock import audit_timetable
from planning_core.plan import Lot, Plan
from planning_core.problem import Problem
from planning_core.schedule.scheduler import Scheduler
from planning_core.schedule.summary import extra_hours_by_period, main_machine, summary_audit, summary_plan
from planning_core.solve.result import OnTheClock, Result
from planning_core.timetable import Job, Timetable

SAME_COST = 1e-9  # relative
MOST_LOTS_AUDITED = 100_000  # over all the tries of one machine's order; each audits the whole plan


def with_timetable(problem: Problem, result: Result, timetable: Timetable) -> Result:
    """Audits both afresh. By the clock, the result's plan and audit become summaries of the timetable."""
    timed = audit_timetable(problem, timetable)
    if problem.by_clock:
        plan = summary_plan(problem, timetable, timed)
        return replace(
            result, plan=plan, audit=summary_audit(problem, timetable, timed), clock=OnTheClock(timetable, timed)
        )
    checked, faults = audit(problem, result.plan), []
    if len(result.plan.lots) != len(timetable.jobs):
        faults.append(Violation("timetable", "the timetable has other lots than the plan"))
    for lot, job in zip(result.plan.lots, timetable.jobs, strict=False):
        if job[:3] != (lot.routing, lot.period, lot.quantity):
            where = (
                f"{problem.machines.names[lot.machine]}, period {lot.period + 1}, {problem.routings.names[lot.routing]}"
            )
            faults.append(
                Violation("timetable", f"{where}: by the clock only {job.quantity:g} of {lot.quantity:g} can be made")
            )
    violations = checked.violations or tuple(faults) or timed.violations
    return replace(result, audit=replace(checked, violations=violations), clock=OnTheClock(timetable, timed))


def from_scheduler(result: Result, scheduler: Scheduler, *, may_reorder: bool = True) -> Result:
    """By periods, the plan takes over the timetable's order within each period, where that costs it nothing."""
    problem, (timetable, origins) = scheduler.problem, scheduler.timetable()
    if problem.by_clock:
        listed = [
            (main_machine(problem, job.routing, tasks), job.period, tasks[0].begins, at)
            for at, (job, tasks) in enumerate(zip(timetable.jobs, timetable.tasks_of, strict=True))
        ]
        order = [at for *_, at in sorted(listed)]
        timetable = _renumbered(timetable, [timetable.jobs[at] for at in order], np.argsort(order).tolist())
        return with_timetable(problem, replace(result, objective=scheduler.cost), timetable)
    plan, places = result.plan, [scheduler.origins[origin] for origin in origins]
    if may_reorder and len(places) == len(plan.lots) and not result.audit.violations:
        plan, places = _in_the_order_run(problem, result, timetable, places)
    jobs = [Job(lot.routing, lot.period, 0.0) for lot in plan.lots]
    for job, place in zip(timetable.jobs, places, strict=True):
        jobs[place] = job
    return with_timetable(problem, replace(result, plan=plan), _renumbered(timetable, jobs, places))


def _renumbered(timetable: Timetable, jobs: Sequence[Job], places: Sequence[int]) -> Timetable:
    return replace(
        timetable,
        jobs=tuple(jobs),
        tasks=tuple(task._replace(job=places[task.job]) for task in timetable.tasks),
        waits={places[job]: wait for job, wait in timetable.waits.items()},
    )


def _in_the_order_run(
    problem: Problem, result: Result, timetable: Timetable, places: list[int]
) -> tuple[Plan, list[int]]:
    """Machine by machine. Components and the dates of released lots are worth a setup."""
    overtime = extra_hours_by_period(problem, timetable)[0]
    plan = replace(
        result.plan, overtime=np.where(overtime > result.plan.overtime + 1e-3, overtime, result.plan.overtime)
    )
    own: dict[int, list[int]] = {}
    for task in timetable.tasks:
        own.setdefault(task.machine, []).append(task.job)
    runs: dict[int, list[Lot]] = {}
    for machine, jobs in own.items():
        lots = [plan.lots[places[job]]._replace(setup=bool(timetable.tasks[job].setup)) for job in jobs]
        if tuple(lots) != plan.lots[jobs[0] : jobs[-1] + 1] or [places[job] for job in jobs] != jobs:
            runs[machine] = lots
    most = audit(problem, plan).total_cost * (1 + SAME_COST) + 1e-6 if runs else 0.0
    may_cost = {int(problem.routings.machine[order.routing]) for order in problem.released} | {
        machine
        for machine in runs
        if problem.routings.uses[:, problem.routings.machine == machine].nnz and _feeds_itself(problem, machine)
    }
    singly = sorted(runs, key=lambda machine: machine not in may_cost)[: MOST_LOTS_AUDITED // max(1, len(plan.lots))]
    for machines in [list(runs), *([machine] for machine in singly)]:
        lots = list(plan.lots)
        for machine in machines:
            lots[own[machine][0] : own[machine][-1] + 1] = runs[machine]
        if not machines or (checked := audit(problem, changed := replace(plan, lots=tuple(lots)))).violations:
            continue
        if checked.total_cost <= most or set(machines) <= may_cost:
            plan, most = changed, max(most, checked.total_cost)
            for job in (job for machine in machines for job in own[machine]):
                places[job] = job
            if len(machines) == len(runs):
                break
    return plan, places


def _feeds_itself(problem: Problem, machine: int) -> bool:
    own = problem.routings.machine == machine
    return bool((problem.routings.uses[:, own].sum(axis=1) * problem.routings.yields[:, own].sum(axis=1)).any())
