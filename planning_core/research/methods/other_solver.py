"""The whole MIP, handed through CVXPY to another installed solver."""

import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from planning_core.model import LinearProgram, Missing
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.incumbent import Rank
from planning_core.solve.mip.highs import ProgramResult
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.mip.walks import schedule_from
from planning_core.solve.search import Search
from planning_core.support.errors import Finding, InputRefused, LotplanError

GAP = 1e-7
# Each solver has its own words for a time limit and a gap. One that cannot be given a limit is not offered.
LIMITS: dict[str, Callable[[float], dict[str, Any]]] = {
    "CBC": lambda seconds: {"maximumSeconds": max(1, int(seconds)), "allowableFractionGap": GAP},
    "COPT": lambda seconds: {"TimeLimit": seconds, "RelGap": GAP},
    "CPLEX": lambda seconds: {"cplex_params": {"timelimit": seconds, "mip.tolerances.mipgap": GAP}},
    "GLPK_MI": lambda seconds: {"tm_lim": int(1000 * seconds) + 1},
    "GUROBI": lambda seconds: {"TimeLimit": seconds, "MIPGap": GAP},
    "HIGHS": lambda seconds: {"time_limit": seconds, "mip_rel_gap": GAP},
    "MOSEK": lambda seconds: {"mosek_params": {"MSK_DPAR_MIO_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": GAP}},
    "SCIP": lambda seconds: {"scip_params": {"limits/time": seconds}},
    "SCIPY": lambda seconds: {"scipy_options": {"time_limit": seconds, "mip_rel_gap": GAP}},
    "XPRESS": lambda seconds: {"maxtime": -max(1, int(seconds)), "miprelstop": GAP},
}


def solve_with(search: Search, solver: str, seconds: float) -> bool:
    """Minimises overflow, missed commitments and cost in turn. Returns whether the optimum is proven."""
    if solver not in (usable := sorted(LIMITS.keys() & set(INSTALLED_MI_SOLVERS))):
        message = f"{solver} is not a mixed-integer solver that CVXPY finds here."
        raise InputRefused([Finding("error", "method", message, f"Install it, or choose from {', '.join(usable)}.")])
    clock, incumbent, pricer = search.clock, search.incumbent, Pricer(search)
    until, proven = clock.elapsed + clock.real_seconds(seconds), True
    for place, measure in enumerate(Rank._fields):
        reached = incumbent.best.rank
        if clock.stopped or not (getattr(reached, measure) or measure == "cost"):
            continue
        model = search.whole_model(Missing.ANY if reached.missed else Missing.NEVER)
        program = model.weighted({measure: 1.0})
        for earlier, limit in list(reached.limits.items())[:place]:
            prices, constant = model.compiled.measures[earlier]
            program = program.with_limit(prices, limit + GAP * (limit > 0) - constant)
        problem = Subproblem(model, program, clock)
        share = (until - clock.elapsed) / (1 if measure == "cost" else 2)
        step_ends = clock.elapsed + share
        problem.tighten(share / 10)
        outcome = _through_cvxpy(problem.program, solver, max(0.01, step_ends - clock.elapsed))
        if outcome.values is not None:
            pricer.offer(schedule_from(model, problem.expand(outcome.values)), f"mip:{solver.lower()}")
        if measure == "cost":
            incumbent.raise_bound(outcome.bound, **reached.limits)
        best = incumbent.best.audit.total_cost if measure == "cost" else getattr(incumbent.best.rank, measure)
        proven &= incumbent.is_proven_by(outcome.bound, best)
    return proven and not clock.stopped


def _through_cvxpy(program: LinearProgram, solver: str, seconds: float) -> ProgramResult:
    nothing = ProgramResult(None, np.inf, -np.inf, False)
    if not len(program.cost):
        return ProgramResult(program.cost, program.offset, program.offset, True)
    whole = (np.flatnonzero(program.integer),) if program.integer.any() else False
    x = cp.Variable(len(program.cost), bounds=[program.lower, program.upper], integer=whole)
    matrix, equal = program.matrix.tocsr(), program.row_lower == program.row_upper
    rows = [matrix[equal] @ x == program.row_upper[equal], matrix[~equal] @ x <= program.row_upper[~equal]]
    whole_mip = cp.Problem(cp.Minimize(program.cost @ x), [row for row in rows if row.size])
    try:
        with warnings.catch_warnings(action="ignore"):  # CVXPY warns of every time limit
            whole_mip.solve(solver, **LIMITS[solver](seconds))
    except cp.SolverError:  # how several solvers report a time limit without a plan
        return nothing
    except Exception as error:  # each solver has its own exceptions, for licences above all
        raise LotplanError(f"{solver} failed: {error}") from error
    # Others return zeros or a relaxation in that case.
    if x.value is None or not _satisfies(program, x.value):
        return nothing
    objective, optimal = float(program.cost @ x.value + program.offset), whole_mip.status == cp.OPTIMAL
    return ProgramResult(x.value, objective, objective - GAP * abs(whole_mip.value) if optimal else -np.inf, optimal)


def _satisfies(program: LinearProgram, values: np.ndarray) -> bool:
    used, slack = program.matrix @ values, 1e-4 * (1 + abs(program.matrix) @ np.abs(values))
    whole = np.abs(values - np.rint(values))[program.integer] < 1e-3
    return bool(whole.all() and ((program.row_lower - slack <= used) & (used <= program.row_upper + slack)).all())
