"""Which order a reservation has become, and what a planner is told where that is in doubt."""

from datetime import date
from types import SimpleNamespace

import pytest

from planning_core.assemble import build_problem
from planning_core.assemble.reservations import orders_beside, standings
from planning_core.rolling.reservations import reservation_exceptions
from tests.desk.shop import shop
from tests.plants import day, order, plant

PROMISE = {"order": "P", "product": "A", "quantity": 30, "due_date": day(5), "customer": "Shop Ltd."}


def real(quantity=30, due=5, customer="Shop Ltd.", name="77", line="1"):
    return order(name, "A", quantity, due, customer=customer) | {"line": line}


def outcome(orders, *reservations, on=2, earlier=None):
    """The reservations that are planned, and the first words of what is said."""
    data = shop(on, orders=orders, reservations=reservations)
    lines = build_problem(data).lines
    assert all(committed for line, committed in zip(lines.line, lines.committed, strict=True) if "reserved" in line)
    said = [(one["level"], one["message"].split()[0]) for one in reservation_exceptions(data, earlier)]
    return [name for name, line in zip(lines.order, lines.line, strict=True) if "reserved" in line], said


@pytest.mark.parametrize(
    "orders",
    [
        [real()],
        [real(25, 4, "anybody", name="P")],
        [real(due=6)],
        [real(customer="SHOP  ltd")],
        [real(customer="Shop")],
        [real(10), real(20, 6, line="2")],
        [real(10), real(20, name="78")],
    ],
)
def test_a_reservation_gives_way_to_its_order(orders):
    assert outcome(orders, PROMISE) == ([], [])


@pytest.mark.parametrize("orders", [[real(customer="Shopp")], [real(customer="C0042")], [real(10)], [real(due=11)]])
def test_an_order_that_is_only_similar_raises_a_question_until_it_is_answered(orders):
    assert outcome(orders, PROMISE) == (["P"], [("warning", "Is")])
    assert outcome(orders, PROMISE | {"beside": "76; 77"}) == (["P"], [])


def test_other_orders_leave_a_reservation_alone():
    assert outcome([real(12, customer="Mill"), real(due=20, name="78")], PROMISE) == (["P"], [])
    assert orders_beside(PROMISE, shop(orders=[real(), real(due=20, name="78")])) == "77"


@pytest.mark.parametrize("second", ["Q", "P"])
@pytest.mark.parametrize("name", ["77", "P"])
def test_one_order_ends_one_of_two_like_reservations(second, name):
    assert outcome([real(name=name)], PROMISE, PROMISE | {"order": second}) == ([second], [])
    assert outcome([], PROMISE, PROMISE | {"order": second}) == (["P", second], [("warning", "Reservation")])


def test_a_kit_is_known_by_its_parts():
    products = [{"product": name, "holding_cost": 1, "phantom": name == "KIT"} for name in ("A", "B", "KIT")]
    bill = [{"product": "KIT", "component": name, "per_unit": each} for name, each in (("A", 2), ("B", 1))]
    parts = [real(60, line="10/A"), real(30, line="10/B") | {"product": "B"}]
    for orders, state in ((parts, "arrived"), (parts[:1], "reserved")):
        data = plant(products=products, components=bill, orders=orders, reservations=[PROMISE | {"product": "KIT"}])
        assert [standing.state for standing in standings(data)] == [state]


def test_a_lapse_is_told_once_and_not_if_the_order_came():
    def plan_of(on: date, orders):
        return SimpleNamespace(plan_date=on, table=lambda _: shop(orders=orders).tables["orders"])

    brief, alert = PROMISE | {"keep_until": day(2)}, [("alert", "Reservation")]
    assert outcome([], brief, on=3) == outcome([], brief, on=3, earlier=plan_of(day(2), [])) == ([], alert)
    assert outcome([], brief, on=4, earlier=plan_of(day(3), [])) == ([], [])
    assert outcome([], brief, on=3, earlier=plan_of(day(2), [real()])) == ([], [])
