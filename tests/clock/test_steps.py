"""Routings of several steps, in plants whose best timetable can be worked out by hand.

Machines work from 06:00 to 14:00. Most orders are due as the plan starts and pay by the hour, so sooner is better.
"""

import pytest

from tests.clock.planning import Planned, at
from tests.plants import day, order, plant


def step(number, machine, rate=None, routing="A", **terms):
    return {"routing": routing, "step": number, "machine": machine, "rate": rate, **terms}


def urgent(product="A", quantity=40, late_cost=24):
    return order(product, product, quantity, 1, due_time="06:00", late_cost=late_cost)


def shop(*operations, days=4, lot=40, bought=(), **tables):
    """Each routing makes the product of its name, in lots of at least `lot`."""
    made = list(dict.fromkeys(row["routing"] for row in operations))
    machines = dict.fromkeys(row["machine"] for row in operations if row["machine"])
    tables.setdefault("orders", [urgent(name) for name in made])
    tables.setdefault("machines", [{"machine": name, "hours_per_day": 8} for name in machines])
    return plant(
        days,
        products=[{"product": name, "holding_cost": 0.01, "late_cost": 5} for name in (*made, *bought)],
        routings=[{"routing": name, "product": name, "min_lot": lot} for name in made],
        operations=operations,
        **tables,
    )


def ways(plan, columns="step machine start end"):
    return plan.tables["operations"].sort("routing", "step", "start").select(columns.split()).rows()


def cause(plan):
    [found] = plan.rows("causes", "cause explanation")
    return found


def test_a_step_starts_when_the_one_before_has_done_the_whole_lot():
    plan = Planned(shop(step(10, "SAW", 20), step(20, "MILL", 10)))
    assert ways(plan) == [(10, "SAW", at(1, 6), at(1, 8)), (20, "MILL", at(1, 8), at(1, 12))]
    assert plan.rows("lots", "machine quantity run_hours flow_hours") == [("MILL", 40, 6, 6)]
    assert plan.rows("capacity", "machine run_hours")[::4] == [("SAW", 2), ("MILL", 4)]
    assert cause(plan)[0] == "lead_time"


def test_two_lots_take_one_alternative_each():
    lathes = [step(20, name, 10, routing) for routing in "AB" for name in ("L1", "L2")]
    plan = Planned(shop(step(10, "SAW", 40), step(10, "SAW", 40, "B"), *lathes))
    turned = [row[1:] for row in ways(plan) if row[0] == 20]
    assert {machine for machine, *_ in turned} == {"L1", "L2"}
    assert sorted(end for *_, end in turned) == [at(1, 11), at(1, 12)]


def test_a_lone_lot_takes_the_faster_alternative():
    plan = Planned(shop(step(10, "SAW", 40), step(20, "OLD", 8), step(20, "NEW", 20)))
    assert ways(plan)[1] == (20, "NEW", at(1, 7), at(1, 9))


def test_steps_of_one_family_share_a_setup():
    """All three fit into the due day in any order, and A and C need only one setup if they follow each other."""
    families = {"A": "ROUND", "B": "FLAT", "C": "ROUND"}
    steps = [step(10, "SAW", 400, name) for name in families]
    steps += [step(20, "MILL", 40, name, family=own, setup_hours=1, setup_cost=30) for name, own in families.items()]
    plan = Planned(shop(*steps, orders=[order(name, name, 40, 1) for name in families]))
    setups = plan.tables["operations"].filter(setup_cost=30).sort("start").select("from_family", "family").rows()
    assert setups in ([(None, "ROUND"), ("ROUND", "FLAT")], [(None, "FLAT"), ("FLAT", "ROUND")])
    assert plan.summary["total_cost"] == pytest.approx(60)


def test_a_setup_is_done_while_the_parts_are_still_on_their_way():
    plan = Planned(shop(step(10, "SAW", 20), step(20, "MILL", 10, setup_hours=2)))
    assert ways(plan, "setup_start start end")[1] == (at(1, 6), at(1, 8), at(1, 12))


def test_an_oven_takes_its_fixed_hours_for_each_fill():
    plan = Planned(shop(step(10, "SAW", 40), step(20, "OVEN", fixed_hours=3, max_fill=25)))
    assert ways(plan)[1] == (20, "OVEN", at(1, 7), at(1, 13))


def test_an_oven_does_not_run_with_less_than_its_least_fill():
    oven = step(20, "OVEN", fixed_hours=3, min_fill=30, max_fill=100)
    plan = Planned(shop(step(10, "SAW", 30), oven, lot=0, orders=[urgent(quantity=10)]))
    assert ways(plan, "quantity end") == [(30, at(1, 7)), (30, at(1, 10))]


def test_transfer_batches_let_steps_overlap():
    plan = Planned(shop(step(10, "SAW", 20, transfer_quantity=10), step(20, "MILL", 10)))
    assert ways(plan)[1] == (20, "MILL", at(1, 6, 30), at(1, 10, 30))


def test_a_faster_step_cannot_end_before_its_last_batch_has_come():
    plan = Planned(shop(step(10, "SAW", 10, transfer_quantity=10), step(20, "MILL", 20)))
    assert ways(plan, "end") == [(at(1, 10),), (at(1, 10, 30),)]


def test_queue_hours_pass_by_the_wall_clock():
    """The parts cool overnight, from 08:00 to 07:00."""
    plan = Planned(shop(step(10, "SAW", 20, queue_hours=23), step(20, "MILL", 10)))
    assert ways(plan, "start hours_queued")[1] == (at(2, 7), 23)


def test_a_step_is_put_off_so_that_its_parts_do_not_wait_too_long():
    machines = [{"machine": "COAT", "hours_per_day": 8}, {"machine": "OVEN", "hours_per_day": 8, "day_start": "12:00"}]
    plan = Planned(shop(step(10, "COAT", 20, max_wait_hours=1), step(20, "OVEN", fixed_hours=2), machines=machines))
    (_, coated), (baked, _) = ways(plan, "start end")
    assert baked == at(1, 12) and at(1, 11) <= coated <= baked


def test_outside_work_goes_by_the_wall_clock_and_takes_any_number_of_lots():
    steps = [one for name in "AB" for one in (step(10, "SAW", 40, name), step(20, None, None, name, fixed_hours=30))]
    plan = Planned(shop(*steps))
    outside = sorted(row[1:] for row in ways(plan) if row[0] == 20)
    assert outside == [(None, at(1, 7), at(2, 13)), (None, at(1, 8), at(2, 14))]


def test_earlier_steps_make_up_for_what_a_step_loses():
    """Forty good parts need fifty at the mill, and so fifty cut, of a bar each."""
    plan = Planned(
        shop(
            *(step(10, "SAW", 25), step(20, "MILL", 25, yield_percent=80), step(30, "PACK", 40)),
            bought=["BAR"],
            components=[{"product": "A", "component": "BAR", "per_unit": 1}],
            stock=[{"product": "BAR", "quantity": 60}],
        )
    )
    assert ways(plan, "started_quantity end") == [(50, at(1, 8)), (50, at(1, 10)), (40, at(1, 11))]
    assert plan.rows("consumption", "component quantity") == [("BAR", 50)]


ONE_FITTER = {"resources": [{"resource": "FITTER", "count": 1, "hours_per_day": 8}]}


@pytest.mark.parametrize(
    ("needs", "tables"), [({"tool": "JIG"}, {}), ({"resource": "FITTER", "per_run_hour": 1}, ONE_FITTER)]
)
def test_steps_that_share_a_tool_or_an_operator_take_turns_and_the_others_do_not(needs, tables):
    steps = [step(10, "S1", 40), step(10, "S2", 40, "B"), step(20, "M1", 20, **needs), step(20, "M2", 20, "B", **needs)]
    plan = Planned(shop(*steps, orders=[urgent("A", late_cost=48), urgent("B")], **tables))
    assert [row for row in ways(plan) if row[0] == 20] == [
        (20, "M1", at(1, 7), at(1, 9)),
        (20, "M2", at(1, 9), at(1, 11)),
    ]


def test_a_component_is_needed_only_at_its_step():
    """Twenty hours of cutting are under way by the time the seals come, on the third day."""
    plan = Planned(
        shop(
            *(step(10, "SAW", 2.5), step(20, "FIT", 20)),
            bought=["SEAL"],
            components=[{"product": "A", "component": "SEAL", "per_unit": 2, "step": 20}],
            receipts=[{"product": "SEAL", "quantity": 80, "date": day(3)}],
        )
    )
    assert ways(plan) == [(10, "SAW", at(1, 6), at(2, 14)), (20, "FIT", at(3, 6), at(3, 8))]


def test_a_late_line_names_the_step_that_queues_and_what_is_ahead_of_it():
    steps = [step(10, "S1", 40), step(10, "S2", 40, "B"), step(20, "MILL", 8), step(20, "MILL", 8, "B")]
    plan = Planned(shop(*steps, orders=[order("1", "A", 40, 1, late_cost=50), order("2", "B", 40, 1)]))
    code, text = cause(plan)
    assert code == "queue" and "Step 20 of its lot queues for" in text and "at MILL, behind A" in text


def test_a_line_that_no_order_of_work_could_save_is_not_blamed_on_a_queue():
    steps = [step(10, "SAW", 20), step(10, "SAW", 20, "B"), step(20, None, fixed_hours=40), step(20, "MILL", 10, "B")]
    plan = Planned(shop(*steps, orders=[order("1", "A", 40, 1), order("2", "B", 40, 1, late_cost=50)]))
    code, text = cause(plan)
    assert code == "lead_time" and "at least 42 hours with no queue at all, and it is due 24 hours after" in text


def test_work_in_process_pays_holding_until_it_is_finished():
    plan = Planned(shop(step(10, "SAW", 20, queue_hours=46), step(20, "MILL", 10)))
    assert plan.rows("inventory", "in_process") == [(40,), (40,), (0,), (0,)]
    assert plan.summary["costs"]["work_in_process"] == pytest.approx(2 * 40 * 0.01)


def test_a_pinned_lot_that_cannot_start_on_its_day_gets_an_alert():
    data = shop(
        step(10, "SAW", 20),
        bought=["BAR"],
        components=[{"product": "A", "component": "BAR", "per_unit": 1}],
        receipts=[{"product": "BAR", "quantity": 40, "date": day(3)}],
        pins=[{"routing": "A", "date": day(1), "quantity": 40}],
    )
    assert "40 of A, 2026-01-05, does not start until 2026-01-07." in Planned(data).messages


def under_way(*progress, **tables):
    steps = step(10, "SAW", 20, setup_hours=1), step(20, "OVEN", fixed_hours=3)
    mills = step(30, "OLD", 10, setup_hours=1), step(30, "NEW", 40, setup_hours=1)
    return Planned(
        shop(
            *steps,
            *mills,
            bought=["BAR"],
            components=[{"product": "A", "component": "BAR", "per_unit": 1}],
            firm_lots=[{"lot_id": "R1", "routing": "A", "date": day(0), "quantity": 40}],
            step_progress=[{"lot_id": "R1", **row} for row in progress],
            **tables,
        )
    )


def test_a_released_order_goes_on_from_where_it_is_without_a_new_setup_or_more_material():
    plan = under_way({"step": 10, "done": 20, "machine": "SAW"})
    assert ways(plan, "order_id step quantity setup_hours end") == [
        ("R1", 10, 20, 0, at(1, 7)),
        ("R1", 20, 40, 0, at(1, 10)),
        ("R1", 30, 40, 1, at(1, 11)),
    ]
    assert plan.tables["planned_orders"].is_empty() and plan.tables["consumption"].is_empty()
    assert plan.rows("released", "status") == [("runs on",)]


def test_a_fill_in_the_oven_takes_only_the_hours_that_are_left():
    plan = under_way({"step": 20, "machine": "OVEN", "hours_left": 1})
    assert ways(plan) == [(20, "OVEN", at(1, 6), at(1, 7)), (30, "NEW", at(1, 7), at(1, 8))]


def test_a_running_step_stays_on_its_machine_though_another_is_faster():
    plan = under_way({"step": 30, "machine": "OLD"})
    assert ways(plan) == [(30, "OLD", at(1, 6), at(1, 10))]
    assert plan.rows("released", "machine") == [("OLD",)]
