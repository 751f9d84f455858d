"""Which searches run, and what a solve records of them."""

from dataclasses import replace

import pytest

from planning_core.plan import Lot
from planning_core.schedule import Planner
from planning_core.settings.solver import Solver
from planning_core.solve import params, solve
from planning_core.solve.choice import SEARCHES
from planning_core.solve.record import SearchRecord
from tests.plants import order, problem
from tests.solve.test_known_optima import make_or_buy, offcuts, steady_demand
from tests.solve.test_rules import products, routing


def uses(result):
    return {use.name: use for use in result.record.searches}


def test_every_search_is_on_record_with_a_reason():
    result = solve(steady_demand()[0], Solver(threads=1, iterations=2))
    assert list(uses(result)) == [row.kind.name for row in SEARCHES]
    assert [use.name for use in result.record.searches if use.ran] == ["whole model"]
    assert "do not carry over" in uses(result)["runs"].reason
    assert SearchRecord.from_json(result.record.to_json()) == result.record


@pytest.mark.parametrize("plant", [offcuts, make_or_buy])
def test_a_coproduct_or_a_second_source_leaves_a_large_plant_to_the_runs(plant, monkeypatch):
    monkeypatch.setattr(params, "LARGE_CELLS", 0)
    result = solve(plant()[0], Solver(threads=1, iterations=2))
    assert [use.name for use in result.record.searches if use.ran] == ["runs"]
    assert "too large" in uses(result)["annealing"].reason


def test_a_plant_of_cutting_patterns_is_left_to_the_linear_programs():
    yields = [{"routing": "M-A", "product": "B", "per_unit": 0.5}]
    sawmill = problem(products=products(*"AB"), coproducts=yields, orders=[order("1", "B", 10, 2)])
    assert "several products" in uses(solve(sawmill, Solver(threads=1, iterations=1)))["runs"].reason


def test_rejected_and_mispriced_plans_are_counted():
    def careless(search, _):
        plan = search.incumbent.best.plan
        assert search.candidate(replace(plan, lots=(Lot(0, 0, 0, 999.0, True),))) is None
        search.candidate(plan, search.incumbent.best.audit.total_cost + 1)
        return False

    record = solve(problem(orders=[order("1", "A", 10, 1)]), Solver(), method=careless).record
    assert (record.rejected, record.mispriced) == ({"capacity": 1}, 1)


def test_what_finishing_adds_to_the_cost_is_on_record():
    """B must come before A on the one machine, which is set up for A: that takes a second setup."""
    tables = {
        "products": products(*"AB"),
        "routings": [routing(name, setup_cost=7) for name in "AB"],
        "components": [{"product": "A", "component": "B", "per_unit": 1}],
        "machine_state": [{"machine": "M", "routing": "M-A"}],
    }
    plant = problem(1, orders=[order("1", "A", 10, 1)], **tables)
    result = Planner(Solver(threads=1, iterations=2), 3).plan(plant).result
    assert (result.record.finishing, result.stopped_by) == ({"timetable": pytest.approx(7)}, "finished")
