"""Pins, outages and reservations in a run, and the files that hold them."""

import json

import openpyxl
import pytest

from planning_core import api
from planning_core.assemble import build_problem
from planning_core.cli import main
from planning_core.pipeline import with_solver
from planning_core.pipeline.solver_options import with_operations
from planning_core.publish import read_summary
from planning_core.rolling import EarlierPlan, replan
from tests.desk.shop import ODD, shop, write_shop
from tests.pipeline.daily import QUICK, run_day
from tests.plants import day


def pin(on, quantity, routing="M-A", **more):
    return {"routing": routing, "date": day(on), "quantity": quantity, **more}


def planned(data, earlier=None):
    found = replan(with_solver(data, QUICK), earlier)
    assert not found.result.audit.violations
    return found


def lots_of_a(found):
    names = found.problem.routings.names
    return [
        (names[r], period + 1, size) for _, period, r, size, *_ in found.result.plan.lots if size and names[r] != ODD
    ]


@pytest.mark.parametrize(
    ("pins", "lots"),
    [
        ([pin(2, 40)], [("M-A", 2, 40)]),
        ([pin(4, 0)], [("M-A", 3, 40)]),
        ([pin(4, 15)], [("M-A", 3, 25), ("M-A", 4, 15)]),
        ([pin(1, 40, "N-A"), pin(0, 70), pin(30, 70)], [("N-A", 1, 40)]),
    ],
)
def test_a_run_makes_exactly_what_is_pinned(pins, lots):
    assert lots_of_a(planned(shop(pins=pins))) == lots


def test_a_pin_that_does_not_fit_is_named_and_the_others_hold():
    found = planned(shop(pins=[pin(1, 500), pin(2, 40)]))
    assert lots_of_a(found) == [("M-A", 2, 40)]
    assert found.notes[0] == "Pin not kept: 500 of M-A on machine M, 2026-01-05, no longer fits."


def test_a_pin_overrules_the_frozen_zone():
    first = planned(shop())
    data = with_operations(shop(2, pins=[pin(4, 0), pin(3, 40)]), frozen_days=5)
    found = planned(data, EarlierPlan.of(first.problem, first.result))
    assert lots_of_a(found) == [("M-A", 2, 40)]
    assert not [note for note in found.notes if "no longer fits" in note]


@pytest.mark.parametrize(
    ("released_on", "more", "is_done"),
    [(3, {}, True), (2, {}, False), (2, {"lot_id": "R1"}, True), (3, {"beside": "R0; R1"}, False)],
)
def test_a_pin_is_done_once_its_lot_is_released(released_on, more, is_done):
    released = [{"routing": "M-A", "date": day(released_on), "quantity": 35, "lot_id": "R1"}]
    assert build_problem(shop(pins=[pin(3, 40, **more)], firm_lots=released)).caps == ({} if is_done else {(0, 2): 40})


def test_an_outage_closes_its_days():
    outage = {"machine": "M", "first_day": day(1), "last_day": day(3)}
    assert build_problem(shop(2, outages=[outage])).regular_hours[0].tolist() == [0, 0, 8, 8, 8, 8]


def test_pins_are_set_by_command_from_python_and_in_excel(tmp_path, capsys):
    folder = write_shop(tmp_path / "shop")
    assert main(["pin", str(folder), "M-A", "2026-01-06", "1.234", "--why", "=1+1"]) == 0
    api.pin(folder, ODD, day(3), 0)
    book = openpyxl.load_workbook(path := folder / "master" / "pins.xlsx")
    assert {cell.data_type for row in book.active for cell in row} <= {"s", "n", "d"}
    book.active.append(["n-a", day(4), 5])
    book.save(path)
    api.unpin(folder, ODD, day(3))
    assert api.pins(folder).select("routing", "quantity", "why").rows() == [("M-A", 1.234, "=1+1"), ("N-A", 5, None)]
    capsys.readouterr()
    assert main(["pin", str(folder), "N-A", "2026-01-08", "--remove", "--json"]) == 0
    assert [row["routing"] for row in json.loads(capsys.readouterr().out)["pins"]] == ["M-A"]
    for wrong in (["M-B", "2026-01-06", "1"], ["M-A", "2026-01-06", "nan"], ["M-A", "2026-01-09", "--remove"], ["M-A"]):
        assert main(["pin", str(folder), *wrong]) == 2


def test_a_csv_file_stays_one_and_a_row_that_cannot_be_read_is_not_lost(tmp_path):
    path = write_shop(tmp_path / "shop") / "master" / "pins.csv"
    path.write_text("routing;date;quantity\nM-A;2026-01-06;40\n")
    api.pin(path.parents[1], ODD, day(3), 1.234)
    assert api.pins(path.parents[1]).select("routing", "quantity").rows() == [("M-A", 40), (ODD, 1.234)]
    assert '\n"=' not in path.read_text() and not path.with_suffix(".xlsx").exists()
    path.write_text(broken := "routing,date,quantity\nM-A,soon,40\n")
    with pytest.raises(api.InputRefused, match="row 2"):
        api.pin(path.parents[1], "M-A", day(3), 1)
    assert path.read_text() == broken


@pytest.mark.parametrize(("given", "expected"), [(2, 4), (3, 3)])
def test_a_delay_lasts_until_the_receipt_has_another_date(given, expected):
    receipts = [{"product": "A", "date": day(given), "quantity": 40}]
    delays = [{"product": "A", "date": day(2), "arrives": day(4)}]
    assert build_problem(shop(receipts=receipts, delays=delays)).receipts[0].argmax() == expected - 1


def test_a_pin_that_does_not_fit_is_an_alert(folder):
    api.pin(folder, "M-A", day(2), 500)
    published = run_day(folder, 2)
    alert = read_summary(published.plan_dir)["exceptions"][0]
    assert (alert["level"], alert["message"][:24]) == ("alert", "Pin not kept: 500 of M-A")
    assert alert["message"] in published.warnings and alert["message"] not in published.notes
