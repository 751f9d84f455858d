"""The audit of a timetable passes a sound one, and names each rule that a changed one breaks."""

from dataclasses import replace

import numpy as np
import pytest

from planning_core.audit.clock import audit_timetable
from planning_core.timetable import Arrival, Delivery, ExtraHours, Job, Span, Task, Timetable
from tests.plants import day, order, problem

TABLES = {
    "products": [
        {"product": "A", "holding_cost": 1, "late_cost": 5, "whole_units": True},
        {"product": "B", "holding_cost": 0.5, "late_cost": 0, "shelf_life_days": 0, "waste_cost": 2},
        {"product": "C", "holding_cost": 0, "late_cost": 0},
    ],
    "machines": [
        {"machine": "M", "hours_per_day": 8, "overtime_hours": 2, "overtime_cost": 10, "breaks": "13:30-14:00"},
        {"machine": "N", "hours_per_day": 8, "shift_hours": 8},
    ],
    "routings": [
        {"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_hours": 1, "setup_cost": 30, "tool": "T"},
        {
            "routing": "N-B",
            "machine": "N",
            "product": "B",
            "rate": 20,
            "setup_hours": 1,
            "min_lot": 40,
            "lot_multiple": 20,
        },
    ],
    "components": [{"product": "A", "component": "B", "per_unit": 1}],
    "purchasing": [{"product": "C", "lead_days": 1, "min_quantity": 5, "order_cost": 3}],
    "resources": [{"resource": "SETTER", "count": 1, "hours_per_day": 8, "day_start": "06:00"}],
    "resource_use": [{"resource": "SETTER", "machine": name, "per_setup_hour": 1} for name in "MN"],
    "orders": [order("1", "A", 40, 1, max_late_days=0)],
}


def task(job, machine, setup, run):
    """Its period and quantity are filled in from its job."""
    return Task(
        job,
        0,
        machine,
        tuple(Span(int(s // 24), s, e) for s, e in setup),
        tuple(Span(int(s // 24), s, e) for s, e in run),
        None,
        None,
    )


FORMING, CUTTING = task(0, 0, [(1, 2)], [(3, 7)]), task(1, 1, [(0, 1)], [(1, 4)])
SOUND = Timetable(
    jobs=(Job(0, 0, 40), Job(1, 0, 60)),
    tasks=(FORMING, CUTTING),
    extra_hours=(ExtraHours(0, 0, 1.0, False),),
    deliveries=(Delivery(0, 0, 0, None, 40),),
    arrivals=(Arrival(0, 1, 5),),
    scrapped=np.zeros((3, 3)),
)


def verdict(rules=None, tables=None, **changes):
    timetable = replace(SOUND, **changes)
    jobs = [timetable.jobs[one.job] for one in timetable.tasks]
    tasks = (
        one._replace(period=job.period, quantity=job.quantity) for one, job in zip(timetable.tasks, jobs, strict=True)
    )
    plant = problem(3, 1, {"objective": "clock", **(rules or {})}, **TABLES | (tables or {}))
    return audit_timetable(plant, replace(timetable, tasks=tuple(tasks)))


def broken(*arguments, **changes):
    return {violation.rule for violation in verdict(*arguments, **changes).violations}


def test_a_sound_timetable_passes_and_is_priced():
    found = verdict()
    assert found.violations == ()
    assert {part: cost for part, cost in found.costs.items() if cost} == {
        "setup": 30,
        "overtime": 10,
        "purchases": 3,
        "waste": 40,
    }


def test_what_is_delivered_after_its_deadline_is_missed_and_late():
    found = verdict(deliveries=(Delivery(0, 0, 0, None, 10), Delivery(0, 2, 2, None, 30)))
    assert (found.violations, found.missed_committed) == ((), 30)
    assert (found.costs["late"], found.costs["holding"]) == (30 * 2 * 5, 30 * 2)


def test_stock_above_the_warehouse_limit_is_measured_for_each_day():
    assert verdict({"warehouse_capacity": 2}).overflow.tolist() == [0, 3, 3]


@pytest.mark.parametrize(
    ("rule", "forming"),
    [
        ("stock", task(0, 0, [(1, 2)], [(2.9, 6.9)])),
        ("rate", task(0, 0, [(1, 2)], [(3, 6.9)])),
        ("setup", task(0, 0, [(1, 1.9)], [(3, 7)])),
        ("setup", task(0, 0, [], [(3, 7)])),
        ("overlap", task(0, 0, [(2.5, 3.5)], [(3, 7)])),
        ("resource", task(0, 0, [(0.5, 1.5)], [(3, 7)])),
        ("working_hours", task(0, 0, [(1, 2)], [(4, 8)])),
        ("working_hours", task(0, 0, [(1, 2)], [(5.5, 7.5), (8, 10)])),
    ],
)
def test_a_lot_at_a_wrong_time(rule, forming):
    assert broken(tasks=(forming, CUTTING)) == {rule}


def test_work_may_go_round_a_break_into_its_overtime():
    assert broken(tasks=(task(0, 0, [(1, 2)], [(5, 7.5), (8, 9.5)]), CUTTING)) == set()


def test_a_component_that_has_expired_is_not_there():
    next_day = {"jobs": (Job(0, 1, 40), Job(1, 0, 60)), "deliveries": ()}
    assert broken(tasks=(task(0, 0, [(1, 2)], [(24, 28)]), CUTTING), **next_day) == {"stock"}


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("lot_multiple", {"jobs": (Job(0, 0, 40), Job(1, 0, 50))}),
        ("min_lot", {"jobs": (Job(0, 0, 20), Job(1, 0, 20)), "deliveries": ()}),
        ("whole_units", {"jobs": (Job(0, 0, 39.5), Job(1, 0, 60)), "deliveries": ()}),
        ("period", {"jobs": (Job(0, 1, 40), Job(1, 0, 60))}),
        ("overtime", {"extra_hours": (ExtraHours(0, 0, 2.5, False),)}),
        ("crews", {"extra_hours": (ExtraHours(1, 0, 0.0, True),)}),
        ("lead_time", {"arrivals": (Arrival(0, 0, 5),)}),
        ("purchase_size", {"arrivals": (Arrival(0, 1, 4),)}),
        ("stock", {"deliveries": (Delivery(0, 0, 0, 6.0, 40),)}),
        ("delivery", {"deliveries": (Delivery(0, 0, 0, 30.0, 40),)}),
        ("scrap", {"scrapped": np.array([[0, 0, 0], [0, 0, 0], [0, 1, 0]])}),
    ],
)
def test_a_wrong_decision(rule, changes):
    assert broken(**changes) == {rule}


@pytest.mark.parametrize(
    ("rule", "tables"),
    [
        ("resource_shift", {"resources": [TABLES["resources"][0] | {"day_start": "06:30"}]}),
        ("resource_shift", {"resource_calendar": [{"resource": "SETTER", "date": day(1), "hours": 1.5}]}),
        ("resource_hours", {"resources": [TABLES["resources"][0] | {"day_start": None, "hours_per_day": 1.5}]}),
        ("tool_copies", {"routings": [TABLES["routings"][0], TABLES["routings"][1] | {"tool": "T"}]}),
        ("tool_hours", {"tools": [{"tool": "T", "hours_per_day": 4}]}),
        ("firm_lot", {"firm_lots": [{"routing": "M-A", "date": day(2), "quantity": 1}]}),
        ("earliest", {"orders": [order("1", "A", 40, 2)]}),
        ("overshipment", {"orders": [order("1", "A", 30, 1)]}),
        ("ship_complete", {"orders": [order("1", "A", 50, 1, ship_complete=True)]}),
    ],
)
def test_a_plant_with_a_stricter_rule(rule, tables):
    assert broken(None, tables) == {rule}


def test_too_many_lots_in_a_period():
    lots = {"jobs": (*SOUND.jobs, Job(1, 0, 20)), "tasks": (*SOUND.tasks, task(2, 1, [], [(4, 5)]))}
    assert (broken({"max_lots_per_period": 2}, **lots), broken({"max_lots_per_period": 1}, **lots)) == (
        set(),
        {"max_lots"},
    )
