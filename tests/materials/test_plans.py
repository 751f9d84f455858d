"""Plans with materials that can be worked out by hand."""

from datetime import datetime

import pytest

from planning_core.questions.current import Current
from planning_core.questions.promise import NewOrder, promise
from planning_core.questions.scenario_input import from_flag
from planning_core.questions.whatif import what_if
from planning_core.rolling import EarlierPlan
from tests.materials.plants import planned, stock
from tests.mornings.planning import released
from tests.plants import day, order

BUYS = "product quantity order_date arrival_date"
PLENTY = stock(LID=5000)


def test_all_levels_are_planned_and_bought_for():
    plan = planned(orders=[order("S", "CUP", 300, 4)])
    assert sorted(plan.lots()) == [(4, "BULK", 600), (4, "CUP", 300)]
    assert plan.rows("purchases", BUYS) == [("LID", 300, 2, 4), ("MILK", 600, 4, 4)]
    assert plan.summary["total_cost"] == pytest.approx(330)


def test_a_purchase_is_ordered_on_a_working_day_and_covers_several_needs_if_that_is_cheaper():
    purchasing = [{"product": "LID", "lead_days": 2, "order_cost": 50, "min_quantity": 100, "multiple": 60}]
    orders = [order("1", "CUP", 70, 8), order("2", "CUP", 70, 10)]
    plan = planned(
        10,
        orders=orders,
        purchasing=purchasing,
        stock=stock(BULK=280),
        terms={"BULK": {"holding_cost": 0}, "LID": {"holding_cost": 0.001}},
    )
    assert plan.rows("purchases", BUYS) == [("LID", 180, 5, 8)]


def test_a_user_starts_when_what_it_needs_has_been_made():
    plan = planned(orders=[order("S", "CUP", 300, 1)], stock=PLENTY, terms={"LID": {"holding_cost": 0}})
    times = {
        name: (start, waits)
        for name, start, waits in plan.tables["lots"].select("product", "start", "waits_for").rows()
    }
    assert times == {"BULK": (datetime(2026, 1, 5, 6), None), "CUP": (datetime(2026, 1, 5, 7, 30), "BULK")}


def test_waiting_that_pushes_work_past_the_day_is_shown_with_the_orders_it_hurts():
    plan = planned(1, orders=[order("S", "CUP", 800, 1)], stock=stock(LID=800))
    assert plan.rows("lots", "product end_day days_slipped") == [("CUP", 2, 1), ("BULK", 1, 0)]
    assert plan.rows("orders", "status days_late late_quantity") == [("missed", 1, 400)], "the plan ends that day"
    assert (plan.result.audit.missed_committed, plan.summary["missed_committed"]) == (0, 400)
    [(cause, text)] = plan.rows("causes", "cause explanation")
    assert (cause, text[:33]) == ("component_wait", "Its lot on FILLER waits for BULK,")
    assert (
        "1 lot runs up to 1 day past the period, waiting for components. That makes 1 order line late." in plan.messages
    )


@pytest.mark.parametrize(("setup_hours", "out_of_turn"), [(1, False), (3, True)])
def test_on_one_machine_the_component_comes_first(setup_hours, out_of_turn):
    routings = [
        {
            "routing": f"R-{name}",
            "machine": "FILLER",
            "product": name,
            "rate": 100,
            "setup_hours": setup_hours,
            "setup_cost": 5,
        }
        for name in ("CUP", "BULK")
    ]
    state = [{"machine": "FILLER", "routing": "R-CUP"}]
    plan = planned(1, orders=[order("S", "CUP", 100, 1)], stock=stock(LID=100), routings=routings, machine_state=state)
    work = plan.tables["schedule"].sort("start").select("product", "activity").rows()
    assert work == [("BULK", "setup"), ("BULK", "run"), ("CUP", "setup"), ("CUP", "run")]
    assert ("out of sequence" in plan.messages) == out_of_turn
    assert plan.summary["costs"]["setup"] == (5 if out_of_turn else 10)


@pytest.mark.parametrize(
    ("tables", "cause", "text"),
    [
        ({}, "material", "CUP needs 300 more LID: LID cannot arrive before 7 Jan."),
        (
            {"stock": stock(LID=300), "purchasing": [{"product": "MILK", "lead_days": 1}]},
            "material",
            "CUP needs 600 more BULK: making BULK needs 600 more MILK: MILK cannot arrive before 6 Jan.",
        ),
        (
            {"stock": stock(LID=300), "calendar": [{"date": day(1), "machine": "MIXER", "hours": 0}]},
            "material",
            "CUP needs 600 more BULK: MIXER has no room to make BULK by 5 Jan.",
        ),
        (
            {"stock": stock(LID=300), "terms": {"BULK": {"wait_days": 1}}},
            "material",
            "CUP needs 600 more BULK: BULK must wait 1 day after it is made.",
        ),
        (
            {
                "stock": stock(BULK=600),
                "purchasing": [],
                "receipts": [{"product": "LID", "date": day(4), "quantity": 300}],
            },
            "material",
            "CUP needs 300 more LID: nothing makes or buys LID and its next receipt comes on 8 Jan.",
        ),
        (
            {"stock": stock(LID=300), "terms": {"CUP": {"wait_days": 2}}},
            "lead_time",
            "It cannot ship by 5 Jan: CUP must wait 2 days after it is made.",
        ),
    ],
)
def test_a_cause_names_the_material_and_the_reason_beneath_it(tables, cause, text):
    [found] = planned(orders=[order("S", "CUP", 300, 1)], **tables).rows("causes", "cause explanation")
    assert (found[0], found[1][: len(text)]) == (cause, text)


def test_a_released_order_whose_material_is_missing_slips_and_says_why():
    plan = planned(orders=[order("S", "CUP", 300, 5)], firm_lots=[released("CUP", 1, 300, "W")], stock=stock(LID=100))
    assert [lot for lot in plan.lots() if lot[1] == "CUP"] == [(1, "CUP", 100), (3, "CUP", 200)]
    assert "on its date it needs 200 more LID: LID cannot arrive before 7 Jan." in plan.messages


def test_what_expires_first_is_used_first_and_good_stock_is_kept_until_it_expires():
    batches = [{"product": "CUP", "quantity": 100, "expiry_date": day(last)} for last in (0, 2, 4)]
    plan = planned(
        orders=[order("S", "CUP", 130, 2)], stock=batches, terms={"CUP": {"shelf_life_days": 9, "waste_cost": 2}}
    )
    assert plan.tables["inventory"].filter(product="CUP")["scrapped"].to_list() == [100, 0, 0, 70, 0]
    assert plan.summary["costs"]["waste"] == 340
    assert "170 units expire unused, from 5 Jan on: CUP." in plan.messages


def test_nothing_is_made_so_early_that_it_would_not_keep():
    closed = [{"date": day(number), "machine": "MIXER", "hours": 0} for number in (2, 3, 4)]
    terms = {"BULK": {"shelf_life_days": 1}, "CUP": {"holding_cost": 0.1}}
    plan = planned(4, orders=[order("S", "CUP", 300, 4)], stock=stock(LID=300), calendar=closed, terms=terms)
    assert sorted(plan.lots()) == [(1, "BULK", 600), (2, "CUP", 300)]


@pytest.fixture(scope="module")
def expecting_lids():
    receipts = [{"product": "LID", "date": day(1), "quantity": 250, "receipt_id": "PO-1"}]
    return planned(
        orders=[order("A", "CUP", 200, 1), order("B", "CUP", 100, 4)],
        receipts=receipts,
        terms={"CUP": {"holding_cost": 0.1}},
    )


def test_pegging_goes_from_an_order_down_to_each_purchase_and_back_up(expecting_lids):
    table = expecting_lids.tables["supply_pegging"]
    assert table.filter(order="B").select("level", "product", "source", "quantity").rows() == [
        (0, "CUP", "lot", 100),
        (1, "BULK", "lot", 200),
        (1, "LID", "receipt", 50),
        (1, "LID", "purchase", 50),
        (2, "MILK", "purchase", 200),
    ]
    assert table.filter(source_id="PO-1").select("order", "quantity").rows() == [("A", 200), ("B", 50)]


def current(plan):
    return Current("run", plan.data, plan.problem, plan.result, EarlierPlan.of(plan.problem, plan.result))


@pytest.mark.parametrize(
    ("flag", "worse"), [("delay LID 1", ["A"]), ("delay LID 9 PO-1", ["A"]), ("lead LID 4", ["B"])]
)
def test_whatif_takes_a_late_delivery_or_another_lead_time(expecting_lids, flag, worse):
    kind, *values = flag.split()
    answer = what_if(current(expecting_lids), [from_flag(kind, values)], expecting_lids.data.settings.solver)
    assert [(line["order"], line["cause"]) for line in answer["lines"] if line["change"] == "worse"] == [
        (name, "material") for name in worse
    ]


def test_a_promise_waits_for_materials(expecting_lids):
    answer = promise(current(expecting_lids), NewOrder([("CUP", 100)]), expecting_lids.data.settings.solver)
    assert answer["promise_date"] == str(day(3))
    assert "LID cannot arrive before 7 Jan" in answer["why_not_earlier"]
