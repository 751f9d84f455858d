"""Plants whose best plan can be proven on paper. The default method must find it, and so must single searches."""

from itertools import permutations

import pytest

from planning_core.finish import finished
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from planning_core.solve.anneal.searches import PlantAnnealing
from planning_core.solve.runs.annealing import RunAnnealing
from tests.plants import day, order, problem
from tests.solve.alone import solved_by
from tests.solve.test_rules import products, routing


def steady_demand():
    """10 a day for 12 days. A lot for n days costs 50 + 5n(n - 1), which is least per day at n = 3: four lots of 80."""
    orders = [order(str(due), "A", 10, due, max_late_days=0) for due in range(1, 13)]
    return problem(12, rules={"setup_carryover": False}, routings=[routing(setup_cost=50)], orders=orders), 4 * 80


def colour_wheel():
    """Eight colours fill two days, so four are held overnight. Only one order of them has seven cheap changeovers."""
    wheel = "ECHAGBFD"
    changeovers = [
        {"machine": "M", "from_family": a, "to_family": b, "hours": 0, "cost": 10 if a + b in wheel else 100}
        for a, b in permutations(wheel, 2)
    ]
    tables = {
        "products": products(*sorted(wheel)),
        "routings": [routing(name) for name in sorted(wheel)],
        "machine_state": [{"machine": "M", "routing": "M-E"}],
        "orders": [order(name, name, 20, 2, max_late_days=0) for name in sorted(wheel)],
    }
    return problem(2, changeovers=changeovers, **tables), 4 * 20 + 7 * 10


def offcuts():
    """A and C need their setups. Making A a day early gives all the B in time, and holding it is cheaper than B's."""
    tables = {
        "products": products(*"ABC"),
        "routings": [routing("A", setup_cost=25), routing("B", setup_cost=90), routing("C", setup_cost=10)],
        "coproducts": [{"routing": "M-A", "product": "B", "per_unit": 0.5}],
        "orders": [order("1", "A", 40, 3), order("2", "B", 20, 2, max_late_days=0), order("3", "C", 10, 4)],
    }
    return problem(4, **tables), 25 + 10 + 40


def make_or_buy():
    """A unit costs 1 if made on its day, 2 the day before, and 3 two days before, which is more than buying it."""
    tables = {
        "routings": [routing(unit_cost=1)],
        "purchasing": [{"product": "A", "lead_days": 0, "unit_cost": 2.5}],
        "orders": [order("1", "A", 200, 4, max_late_days=0)],
    }
    return problem(4, **tables), 80 * 1 + 80 * 2 + 40 * 2.5


def spare_parts():
    """The 30 B in stock go into A on day 1. B's own order of that day must wait for its machine to open on day 3."""
    tables = {
        "products": products(*"AB"),
        "machines": [{"machine": name, "hours_per_day": 8} for name in "MN"],
        "routings": [routing("A"), routing("B", "N", setup_cost=15)],
        "components": [{"product": "A", "component": "B", "per_unit": 1}],
        "calendar": [{"date": day(number), "machine": "N", "hours": 0} for number in (1, 2)],
        "stock": [{"product": "B", "quantity": 30}],
        "orders": [order("1", "A", 30, 1, late_cost=20), order("2", "B", 10, 1)],
    }
    return problem(3, **tables), 15 + 2 * 10 * 5


def good_stock(**rules):
    """Scrapping the stock and making it again would cost 10. It is good, so it is held for four days instead."""
    tables = {
        "products": products("A", shelf_life_days=30),
        "routings": [routing(setup_cost=10)],
        "stock": [{"product": "A", "quantity": 50}],
        "orders": [order("1", "A", 50, 5)],
    }
    return problem(6, rules=rules, **tables), 4 * 50


def good_stock_in_a_roomy_warehouse():
    return good_stock(warehouse_capacity=500)


def stock_that_expires():
    """It lasts through day 3, and only 20 of the 50 are wanted by then. The other order needs a lot."""
    tables = {
        "products": products("A", shelf_life_days=2, waste_cost=2),
        "routings": [routing(setup_cost=10)],
        "stock": [{"product": "A", "quantity": 50}],
        "orders": [order("1", "A", 20, 2), order("2", "A", 30, 5)],
    }
    return problem(5, **tables), 50 + 30 + 30 * 2 + 10


WITH_CARRY_OVER = [
    colour_wheel,
    offcuts,
    make_or_buy,
    spare_parts,
    good_stock,
    good_stock_in_a_roomy_warehouse,
    stock_that_expires,
]


@pytest.mark.parametrize("plant", [steady_demand, *WITH_CARRY_OVER])
def test_the_default_method_publishes_the_optimum(plant):
    solvable, optimum = plant()
    result = finished(solvable, solve(solvable, Solver(threads=1, iterations=5)), 3)
    assert (result.audit.violations, result.audit.missed_committed) == ((), 0)
    assert (result.audit.total_cost, result.objective) == pytest.approx((optimum, optimum))
    assert result.raw_bound <= optimum * (1 + 1e-6)


@pytest.mark.parametrize(
    ("kind", "plant"),
    [(RunAnnealing, plant) for plant in WITH_CARRY_OVER]
    + [(PlantAnnealing, plant) for plant in (steady_demand, colour_wheel, offcuts, good_stock_in_a_roomy_warehouse)],
)
def test_one_search_alone_reaches_the_optimum_at_its_own_price(kind, plant):
    solvable, optimum = plant()
    result = solved_by(kind, solvable, iterations=2)
    # Without an LP, the last fraction of a quantity is found by chance.
    assert (result.audit.total_cost, result.audit.missed_committed) == pytest.approx((optimum, 0), rel=1e-3)
    assert result.record.mispriced == 0


def test_good_stock_goes_early_only_as_far_as_the_warehouse_lacks_room():
    crowded, _ = good_stock(warehouse_capacity=30)
    result = solve(crowded, Solver(threads=1, iterations=5))
    assert result.plan.scrapped.tolist() == [[pytest.approx(20), 0, 0, 0, 0, 0]]
