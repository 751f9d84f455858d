import random
from datetime import datetime, time
from itertools import chain, pairwise

import pytest
from pydantic import ValidationError

from planning_core.publish import read_table
from planning_core.rules.stretches import stretches
from planning_core.rules.workdays import workdays_of
from planning_core.settings.outputs import Outputs
from tests.outputs.by_hand import planned, publish, with_output
from tests.plants import day, plant

WEEK = {"working_days": ["mon", "tue", "wed", "thu", "fri"], "extra_crews": 1}
MACHINE = {"machine": "M", "hours_per_day": 8, "overtime_hours": 2, "shift_hours": 6}
ROUTING = {"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_hours": 1.5}


def at(number, hour, minute=0):
    return datetime.combine(day(number), time(hour, minute))


def test_a_lot_follows_its_setup_and_runs_on_into_overtime_or_the_extra_shift(workshop_plan):
    lots = read_table(workshop_plan, "lots").filter(machine="PRESS")
    assert lots.select("setup_start", "setup_end", "start", "end").rows() == [
        (at(1, 6), at(1, 7), at(1, 7), at(1, 16)),
        (None, None, at(2, 6), at(2, 7)),
        (at(2, 7), at(2, 8), at(2, 8), at(2, 20)),
        (at(3, 6), at(3, 7), at(3, 7), at(3, 7)),
    ]
    hours = read_table(workshop_plan, "working_hours").filter(machine="PRESS")
    assert hours.filter(hours["kind"] != "regular").select("kind", "start", "end").rows() == [
        ("overtime", at(1, 14), at(1, 16)),
        ("extra_shift", at(2, 14), at(2, 20)),
    ]


def test_a_long_lot_pauses_at_night_and_over_days_off(tmp_path, without_documents):
    data = plant(1, 7, WEEK, machines=[MACHINE], routings=[ROUTING], calendar=[{"date": day(2), "hours": 0}])
    folder = publish(tmp_path / "p", with_output(data, day_start="7:30"), [("M-A", 1, 165)])
    assert read_table(folder, "schedule").select("activity", "start", "end", "quantity").rows() == [
        ("setup", at(1, 7, 30), at(1, 9), 0),
        ("run", at(1, 9), at(1, 15, 30), 65),
        ("run", at(3, 7, 30), at(3, 15, 30), 80),
        ("run", at(4, 7, 30), at(4, 9, 30), 20),
    ]


def test_a_weeks_extra_shifts_go_to_days_with_a_free_crew_and_never_share_a_day_with_overtime():
    machines = [MACHINE, MACHINE | {"machine": "N"}]
    data = plant(1, 7, WEEK, machines=machines, calendar=[{"date": day(1), "extra_crews": 0}])
    problem, result = planned(data, shifts={("M", 1): 2, ("N", 1): 2}, overtime={("M", 1): 5})
    workdays = list(chain(*workdays_of(problem, result.timed.timetable.extra_hours, problem.day_count)))
    assert sorted(workday.day for workday in workdays if workday.extra_shift) == [1, 2, 3, 4]
    assert [workday.overtime for workday in workdays if workday.machine == 0] == [2, 0, 0, 2, 1]


def test_a_setup_of_no_length_that_is_planned_for_a_day_off_is_done_on_the_next_working_day():
    problem, result = planned(plant(7, 1, WEEK), [("M-A", 6, 0)])
    assert [one.span for one in stretches(problem, result.timed.timetable)] == [(7, 168, 168)] * 2


@pytest.mark.parametrize("seed", range(40))
def test_work_never_overlaps_and_stays_inside_working_hours(seed):
    rng = random.Random(seed)
    days, daily = rng.choice([1, 3, 7]), rng.choice([7.5, 16, 18])
    data = plant(3, days, WEEK, machines=[MACHINE | {"hours_per_day": daily}], routings=[ROUTING])
    working = planned(data)[0].working_days[0]
    lots, overtime, shifts = [], {}, {}
    for period, count in enumerate(working.tolist(), 1):
        shifts["M", period] = rng.randint(0, count)
        overtime["M", period] = rng.random() * 2 * (count - shifts["M", period])
        left = count * daily + 6 * shifts["M", period] + overtime["M", period]
        while left > 1.5:
            hours = rng.choice([1.5, left, rng.uniform(1.5, left)])
            lots.append(("M-A", period, (hours - 1.5) * 10))
            left -= hours
    problem, result = planned(data, lots, overtime=overtime, shifts=shifts)
    timetable = result.timed.timetable
    workdays = {workday.day: workday for workday in workdays_of(problem, timetable.extra_hours, problem.day_count)[0]}
    spans = [(one.lot, *one.span) for one in stretches(problem, timetable)]
    assert all(earlier[3] <= later[2] for earlier, later in pairwise(spans))
    for lot, number, start, end in spans:
        assert workdays[number].opens <= start <= end <= workdays[number].closes + 1 / 3600
        assert number // days == result.plan.lots[lot].period
    assert sum(end - start for *_, start, end in spans) == pytest.approx(result.audit.busy_hours.sum(), abs=0.01)


@pytest.mark.parametrize("value", [6, "6", "25:00", "06:00Z"])
def test_a_day_start_that_is_no_clock_time_is_refused(value):
    with pytest.raises(ValidationError, match="day_start"):
        Outputs(day_start=value)
