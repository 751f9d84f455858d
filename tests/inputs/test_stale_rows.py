"""One stale row does not stop a plant. The folder's orders are for A and 000123; nothing needs B."""

import pytest

from planning_core.assemble import build_problem
from planning_core.plant_data import RowCount
from tests.inputs.files import HEADER, ORDERS, only, order_rows, problems

PRODUCTS = "product,holding_cost,late_cost\nA,1,5\n000123,1,5\n"
ROUTINGS = "routing,machine,product,rate,setup_hours,tool,family\nRA,M,A,10,0,T,FA\nRC,M,000123,10,0,,\n"
CHANGEOVERS = "machine,from_family,to_family,hours,cost\n"
RB = "RB,M,B,10,0,,\n"


def severities(data):
    return {problem[0] for problem in problems(data)}


def test_returns_are_listed_and_never_refuse(folder):
    returns = "0001,10,A,-5,2026-01-23\nR2,1,GONE,-1,\nR3,1,A,2-,2026-01-23\n"
    data = folder.settings("[input]\nmax_set_aside_share = 0").put(orders=ORDERS + returns).check()
    assert severities(data) == {"set_aside"} and data.row_counts["orders"] == RowCount(5, 2, set_aside=3)
    assert [finding.row for finding in data.findings if finding.check == "return"] == [4, 5, 6]


def test_demand_with_a_minus_sign_is_warned_of(folder):
    assert only(folder.put(orders=HEADER + "1,1,A,-5,2026-01-23\n2,1,A,-5,2026-01-23\n").check(), "only_returns")


def test_one_bad_order_row_refuses_only_a_file_with_no_other(folder):
    assert severities(folder.put(orders=ORDERS + "X,1,A,lots,2026-01-23\n").check()) == {"set_aside"}
    assert "error" in severities(folder.put(orders=HEADER + "X,1,A,lots,2026-01-23\n").check())


def test_a_stale_receipt_names_the_orders_that_count_on_it(folder):
    data = folder.put(
        orders=HEADER + "".join(f"S{n},1,A,10,2026-01-1{n}\n" for n in range(1, 5)),
        stock="product,quantity\nA,10\n",
        receipts="product,date,quantity\nA,2025-06-19,15\nB,2025-06-19,1\nA,2026-01-02,4\nA,2026-01-09,-3\n",
    ).check()
    first, second = (finding.message for finding in data.findings if finding.check == "stale_receipt")
    assert "200 days overdue" in first and first.endswith("count on it: S2, S3.") and "No order counts" in second
    assert (only(data, "overdue_receipt").row, only(data, "negative_quantity").row) == (4, 5)
    assert data.tables["receipts"]["quantity"].to_list() == [15, 1, 4]


@pytest.mark.parametrize("state", ["M,GONE", "GONE,RA", "N,RA", "M,"])
def test_a_machine_state_that_cannot_be_is_no_state(folder, state):
    data = folder.put(machines="machine,hours_per_day\nM,8\nN,8\n", machine_state=f"machine,routing\n{state}\n").check()
    assert severities(data) == {"warning"} and not data.tables["machine_state"].height


def test_a_planners_decisions_never_refuse(folder):
    data = folder.put(
        pins="routing,date,quantity\nGONE,2026-01-06,5\nRA,2025-01-06,0\n",
        outages="machine,first_day\nM,soon\n",
        reservations="order,product,quantity,due_date\nQ1,A,0,2026-01-09\n",
    ).check()
    assert [problem[0] for problem in problems(data)] == ["warning"] * 3 and data.tables["pins"].height == 1


def test_released_work_never_refuses(folder):
    lots = [
        "RA,2026-01-02,900,W1",
        "GONE,2026-01-06,5,W2",
        "RA,2026-01-06,-5,W3",
        "RA,2026-01-06,0,W4",
        "RA,2026-01-06,some,W5",
        "RA,2026-01-02,900,W1",
        "RA,2026-01-10,7,W1",
        "RB,,8,",
    ]
    folder.settings('[rules]\nworking_days = ["mon", "tue", "wed", "thu", "fri"]')
    data = folder.put(firm_lots="routing,date,quantity,Production Order\n" + "\n".join(lots)).check()
    assert data.tables["firm_lots"].select("quantity", "lot_id").rows() == [(900, "W1"), (7, "W1/2"), (8, None)]
    assert severities(data) == {"warning"}
    checks = "overdue_lot unknown_name finished_lot finished_lot not_a_number duplicate_lot duplicate_lot"
    assert [problem[1] for problem in problems(data)] == [*checks.split(), "lot_on_closed_day", "undated_lot"]


@pytest.mark.parametrize(
    ("table", "unneeded", "needed"),
    [
        ("products", PRODUCTS + "B,-1,5\n", PRODUCTS + "B,1,5\nA,2,5\n"),
        ("machines", "machine,hours_per_day\nM,8\nN,25\n", "machine,hours_per_day\nM,25\nN,8\n"),
        ("routings", ROUTINGS + "RB,M,B,0,0,,\n", ROUTINGS.replace("A,10", "A,0")),
        ("routings", ROUTINGS + "RA2,GONE,A,10,0,,\n", ROUTINGS + "RA2,M,A,fast,0,,\n"),
        ("routings", ROUTINGS + "RX,M,GONE,10,0,,\n", ROUTINGS.replace("M,000123", "M,O00123")),
        ("routings", ROUTINGS.replace("RA,", "RB,M,B,10,3,,FA\nRA,"), ROUTINGS + "RA2,M,A,10,3,,FA\n"),
        ("changeovers", CHANGEOVERS + "M,FA,B,-1,0\nGONE,*,*,1,1\n", CHANGEOVERS + "*,FA,*,-1,0\n"),
        ("coproducts", "routing,product,per_unit\nGONE,B,1\nRB,B,x\n", "routing,product,per_unit\nRB,A,x\n"),
        ("tools", "tool,copies\nOLD,1.5\n", "tool,copies\nT,1.5\n"),
        ("calendar", "date,machine,hours\n2025-12-24,,x\n2026-01-07,GONE,0\n", "date,hours\n2026-01-07,x\n"),
        ("units", "unit,factor\nbox,10\ncrate,0\n", "unit,factor\nbox,0\n"),
        ("customers", "customer,late_cost\nGone Ltd,x\n", "customer,late_cost\nAcme,x\n"),
        ("stock", "product,quantity\nA,1\nB,lots\n", "product,quantity\nA,lots\n"),
        ("receipts", "product,date,quantity\nB,soon,1\n", "product,date,quantity\nA,soon,1\n"),
    ],
    ids=lambda value: value if value.isalpha() else "",
)
def test_a_broken_row_refuses_only_if_an_order_needs_it(folder, table, unneeded, needed):
    orders = HEADER.strip() + ",customer,unit\n1,1,A,5,2026-01-23,Acme,box\n2,1,000123,5,2026-01-23,,\n"
    folder.put(orders=orders, routings=ROUTINGS + RB, units="unit,factor\nbox,10\n")
    data = folder.put(**{table: unneeded}).check()
    assert severities(data) == {"warning"} and build_problem(data).lines.quantity.tolist() == [50, 5]
    assert "error" in severities(folder.put(**{table: needed}).check())


def test_rows_that_refer_to_a_row_left_out_go_with_it(folder):
    data = folder.put(
        products=PRODUCTS + "B,-1,5\n",
        orders=ORDERS + "FAR,1,B,5,2027-01-04\n",
        stock="product,quantity\nA,1\nB,2\n",
        machine_state="machine,routing\nM,RB\n",
        firm_lots="routing,date,quantity\nRB,2026-01-06,5\n",
    ).check()
    assert severities(data) == {"warning"} and len(order_rows(data)) == 2
    assert build_problem(data).routings.names == ("RA", "RC")
    files = {finding.file.rpartition("/")[2] for finding in data.findings if finding.check == "left_out_with"}
    assert files == {"routings.csv", "orders.csv", "stock.csv", "machine_state.csv", "firm_lots.csv"}
