"""The published methods: each on plants where its own behaviour shows, and all on random mixes of the rules."""

import numpy as np
import pytest
from pydantic import ValidationError

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.model.nodes import find_nodes
from planning_core.plan import Lot
from planning_core.research.generate import generate
from planning_core.research.methods import published_method
from planning_core.research.methods.improvement import draw_window, next_in_turn
from planning_core.research.methods.orderings import Ordered, static_keys
from planning_core.settings.solver import CONSTRUCTIONS, IMPROVEMENTS, Solver, parse_method
from planning_core.solve import solve
from planning_core.solve.clock import Clock
from planning_core.solve.construct.greedy import from_lots
from planning_core.solve.search import Search
from planning_core.support.errors import InputRefused
from tests.brute_force import brute_force
from tests.plants import order, problem
from tests.random_plants import random_problem

METHODS = [*CONSTRUCTIONS, "mip:scipy", *(f"myopic+{name}" for name in IMPROVEMENTS)]
PRODUCTS = [{"product": name, "holding_cost": 1, "late_cost": 5} for name in "ABC"]


def run(planned, method, **settings):
    options = Solver(method=method, threads=1, iterations=40, time_limit=600, **settings)
    return solve(planned, options, method=published_method)


def own_plan(planned, method, **settings):
    """The method's audited plan, with no starting plan to fall back on."""
    search = Search(planned, Clock(600, 40))
    published_method(search, Solver(method=method, block_gap=0, **settings))
    assert {step.source for step in search.incumbent.close()} <= {"bound", *method.split("+")}
    return search.incumbent.best.audit


def steady_demand():
    """10 a day for four days. One lot costs 100 + 60 of holding; one a day costs 400."""
    routings = [{"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_cost": 100}]
    orders = [order(f"O{due}", "A", 10, due, max_late_days=0) for due in (1, 2, 3, 4)]
    return problem(4, rules={"setup_carryover": False}, routings=routings, orders=orders)


def test_myopic_makes_no_setup_for_demand_it_cannot_see():
    # Day 1 is the cheap day to make it, since day 3 has only overtime; myopic has closed day 1 by then.
    late_order = problem(
        machines=[{"machine": "M", "hours_per_day": 8, "overtime_hours": 2, "overtime_cost": 50}],
        routings=[{"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_cost": 1}],
        orders=[order("O", "A", 90, 3)],
    )
    assert own_plan(late_order, "myopic").total_cost == pytest.approx(1 + 50)
    assert own_plan(late_order, "relax-and-fix").total_cost == pytest.approx(1 + 10)
    assert own_plan(late_order, "myopic+xph").total_cost == pytest.approx(1 + 10)


@pytest.mark.parametrize("method", ["myopic", "relax-and-fix", "s1"])
def test_a_block_that_cannot_be_solved_backs_up(method):
    # Day 4 has room for one whole lot but two fractions of one, and stock is dear: early blocks make nothing.
    tight = problem(
        4,
        rules={"setup_carryover": False, "max_lots_per_period": 1},
        products=[row | {"holding_cost": 100} for row in PRODUCTS],
        routings=[{"routing": name, "machine": "M", "product": name, "rate": 10, "setup_cost": 1} for name in "ABC"],
        orders=[order(name, name, 1, 4) for name in "ABC"],
    )
    result = own_plan(tight, method, window=1, blocks=4)
    assert (result.missed_committed, result.total_cost) == pytest.approx((0, 3 + 100 + 200))


def test_ph_keeps_the_quantities_outside_its_window_and_xph_frees_them():
    def improved(kind):
        search = Search(steady_demand(), Clock(600, 40))
        daily = from_lots(search.problem, [Lot(0, period, 0, 10, True) for period in range(4)], firm_first=False)
        search.incumbent.offer(search.candidate(daily), "construction")
        published_method(search, Solver(method=f"greedy+{kind}", window=1))
        return search.incumbent.best.audit.total_cost

    assert (improved("ph"), improved("xph"), improved("fix-and-optimise")) == pytest.approx((400, 160, 160))


def test_windows_are_swept_in_turn_or_drawn_by_how_little_they_were_used():
    tried = np.array([False, True, False, False])
    assert [next_in_turn(tried, last) for last in (-1, 0, 2, 3)] == [0, 2, 3, 0]
    random, uses, rested = np.random.default_rng(0), np.array([0, 0, 3, 0]), np.array([4, 4, 4, 2])
    counts = np.bincount([draw_window(tried, uses, rested, random) for _ in range(1000)])
    assert counts[1] == 0 and counts[0] > counts[3] > counts[2] > 0


def ordered_plant():
    routings = {"M-A": (10, 1), "M-B": (5, 2), "N-B": (4, 9), "N-C": (1, 3), "O-C": (10, 0)}
    return problem(
        products=PRODUCTS,
        machines=[{"machine": name, "hours_per_day": 8} for name in "MNO"],
        routings=[
            {"routing": name, "machine": name[0], "product": name[2], "rate": rate, "unit_cost": cost, "setup_cost": 1}
            for name, (rate, cost) in routings.items()
        ],
        changeovers=[{"machine": "M", "from_family": "B", "to_family": "A", "hours": 1, "cost": 20}],
        orders=[order("1", "A", 5, 1), order("2", "B", 30, 3), order("3", "C", 9, 2)],
    )


@pytest.mark.parametrize(
    ("ordering", "expected"),
    [
        ("s3", "M-B N-B N-C O-C M-A"),
        ("s4", "M-A N-C O-C M-B N-B"),
        ("s5", "M-A M-B N-B N-C O-C"),
        ("s6", "M-A N-C O-C M-B N-B"),
        ("s7", "O-C M-A M-B N-B N-C"),
        ("s8", "N-B N-C M-A M-B O-C"),
        ("s9", "M-A M-B N-B N-C O-C"),
        ("s11", "M-B N-B N-C M-A O-C"),
    ],
)
def test_what_each_ordering_puts_first(ordering, expected):
    planned = ordered_plant()
    key = static_keys(planned, find_nodes(planned))[ordering][:, 0]
    assert [planned.routings.names[node] for node in np.argsort(key, kind="stable")] == expected.split()


@pytest.mark.parametrize(("method", "period"), [("s1", 0), ("s2", 2)])
def test_blocks_are_equal_and_ties_go_to_s11(method, period):
    plan = Ordered(Search(ordered_plant(), Clock(600)), Solver(method=method, blocks=5))
    plan.block(0, None)
    assert np.argwhere(plan.taken).tolist() == [[1, period], [2, period], [3, period]]
    assert plan.shares == [2, 1.75, 1.5, 1.25, 1]


def test_s10_takes_the_most_fractional_first():
    plan = Ordered(Search(ordered_plant(), Clock(600)), Solver(method="s10", blocks=15))
    latest, arcs = np.zeros(len(plan.node)), plan.model.grid("arc")
    latest[arcs[0, 0]], latest[arcs[-1, 2]] = 0.9, 0.6
    plan.block(0, latest)
    assert np.argwhere(plan.taken).tolist() == [[4, 2]]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_every_rule_and_its_bound_is_true(method):
    first = 2 * METHODS.index(method)
    for seed in range(first, first + 2):
        tiny = random_problem(seed, tiny=True)
        result, optimum = run(tiny, method, window=1), brute_force(tiny)
        assert audit(tiny, result.plan).violations == ()
        assert result.objective == pytest.approx(result.audit.total_cost, abs=1e-3)
        if optimum:
            assert (result.raw_bound or 0) <= optimum.cost + 1e-3
        if optimum and (method.startswith("mip") or result.stopped_by == "optimal"):
            assert (result.audit.missed_committed, result.audit.total_cost) == pytest.approx(optimum, abs=1e-3)


def test_a_method_repeats_with_its_seed():
    planned = build_problem(generate("hygiene", products=3, machines=2, periods=4).data())
    assert run(planned, "s9+xph", seed=3).plan.lots == run(planned, "s9+xph", seed=3).plan.lots


def test_method_names():
    assert parse_method(Solver(method=" S9+XPH").method) == ("s9", "", ("xph",))
    assert parse_method("fix-and-optimize") == ("relax-and-fix", "", ("fix-and-optimise",))
    for name in ("s12", "xph+s1", "s1:scip", "mip:", ""):
        with pytest.raises(ValidationError, match="s1 to s11"):
            Solver(method=name)
    with pytest.raises(ValidationError, match="less than window"):
        Solver(window=2, overlap=2)
    with pytest.raises(InputRefused, match=r"choose from .*SCIPY"):
        run(steady_demand(), "mip:osqp")
