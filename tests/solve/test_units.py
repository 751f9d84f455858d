"""The unit in which products are counted must not change the plan's cost."""

from dataclasses import replace

import pytest

from planning_core.settings.solver import Solver
from planning_core.solve import solve
from tests.solve.test_search import workshop
from tests.test_random_plants import seeds, solved


def counted_in(problem, factor):
    """The same problem with `factor` new units to each old one."""

    def scaled(table, more, less):
        changes = {name: getattr(table, name) * factor for name in more.split()}
        return replace(table, **changes, **{name: getattr(table, name) / factor for name in less.split()})

    return replace(
        problem,
        products=scaled(problem.products, "safety_stock opening", "holding_cost safety_cost waste_cost space"),
        routings=scaled(problem.routings, "rate min_lot lot_multiple", "unit_cost"),
        lines=scaled(problem.lines, "quantity", "late_cost shortage_cost"),
        offers=scaled(problem.offers, "min_quantity multiple", "unit_cost"),
        batches=tuple(batch._replace(quantity=batch.quantity * factor) for batch in problem.batches),
        daily_receipts=problem.daily_receipts * factor,
        pieces=tuple(piece._replace(quantity=piece.quantity * factor) for piece in problem.pieces),
    )


@pytest.mark.parametrize("seed", seeds(10))
def test_a_tiny_plant_costs_the_same_in_millilitres(seed):
    _, problem, usual = solved(seed, tiny=True)
    result = solve(counted_in(problem, 1e6), Solver(threads=1, iterations=5))
    assert result.audit.missed_committed / 1e6 == pytest.approx(usual.audit.missed_committed, abs=1e-4)
    assert result.audit.total_cost == pytest.approx(usual.audit.total_cost, rel=1e-5, abs=1e-3)


def test_a_larger_plant_is_planned_as_well_in_millilitres():
    usual, fine = (solve(counted_in(workshop(), factor), Solver(threads=1, iterations=4)) for factor in (1, 1e6))
    assert fine.audit.missed_committed == 0
    assert fine.audit.total_cost < 1.05 * usual.audit.total_cost
    assert fine.raw_bound == pytest.approx(usual.raw_bound, rel=1e-4)
