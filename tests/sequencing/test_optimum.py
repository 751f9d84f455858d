"""Small random shops, against the optimum that CP-SAT proves."""

import math

import pytest

from benchmarks.cp_sat import solve_with_cp_sat
from planning_core.sequencing import sequenced
from planning_core.sequencing.bounds import least_tardiness
from planning_core.sequencing.records import layout_of
from tests.sequencing.shops import KINDS, assert_valid


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_optimum_and_the_bound_is_not_above_it(kind, seed):
    shop = KINDS[kind](seed, jobs=6, stages=3)
    optimum = solve_with_cp_sat(shop, seconds=60, threads=1)
    assert optimum.is_optimal
    result = sequenced(shop, math.inf, moves=500)
    assert_valid(shop, result)
    assert result.cost == optimum.cost
    assert least_tardiness(layout_of(shop)) <= optimum.cost
