"""Numbers below the audit's tolerance must not make the model prove what is false."""

import pytest

from planning_core.assemble import build_problem
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from tests.explain.solving import machine, product, routing
from tests.plants import order, plant


@pytest.mark.parametrize(("per_unit", "multiple", "bound"), [(1e-9, None, None), (1, 1e-9, pytest.approx(85))])
def test_no_bound_is_false(per_unit, multiple, bound, caplog):
    data = plant(
        3,
        products=[product(name) for name in "ABC"],
        machines=[machine(), machine("N")],
        routings=[routing(setup_cost=10), routing("N", "B", setup_cost=10)],
        components=[
            {"product": "A", "component": "B", "per_unit": per_unit},
            {"product": "B", "component": "C", "per_unit": 2},
        ],
        purchasing=[{"product": "C", "unit_cost": 1, "order_cost": 5, "lead_days": 0, "multiple": multiple}],
        orders=[order("1", "A", 30, 3)],
    )
    assert solve(build_problem(data), Solver(threads=1, iterations=2)).raw_bound == bound
    assert "is false" not in caplog.text
