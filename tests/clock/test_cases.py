"""Small plants whose best timetable can be worked out by hand."""

import pytest

from planning_core.questions.promise import NewOrder, promise
from planning_core.questions.scenario import Down
from planning_core.questions.whatif import what_if
from planning_core.settings.solver import Solver
from tests.clock.planning import Planned, asked, at
from tests.plants import day, order, plant

EITHER = pytest.mark.parametrize("objective", ["clock", "periods"])
QUICK = Solver(threads=1, iterations=3)


def two_stages(periods=5, saw=None, press=None, blank=None, lot=60, **tables):
    """A saw cuts ten blanks an hour, and a press makes ten frames an hour of them. Both work eight hours."""
    return plant(
        periods,
        products=[
            {"product": "FRAME", "holding_cost": 0.5, "late_cost": 10},
            {"product": "BLANK", "holding_cost": 0.1, "late_cost": 0, **(blank or {})},
        ],
        machines=[
            {"machine": "SAW", "hours_per_day": 8, **(saw or {})},
            {"machine": "PRESS", "hours_per_day": 8, **(press or {})},
        ],
        routings=[
            {"routing": "CUT", "machine": "SAW", "product": "BLANK", "rate": 10},
            {
                "routing": "FORM",
                "machine": "PRESS",
                "product": "FRAME",
                "rate": 10,
                "min_lot": lot,
                "lot_multiple": lot,
            },
        ],
        components=[{"product": "FRAME", "component": "BLANK", "per_unit": 1}],
        **tables,
    )


def test_what_cannot_be_cut_on_the_day_is_cut_the_day_before():
    """The press must start by 08:00, when only 20 blanks are cut that day. The other 40 wait a night at 0.1."""
    plan = Planned(two_stages(orders=[order("1", "FRAME", 60, 3)]))
    assert plan.summary["on_time_share"] == 1
    assert plan.summary["total_cost"] == plan.summary["timed_cost"] == pytest.approx(4, abs=0.05)
    assert (plan.summary["lower_bound"], plan.summary["objective"]) == (None, "clock")
    assert plan.summary["stopped_by"] != "optimal"


def test_a_run_is_not_cut_into_pieces_to_save_a_trifle():
    """Three pieces of 20 could each follow the saw on the due date, and save holding that costs 0.04."""
    plan = Planned(two_stages(blank={"holding_cost": 0.001}, lot=0, orders=[order("1", "FRAME", 60, 3)]))
    assert [row for row in plan.rows("lots", "product quantity") if row[0] == "FRAME"] == [("FRAME", 60)]
    assert plan.summary["on_time_share"] == 1


def test_by_periods_it_is_late_and_the_clock_is_proposed():
    plan = Planned(two_stages(orders=[order("1", "FRAME", 60, 3)]), "periods")
    assert (plan.summary["total_cost"], plan.summary["on_time_share"]) == (0, 0)
    assert plan.summary["timed_cost"] == pytest.approx(40 * 10)
    assert plan.rows("deliveries", "day quantity late") == [(day(3), 20, False), (day(4), 40, True)]
    assert plan.rows("causes", "cause") == [("component_wait",)]
    assert "has 0 late lines in place of 1" in plan.messages and 'Set objective = "clock"' in plan.messages


def test_a_plant_on_which_periods_and_clock_agree_gets_no_such_warning():
    plan = Planned(plant(3, orders=[order("1", "A", 100, 2)]), "periods")
    assert plan.summary["timed_cost"] == plan.summary["total_cost"] == pytest.approx(20)
    assert "objective" not in plan.messages


def test_a_night_machine_feeds_the_next_day():
    plan = Planned(two_stages(saw={"day_start": "22:00"}, orders=[order("1", "FRAME", 60, 3)]))
    assert plan.summary["on_time_share"] == 1
    assert plan.rows("lots", "product day") == [("BLANK", day(2)), ("FRAME", day(3))]


def test_a_commitment_is_kept_with_overtime_or_else_reported_as_missed():
    """Cutting ends at 12:00 on the first day, so the press needs four hours more than its day has."""
    data = two_stages(
        press={"overtime_hours": 4, "overtime_cost": 7}, orders=[order("1", "FRAME", 60, 1, max_late_days=0)]
    )
    by_clock, by_periods = Planned(data), Planned(data, "periods")
    assert (by_clock.summary["missed_committed"], by_clock.summary["total_cost"]) == (0, pytest.approx(28, abs=0.01))
    assert by_periods.summary["missed_committed"] == pytest.approx(40)
    assert by_periods.rows("orders", "status") == [("missed",)]


@EITHER
def test_a_lot_that_waits_never_takes_what_has_expired_meanwhile(objective):
    """The blanks come as the press's day ends, and the glue is good for that day only."""
    data = two_stages(
        saw={"day_start": "14:00"},
        orders=[order("1", "FRAME", 60, 1, shortage_cost=1)],
        stock=[{"product": "GLUE", "quantity": 60, "expiry_date": day(1)}],
    )
    tables = {
        name: data.tables[name].to_dicts()
        for name in ("products", "machines", "routings", "components", "orders", "stock")
    }
    tables["products"].append({"product": "GLUE", "holding_cost": 0, "late_cost": 0, "shelf_life_days": 5})
    tables["components"].append({"product": "FRAME", "component": "GLUE", "per_unit": 1})
    plan = Planned(plant(5, **tables), objective)
    assert ("FRAME",) not in plan.rows("lots", "product")
    assert plan.rows("orders", "status missed_quantity") == [("missed", 60)]
    assert plan.summary["objective"] == objective


@EITHER
def test_a_line_with_a_due_time_pays_by_the_hour(objective):
    """Of 60 units, 40 are made by 10:00. The other 20 leave at 12:00, at 24 a unit and day."""
    plan = Planned(plant(2, orders=[order("1", "A", 60, 1, due_time="10:00", late_cost=24)]), objective)
    assert plan.rows("deliveries", "time quantity late") == [(at(1, 10), 40, False), (at(1, 12), 20, True)]
    assert plan.summary["timed_cost"] == pytest.approx(40)
    assert plan.rows("orders", "status late_quantity") == [("late", 20)]
    assert "12:00" in plan.rows("causes", "explanation")[0][0]


def test_the_cause_of_a_late_line_names_the_days_that_its_goods_must_wait():
    products = [{"product": "A", "holding_cost": 1, "late_cost": 5, "wait_days": 2}]
    operations = [{"routing": "B", "step": 10, "machine": "M", "rate": 10}]  # so that only the clock can explain it
    routings = [{"routing": "M-A", "machine": "M", "product": "A", "rate": 10}, {"routing": "B", "product": "B"}]
    products.append({"product": "B", "holding_cost": 1, "late_cost": 5})
    plan = Planned(
        plant(5, products=products, routings=routings, operations=operations, orders=[order("1", "A", 40, 1)])
    )
    assert "must then wait 2 days" in plan.rows("causes", "explanation")[0][0]


def test_a_lot_that_starts_a_day_for_want_of_its_components_the_day_before_names_them():
    """Cutting 80 blanks takes the whole first day."""
    plan = Planned(two_stages(lot=80, orders=[order("1", "FRAME", 80, 1)]))
    [(cause, explanation)] = plan.rows("causes", "cause explanation")
    assert cause == "component_wait"
    assert "waits for BLANK" in explanation


@pytest.mark.parametrize("seed", range(3))
def test_lots_are_not_resized_to_win_the_seconds_that_rounding_drops(seed):
    """After an hour's setup, two days give exactly 10,500. A promise could not be kept beside any more."""
    routings = [{"routing": "M-A", "machine": "M", "product": "A", "rate": 700, "setup_hours": 1, "setup_cost": 50}]
    products = [{"product": "A", "holding_cost": 0.007, "late_cost": 0.2}]
    data = plant(5, rules={"campaigns": True}, products=products, routings=routings, orders=[order("1", "A", 13000, 2)])
    assert Planned(data, iterations=10, seed=seed).timed.costs["late"] == pytest.approx(2500 * 0.2, abs=1e-3)


def test_a_late_line_gets_all_that_two_machines_make_for_it():
    """Each machine makes 20 before 08:00 and 20 after it, and what is late leaves together at 10:00."""
    data = plant(
        2,
        products=[{"product": "A", "holding_cost": 1, "late_cost": 24}],
        machines=[{"machine": name, "hours_per_day": 8} for name in "MN"],
        routings=[{"routing": name, "machine": name, "product": "A", "rate": 10, "lot_multiple": 40} for name in "MN"],
        orders=[order("1", "A", 80, 1, due_time="08:00")],
    )
    assert Planned(data).rows("deliveries", "time quantity") == [(at(1, 8), 40), (at(1, 10), 40)]


def test_a_week_is_timed_by_its_due_dates():
    products = [{"product": name, "holding_cost": 1, "late_cost": 5} for name in "AB"]
    routings = [{"routing": name, "machine": "M", "product": name, "rate": 10, "setup_cost": 1} for name in "AB"]
    orders = [order("1", "A", 80, 6), order("2", "B", 80, 2), order("3", "A", 80, 9)]
    plan = Planned(plant(2, 7, products=products, routings=routings, orders=orders))
    assert plan.rows("lots", "product day quantity") == [("B", day(2), 80), ("A", day(6), 80), ("A", day(9), 80)]
    assert plan.summary["total_cost"] == pytest.approx(2)


def with_setter(calendar=(), **setter):
    return plant(
        3,
        routings=[{"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_hours": 2}],
        resources=[{"resource": "SETTER", "count": 1, "hours_per_day": 8, **setter}],
        resource_use=[{"resource": "SETTER", "machine": "M", "per_setup_hour": 1}],
        resource_calendar=calendar,
        orders=[order("1", "A", 20, 1)],
    )


@EITHER
def test_a_setup_waits_for_the_setters_shift(objective):
    plan = Planned(with_setter(day_start="09:30"), objective)
    assert plan.rows("lots", "setup_start start end") == [(at(1, 9, 30), at(1, 11, 30), at(1, 13, 30))]


@EITHER
@pytest.mark.parametrize("change", [{"hours": 0}, {"count": 0}])
def test_nothing_is_set_up_on_the_setters_day_off(objective, change):
    plan = Planned(with_setter([{"resource": "SETTER", "date": day(1), **change}]), objective)
    assert plan.rows("lots", "setup_start") == [(at(2, 6),)]
    assert plan.rows("resource_load", "available_hours") == [(0,), (8,), (8,)]


@EITHER
def test_a_promise_is_the_day_on_which_the_timetable_completes_the_order(objective):
    """By periods both stages fit into the first day. By the clock the press has only two hours of it."""
    answer = promise(asked(Planned(two_stages(), objective)), NewOrder([("FRAME", 60)]), QUICK)
    assert answer["promise_date"] == str(day(2))
    assert "waits for BLANK" in answer["why_not_earlier"]


def test_a_what_if_is_answered_by_the_clock():
    """With the saw down on days 1 and 2, the blanks are cut on the due date, and 40 frames are a day late."""
    current = asked(Planned(two_stages(orders=[order("1", "FRAME", 60, 3)])))
    answer = what_if(current, [Down.model_validate({"machine": "SAW", "from": day(1), "to": day(2)})], QUICK)
    assert (answer["base"]["late_lines"], answer["scenario"]["late_lines"]) == (0, 1)
    assert answer["scenario"]["total_cost"] == answer["scenario"]["timed_cost"] == pytest.approx(400, abs=0.5)
