"""Machine hours, overtime, extra shifts, crews and shared resources."""

from collections.abc import Iterator

import numpy as np

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds
from planning_core.plan import Plan
from planning_core.problem import Floats, Problem


def _available(problem: Problem, plan: Plan) -> Floats:
    return problem.regular_hours + plan.overtime + plan.extra_shifts * problem.machines.shift_hours[:, None]


def setups_ahead(problem: Problem, plan: Plan, busy_hours: Floats, setup_hours: Floats) -> Floats:
    """[machine, period] hours of a setup that are done before this period: as few, and as late, as can be.

    `busy_hours` count each setup in its lot's period, and `setup_hours` are by lot.
    """
    ahead = np.zeros_like(busy_hours)
    if not problem.campaigns:
        return ahead
    most = np.full(ahead.shape, np.inf)  # a period with no lot passes on whatever it cannot hold
    for lot, hours in zip(plan.lots[::-1], setup_hours[::-1].tolist(), strict=True):
        most[lot.machine, lot.period] = hours
    available, spare, owed = _available(problem, plan), np.zeros(len(ahead)), np.zeros(len(ahead))
    for period in range(problem.periods):
        most[:, period] = np.minimum(most[:, period], spare)
        spare = np.maximum(0.0, available[:, period] - busy_hours[:, period] + most[:, period])
    for period in reversed(range(problem.periods)):
        work, hours = busy_hours[:, period] + owed, available[:, period]
        owed = ahead[:, period] = np.where(work > hours + 1e-7, np.minimum(work - hours, most[:, period]), 0.0)
    return ahead


def resource_hours(problem: Problem, plan: Plan, busy_hours: Floats, setup_hours: Floats) -> Floats:
    """[resource, period] from the same. A setup counts in its lot's period."""
    setups = np.zeros_like(busy_hours)
    for lot, hours in zip(plan.lots, setup_hours.tolist(), strict=True) if len(problem.resources) else ():
        setups[lot.machine, lot.period] += hours
    return problem.resources.per_setup_hour @ setups + problem.resources.per_run_hour @ (busy_hours - setups)


def check_resources(problem: Problem, hours: Floats) -> Iterator[Violation]:
    for resource, period in np.argwhere(exceeds(hours, problem.resource_hours)):
        yield Violation("resource", f"{problem.resources.names[resource]}, period {period + 1}: used beyond its hours")


def check_capacity(problem: Problem, plan: Plan, busy_hours: Floats) -> Iterator[Violation]:
    machines, shifts = problem.machines, plan.extra_shifts
    overtime_days = problem.working_days - shifts
    most_overtime = np.maximum(overtime_days, 0) * machines.overtime_hours[:, None]
    bad_shifts = (shifts < 0) | (overtime_days < 0) | (shifts != np.round(shifts))
    for rule, broken, message in (
        ("extra_shifts", bad_shifts, "extra shifts must be whole, and at most one a working day"),
        ("overtime", (plan.overtime < 0) | exceeds(plan.overtime, most_overtime), "overtime outside its limits"),
        ("capacity", exceeds(busy_hours, _available(problem, plan)), "more work than hours"),
    ):
        for machine, period in np.argwhere(broken):
            yield Violation(rule, f"{machines.names[machine]}, period {period + 1}: {message}")
    for period in np.flatnonzero(shifts.sum(axis=0) > problem.crews):
        yield Violation("crews", f"period {period + 1}: more extra shifts than crews")
