"""Units, customers, cavities, wildcards and weekday hours become plain tables."""

from planning_core.assemble import build_problem
from planning_core.plant_data import RowCount
from planning_core.support import limits
from tests.inputs.files import HEADER, only, order_rows, problems

PRODUCTS = "product,holding_cost,late_cost,unit\nA,1,5,ml\nB,1,5,kg\n000123,1,5,\n"


def orders(columns, *rows):
    return f"{HEADER.strip()},{columns}\n" + "".join(f"O{n},1,{row}\n" for n, row in enumerate(rows))


def test_units_are_converted_by_the_most_specific_row(folder):
    data = folder.put(
        products=PRODUCTS,
        units="unit,factor,stock_unit,product\nl,1000,ml,\nbox,10,,\nbox,24,,B\n",
        orders=orders(
            "unit",
            *(
                f"{row},2026-01-23,{unit}"
                for row, unit in [("A,2000", "L"), ("A,7", "ml"), ("A,3", ""), ("A,1", "box"), ("B,1", "box")]
            ),
        ),
        stock="product,quantity,unit\nA,1.1,l\n",
    ).check()
    assert [row[3] for row in order_rows(data)] == [2_000_000, 7, 3, 10, 24]
    assert (data.tables["stock"]["quantity"].to_list(), problems(data)) == ([1100], [])


def test_an_unknown_unit_is_never_one(folder):
    data = folder.put(
        products=PRODUCTS,
        units="unit,factor,stock_unit\nl,1000,ml\n",
        orders=orders("unit", "A,1,2026-01-23,gal", "B,1,2026-01-23,l", "000123,1,2026-01-23,kg"),
        receipts="product,date,quantity,unit\n000123,2026-01-09,1,box\n",
        stock="MATNR,LABST,MEINS\nB,1,BAG\n",
    ).check()
    assert order_rows(data) == []
    assert [problem for problem in problems(data) if problem[1] == "unknown_unit"] == [
        ("error", "unknown_unit", 2, "unit"),
        ("error", "unknown_unit", 2, "MEINS"),
        *(("set_aside", "unknown_unit", row, "unit") for row in (2, 3, 4)),
    ]


def test_a_line_beats_its_customer_who_beats_the_product(folder):
    rows = ["A,1,2026-01-09,Acme,,", "A,1,2026-01-09,ACME,0,0", "A,1,2026-01-09,Other,,", "A,1,2026-01-09,Bolt Ldt,,"]
    data = folder.put(
        customers="customer,late_cost,tolerance\nAcme,9,2\nBolt Ltd,7,\n",
        orders=orders("customer,late_cost,max_late_days", *rows),
    ).check()
    lines = build_problem(data).lines
    assert (lines.late_cost.tolist(), lines.deadline.tolist()) == ([9, 0, 5, 5], [6, 4, 59, 59])
    assert only(data, "unknown_name").remedy == "Did you mean 'Bolt Ltd'?"


def test_a_rate_from_cavities_and_cycle_seconds(folder):
    routings = "routing,machine,product,cavities,cycle_seconds\nRB,M,B,4,30\nRA,M,A,4,0\nRC,M,000123,4,\n"
    data = folder.put(routings=routings).check()
    assert data.tables["routings"]["rate"].to_list() == [480]
    assert problems(data) == [("error", "out_of_range", 3, "cycle_seconds"), ("error", "missing_value", 4, "rate")]


def test_the_most_specific_changeover_wins(folder, monkeypatch):
    folder.put(
        machines="machine,hours_per_day\nM,8\nN,8\n",
        routings="routing,machine,product,rate\nRA,M,A,1\nRB,M,B,1\nRC,M,000123,1\nNA,N,A,1\nNB,N,B,1\n",
        changeovers="machine,from_family,to_family,hours,cost\n*,*,*,1,0\n*,*,B,2,0\n*,A,*,3,0\nM,*,A,4,0\nM,B,A,5,0\n",
    )
    data = folder.check()
    assert {row[:3]: row[3] for row in data.tables["changeovers"].rows()} == {
        ("M", "A", "B"): 3,
        ("M", "A", "000123"): 3,
        ("M", "B", "A"): 5,
        ("M", "B", "000123"): 1,
        ("M", "000123", "A"): 4,
        ("M", "000123", "B"): 2,
        ("N", "A", "B"): 3,
        ("N", "B", "A"): 1,
    }
    assert (only(data, "wildcard_tie").row, data.row_counts["changeovers"]) == (3, RowCount(5, 5))
    monkeypatch.setattr(limits, "CHANGEOVER_PAIRS", 5)
    assert only(folder.check(), "limit").severity == "error"


def test_weekday_hours_yield_to_the_calendar(folder):
    folder.settings('[rules]\nworking_days = ["mon", "tue", "wed", "thu", "fri"]')
    data = folder.put(
        machines="machine,hours_per_day,fri_hours,Saturday hours\nM,8,5,2\nN,8,,\n",
        calendar="date,machine,hours\n2026-01-16,*,0\n2026-01-17,M,3\n",
    ).check()
    assert build_problem(data).machines.daily_hours[:, :14].tolist() == [
        [8, 8, 8, 8, 5, 2, 0, 8, 8, 8, 8, 0, 3, 0],
        [8, 8, 8, 8, 8, 0, 0, 8, 8, 8, 8, 0, 0, 0],
    ]
