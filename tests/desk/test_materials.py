"""The desk of a plant with two levels."""

import pytest

from tests.desk.shop import Planner
from tests.pipeline.daily import run_day
from tests.plants import day, order, plant, write_plant


@pytest.mark.slow
def test_lots_show_their_components_and_a_late_delivery_can_be_accepted(tmp_path, without_documents):
    data = plant(
        5,
        products=[
            {"product": name, "holding_cost": cost, "late_cost": 50}
            for name, cost in zip("ABC", (3, 2, 1), strict=True)
        ],
        routings=[{"routing": f"M-{name}", "machine": "M", "product": name, "rate": 10} for name in "AB"],
        components=[
            {"routing": "M-A", "component": "B", "per_unit": 1},
            {"routing": "M-B", "component": "C", "per_unit": 1},
        ],
        receipts=[{"product": "C", "date": day(2), "quantity": 20}],
        orders=[order("1", "A", 20, 3)],
    )
    run_day(folder := write_plant(data, tmp_path / "plant"), 1)
    planner = Planner(folder)
    middle = planner.get(f"lots/{planner.lot('M-B')}")
    assert [(draw["product"], draw["source"], draw["quantity"]) for draw in middle["uses"]] == [("C", "receipt", 20)]
    assert [draw["into"] for draw in middle["feeds"]] == [planner.lot("M-A")]

    planner.edit(lot=planner.lot("M-B"), period=0)
    assert planner.view["broken"][0] == "C, 5 Jan: closing stock is negative"
    planner.open()
    assert planner.do("ask", kind="delay", values={"product": "C", "days": "2"})["effect"]["late_lines"] == 1
    assert [line["order"] for line in planner.view["late"]] == ["1"] and not planner.view["broken"]
    planner.do("save", why="The lorry has broken down")
    assert planner.view["figures"]["late_lines"] == 1
