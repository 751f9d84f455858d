"""A plan that turns components into goods that nobody has ordered says so."""

import pytest

from tests.clock.planning import Planned
from tests.plants import order, plant


@pytest.mark.parametrize(("holding", "made"), [(0.05, 100), (0.2, 30)])
def test_only_goods_that_are_cheaper_to_hold_than_their_components_are_made_and_named(holding, made):
    data = plant(
        products=[
            {"product": "A", "holding_cost": holding, "late_cost": 5},
            {"product": "C", "holding_cost": 0.1, "late_cost": 5},
        ],
        components=[{"product": "A", "component": "C", "per_unit": 1}],
        stock=[{"product": "C", "quantity": 100}],
        orders=[order("O", "A", 30, 3)],
    )
    plan = Planned(data, "periods", iterations=1)
    assert plan.tables["lots"]["quantity"].sum() == pytest.approx(made)
    assert ("makes 70 A that nothing needs" in plan.messages) == (made == 100)
