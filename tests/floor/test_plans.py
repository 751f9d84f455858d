"""Plans with long runs, shared people and whole pieces, on a press that can be planned by hand."""

import pytest

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.questions.current import Current
from planning_core.questions.promise import NewOrder, promise
from planning_core.questions.scenario_input import from_flag
from planning_core.questions.whatif import what_if
from planning_core.rolling import EarlierPlan
from planning_core.rolling.frozen import freeze
from planning_core.solve import Placement
from planning_core.solve.construct.greedy import from_demand, from_lots
from tests.explain.solving import OPTIONS
from tests.mornings.planning import Morning, press, product, released, routing, set_up_for
from tests.plants import day, order

CAMPAIGNS = {"campaigns": True}
PIECES = [product("HINGE", whole_units=True), product("LATCH", whole_units=True)]


def hinges(*orders, on=1, tables=None, **terms):
    lines = [order(f"S{at}", "HINGE", quantity, due) for at, (quantity, due) in enumerate(orders)]
    tables = {"routings": [routing("HINGE", **terms), routing("LATCH")], "orders": lines, **(tables or {})}
    return press(on=on, rules=CAMPAIGNS, **tables)


def current(morning):
    return Current(
        "run", morning.data, morning.problem, morning.result, EarlierPlan.of(morning.problem, morning.result)
    )


def test_a_minimum_longer_than_a_day_is_one_run():
    morning = Morning(hinges((1500, 9), min_lot=1000))
    assert morning.lots() == [(8, "HINGE", 700), (9, "HINGE", 800)]
    assert morning.result.stopped_by == "optimal"


def test_a_setup_longer_than_a_day_begins_early():
    morning = Morning(hinges((500, 9), setup_hours=10))
    assert morning.rows("lots", "period quantity") == [(9, 500)]
    assert morning.result.audit.total_cost == 50


def test_a_pause_brings_the_minimum_back():
    morning = Morning(hinges((500, 1), (5, 5), (12, 10), min_lot=500))
    assert morning.rows("planned_orders", "quantity") == [(517,)]


def test_a_batch_goes_on_over_the_weekend():
    morning = Morning(hinges((2000, 9), lot_multiple=2000))
    assert morning.rows("lots", "period quantity") == [(5, 400), (8, 800), (9, 800)]


@pytest.mark.parametrize("terms", [{"min_lot": 1900}, {"setup_hours": 19}, {"lot_multiple": 1000, "setup_hours": 9}])
def test_the_first_plan_and_tomorrows_start_have_the_long_run(terms):
    problem = build_problem(hinges((700, 5), **terms))
    first = from_demand(problem)
    checked = audit(problem, first)
    assert not checked.violations and not checked.missed_committed
    assert from_lots(problem, first.lots, firm_first=False).lots == first.lots
    frozen = freeze(Placement(problem, None), first.lots, 0).problem.frozen
    assert sum(frozen.values()) == sum(lot.quantity for lot in first.lots)


def test_tomorrows_plan_takes_a_begun_run_to_its_minimum():
    today = Morning(hinges((600, 1), min_lot=1000))
    assert today.lots() == [(1, "HINGE", 600), (2, "HINGE", 400)]
    assert Morning(hinges(on=2, min_lot=1000), today).lots() == [(2, "HINGE", 400)]
    changed_over = hinges(on=2, min_lot=1000, tables={"machine_state": set_up_for("LATCH")})
    assert Morning(changed_over, today).lots() == []


def test_tomorrows_plan_finishes_a_begun_setup():
    today = Morning(hinges((600, 2), setup_hours=10))
    tomorrow = Morning(hinges((700, 2), on=2, setup_hours=10), today)
    assert tomorrow.rows("lots", "period quantity setup") == [(1, 600, False), (2, 100, False)]


@pytest.mark.parametrize(("due", "made"), [(5, [800, 800, 400]), (2, [1000, 1000])])
def test_a_long_released_order_takes_overtime_only_to_be_in_time(due, made):
    machines = [{"machine": "PRESS", "hours_per_day": 8, "overtime_hours": 2, "overtime_cost": 10}]
    tables = {"machines": machines, "machine_state": set_up_for("HINGE"), "firm_lots": [released("HINGE", 0, 2000)]}
    assert [lot[2] for lot in Morning(hinges((2000, due), tables=tables)).lots()] == made


def test_released_work_that_fits_its_day_goes_before_a_long_run():
    firm = [released("HINGE", 1, 1500), released("LATCH", 1, 100)]
    morning = Morning(hinges(tables={"firm_lots": firm, "machine_state": set_up_for("HINGE")}))
    assert morning.problem.firm[:, :3].tolist() == [[500, 800, 200], [100, 0, 0]]


def test_a_released_run_under_way_has_not_slipped():
    tables = {"firm_lots": [released("HINGE", 0, 500)], "machine_state": set_up_for("HINGE")}
    assert Morning(hinges((500, 1), tables=tables)).rows("released", "status") == [("runs on",)]


def test_a_promise_can_need_a_long_run():
    answer = promise(current(Morning(hinges(min_lot=2000))), NewOrder([("HINGE", 2000)]), OPTIONS)
    assert answer["promise_date"] == str(day(3))


def test_a_mould_runs_whole_shots():
    mould = [routing("HINGE", rate=4 * 3600 / 37, cavities=4)]
    machines = [{"machine": "PRESS", "hours_per_day": 7.5}]
    morning = Morning(press(products=PIECES, machines=machines, routings=mould, orders=[order("S", "HINGE", 8000, 3)]))
    assert [lot[2] for lot in morning.lots()] == [2168, 2916, 2916]


def test_the_last_piece_gets_its_moment_of_overtime():
    machines = [{"machine": "PRESS", "hours_per_day": 8, "overtime_hours": 1, "overtime_cost": 10}]
    mould = [routing("HINGE", cavities=8)]
    morning = Morning(press(products=PIECES, machines=machines, routings=mould, orders=[order("S", "HINGE", 700, 1)]))
    assert morning.lots() == [(1, "HINGE", 704)]


def test_components_are_bought_in_whole_pieces():
    tables = {
        "components": [{"product": "HINGE", "component": "LATCH", "per_unit": 0.3}],
        "purchasing": [{"product": "LATCH", "lead_days": 0, "unit_cost": 1}],
        "orders": [order("S", "HINGE", 25, 2)],
    }
    assert Morning(press(products=PIECES, routings=[routing("HINGE")], **tables)).rows("purchases", "quantity") == [
        (8,)
    ]


@pytest.fixture(scope="module")
def one_setter():
    """Both presses need their 3 hours of setup on Monday, and the setter has 4."""
    tables = {
        "machines": [{"machine": name, "hours_per_day": 8} for name in ("PRESS", "OTHER")],
        "routings": [routing("HINGE", setup_hours=3), routing("LATCH", setup_hours=3, machine="OTHER")],
        "resources": [{"resource": "SETTERS", "count": 1, "hours_per_day": 4}],
        "resource_use": [{"resource": "SETTERS", "machine": name, "per_setup_hour": 1} for name in ("PRESS", "OTHER")],
        "orders": [order("S1", "HINGE", 300, 1), order("S2", "LATCH", 100, 1)],
    }
    return Morning(press(periods=3, **tables))


def test_one_setter_changes_one_machine_and_is_named_as_the_cause(one_setter):
    assert one_setter.lots("period product") == [(1, "HINGE"), (2, "LATCH")]
    [(cause, text)] = one_setter.rows("causes", "cause explanation")
    assert cause == "resource" and "2 h more of SETTERS" in text
    assert one_setter.tables["resource_load"]["hour_value"].to_list() == [100 / 2, 0, 0]


def test_whatif_tries_another_setter(one_setter):
    answer = what_if(current(one_setter), [from_flag("resource", ["SETTERS", "2"])], OPTIONS)
    assert answer["changes"] == ["SETTERS: 2 for 4 h a day, not 1 for 4 h a day"]
    assert answer["effect"]["total_cost"] == -100


def test_an_operators_hour_is_worth_what_it_makes_on_time():
    tables = {
        "resources": [{"resource": "OPERATORS", "count": 1, "hours_per_day": 6}],
        "resource_use": [{"resource": "OPERATORS", "machine": "PRESS", "per_run_hour": 2}],
    }
    morning = Morning(press(periods=2, orders=[order("S", "HINGE", 500, 1)], **tables))
    assert morning.lots() == [(1, "HINGE", 300), (2, "HINGE", 200)]
    assert morning.tables["resource_load"]["hour_value"].to_list() == pytest.approx([50, 0])
