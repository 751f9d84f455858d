"""A question first mends the plan in force, and a search can only improve on that."""

import random

import pytest

from planning_core.assemble import build_problem
from planning_core.questions.promise import NewOrder, promise
from planning_core.questions.repairing import repaired, replanned
from planning_core.questions.scenario_input import from_flag
from planning_core.questions.text import whatif_text
from planning_core.questions.whatif import what_if
from planning_core.research.methods import method_named
from planning_core.schedule import Planner
from planning_core.settings.solver import Solver
from tests.clock.planning import Planned, asked
from tests.explain.solving import machine, product, routing
from tests.plants import day, order, plant

# One counted round of a method that only lays out a first plan.
STARVED = Solver(threads=1, iterations=1, method="greedy")
BREAKDOWN = from_flag("down", ["M", str(day(4))])
# M makes 80 a day and has orders for 60, so the 60 of day 4 are made 20 a day on the three days before.
LEAST_EFFECT = 20 * (3 + 2 + 1)


@pytest.fixture(scope="module", params=["periods", "clock"])
def current(request):
    data = plant(
        8,
        products=[product(name, late_cost=50) for name in "AB"],
        machines=[machine(), machine("N")],
        routings=[routing(), routing("N", "B")],
        orders=[order(f"{name}{due}", name, 60, due) for name in "AB" for due in range(1, 9)],
    )
    return asked(Planned(data, request.param))


def broken_down(current):
    return build_problem(BREAKDOWN.apply(current.data, current.problem)[0])


def made_by_day(result, machine):
    return [sum(lot.quantity for lot in result.plan.lots if lot[:2] == (machine, at)) for at in range(8)]


def test_a_repair_changes_only_what_the_breakdown_makes_necessary(current):
    repair = repaired(current.problem, current.result, broken_down(current), 3)
    made = made_by_day(repair, 0)
    assert [sum(made[:3]), *made[3:]] == pytest.approx([240, 0, 60, 60, 60, 60], abs=0.1)
    assert made_by_day(repair, 1) == made_by_day(current.result, 1)


def test_a_starved_what_if_returns_the_repaired_plan_and_says_that_it_is_uncertain(current):
    answer = what_if(current, [BREAKDOWN], STARVED)
    assert answer["repair"]["total_cost"] == pytest.approx(LEAST_EFFECT, abs=1)
    assert answer["effect"]["total_cost"] <= answer["repair"]["total_cost"] + 0.005
    assert answer["scenario"]["late_lines"] == 0
    assert {lot["machine"] for lot in answer["lots"]} == {"M"}
    assert "(uncertain: " in next(line for line in whatif_text(answer).splitlines() if line.startswith("Total cost"))


def test_a_starved_replan_returns_the_repaired_plan(current):
    planner = Planner(STARVED, 3, method_named(STARVED.method))
    placed = current.kept_in(broken_down(current), 1.0)
    result = replanned(planner, placed, current.problem, current.result).result
    assert result.audit.total_cost - current.result.audit.total_cost == pytest.approx(LEAST_EFFECT, abs=1)
    assert not result.timed.audit.violations


def test_a_starved_promise_uses_the_spare_hours(current):
    answer = promise(current, NewOrder([("A", 40)]), STARVED)
    assert answer["promise_date"] == str(day(2))
    assert answer["extra_cost"] == pytest.approx(20, abs=1)
    assert answer["doubt"]


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["periods", "clock"])
def test_on_a_busy_line_the_starved_answer_is_better_for_the_repair(objective, monkeypatch):
    dice, names = random.Random(0), "ABCDEF"
    data = plant(
        14,
        products=[product(name, holding_cost=0.1, late_cost=20) for name in names],
        routings=[routing("M", name, setup_hours=1, setup_cost=40) for name in names],
        orders=[order(str(at), dice.choice(names), dice.randint(10, 30), 3 + at % 12) for at in range(36)],
    )
    now = asked(Planned(data, objective, iterations=2))
    answer = what_if(now, [BREAKDOWN], STARVED)
    assert answer["scenario"]["total_cost"] <= now.result.audit.total_cost + answer["repair"]["total_cost"] + 0.005
    monkeypatch.setattr("planning_core.questions.paired.repaired", lambda *_: None)
    assert answer["scenario"]["total_cost"] < what_if(now, [BREAKDOWN], STARVED)["scenario"]["total_cost"]
