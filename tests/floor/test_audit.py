"""The audit of campaigns, resources and whole units, and the runs that a plan's lots form."""

import pytest

from planning_core.plan import Lot
from planning_core.rules.campaigns import runs
from tests.plants import day, order, problem
from tests.test_audit import PRODUCTS, check, routing, stock

CAMPAIGNS = {"periods": 5, "rules": {"campaigns": True}}
WHOLE = [product | {"whole_units": True} for product in PRODUCTS]
SETTER = {
    "resources": [{"resource": "R", "count": 1, "hours_per_day": 4}],
    "resource_use": [{"resource": "R", "machine": name, "per_setup_hour": 1, "per_run_hour": 0.1} for name in "MN"],
}


def broken(**plan):
    return {violation.rule for violation in check(**plan).violations}


def lots_of_a(quantities, setup=True):
    made = [(period, quantity) for period, quantity in enumerate(quantities, 1) if quantity is not None]
    return [("M-A", period, quantity, setup and not at) for at, (period, quantity) in enumerate(made)]


@pytest.mark.parametrize(
    ("quantities", "found"),
    [
        ([20, 80, 20], [range(3)]),
        ([0, 80, 40], [range(3)]),
        ([20, 79, 21], [range(3)]),
        ([20, 78, 22], None),
        ([60, 60, None, 60, 60], [range(2), range(2, 4)]),
        ([60, 60, 60, 60], [range(2), range(2, 4)]),
        ([60, 60, None, 30], None),
        ([60, 70], None),
    ],
)
def test_lot_sizes_hold_for_runs(quantities, found):
    routings, lots = [routing("M-A", min_lot=100, lot_multiple=30)], lots_of_a(quantities)
    assert broken(routings=routings, lots=lots, **CAMPAIGNS) == (set() if found else {"run_size"})
    if found:
        assert runs(problem(routings=routings, **CAMPAIGNS), [Lot(0, t - 1, 0, *rest) for _, t, *rest in lots]) == found


def test_only_the_run_under_way_has_no_minimum():
    plant = {"routings": [routing("M-A", min_lot=50)], "machine_state": [{"machine": "M", "routing": "M-A"}]}
    assert not broken(lots=lots_of_a([5], setup=False), **plant, **CAMPAIGNS)
    assert broken(lots=lots_of_a([None, 5], setup=False), **plant, **CAMPAIGNS) == {"run_size"}
    closed = [{"date": day(1), "hours": 0}]
    assert not broken(lots=lots_of_a([None, 5], setup=False), calendar=closed, **plant, **CAMPAIGNS)


def test_released_work_excuses_its_own_run_only():
    plant = {"routings": [routing("M-A", min_lot=50, lot_multiple=10)], **CAMPAIGNS}
    plant["firm_lots"] = [{"routing": "M-A", "date": day(1), "quantity": 3}]
    assert not broken(lots=lots_of_a([8, 5]), **plant)
    assert broken(lots=lots_of_a([3, None, 10]), **plant) == {"run_size"}


def test_a_setup_begins_in_the_free_hours_since_the_last_lot():
    plant = {"routings": [routing("M-A", setup_hours=14), routing("M-B")], **CAMPAIGNS}
    result = check(lots=[("M-B", 1, 50, True), ("M-A", 3, 40, True)], **plant)
    assert result.violations == ()
    assert result.busy_hours[0].tolist() == [7, 8, 8, 0, 0] and result.setup_ahead[0].tolist() == [0, 2, 10, 0, 0]
    assert broken(lots=[("M-B", 1, 70, True), ("M-A", 3, 40, True)], **plant) == {"capacity"}
    assert broken(lots=[("M-B", 3, 1, True), ("M-A", 3, 1, True)], **plant) == {"capacity"}
    assert broken(lots=[("M-A", 3, 81, True)], **plant) == {"capacity"}


def test_with_campaigns_only_run_hours_count_against_a_tool():
    plant = {"routings": [routing("M-A", setup_hours=2, tool="K")], "tools": [{"tool": "K", "hours_per_day": 5}]}
    assert broken(lots=lots_of_a([50]), **plant) == {"tool_hours"}
    assert not broken(lots=lots_of_a([50]), **plant, **CAMPAIGNS)


def test_a_setup_under_way_takes_the_first_hours():
    state = [{"machine": "M", "routing": "M-A", "setup_hours_left": 10}]
    assert not broken(lots=lots_of_a([None, 60], setup=False), machine_state=state)
    assert broken(lots=lots_of_a([None, 61], setup=False), machine_state=state) == {"capacity"}


def test_machines_share_a_resource():
    plant = {"routings": [routing("M-A", setup_hours=1.5), routing("N-B", setup_hours=1.5)], **SETTER}
    assert check(lots=[("M-A", 1, 50, True), ("N-B", 1, 50, True)], **plant).resource_hours.tolist() == [[4, 0, 0]]
    assert not broken(lots=[("M-A", 1, 50, True), ("N-B", 1, 50, True)], **plant)
    assert broken(lots=[("M-A", 1, 50, True), ("N-B", 1, 51, True)], **plant) == {"resource"}


def test_pieces_and_shots_are_whole():
    assert broken(products=WHOLE, lots=lots_of_a([2.5])) == {"whole_units"}
    mould = {"products": WHOLE, "routings": [routing("M-A", cavities=4)]}
    assert broken(lots=lots_of_a([6]), **mould) == {"whole_units"} and not broken(lots=lots_of_a([8]), **mould)
    plant = {"products": WHOLE, "stock": stock(9), "ships": [(0, 1, 2.5)]}
    assert broken(orders=[order("O", "A", 3, 1)], **plant) == {"whole_units"}
    assert not broken(orders=[order("O", "A", 2.5, 1)], **plant)
