"""The search for machines that make one batch a period, checked against every possible sequence."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.plan import Lot, Plan
from planning_core.rules.setups import needs_setup
from planning_core.rules.stock import ship_promptly
from planning_core.rules.usage import quantities
from planning_core.settings.solver import Solver
from planning_core.solve import params, solve
from planning_core.solve.batches import BatchSequencing
from planning_core.solve.clock import Clock
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.search import Search
from planning_core.solve.searcher import Seat, Team
from tests.plants import SHARED, day, needs_shared, order, read_clean_plant
from tests.plants import problem as plant_problem
from tests.random_plants import random_problem
from tests.test_random_plants import seeds

BATCH = 50  # five of a day's eight hours


def routing(name, machine="M", **terms):
    sizes = {"rate": 10, "min_lot": BATCH, "lot_multiple": BATCH}
    return {"routing": f"{machine}-{name}", "machine": machine, "product": name} | sizes | terms


def changeover(before, after, cost, hours=0):
    return {"machine": "M", "from_family": before, "to_family": after, "hours": hours, "cost": cost}


def kettle(periods=5, **tables):
    """The example of CSPLib problem 58, with batches of 50: its optimum makes B, A, nothing, A, B for 10."""
    wanted = [("A", 2), ("A", 5), ("B", 1), ("B", 5)]
    usual = {
        "products": [{"product": name, "holding_cost": 2 / BATCH, "late_cost": 0} for name in "AB"],
        "routings": [routing(name) for name in "AB"],
        "changeovers": [changeover("A", "B", 5), changeover("B", "A", 3)],
        "orders": [order(f"{name}{due}", name, BATCH, due, max_late_days=0) for name, due in wanted],
    }
    return plant_problem(periods, **usual | tables)


def batches_alone(search, _):
    seat = Seat(0, np.random.default_rng(0), Pricer(search))
    BatchSequencing(Team(search)).improve(seat, params.OPENING_SHARE * search.clock.budget)
    return False


def applies(problem):
    return BatchSequencing(Team(Search(problem, Clock(np.inf)))).why_not() is None


def sequenced(problem):
    return solve(problem, Solver(iterations=600), method=batches_alone)


def by_day(problem, plan):
    made = {lot.period: problem.products.names[problem.routings.product[lot.routing]] for lot in plan.lots}
    return "".join(made.get(period, "-") for period in range(problem.periods))


def test_a_kettle_gets_its_best_sequence():
    best = sequenced(problem := kettle())
    assert (by_day(problem, best.plan), best.audit.total_cost) == ("BA-AB", pytest.approx(10))


def test_a_released_batch_keeps_its_day():
    problem = kettle(firm_lots=[{"routing": "M-A", "date": day(3), "quantity": BATCH}])
    best = sequenced(problem)
    assert (by_day(problem, best.plan), best.audit.total_cost) == ("BAA-B", pytest.approx(12))


def test_a_forbidden_batch_is_made_on_another_day():
    best = sequenced(problem := replace(kettle(), caps={(0, 3): 0.0}))
    assert (by_day(problem, best.plan), best.audit.total_cost) == ("BAA-B", pytest.approx(12))


@pytest.mark.parametrize(
    "change",
    [
        {"machines": [{"machine": "M", "hours_per_day": 10}]},
        {"routings": [routing("A"), routing("B", lot_multiple=None)]},
        {"routings": [routing("A"), routing("B", min_lot=2 * BATCH)]},
        {"rules": {"campaigns": True}},
    ],
    ids=["two batches a day", "any size", "a longer minimum", "campaigns"],
)
def test_other_machines_are_left_to_the_other_searches(change):
    assert applies(kettle())
    assert not applies(kettle(**change))


def test_what_another_machine_makes_is_not_made_again():
    problem = kettle(
        machines=[{"machine": name, "hours_per_day": 8} for name in "MN"],
        routings=[routing("A"), routing("B"), routing("B", "N", unit_cost=1)],
        calendar=[{"date": day(number), "machine": "N", "hours": 0} for number in range(2, 6)],
        firm_lots=[{"routing": "N-B", "date": day(1), "quantity": BATCH}],
    )
    best = sequenced(problem)
    assert (by_day(problem, best.plan), best.audit.total_cost) == ("BA-AB", pytest.approx(BATCH + 5 + 2))


def random_kettle(seed):
    random = np.random.default_rng(seed)

    def draw(*values):
        return values[random.integers(len(values))]

    return plant_problem(
        5,
        products=[
            {"product": name, "holding_cost": draw(0.02, 0.1), "late_cost": draw(0.1, 1), "wait_days": draw(0, 0, 1)}
            for name in "ABC"
        ],
        routings=[routing(name, unit_cost=draw(0, 0.1), setup_cost=draw(0, 9)) for name in "ABC"],
        changeovers=[changeover(*pair, draw(2, 7, 15), hours=draw(0, 1, 4)) for pair in permutations("ABC", 2)],
        calendar=[{"date": day(draw(1, 2, 3, 4, 5)), "hours": draw(0, 5, 8)}],
        machine_state=draw([], [{"machine": "M", "routing": "M-B"}]),
        stock=[{"product": "C", "quantity": draw(0, 30)}],
        orders=[order(str(at), draw(*"ABC"), draw(20, 50, 70), draw(2, 3, 4, 5), shortage_cost=1) for at in range(4)],
    )


def every_plan(problem):
    none = np.zeros((1, problem.periods), dtype=np.int64)
    for sequence in product((None, 0, 1, 2), repeat=problem.periods):
        lots, state = [], problem.machines.initial_routing[0]
        for period, chosen in enumerate(sequence):
            if chosen is not None:
                lots.append(Lot(0, period, chosen, BATCH, needs_setup(problem, state, chosen)))
                state = chosen
        shipments, scrapped = ship_promptly(problem, quantities(problem, lots))
        yield Plan(tuple(lots), shipments, none * 1.0, none, scrapped)


@pytest.mark.parametrize("seed", seeds(8))
def test_no_sequence_is_cheaper(seed):
    problem = random_kettle(seed)
    audits = (audit(problem, plan) for plan in every_plan(problem))
    least = min(checked.total_cost for checked in audits if not checked.violations)
    assert sequenced(problem).audit.total_cost == pytest.approx(least)


def in_batches(problem):
    """The same plant, with every lot most of its machine's longest period."""
    routings = problem.routings
    hours = np.maximum(1.0, problem.regular_hours.max(axis=1))[routings.machine]
    batch = np.ceil(0.6 * hours * routings.rate)
    sized = replace(routings, lot_multiple=batch, min_lot=np.minimum(routings.min_lot, batch), unit=0 * batch)
    return replace(problem, routings=sized, campaigns=False, setup_carryover=True, released=(), pieces=(), frozen={})


@pytest.mark.slow
def test_it_improves_first_plans_under_the_other_rules_too():
    problems = [problem for seed in seeds(150) if applies(problem := in_batches(random_problem(seed)))]
    assert sum(sequenced(problem).history[-1].source == "batches" for problem in problems) > len(problems) / 4


@needs_shared
@pytest.mark.slow
def test_the_default_method_reaches_the_optimum_of_a_hundred_periods():
    problem = build_problem(read_clean_plant(SHARED / "plants" / "pigment-100-1"))
    result = solve(problem, Solver(iterations=30, threads=1))
    assert result.audit.total_cost == pytest.approx(10_088)
