"""Steps that a planner has fixed to a machine and a time. Machines work from 06:00 to 14:00."""

from dataclasses import replace

import numpy as np
import pytest

from planning_core.assemble import build_problem
from planning_core.schedule import with_step_moved
from planning_core.schedule.step_pins import unkept_step_pins
from planning_core.steps import StepPin
from tests.clock.planning import Planned, at
from tests.clock.test_steps import shop, step, ways
from tests.clock.valve_shop import IN_PROCESS, valve_shop
from tests.plants import day, order, plant

LATHES = step(10, "SAW", 40), step(20, "OLD", 10), step(20, "NEW", 20)
LOT = {"routing": "A", "date": day(1), "quantity": 40}


def pin(time, on=1, **terms):
    return {"routing": "A", "date": day(1), "step": 20, "start_date": day(on), "start_time": time, **terms}


def test_a_pinned_step_takes_the_slower_machine_at_its_time():
    plan = Planned(shop(*LATHES, pins=[LOT], step_pins=[pin("09:30", machine="OLD")]))
    assert ways(plan)[1] == (20, "OLD", at(1, 9, 30), at(1, 13, 30))
    assert "not kept" not in plan.messages


def test_a_pinned_step_goes_before_a_commitment():
    other = step(10, "NEW", 5, "B")
    orders = [order("A", "A", 40, 3), order("B", "B", 40, 1, max_late_days=0)]
    plan = Planned(shop(*LATHES, other, orders=orders, pins=[LOT], step_pins=[pin("08:00", machine="NEW")]))
    assert ways(plan)[1] == (20, "NEW", at(1, 8), at(1, 10))
    assert plan.timed.missed_committed == pytest.approx(20)


def test_a_pin_before_its_parts_can_be_there_gets_an_alert():
    plan = Planned(shop(*LATHES, pins=[LOT], step_pins=[pin("06:15")]))
    assert ways(plan)[1][2] == at(1, 7)
    assert "step 20 of A, pinned to 2026-01-05 06:15, does not start until 2026-01-05 07:00" in plan.messages


@pytest.mark.parametrize("lot_id", ["L-1", "4711"])
def test_the_pin_follows_its_lot_when_that_is_released(lot_id):
    released = [{**LOT, "lot_id": lot_id}]
    plan = Planned(shop(*LATHES, firm_lots=released, step_pins=[pin("10:00", on=2, lot_id="L-1")]))
    assert ways(plan)[1][2] == at(2, 10)


def test_a_pin_whose_time_has_passed_is_done():
    assert not build_problem(shop(*LATHES, step_pins=[pin("10:00", on=0)])).step_pins


@pytest.mark.parametrize("objective", ["clock", "periods"])
def test_a_lot_of_one_step_can_be_pinned_to_a_time(objective):
    lot = {"routing": "M-A", "date": day(2), "quantity": 30}
    step_pin = {"routing": "M-A", "date": day(2), "start_date": day(2), "start_time": "09:00"}
    plan = Planned(plant(orders=[order("O", "A", 30, 2)], pins=[lot], step_pins=[step_pin]), objective)
    assert plan.rows("schedule", "start end")[-1] == (at(2, 9), at(2, 12))


def test_any_step_dragged_later_lands_on_its_machine_and_time():
    plan, random, tried = Planned(valve_shop(**IN_PROCESS)), np.random.default_rng(0), 0
    problem, timetable = plan.problem, plan.timetable
    for task in timetable.tasks:
        job = timetable.jobs[task.job]
        if task.machine < 0 or (job.order >= 0 and problem.released[job.order].progress[task.step].has_begun):
            continue
        machine = int(random.choice([one.machine for one in problem.steps[job.routing][task.step].operations]))
        hour = task.start + int(random.integers(1, 30))
        pinned = replace(problem, step_pins=(StepPin(job.routing, job.period, job.order, task.step, machine, hour),))
        if job.order < 0:
            cell = {job[:2]: sum(one.quantity for one in timetable.jobs if one[:2] == job[:2] and one.order < 0)}
            pinned = replace(pinned, caps=cell, frozen=cell)
        moved = with_step_moved(pinned, plan.result, task.job, task.step, machine, hour)
        assert not moved.audit.violations
        assert sorted(lot[2:4] for lot in moved.plan.lots) == sorted(lot[2:4] for lot in plan.result.plan.lots)
        assert unkept_step_pins(pinned, moved.plan.lots, moved.timed.timetable) == []
        assert any(one.machine == machine and one.start >= hour - 1e-3 for one in moved.timed.timetable.tasks)
        tried += 1
    assert tried > 10
