"""The annealer's simplex against HiGHS, on seeded linear programs that have nothing to do with plants."""

from dataclasses import replace
from typing import NamedTuple

import numba
import numpy as np
import pytest
from scipy import sparse

from planning_core.compiled.jit import by_reference, integer
from planning_core.model import LinearProgram
from planning_core.solve import params
from planning_core.solve.anneal.simplex import dual
from planning_core.solve.anneal.simplex.restart import solve_afresh
from planning_core.solve.anneal.simplex.tableau import OBJECTIVE, SOLVED, TOO_DEAR, WORK, Simplex, make_simplex
from planning_core.solve.clock import Clock
from planning_core.solve.mip.highs import HighsSession
from tests.test_random_plants import seeds

SOLVE, SET_BOUNDS, OPTIMISE, KEEP, UNDO = range(5)


class Call(NamedTuple):
    lp: Simplex
    step: int
    column: int = 0
    lower: float = 0.0
    upper: float = 0.0
    limit: float = np.inf


@numba.njit(_nrt=False)
def run(arguments):
    """Kernels cannot be called from Python. One way in for all of them compiles each only once."""
    call = by_reference(arguments)
    if call.step == SOLVE:
        return solve_afresh(call.lp, call.lp.counts[WORK] + params.SOLVE_WORK)
    if call.step == OPTIMISE:
        return dual.optimise(call.lp, call.limit, integer(params.MOST_PIVOTS))
    if call.step == SET_BOUNDS:
        dual.set_bounds(call.lp, call.column, call.lower, call.upper)
    elif call.step == KEEP:
        dual.keep(call.lp)
    else:
        dual.undo(call.lp)
    return SOLVED


def random_program(random):
    """Feasible, with equalities, ranges, ties, fixed and unbounded columns, and rows of very different sizes."""
    rows = int(random.integers(3, 100))  # the inverse's bitmaps take a second word above 64
    columns = int(rows * random.uniform(1.2, 3))
    entries = random.integers(-3, 4, (rows, columns)) * (random.random((rows, columns)) < 5 / columns)
    size = 10.0 ** random.integers(-2, 3, rows)
    matrix, point = entries * size[:, None], random.integers(0, 6, columns).astype(float)
    below, above = random.choice([0, 0, 4], (2, rows)) * size
    below[random.random(rows) < 0.4] = np.inf
    cost = random.integers(-3, 8, columns).astype(float)
    upper = np.where((cost >= 0) & (random.random(columns) < 0.3), np.inf, point + random.integers(0, 6, columns))
    lower = np.maximum(0.0, point - random.integers(0, 6, columns))
    used, whole = matrix @ point, np.zeros(columns, dtype=bool)
    return LinearProgram(sparse.csc_array(matrix), used - below, used + above, lower, upper, whole, cost)


def optimum(program):
    """Infinite if there is none."""
    result = HighsSession(program, Clock(np.inf)).solve_lp()
    assert result.proven
    return result.objective


def assert_solves(lp, unit, program, expected):
    x = lp.x[: len(lp.scale)] * lp.scale
    used = program.matrix @ x
    assert ((program.lower - 1e-5 <= x) & (x <= program.upper + 1e-5)).all()
    assert ((program.row_lower - 1e-4 <= used) & (used <= program.row_upper + 1e-4)).all()
    assert (program.cost @ x, lp.totals[OBJECTIVE] * unit) == pytest.approx((expected, expected), abs=1e-2)


def with_new_bounds(lp, program, random):
    """Fixes or widens a few columns, in both."""
    lower, upper = program.lower.copy(), program.upper.copy()
    for column in random.choice(len(lower), 3, replace=False).tolist():
        lower[column] = max(0, round(lp.x[column] * lp.scale[column]) + random.integers(-2, 2))
        upper[column] = lower[column] + random.choice([0, 5])
        run(Call(lp, SET_BOUNDS, column, lower[column] / lp.scale[column], upper[column] / lp.scale[column]))
    return replace(program, lower=lower, upper=upper)


@pytest.mark.parametrize("seed", seeds(30))
def test_trials_that_are_kept_or_undone_agree_with_highs(seed):
    random = np.random.default_rng(seed)
    program = random_program(random)
    (lp, unit), kept = make_simplex(program, random), optimum(program)
    assert run(Call(lp, SOLVE)) == SOLVED
    assert_solves(lp, unit, program, kept)
    for _ in range(15):
        tried = with_new_bounds(lp, program, random)
        expected = optimum(tried)
        limit = random.choice([np.inf, expected + 0.1, expected - 0.1])
        status = run(Call(lp, OPTIMISE, limit=float(limit / unit)))
        assert status == (SOLVED if expected < limit else TOO_DEAR)
        if status == SOLVED:
            assert_solves(lp, unit, tried, expected)
        if status == SOLVED and random.random() < 0.6:
            run(Call(lp, KEEP))
            program, kept = tried, expected
        else:
            run(Call(lp, UNDO))
        assert_solves(lp, unit, program, kept)
    assert run(Call(lp, SOLVE)) == SOLVED
    assert_solves(lp, unit, program, kept)
