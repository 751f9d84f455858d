"""The estimate of what a pattern of setups costs, checked by hand and against HiGHS."""

from random import Random

import numpy as np
import pytest

from planning_core.settings.solver import Solver
from planning_core.solve import params, solve
from planning_core.solve.clock import Clock
from planning_core.solve.construct.greedy import from_demand
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.levels.patterns import Patterns, why_no_pattern
from planning_core.solve.levels.population import Member, Population
from planning_core.solve.search import Search
from tests.plants import order, problem


def two_levels(**more):
    """A takes a B. The assembly makes 70 a day after its setup, and 100 are wanted on the last of three days."""
    return problem(
        3,
        rules={"setup_carryover": False},
        products=[
            {"product": "A", "holding_cost": 3, "late_cost": 20},
            {"product": "B", "holding_cost": 1, "late_cost": 0},
        ],
        machines=[{"machine": name, "hours_per_day": 8} for name in "AB"],
        routings=[
            {"routing": name, "machine": name, "product": name, "rate": rate, "setup_hours": 1, "setup_cost": cost}
            for name, rate, cost in (("A", 10, 5), ("B", 20, 90))
        ],
        components=[{"product": "A", "component": "B", "per_unit": 1}],
        orders=[order("1", "A", 100, 3, shortage_cost=2)],
        **more,
    )


def patterns_of(plant):
    search = Search(plant, Clock(np.inf))
    search.incumbent.offer(search.candidate(from_demand(plant)), "construction")
    assert why_no_pattern(search) is None
    return Patterns(search, Pricer(search), np.random.default_rng(0), compiled=True)


def test_the_estimate_reaches_the_programs_value_from_below_for_every_pattern():
    patterns = patterns_of(two_levels())
    for bits in range(64):
        pattern = (bits >> np.arange(6) & 1).astype(bool).reshape(2, 3)
        value = patterns._price(pattern, np.inf)
        bound = max(patterns.estimate.settle(pattern, value) for _ in range(2))
        assert value * (1 - 1e-3) <= bound <= value * (1 + 1e-9)


def test_there_is_no_estimate_where_stock_would_make_it_false():
    assert patterns_of(two_levels(stock=[{"product": "B", "quantity": 5}])).estimate is None


def test_the_search_finds_the_pattern_solved_by_hand(monkeypatch):
    monkeypatch.setattr(params, "TINY_DECISIONS", 0)
    monkeypatch.setattr(params, "MOST_ARCS", 0)
    result = solve(two_levels(), Solver(threads=1, iterations=3))
    # One setup of B and two of A, with 30 A and 70 B held for a day.
    assert result.audit.total_cost == pytest.approx(90 + 2 * 5 + 30 * 3 + 70)


def member(value, *setups):
    pattern = np.zeros((2, 10), dtype=bool)
    pattern.flat[list(setups)] = True
    return Member(value, pattern)


def population_of(*members):
    population = Population(thread_seconds=0.1)
    for one in members:
        population.admit(one, spacing=0.1)
    assert population.is_full
    return population


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        (member(5, 0, 1, 2, 3), [5, 20]),
        (member(15, 0, 1, 2, 3), [10, 20]),
        (member(15, 7, 8, 9), [10, 15]),
        (member(25, 7, 8, 9), [10, 20]),
    ],
    ids=["better than its twin", "worse than its twin", "unlike any", "worse than all"],
)
def test_a_pattern_competes_with_its_twin_or_else_with_the_worst(new, kept):
    population = population_of(member(10, 0, 1, 2), member(20, 14, 15, 16))
    population.admit(new, spacing=0.1)
    assert [one.value for one in population.members] == kept


def test_a_splice_takes_one_stretch_of_whole_periods_and_leaves_its_parents_alone():
    population = population_of(member(1), member(2, *range(20)))
    children = [child for seed in range(20) for child in population.splices(Random(seed))]
    assert children
    for child in children:
        assert (child[0] == child[1]).all()
        assert np.count_nonzero(np.diff(child[0])) in (1, 2)
    assert [one.pattern.sum() for one in population.members] == [0, 20]
