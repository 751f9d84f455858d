"""The compiled search, checked against HiGHS and the audit."""

import numpy as np
import pytest

from planning_core.model import Missing
from planning_core.solve.anneal.chain import Annealer
from planning_core.solve.clock import Clock
from planning_core.solve.construct.firm import holding_plan
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.mip.walks import schedule_from, values_of
from planning_core.solve.mip.windows import fix_outside
from planning_core.solve.search import Search
from tests.random_plants import random_problem
from tests.test_random_plants import seeds


def annealed(seed, whole_lots=False):
    """A search, and a chain that has wandered through a random plant while hot."""
    search = Search(random_problem(seed), Clock(np.inf))
    start = search.candidate(holding_plan(search.problem, 20))
    model = search.quantity_model()
    program = search.program(model)
    chain = Annealer(model, program, np.ones(len(program.cost), dtype=bool), program.lower, np.random.default_rng(seed))
    assert chain.load(start.schedule, whole_lots=whole_lots)
    for temperature in (1000, 100, 10, 1) if chain.has_moves else ():
        assert chain.anneal(temperature, 500_000)
    return search, chain


@pytest.mark.parametrize("whole_lots", [False, True])
@pytest.mark.parametrize("seed", seeds(25))
def test_the_chain_prices_its_best_schedule_as_highs_and_the_model_do(seed, whole_lots):
    search, chain = annealed(seed, whole_lots)
    stepped = search.problem.routings.lot_multiple > 0
    if whole_lots:
        if (search.nodes.of_routing[stepped] < 0).any():
            pytest.skip("multiples on a machine without setups are left to the rounding")
        assert chain.best().quantity is not None
    schedule, pricer, model = chain.best(), Pricer(search), search.quantity_model()
    values = pricer.values(schedule)
    if values is None:
        assert chain.values[model.columns("overflow")].any(), "only an overfull warehouse is let through"
        return
    program, whole = search.program(model), search.whole_model(Missing.ANY)
    arcs = values_of(whole, schedule)
    setup_cost = whole.compiled.program.cost[whole.columns("arc")] @ arcs[whole.columns("arc")]
    cost = program.cost @ values + program.offset + setup_cost
    if search.problem.campaigns:  # the chain keeps minimums and setups within a period, and that LP need not
        assert chain.best_cost >= cost * (1 - 1e-5) - 0.05
    else:
        assert chain.best_cost == pytest.approx(cost, rel=1e-5, abs=0.05)


@pytest.mark.parametrize("seed", seeds(15))
def test_the_whole_model_admits_an_annealed_plan_at_no_higher_cost(seed):
    search, chain = annealed(seed)
    pricer, model = Pricer(search), search.whole_model(Missing.ANY)
    candidate = pricer.price(chain.best())
    if candidate is None:
        routings = search.problem.routings
        assert routings.lot_multiple.any() or routings.per_order.nnz or search.problem.warehouse_capacity is not None
        return
    nothing = np.zeros((max(1, len(search.nodes)), search.problem.periods), dtype=bool)
    program = fix_outside(model, search.program(model, 100), values_of(model, candidate.schedule), nothing)
    outcome = Subproblem(model, program, search.clock).solve(np.inf)
    assert outcome.objective <= search.value(candidate, 100) * (1 + 1e-6) + 1e-3
    assert not candidate.beats(pricer.price(schedule_from(model, outcome.values)))
