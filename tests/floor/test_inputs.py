"""Reading and checking what the floor's rules need."""

from datetime import time

import openpyxl
import pytest

from planning_core.assemble import build_problem
from planning_core.support.clock_times import hours_of, spans_of
from planning_core.support.errors import InputRefused
from tests.inputs.files import HEADER, folder, only, problems

__all__ = ["folder"]

ROUTINGS = "routing,machine,product,rate,setup_hours,min_lot\n"


def test_pieces_and_mouldings_are_whole_unless_told_otherwise(folder):
    rows = "A,PCE,", "B,kg,", "000123,Stk.,no", "C,,", "D,,", "E,kg,yes"
    folder.put(
        products="product,unit,whole_units,holding_cost,late_cost\n" + "".join(f"{row},1,5\n" for row in rows),
        routings="routing,machine,product,rate,cavities,lot_multiple\nRA,M,A,10,4,10\nRC,M,C,10,4,\nRE,M,E,10,,2.5\n",
    )
    problem = build_problem(folder.check())
    assert problem.products.whole.tolist() == [True, False, False, True, False, True]
    assert problem.routings.unit.tolist() == [1, 4, 1] and problem.routings.lot_multiple.tolist() == [10, 0, 5]


def test_conversion_dust_asks_for_nothing(folder):
    lines = "A,3,kg", "A,1.01,kg", "A,7.001,", "B,100,lb", "000123,2204.623,lb"
    folder.put(
        products="product,unit,holding_cost,late_cost\nA,PC,1,5\nB,kg,1,5\n000123,kg,1,5\n",
        units="unit,factor,stock_unit\nkg,33.3334,PC\nlb,0.45359237,kg\n",
        orders="order,line,due_date,product,quantity,unit\n"
        + "".join(f"S,{at},2026-01-09,{line}\n" for at, line in enumerate(lines)),
        stock="product,quantity\nA,99.999\nB,45.359\n",
    )
    data = folder.check()
    assert data.tables["orders"]["quantity"].to_list() == [100, 34, 7, 45.359, 1000]
    assert data.tables["stock"]["quantity"].to_list() == [100, 45.359]
    assert only(data, "conversion_dust").row == 5


@pytest.mark.parametrize(("row", "column"), [("RA,M,A,10,10,0", "setup_hours"), ("RA,M,A,10,1,100", "min_lot")])
def test_work_that_fits_no_period_is_told_of_campaigns(folder, row, column):
    folder.put(routings=f"{ROUTINGS}{row}\n", orders=f"{HEADER}S,1,A,5,2026-01-09\n")
    warning = only(folder.check(), "fits_no_period")
    assert warning.column == column and "campaigns = true" in warning.remedy
    assert problems(folder.settings("[rules]\ncampaigns = true").check()) == []
    folder.put(routings=f"{ROUTINGS}RA,M,A,10,1,5000\n")
    assert "the horizon gives it only 480 h" in only(folder.check(), "fits_no_period").message


def test_campaigns_need_carry_over(folder):
    with pytest.raises(InputRefused, match="campaigns needs setup_carryover"):
        folder.settings("[rules]\ncampaigns = true\nsetup_carryover = false").check()


def test_a_setup_that_the_setters_cannot_do_is_warned_of(folder):
    folder.put(
        routings=f"{ROUTINGS}RA,M,A,10,5,0\nRC,M,000123,10,4,0\n",
        resources="resource,count,hours_per_day\nSETTERS,1,4\nIDLE,1,8\n",
        resource_use="resource,machine,per_setup_hour\nsetters,M,1\n",
    )
    data = folder.check()
    assert problems(data) == [("warning", "no_use", 3, "resource"), ("warning", "fits_no_period", 2, "setup_hours")]
    folder.put(resource_use="resource,machine,per_setup_hour\nFITTERS,M,1\n")
    assert ("error", "unknown_name", 2, "resource") in problems(folder.check())


def test_an_erps_list_of_resources_is_no_table_of_ours(folder):
    data = folder.put(resources="Resource,Description\nM,Press\n").check()
    assert problems(data) == [("warning", "unknown_file", None, "")]


def test_clock_times_as_people_and_excel_write_them(folder):
    assert [hours_of(text) for text in ("6", "05:30", "2:15 pm", "12 AM", "0.25")] == [6, 5.5, 14.25, 0, 6]
    assert spans_of("23:45-0:15; 12:00-12:30") == ((12, 12.5), (23.75, 24.25))
    book = openpyxl.Workbook()
    for row in (("machine", "hours_per_day", "day_start"), ("M", 8, time(5, 30))):
        book.active.append(row)
    book.save(folder.place("machines", ".xlsx"))
    assert build_problem(folder.check()).machines.day_start.tolist() == [5.5]
    folder.put(machines="machine,hours_per_day,breaks\nM,8,9:00-10:00; 9:30-11:00\n")
    assert problems(folder.check())[0] == ("error", "bad_time", 2, "breaks")
