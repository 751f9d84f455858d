"""A machine's hours: regular ones, and on each working day either overtime or an extra shift."""

import numpy as np

from planning_core.problem import Floats, Ints, Problem
from planning_core.rules.tolerances import HOURS_OVER, clean


def available_hours(problem: Problem, overtime: Floats, shifts: Ints) -> Floats:
    """[machine, period] with the given overtime and extra shifts."""
    return problem.regular_hours + overtime + shifts * problem.machines.shift_hours[:, None]


def most_hours(problem: Problem) -> Floats:
    """[machine, period] with all the overtime or extra shifts that a machine could have to itself."""
    machines, days = problem.machines, problem.working_days
    shift_gain = np.maximum(0.0, machines.shift_hours - machines.overtime_hours)[:, None]
    return (
        problem.regular_hours + days * machines.overtime_hours[:, None] + np.minimum(days, problem.crews) * shift_gain
    )


def most_overtime(problem: Problem, machine: int, period: int, shifts: int) -> float:
    return float((problem.working_days[machine, period] - shifts) * problem.machines.overtime_hours[machine])


def most_extra_hours(problem: Problem, machine: int, period: int, shifts: int) -> float:
    """With so many extra shifts, and overtime on all other days."""
    return most_overtime(problem, machine, period, shifts) + shifts * float(problem.machines.shift_hours[machine])


def cheapest_cover(
    problem: Problem, machine: int, period: int, excess: float, most_shifts: int
) -> tuple[float, int] | None:
    """The overtime and extra shifts for work beyond the regular hours; None if it cannot be covered."""
    machines, choices = problem.machines, []
    for shifts in range(most_shifts + 1):
        overtime = max(0.0, excess - shifts * float(machines.shift_hours[machine]))
        if overtime <= most_overtime(problem, machine, period, shifts) + HOURS_OVER:
            cost = overtime * machines.overtime_cost[machine] + shifts * machines.shift_cost[machine]
            choices.append((cost, shifts, overtime))
    if not choices:
        return None
    _, shifts, overtime = min(choices)
    return overtime, shifts


def extra_hours(problem: Problem, busy_hours: Floats, most_shifts: Ints) -> tuple[Floats, Ints]:
    """[machine, period] the cheapest overtime and shifts that cover the work, or else the most that are allowed."""
    excess = busy_hours - problem.regular_hours
    overtime, shifts = np.zeros(excess.shape), np.zeros(excess.shape, dtype=np.int64)
    for machine, period in np.argwhere(excess > 0).tolist():
        most = int(most_shifts[machine, period])
        hours, count = cheapest_cover(problem, machine, period, excess[machine, period], most) or (np.inf, most)
        overtime[machine, period] = min(hours, most_overtime(problem, machine, period, count))
        shifts[machine, period] = count
    return clean(overtime), shifts
