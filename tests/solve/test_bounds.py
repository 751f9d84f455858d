"""Every relaxation stays at or below the optimum, and a bound that does not is a fault and proves nothing."""

from dataclasses import replace

import numpy as np
import pytest

from planning_core.plan import Lot
from planning_core.research.methods import method_named
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from planning_core.solve.bounds.proof import Proof
from planning_core.solve.clock import Clock
from planning_core.solve.construct.greedy import from_lots
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.search import Search
from tests.floor.slots import optimum_of
from tests.plants import order, problem
from tests.test_random_plants import seeds, solved


def raw_bounds(drawn, plan):
    search, bounds = Search(drawn, Clock(np.inf)), []
    search.incumbent.offer(search.candidate(plan), "given")
    search.incumbent.raise_bound = lambda value, **limits: bounds.append(value)
    proof = Proof(search, Pricer(search))
    proof.outline(60)
    proof.outline(60, branch=True)
    proof.relax(60)
    proof.lot_sizes(60)
    assert np.isfinite(bounds[0])
    return bounds


@pytest.mark.parametrize("seed", seeds(30))
def test_no_bound_is_above_the_brute_force_optimum(seed):
    _, drawn, result = solved(seed, tiny=True)
    if (optimum := optimum_of(drawn)) is None:
        pytest.skip("no plan keeps every rule")
    assert max(raw_bounds(drawn, result.plan)) <= optimum.cost * (1 + 1e-6) + 1e-3


@pytest.mark.parametrize("seed", seeds(12))
def test_no_bound_is_above_a_plan_for_a_larger_plant(seed):
    _, drawn, result = solved(seed)
    assert max(raw_bounds(drawn, result.plan)) <= result.audit.total_cost * (1 + 1e-6) + 1e-3


def one_setup(quantity=50):
    """Made on day 3, up to 80 cost the setup's 100."""
    routings = [{"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_cost": 100}]
    return problem(routings=routings, orders=[order("O", "A", quantity, 3)])


def falsify_bounds(monkeypatch, excess):
    honest = HighsSession.solve_mip

    def solve_mip(*arguments, **options):
        outcome = honest(*arguments, **options)
        return replace(outcome, bound=outcome.bound + excess)

    monkeypatch.setattr(HighsSession, "solve_mip", solve_mip)


def run(planned, method):
    return solve(planned, Solver(threads=1, iterations=2, method=method), method=method_named(method))


@pytest.mark.parametrize("method", ["default", "mip"])
@pytest.mark.parametrize("excess", [1.0, np.inf])
def test_a_bound_above_an_audited_cost_is_a_fault_and_no_proof(monkeypatch, solver_faults, method, excess):
    assert run(one_setup(), method).stopped_by == "optimal"
    falsify_bounds(monkeypatch, excess)
    result = run(one_setup(), method)
    assert (result.audit.total_cost, result.raw_bound) == pytest.approx((100, 100 + excess))
    assert result.stopped_by != "optimal"
    assert "above the 100 of an audited plan" in solver_faults.pop()


def test_a_bound_above_the_quantity_missed_is_a_fault_too(monkeypatch, solver_faults):
    assert run(one_setup(250), "mip").stopped_by == "optimal"
    falsify_bounds(monkeypatch, 1.0)
    assert run(one_setup(250), "mip").stopped_by != "optimal"
    assert "of 11 is above the 10 " in solver_faults.pop()


def test_a_later_plan_exposes_a_false_bound(solver_faults):
    search = Search(one_setup(), Clock(np.inf))
    early, on_time = (from_lots(search.problem, [Lot(0, day, 0, 50, True)], firm_first=False) for day in (1, 2))
    incumbent = search.incumbent
    incumbent.offer(search.candidate(early), "given")
    incumbent.raise_bound(120)
    assert (incumbent.lower_bound, solver_faults) == (120, [])
    incumbent.offer(search.candidate(on_time), "given")
    assert (incumbent.lower_bound, incumbent.raw_bound, incumbent.gap_is_closed) == (None, 120, False)
    assert "of 120 is above the 100 " in solver_faults.pop()
