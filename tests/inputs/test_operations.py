"""Routings of several steps, as the operations table gives them."""

import pytest

from tests.inputs.files import only, problems

MACHINES = "machine,hours_per_day,work_centre\nM,8,\nL1,8,TURNING\nL2,8,TURNING\n"
ROUTINGS = "routing,machine,product,rate\nRA,,A,\nRB,,B,\nRC,M,000123,10\n"
HEADER = "routing,step,machine,rate,queue_hours,max_wait_hours,min_fill,max_fill\n"
STEPS = HEADER + "RA,10,M,20,,,,\nRA,20,TURNING,5,,,,\nRB,10,M,7,,,,\n"  # nobody orders B


@pytest.fixture
def shop(folder):
    return folder.put(machines=MACHINES, routings=ROUTINGS, operations=STEPS)


def steps(data, routing):
    return data.tables["operations"].filter(routing=routing).select("step", "machine", "rate").rows()


def test_a_work_centre_stands_for_its_machines_unless_one_has_its_own_row(shop):
    data = shop.put(operations=STEPS + "RA,20,l2,4,,,,\n").check()
    assert problems(data) == []
    assert steps(data, "RA") == [(10, "M", 20), (20, "L1", 5), (20, "L2", 4)]
    assert data.tables["routings"].select("machine", "rate").row(0) == ("L1", 5)


def test_routings_need_no_machine_or_rate_only_if_they_have_operations(shop):
    assert problems(shop.put(routings="routing,product\nRA,A\nRB,B\nRC,000123\n").check()) == [
        ("error", "missing_value", 4, "machine"),
        ("error", "missing_value", 4, "rate"),
    ]
    assert problems(shop.put(operations=STEPS + "RC,1,M,1,,,,\n").check()) == []


def test_what_operations_overrule_is_warned_of(shop):
    shop.settings('[rules]\nobjective = "periods"').put(routings=ROUTINGS.replace("RA,,A,", "RA,,A,99"))
    assert {problem[1] for problem in problems(shop.check())} == {"has_operations", "objective"}


FAULTS = [
    ("30,TURNIGN,5,,,,", "machine"),
    ("30,M,,,,,", "rate"),
    ("30,M,fast,,,,", "rate"),
    ("30,M,5,4,3,,", "max_wait_hours"),
    ("30,TURNING,5,,,9,8", "min_fill"),
    (",M,5,,,,", "step"),
]


@pytest.mark.parametrize(("row", "column"), FAULTS)
def test_a_faulty_step_takes_its_whole_routing_with_it(shop, row, column):
    data = shop.put(operations=f"{STEPS}RA,{row}\nRB,{row}\n").check()
    [error] = [finding for finding in data.findings if finding.severity == "error"]
    assert (error.file, error.row, error.column) == ("master/operations.csv", 5, column) and error.remedy
    assert ("warning", error.check, 6, column) in problems(data)
    assert data.tables["routings"]["routing"].to_list() == ["RC"] and steps(data, "RB") == []


def test_a_step_of_no_known_routing_and_a_routing_on_no_machine_are_refused(shop):
    assert problems(shop.put(operations=STEPS + "RAA,30,M,5,,,,\n").check()) == [
        ("error", "unknown_name", 5, "routing")
    ]
    data = shop.put(operations=HEADER + "RA,10,,,24,,,\nRB,10,M,7,,,,\n").check()
    assert problems(data) == [("error", "missing_value", 2, "machine")]


def test_a_broken_machine_takes_the_routings_that_pass_it(shop):
    shop.put(machines=MACHINES + "OLD,99,\n", operations=STEPS + "RB,20,OLD,70,,,,\n")
    data = shop.check()
    assert {problem[0] for problem in problems(data)} == {"warning"}
    assert data.tables["routings"]["routing"].to_list() == ["RA", "RC"] and steps(data, "RB") == []
    assert ("error", "out_of_range", 5, "hours_per_day") in problems(
        shop.put(operations=STEPS + "RA,30,OLD,70,,,,\n").check()
    )


def test_components_keep_their_steps_and_a_phantoms_parts_take_its_step(shop):
    bill = "product,component,per_unit,step,phantom\nA,000123,1,10,\nA,B,2,20,yes\nB,000123,3,10,\n"
    data = shop.put(components=bill).check()
    assert data.tables["components"].filter(product="A").select("step", "per_unit").rows() == [(10, 1), (20, 6)]
    data = shop.put(components=bill.replace("2,20", "2,30")).check()
    assert problems(data) == [("error", "unknown_step", 3, "step")]


def test_wildcard_changeovers_cover_the_families_of_steps(shop):
    data = shop.put(changeovers="machine,from_family,to_family,hours\n*,*,RA/10,2\n").check()
    assert problems(data) == []
    pairs = data.tables["changeovers"].select("machine", "from_family", "to_family").rows()
    assert pairs == [("M", "000123", "RA/10"), ("M", "RB/10", "RA/10")]


def test_a_machine_may_be_set_up_for_any_step_that_it_can_do(shop):
    data = shop.put(machine_state="machine,routing,step\nM,RA,\nL1,RA,10\nL2,RB,\n").check()
    assert problems(data) == [("warning", "unknown_step", 3, "step"), ("warning", "wrong_machine", 4, "routing")]
    assert data.tables["machine_state"]["machine"].to_list() == ["M"]


def test_odd_progress_is_warned_of_and_what_is_done_still_counts(shop):
    progress = "lot_id,step,done,machine\nW1,10,8,GONE\nW1,20,2,L2\nW1,30,1,\nW2,10,1,\n"
    data = shop.put(firm_lots="routing,date,quantity,lot_id\nRA,2026-01-02,9,W1\n", step_progress=progress).check()
    assert [problem[:3] for problem in problems(data)] == [
        ("warning", "wrong_machine", 2),
        ("warning", "unknown_step", 4),
        ("warning", "unknown_name", 5),
    ]
    assert data.tables["step_progress"].select("step", "done", "machine").rows() == [(10, 8, None), (20, 2, "L2")]
    assert "GONE" in only(data, "wrong_machine").message


def test_a_routing_that_products_share_gives_each_its_steps(shop):
    products = "product,holding_cost,late_cost,routing\nA,1,5,RA\nB,1,5,\n000123,1,5,RA\n"
    data = shop.put(products=products, routings="routing,product\nRA,\nRB,B\n").check()
    assert problems(data) == []
    assert steps(data, "RA/A") == steps(data, "RA/000123") == [(10, "M", 20), (20, "L1", 5), (20, "L2", 5)]
