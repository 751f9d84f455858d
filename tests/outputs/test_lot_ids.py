"""Lot ids and change files from one plan to the next."""

import random
from datetime import date
from itertools import count

import pytest

from planning_core.publish import read_summary, read_table
from tests.outputs.by_hand import on_day, publish, read_csv, with_output
from tests.plants import day, plant

FIRST, SECOND, THIRD = (f"L260105-000{number}" for number in (1, 2, 3))


class Days:
    """Publishes plans one after another. Lots are (day, quantity), on the one routing."""

    def __init__(self, folder):
        self.folders, self.last = (folder / f"run-{number}" for number in count()), None

    def plan(self, today, lots, firm=(), issue_loads=True, **output):
        rows = [
            dict(zip(("date", "quantity", "lot_id"), (day(d), *rest), strict=False), routing="M-A") for d, *rest in firm
        ]
        data = with_output(on_day(plant(12, firm_lots=rows), today), **output)
        lots = [("M-A", number - today + 1, quantity) for number, quantity in lots]
        self.last = publish(next(self.folders), data, lots, previous=self.last, issue_loads=issue_loads)
        return read_table(self.last, "lots")["lot_id"].to_list()

    def changes(self):
        """But for the cancelling of lots whose day has passed."""
        today = f"{date.fromisoformat(read_summary(self.last)['plan_date']):%Y%m%d}"
        rows = read_csv(self.last / "load/sap_changes.csv")
        return [
            (row["ACTION"], row["LOAD_ID"], float(row["TOTAL_PLORD_QTY"]))
            for row in rows
            if row["ORDER_START_DATE"] >= today
        ]


@pytest.fixture
def days(tmp_path, without_documents):
    days = Days(tmp_path)
    assert days.plan(1, [(1, 10), (2, 20), (3, 30)]) == [FIRST, SECOND, THIRD]
    return days


def test_the_same_plan_again_changes_nothing(days):
    assert [action for action, *_ in days.changes()] == ["create"] * 3
    assert days.plan(1, [(1, 10), (2, 20), (3, 30)]) == [FIRST, SECOND, THIRD]
    assert days.changes() == []
    assert not (days.last / "load/mes_changes.xml").exists()


def test_a_cancelled_id_is_not_drawn_again_on_the_same_date(days):
    days.plan(1, [(1, 10), (2, 20)])
    assert days.changes() == [("cancel", THIRD, 30)]
    days.plan(1, [(1, 10), (2, 20)])
    assert days.plan(1, [(1, 10), (2, 20), (3, 30)])[2] == "L260105-0004"


def test_next_day_a_lot_keeps_its_id_when_resized_or_moved(days):
    assert days.plan(2, [(2, 25), (5, 30), (12, 5)]) == [SECOND, THIRD, "L260106-0001"]
    assert days.changes() == [("change", SECOND, 25), ("change", THIRD, 30), ("create", "L260106-0001", 5)]
    assert read_table(days.last, "changes")["change"].to_list() == ["resized", "moved", "added"]


def test_a_lot_that_was_not_seen_released_is_cancelled_once_and_its_id_is_not_handed_on(days):
    for expected in ([("cancel", FIRST), ("create", "L260106-0001")], []):
        assert days.plan(2, [(2, 20), (3, 30), (4, 10)]) == [SECOND, THIRD, "L260106-0001"]
        assert [(row["ACTION"], row["LOAD_ID"]) for row in read_csv(days.last / "load/sap_changes.csv")] == expected


def test_a_lot_released_under_the_erps_own_number_is_never_changed(days):
    assert days.plan(2, [(2, 20), (3, 30), (4, 20)], [(2, 20, "WO-9")]) == ["WO-9", THIRD, "L260106-0001"]
    assert days.changes() == [("cancel", SECOND, 20), ("create", "L260106-0001", 20)]


def test_one_lot_moves_rather_than_all(days):
    days.plan(1, [(1, 10), (2, 10), (3, 10)])
    assert days.plan(1, [(2, 10), (3, 10), (4, 10)]) == [SECOND, THIRD, FIRST]


@pytest.mark.parametrize(
    ("firm", "lots", "ids"),
    [
        ([(2, 20)], [(2, 20), (3, 30)], [SECOND, THIRD]),
        ([(2, 18)], [(2, 18), (3, 30)], [SECOND, THIRD]),
        ([(4, 20)], [(3, 30), (4, 20)], [THIRD, SECOND]),
        ([(11, 7, SECOND)], [(3, 30), (11, 7)], [THIRD, SECOND]),
        ([(1, 10)], [(2, 10), (2, 20), (3, 30)], [FIRST, SECOND, THIRD]),
        ([(40, 20, SECOND)], [(3, 30)], [THIRD]),
    ],
    ids=["as issued", "resized", "rescheduled", "named", "overdue", "beyond the horizon"],
)
def test_a_lot_that_comes_back_firm_keeps_its_id_and_is_neither_issued_nor_cancelled(days, firm, lots, ids):
    for _ in range(2):
        assert days.plan(2, lots, firm) == ids
        assert [change for change in days.changes() if change[0] != "change"] == []
        issued = {row["LOAD_ID"] for row in read_csv(days.last / "load/sap_planned_orders.csv")}
        assert issued == set(read_table(days.last, "lots").filter(firm=False)["lot_id"])


def test_only_the_excess_over_a_firm_lot_is_issued_under_an_id_of_its_own(days):
    assert days.plan(2, [(2, 26), (3, 30)], [(2, 20)]) == [SECOND, THIRD]
    assert days.changes() == [("create", "L260106-0001", 6)]
    days.plan(2, [(2, 27), (3, 30)], [(2, 20)])
    assert days.changes() == [("change", "L260106-0001", 7)]
    days.plan(2, [(2, 27), (3, 30)], [(2, 20), (2, 7)])
    assert days.changes() == []


def test_two_lots_that_come_back_as_one_firm_row_are_both_left_alone(days):
    days.plan(1, [(2, 20), (2, 15)])
    days.plan(2, [(2, 35)], [(2, 35)])
    assert days.changes() == []


def test_a_firm_lot_run_in_two_parts_has_two_ids(days):
    assert days.plan(2, [(2, 5), (2, 15), (3, 30)], [(2, 20)]) == [SECOND, f"{SECOND}.2", THIRD]
    assert days.changes() == []


def test_someone_elses_firm_lot_does_not_stand_in_for_a_dropped_lot(days):
    assert days.plan(2, [(2, 20), (6, 44)], [(6, 44)]) == [SECOND, "L260106-0001"]
    assert days.changes() == [("cancel", THIRD, 30)]


@pytest.mark.parametrize("withheld", [{"issue_loads": False}, {"sap": {"plant": "TOO-LONG"}}])
def test_changes_are_taken_against_what_was_last_issued(days, withheld):
    days.plan(1, [(1, 10), (2, 25), (12, 5)], **withheld)
    assert not (days.last / "load/sap_changes.csv").exists()
    days.plan(1, [(1, 10), (2, 25), (12, 5)])
    assert days.changes() == [("cancel", THIRD, 30), ("change", SECOND, 25), ("create", "L260105-0004", 5)]


def test_an_order_whose_material_changes_is_replaced(days):
    days.plan(3, [(3, 30)], sap={"materials": {"A": "4711"}})
    assert days.changes() == [("cancel", THIRD, 30), ("create", THIRD, 30)]


def test_a_system_that_loads_every_change_file_holds_exactly_the_open_lots(tmp_path, without_documents):
    rng, days, held, seen, firm = random.Random(3), Days(tmp_path), {}, set(), []
    for today in sorted(rng.choices(range(1, 7), k=14)):
        coming = sorted(key for key, row in held.items() if row["ORDER_FIN_DATE"] >= f"{day(today):%Y%m%d}")
        firm = [lot for lot in firm if lot[0] >= today]
        if coming and rng.random() < 0.6:  # the planner releases an order
            row = held.pop(rng.choice(coming))
            firm.append((int(row["ORDER_START_DATE"][-2:]) - 4, float(row["TOTAL_PLORD_QTY"])))
        totals = {number: rng.randint(1, 20) for number in rng.sample(range(today, today + 6), 4)}
        for number, quantity in firm:
            totals[number] = totals.get(number, 0) + quantity
        days.plan(today, sorted(totals.items()), firm)
        for row in read_csv(days.last / "load/sap_changes.csv"):
            action, key = row.pop("ACTION"), row["LOAD_ID"]
            assert key not in seen if action == "create" else key in held
            seen.add(key)
            held[key] = row
            if action == "cancel":
                del held[key]
        assert held == {row["LOAD_ID"]: row for row in read_csv(days.last / "load/sap_planned_orders.csv")}
