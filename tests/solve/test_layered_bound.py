"""The layered bound is true on random plants, and exact on small ones that each need one of its kinds of row."""

import itertools
import random
import threading

import numpy as np
import pytest

from planning_core.audit import audit
from planning_core.model.nodes import find_nodes
from planning_core.solve import params
from planning_core.solve.bounds.layered import layered_bounds
from planning_core.solve.clock import Clock
from planning_core.solve.construct.greedy import from_demand
from tests.floor.slots import optimum_of
from tests.plants import day, order, problem
from tests.test_random_plants import seeds, solved


def bound(drawn, missed=0.0, seconds=5.0):
    return max(layered_bounds(drawn, find_nodes(drawn), missed, Clock(np.inf, rounds=1), seconds), default=0.0)


def exactly(optimum, found):
    return optimum * 0.995 <= found <= optimum


def product(name, **terms):
    return {"product": name, "holding_cost": 1, "late_cost": 500, **terms}


def routing(name, machine="M", **terms):
    return {"routing": f"{machine}-{name}", "machine": machine, "product": name, "rate": 10, **terms}


@pytest.mark.parametrize("tiny", [True, False])
@pytest.mark.parametrize("seed", seeds(12))
def test_it_stays_true_with_few_layers_one_block_and_many_parts(monkeypatch, seed, tiny):
    _, drawn, result = solved(seed, tiny=True) if tiny else solved(seed)
    for name, value in {"MOST_LAYERS": 2, "ARCS_PER_SECOND": 0, "LEAST_PART_SIZE": 0}.items():
        monkeypatch.setattr(params, name, value)
    assert bound(drawn, result.audit.missed_committed) <= result.audit.total_cost * (1 + 1e-6) + 1e-3


def test_lots_are_sized_above_the_safety_stock():
    """Two lots of 20 on top of the 50 in stock: 2 x 25 for setups, 2 x 10 held for a day, and 4 x 50."""
    drawn = problem(
        4,
        rules={"setup_carryover": False},
        products=[product("A", safety_stock=50, safety_cost=20)],
        routings=[routing("A", setup_cost=25)],
        stock=[{"product": "A", "quantity": 50}],
        orders=[order(f"O{due}", "A", 10, due) for due in range(1, 5)],
    )
    assert exactly(270, bound(drawn))


def test_a_cluster_of_cheap_changeovers_must_be_entered():
    cheap = {("A", "B"), ("B", "A"), ("C", "D"), ("D", "C")}
    pairs = [(before, after) for before in "ABCD" for after in "ABCD" if before != after]
    drawn = problem(
        products=[product(name) for name in "ABCD"],
        routings=[routing(name, setup_cost=100) for name in "ABCD"],
        changeovers=[
            {"machine": "M", "from_family": a, "to_family": b, "hours": 0, "cost": 1 if (a, b) in cheap else 100}
            for a, b in pairs
        ],
        machine_state=[{"machine": "M", "routing": "M-A"}],
        orders=[order(name, name, 10, 3) for name in "ABCD"],
    )
    assert exactly(102, bound(drawn))


def test_a_walk_may_pass_through_a_product_twice():
    """A, X, B, X, C costs 4, where any direct changeover costs 100."""
    pairs = [pair for name in "ABC" for pair in ((name, "X"), ("X", name))]
    drawn = problem(
        1,
        products=[product(name) for name in "ABCX"],
        routings=[routing(name, setup_cost=100) for name in "ABCX"],
        changeovers=[{"machine": "M", "from_family": a, "to_family": b, "hours": 0, "cost": 1} for a, b in pairs],
        machine_state=[{"machine": "M", "routing": "M-A"}],
        orders=[order(name, name, 10, 1) for name in "BC"],
    )
    assert exactly(4, bound(drawn))


@pytest.mark.parametrize(
    ("terms", "optimum"),
    [({"min_lot": 40}, 30 + 20 + 10), ({"lot_multiple": 25}, 15 + 5 + 20)],
    ids=["min", "multiple"],
)
def test_what_a_lot_has_too_much_is_held(terms, optimum):
    drawn = problem(routings=[routing("A", **terms)], orders=[order(f"O{due}", "A", 10, due) for due in (1, 2, 3)])
    assert exactly(optimum, bound(drawn))


def test_what_may_be_scrapped_is_not_held():
    products, routings = [product("A", may_scrap=True)], [routing("A", min_lot=40, setup_cost=7)]
    assert exactly(7, bound(problem(products=products, routings=routings, orders=[order("O", "A", 10, 1)])))


def test_a_commitment_forces_a_setup_unless_it_may_be_missed():
    drawn = problem(
        products=[product("A", late_cost=1)], routings=[routing("A", setup_cost=100)], orders=[order("O", "A", 10, 3)]
    )
    assert exactly(100, bound(drawn))
    assert exactly(10, bound(drawn, missed=10))


def test_with_campaigns_a_setup_and_a_minimum_lot_may_outlast_a_period():
    """12 hours of setup and 12 of running fill three days. Day 2 makes 40, which are held for a day."""
    drawn = problem(
        rules={"campaigns": True},
        routings=[routing("A", setup_hours=12, setup_cost=30, min_lot=120)],
        orders=[order("O", "A", 120, 3, shortage_cost=50)],
    )
    assert exactly(70, bound(drawn))


def test_with_campaigns_a_setup_still_comes_before_its_run():
    """4 hours of setup leave day 1 time for 40 of the 80, and the rest is a day late."""
    routings, orders = [routing("A", setup_hours=4)], [order("O", "A", 80, 1)]
    assert exactly(40 * 5, bound(problem(rules={"campaigns": True}, routings=routings, orders=orders)))


def test_with_campaigns_only_a_periods_first_setup_can_begin_before_it():
    """B fills day 2 if it is set up on day 1, so A is made on day 1 and held. The long way in from C lends no hours."""
    drawn = problem(
        2,
        rules={"campaigns": True},
        products=[product(name) for name in "ABC"],
        routings=[routing(name, setup_hours=1, setup_cost=30) for name in "ABC"],
        changeovers=[{"machine": "M", "from_family": "C", "to_family": "B", "hours": 4, "cost": 30}],
        machine_state=[{"machine": "M", "routing": "M-A"}],
        orders=[order("A", "A", 10, 2), order("B", "B", 80, 2)],
    )
    assert exactly(30 + 10, bound(drawn))


@pytest.mark.parametrize("seed", seeds(4))
def test_with_campaigns_no_bound_is_above_the_optimum_of_a_full_machine(seed):
    draw = random.Random(seed).choice
    drawn = problem(
        4,
        rules={"campaigns": True},
        products=[product(name) for name in "ABC"],
        routings=[routing(name, setup_hours=draw([1, 3]), setup_cost=5, min_lot=draw([0, 20])) for name in "ABC"],
        changeovers=[
            {"machine": "M", "from_family": before, "to_family": after, "hours": draw([1, 2, 5, 11]), "cost": 5}
            for before, after in itertools.permutations("ABC", 2)
        ],
        calendar=[{"date": day(draw([2, 3])), "hours": draw([0, 2, 8])}],
        machine_state=draw([[], [{"machine": "M", "routing": "M-A"}]]),
        orders=[order(name, name, draw([20, 60, 80]), draw([2, 3, 4]), shortage_cost=20) for name in "ABC"],
    )
    assert bound(drawn) <= optimum_of(drawn).cost * (1 + 1e-6) + 1e-3


def test_with_campaigns_the_last_run_ends_on_a_multiple():
    routings, orders = [routing("A", lot_multiple=25, unit_cost=2)], [order("O", "A", 30, 3)]
    assert exactly(50 * 2 + 20, bound(problem(rules={"campaigns": True}, routings=routings, orders=orders)))


def test_released_work_is_below_its_minimum():
    drawn = problem(
        routings=[routing("A", min_lot=60, setup_cost=9)],
        firm_lots=[{"routing": "M-A", "date": day(1), "quantity": 5}],
    )
    assert exactly(audit(drawn, from_demand(drawn)).total_cost, bound(drawn))


def separate_lines():
    return problem(
        products=[product(name) for name in "AB"],
        machines=[{"machine": name, "hours_per_day": 8} for name in "MN"],
        routings=[routing("A", setup_cost=30), routing("B", "N", setup_cost=50)],
        orders=[order(name, name, 10, 2) for name in "AB"],
    )


def test_the_bounds_of_parts_add_up(monkeypatch):
    monkeypatch.setattr(params, "LEAST_PART_SIZE", 0)
    assert exactly(80, bound(separate_lines()))


def test_it_gives_nothing_without_time_or_once_interrupted():
    drawn, interrupt = separate_lines(), threading.Event()
    interrupt.set()
    assert bound(drawn, seconds=0) == 0
    assert list(layered_bounds(drawn, find_nodes(drawn), 0, Clock(60, interrupt=interrupt), 60)) == []


def test_it_gives_up_on_a_known_bound_that_is_out_of_reach(monkeypatch):
    monkeypatch.setattr(params, "LEAST_PART_SIZE", 0)
    monkeypatch.setattr(params, "TRIAL_ROUNDS", 3)
    drawn = separate_lines()
    assert 0 < max(layered_bounds(drawn, find_nodes(drawn), 0, Clock(np.inf, rounds=1), 5, known=1000)) <= 50
