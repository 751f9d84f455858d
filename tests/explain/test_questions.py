"""`lotplan diff`, `whatif` and `promise`, on published plans that can be solved by hand."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from planning_core.assemble import build_problem
from planning_core.cli import main
from planning_core.cli.commands.whatif import CHANGES
from planning_core.questions.current import Current
from planning_core.questions.paired import Pair
from planning_core.questions.promise import NewOrder, promise
from planning_core.questions.scenario import KINDS, Crews, Down, Rush
from planning_core.questions.scenario_input import from_file, from_flag
from planning_core.questions.whatif import what_if
from planning_core.rolling import EarlierPlan
from planning_core.settings.operations import Operations
from tests.explain.solving import OPTIONS, by_hand, machine, product, routing, solved
from tests.plants import day, order, plant, write_plant

QUICK = ["--threads", "1", "--iterations", "3"]
# M makes 80 a day at 1 a unit, and X fills day 1. Y takes half of day 3. A spare machine N makes B.
TABLES = {
    "periods": 4,
    "products": [product("A"), product("B")],
    "machines": [machine(shift_hours=8, shift_cost=30), machine("N")],
    "routings": [routing(unit_cost=1), routing("N", "B", tool="T")],
    "orders": [order("X", "A", 80, 1), order("Y", "A", 40, 3)],
}
THRIFTY = [(0, 0, 0, 80, True), (0, 2, 0, 40, False)], [(0, 0, 80), (1, 2, 40)]
WASTEFUL = [(0, 0, 0, 80, True), (0, 1, 0, 40, False)], THRIFTY[1]  # holds Y for a day


def current(result=None, frozen_days=0, **changes):
    data = plant(**TABLES | changes)
    data = replace(data, settings=data.settings.model_copy(update={"operations": Operations(frozen_days=frozen_days)}))
    problem = build_problem(data)
    result = by_hand(problem, *result) if result else solved(problem)
    return Current("run", data, problem, result, EarlierPlan.of(problem, result))


def asked(now, *flags):
    return what_if(now, [from_flag(flag.split()[0], flag.split()[1:]) for flag in flags], OPTIONS)


@pytest.fixture(scope="module")
def usual():
    return current()


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """The usual plant planned twice, the second time with X grown to 100; then its files are spoilt."""
    folder, out = tmp_path_factory.mktemp("plant"), tmp_path_factory.mktemp("out")
    for orders in (TABLES["orders"], [order("X", "A", 100, 1), order("Y", "A", 40, 3), order("Z", "B", 5, 4)]):
        write_plant(plant(**TABLES | {"orders": orders}), folder)
        assert main(["run", str(folder), "--date", str(day(1)), "--out", str(out), *QUICK]) == 0
    (folder / "master" / "routings.csv").write_text("spoilt")
    return folder, out


@pytest.fixture
def lotplan(published, capsys):
    folder, out = published

    def files():
        return {path: path.read_bytes() for path in out.rglob("*") if path.is_file() and path.suffix != ".lock"}

    def run(command, *words, status=0):
        before = files()
        capsys.readouterr()
        assert main([command, str(folder), *words, "--out", str(out), *QUICK * (command != "diff")]) == status
        assert files() == before
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in words else printed.err if status else printed.out

    return run


@pytest.mark.parametrize(
    ("flags", "effect", "late_lines"),
    [
        (["down M 2026-01-05"], 400, 1),
        (["down M 2026-01-06 2026-01-07"], 200, 1),
        (["down N"], 0, 0),
        (["hours M 4"], 200, 1),
        (["hours M 4", "crews +1 2026-01-05"], 30, 0),
        (["hours M 4", "overtime M 4"], 0, 0),
        (["demand +10%"], 12 + 40, 1),
        (["demand -50% A"], -60, 0),
        (["cancel Y"], -40, 0),
        (["rush A 20 2026-01-05"], 20 + 100, 1),
        (["receipt A 40 2026-01-07"], -40, 0),
        (["down M 2026-01-07"], 40, 0),
        (["down M 2026-01-07", "warehouse 0"], 200, 1),
        (["rush B 10 2026-01-08", "tool T 0"], 50, 1),
    ],
    ids=str,
)
def test_whatif_prices_each_kind_of_change(usual, flags, effect, late_lines):
    answer = asked(usual, *flags)
    assert answer["effect"]["total_cost"] == pytest.approx(effect, abs=1e-3)
    assert (answer["current"]["total_cost"], answer["scenario"]["late_lines"]) == (120, late_lines)


def test_whatif_does_not_credit_a_change_with_what_more_searching_finds():
    answer = asked(current(WASTEFUL), "crews +1")
    assert [answer[plan]["total_cost"] for plan in ("current", "base", "scenario", "effect")] == [160, 120, 120, 0]


def test_whatif_lets_a_released_order_slip_on_a_broken_machine_and_says_so():
    answer = asked(current(firm_lots=[{"routing": "M-A", "date": day(1), "quantity": 80}]), "down M 2026-01-05")
    assert answer["notes"] == ["Released work slips: 80 of M-A no longer fits on 2026-01-05."]
    assert answer["effect"]["total_cost"] == 400


def test_whatif_keeps_the_frozen_zone():
    assert asked(current(frozen_days=1), "cancel X")["effect"]["costs"]["production"] == -40


def test_whatif_freezes_lots_that_start_in_the_zone_however_long_their_period():
    assert asked(current(frozen_days=1, period_days=7), "cancel X")["effect"]["costs"]["production"] == 0


@pytest.mark.parametrize(
    ("new", "when", "cost"),
    [
        (NewOrder([("B", 10)]), 1, 0),
        (NewOrder([("A", 10)]), 2, 10),
        (NewOrder([("A", 10), ("B", 170)]), 3, 10 + 90 + 10),
        (NewOrder([("A", 120)]), 3, 120 + 80),
        (NewOrder([("A", 120)], in_parts=True), 3, 120),
        (NewOrder([("A", 121)], in_parts=True), 4, 121),
        (NewOrder([("A", 10)], not_before=day(4)), 4, 10),
        (NewOrder([("A", 201)]), None, None),
    ],
    ids=str,
)
def test_promise_finds_the_first_day_that_harms_no_order(usual, new, when, cost):
    answer = promise(usual, new, OPTIONS)
    assert (answer["period"], answer["extra_cost"]) == (when, cost)
    assert answer["promise_date"] == (when and str(day(when)))


def test_the_manuals_example_is_a_valid_file(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "questions.md").read_text(encoding="utf-8")
    (tmp_path / "changes.toml").write_text(manual.split("```toml")[1].split("```")[0])
    assert [type(change) for change in from_file(tmp_path / "changes.toml")] == [Down, Crews, Rush]
    assert all(f"`--{kind} " in manual for kind in KINDS)
    assert set(CHANGES) == set(KINDS)


def test_a_difference_no_larger_than_the_searchs_own_is_flagged():
    planned = build_problem(plant(**TABLES))
    cheap, dear = by_hand(planned, *THRIFTY), by_hand(planned, *WASTEFUL)
    assert [Pair(cheap, dear, False, noise, 0.0, None).within_noise for noise in (39, 40)] == [False, True]


def test_promise_moves_other_work_when_no_order_suffers():
    # To save a setup of 100, B runs on day 1 for days 1 and 2. A new order for A on day 1 splits that lot.
    now = current(
        rules={"setup_carryover": False},
        routings=[routing(), routing(makes="B", setup_cost=100)],
        orders=[order("X", "B", 40, 1), order("Y", "B", 40, 2)],
    )
    answer = promise(now, NewOrder([("A", 40)]), OPTIONS)
    assert (answer["period"], answer["extra_cost"]) == (1, 100 - 40)


def test_promise_makes_a_late_order_no_later_however_cheap_that_is():
    now = current(orders=[order("X", "A", 160, 1, late_cost=0.01, shortage_cost=9)])
    answer = promise(now, NewOrder([("A", 10)]), OPTIONS)
    assert answer["period"] == 3


def test_diff_compares_the_current_plan_with_the_one_before(lotplan):
    answer = lotplan("diff", "--json")
    assert answer["difference"]["total_cost"] == 20 + 100
    assert [(line["change"], line["order"]) for line in answer["lines"]] == [("worse", "X"), ("new", "Z")]
    assert [(lot["change"], lot["quantity_after"]) for lot in answer["lots"]] == [("added", 20), ("added", 5)]
    assert "20 late, complete 2026-01-06" in lotplan("diff")
    backwards = lotplan("diff", str(day(1)), answer["before"]["run_id"], "--json")
    assert [line["change"] for line in backwards["lines"]] == ["better", "gone"]


def test_diff_takes_two_plan_folders(published, capsys):
    folder = next(published[1].glob("plans/*/*"))
    assert main(["diff", str(folder), str(folder)]) == 0
    assert "Order lines: no change.\n\nLots: no change." in capsys.readouterr().out


def test_whatif_joins_a_file_and_flags_and_says_why_lines_suffer(lotplan, tmp_path):
    changes = tmp_path / "changes.toml"
    changes.write_text('[[down]]\nmachine = "N"\nfrom = 2026-01-05\nto = 2026-01-08\n', encoding="utf-8-sig")
    answer = lotplan("whatif", str(changes), "--demand", "-20%", "A", "--json")
    assert answer["changes"] == ["N is down from 2026-01-05 to 2026-01-08", "Demand -20% for A"]
    assert [(line["change"], line["order"], line["cause"]) for line in answer["lines"][:2]] == [
        ("worse", "Z", "capacity"),
        ("better", "X", None),
    ]
    assert "N is not working up to 8 Jan" in lotplan("whatif", str(changes))


def test_promise_says_why_not_earlier(lotplan):
    assert lotplan("promise", "A", "60", "--json")["promise_date"] == "2026-01-06"
    text = lotplan("promise", "A", "60")
    assert "Extra cost     60.00" in text
    assert "Why not earlier: A needs an extra shift on M, and no crew is free on 5 Jan" in text
    assert "by 2026-01-08, the end of the plan" in lotplan("promise", "A", "9999")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("whatif", "No change was given"),
        ("whatif --down m", "no machine 'm'. Did you mean 'M'?"),
        ("whatif --down M 6.1.2026", "written as YYYY-MM-DD"),
        ("whatif --down M 2026-02-01", "Give a date from 2026-01-05 to 2026-01-08"),
        ("whatif --down M 2026-01-07 2026-01-06", "is before the first"),
        ("whatif --rush A 10", "The due date is missing"),
        ("whatif --rush A nan 2026-01-06", "must be a number"),
        ("whatif --cancel X Y", "Too many values"),
        ("whatif missing.toml", "missing.toml: No such file"),
        ("promise A", "not a list of products and quantities"),
        ("promise A nan", "must be above 0"),
        ("promise C 5", "no product 'C'"),
        ("diff 2026-03-01", "The latest plans: 2026-01-05"),
    ],
)
def test_a_bad_question_is_refused_in_words(lotplan, words, message):
    assert message in lotplan(*words.split(), status=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[dwon]]", "Did you mean 'down'?"),
        ('[[down]]\nmachine = "M"\nform = 2026-01-05', "[[down]] number 1: 'form' is unknown. Did you mean 'from'?"),
        ("demand = 10", "Write [[demand]]"),
        ("[[down]", "not TOML"),
    ],
)
def test_a_bad_file_of_changes_is_refused_in_words(lotplan, tmp_path, text, message):
    (tmp_path / "changes.toml").write_text(text)
    assert message in lotplan("whatif", str(tmp_path / "changes.toml"), status=2)


@pytest.mark.parametrize("words", ["diff", "whatif --crews 1", "promise A 1"])
def test_a_question_needs_a_published_plan(tmp_path, capsys, words):
    command, *rest = words.split()
    assert main([command, str(tmp_path), *rest]) == 2
    assert "Publish one with `lotplan run`" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
