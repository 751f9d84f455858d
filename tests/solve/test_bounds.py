"""Every relaxation stays at or below the optimum, before any clipping to the best plan's cost."""

import numpy as np
import pytest

from planning_core.solve.bounds.proof import Proof
from planning_core.solve.clock import Clock
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.search import Search
from tests.brute_force import brute_force
from tests.test_random_plants import seeds, solved


def raw_bounds(problem, plan):
    search, bounds = Search(problem, Clock(np.inf)), []
    search.incumbent.offer(search.candidate(plan), "given")
    search.incumbent.raise_bound = lambda value, **limits: bounds.append(value)
    proof = Proof(search, Pricer(search))
    proof.outline(60)
    proof.outline(60, branch=True)
    proof.relax(60)
    assert np.isfinite(bounds[0])
    return bounds


@pytest.mark.parametrize("seed", seeds(30))
def test_no_bound_is_above_the_brute_force_optimum(seed):
    _, problem, result = solved(seed, tiny=True)
    if (optimum := brute_force(problem)) is None:
        pytest.skip("no plan keeps every rule")
    assert max(raw_bounds(problem, result.plan)) <= optimum.cost * (1 + 1e-6) + 1e-3


@pytest.mark.parametrize("seed", seeds(12))
def test_no_bound_is_above_a_plan_for_a_larger_plant(seed):
    _, problem, result = solved(seed)
    if result is None:
        pytest.skip("the firm lots do not fit")
    assert max(raw_bounds(problem, result.plan)) <= result.audit.total_cost * (1 + 1e-6) + 1e-3
