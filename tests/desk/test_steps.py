"""The desk and the questions, on a plant with routings of several steps and work in process."""

import json

import pytest

from planning_core.cli import main
from planning_core.publish import read_table
from planning_core.store import PlanStore
from tests.pipeline.daily import command
from tests.plants import day


@pytest.fixture
def folder(valve_shop):
    return valve_shop


def free_lot(planner, name):
    routing = [one["name"] for one in planner.plan["routings"]].index(name)
    return max(at for at, lot in enumerate(planner.view["lots"]) if lot[0] == routing and lot[3])


def test_every_lot_has_its_details_and_a_released_one_its_remaining_steps(planner):
    details = {
        facts["lot_id"]: facts for at in range(len(planner.view["lots"])) for facts in [planner.get(f"lots/{at}")]
    }
    assert len(details) == len(planner.view["lots"]) and not planner.view["broken"]
    assert [text.split(",")[0] for text in details["R2"]["why"] if text.startswith("Step")][:2] == [
        "Step 20 runs on LATHE2",
        "Step 30 runs on OVEN",
    ]


def test_a_moved_lot_starts_on_its_day_after_a_replan_and_is_saved(planner, folder):
    on = next(number for number in (5, 4, 3, 8) if ("BODY", number) not in [lot[:2] for lot in planner.lots])
    planner.edit(lot=free_lot(planner, "BODY"), period=on - 1, quantity=120)
    assert ("BODY", on, 120) in planner.lots and not planner.view["broken"]
    planner.do("replan")
    assert ("BODY", on, 120) in planner.lots and not planner.view["broken"]
    planner.do("save", why="The plater collects on Fridays")
    lots = read_table(PlanStore.of(folder).find(planner.plan["run_id"]), "lots").filter(routing="BODY", quantity=120)
    assert [start.date() for start in lots["start"]] == [day(on)]
    assert planner.get("changes")["lot_count"]


def test_a_forbidden_day_stays_free_of_its_routing(planner):
    stem = planner.view["lots"][free_lot(planner, "STEM")][0]
    for period in (0, 1):
        planner.edit("forbid", routing=stem, period=period)
    planner.do("replan")
    assert not planner.view["broken"]
    assert min(period for routing, period, _, free, *_ in planner.view["lots"] if routing == stem and free) > 1


def test_a_promise_that_needs_lots_at_two_levels_is_found_and_can_be_accepted(planner):
    answer = planner.do("promise", product="VALVE", quantity=50)
    assert str(day(3)) <= answer["promise_date"] <= str(day(12))
    assert not planner.view["broken"] and not planner.view["late"]


def test_a_what_if_names_the_step_that_is_held_up(folder, capsys):
    status, answer = command(capsys, "whatif", folder, "--down", "OVEN", day(1), day(5))
    assert status == 0 and answer["effect"]["late_lines"] > 0
    assert all(line["explanation"] for line in answer["lines"] if line["change"] == "worse")


def test_the_exported_model_is_the_one_that_sizes_the_lots(folder, capsys):
    assert main(["export-model", str(folder), str(folder / "model.lp"), "--date", str(day(1))]) == 0
    assert "by the week" in capsys.readouterr().out and "BODY" in (folder / "model.lp").read_text()


def test_a_simulation_carries_work_in_process_from_day_to_day(folder, capsys):
    assert main(["simulate", str(folder), "--date", str(day(1)), "--days", "4", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["costs"]["work_in_process"] > 0 and (answer["lines_due"], answer["on_time_share"]) == (1, 1)


def test_the_study_that_plans_by_periods_refuses_steps(folder, capsys):
    assert main(["compare-orders", str(folder), "--date", str(day(1))]) == 2
    assert "routings of several steps" in capsys.readouterr().err
