"""What one more hour of a machine or a shared resource is worth."""

from dataclasses import replace

import numpy as np

from planning_core.model import Missing
from planning_core.plan import Plan
from planning_core.problem import Floats, Problem
from planning_core.rules.usage import quantities
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.evaluate.schedule import bounds_for, schedule_of
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.search import Search


def hour_values(problem: Problem, plan: Plan, seconds: float = 300.0) -> tuple[Floats, Floats]:
    """[machine, period] and [resource, period]: cost saved per extra hour.

    Setups, extra shifts and missed commitments are held as they are. It is the rate for the first extra minutes;
    a whole hour may save less. Lot multiples, and the sizes of runs, are ignored.
    Raises TimeoutError if that takes longer than `seconds`.
    """
    search = Search(problem, Clock(seconds))
    checked, schedule = search.candidate(plan), schedule_of(problem, search.nodes, plan)
    missed = checked.audit.missed_committed if checked else 0.0
    model = search.quantity_model(Missing.ANY if missed else Missing.UNSHIPPED)
    lower, upper = bounds_for(model, schedule)
    # A full machine's lot is also at its own upper bound, which would take the machine's price.
    quantity = model.grid("quantity")
    upper[quantity] = np.where((upper[quantity] > 0) & (quantities(problem, plan.lots) > 0), np.inf, upper[quantity])
    program = replace(
        model.weighted({"cost": 1.0, "overflow": search.weights["overflow"]}).relaxed(), lower=lower, upper=upper
    )
    # Where the plan only just fits, this picks the price of one hour more rather than of one hour less.
    row_upper, rows = program.row_upper.copy(), model.compiled.is_row_of(program, "capacity", "resource_hours")
    row_upper[rows] += params.NUDGE_HOURS
    prices, constant = model.compiled.measures["missed"]
    solver = HighsSession(
        replace(program, row_upper=row_upper).with_limit(prices, missed + tolerances.SAME_QUANTITY - constant),
        search.clock,
    )
    values = np.zeros((len(problem.machines) + len(problem.resources), problem.periods))
    if not (found := solver.solve_lp(interruptible=False)).proven and search.clock.elapsed >= 0.9 * seconds:
        raise TimeoutError
    if found.values is not None:
        values.flat[: rows.sum()] = np.maximum(0.0, -solver.row_prices()[np.flatnonzero(rows)]).round(9)
    return values[: len(problem.machines)], values[len(problem.machines) :]
