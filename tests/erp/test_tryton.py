"""The whole loop on a real Tryton, and what is particular to it."""

import shutil
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest

from deploy.tryton import working_day
from deploy.tryton.paint_factory import BILLS, PRODUCTS, find, new, write_plant
from planning_core import pipeline
from planning_core.erp.pulling import pull
from planning_core.erp.pushing import push
from planning_core.ingest import read_plant
from planning_core.support.errors import InputRefused
from tests.erp.mixer import findings, write_mixer
from tests.erp.offices import BOUGHT, MADE, planned

pytestmark = pytest.mark.slow


def test_ten_mornings(own_tryton, tmp_path):
    (login, office), plant, today = own_tryton, write_plant(tmp_path / "paint"), date.today()
    rpc, done, written, seen_released = office.rpc, Counter(), Counter(), set()
    for number in range(1, working_day.DAYS_OF_NOTICE):
        working_day.take_order(rpc, today + timedelta(number), number)
    for morning in range(10):
        day, number = today + timedelta(morning), morning + working_day.DAYS_OF_NOTICE
        folder = pull(plant, day, login).folder
        plan = pipeline.run_all(pipeline.Run.start(plant, day), {"iterations": 1, "time_limit": 1})
        pushed = push(plant, login=login)
        assert (plan.rows_set_aside, pushed.remarks) == (0, [])
        assert office.drafts() == planned(plan.plan_dir) != []

        released = rpc.rows("production", [("state", "in", ["waiting", "assigned", "running"])], ["reference"])
        firm = set(pl.read_parquet(plan.plan_dir / "lots.parquet")["released_order"].drop_nulls())
        assert firm == {row["reference"] for row in released}
        seen_released |= firm | set(pl.read_parquet(folder / "receipts.parquet")["receipt_id"])
        written.update(created=len(pushed.created), changed=len(pushed.changed))
        done += working_day.work(rpc, day)
        working_day.take_order(rpc, today + timedelta(number), number)
    assert len(done) == 5 and min(done.values()) >= 4 and min(written.values()) > 0
    assert {name.partition("-")[2][0] for name in seen_released} == {"0", "P"}


def test_a_draft_has_its_moves_its_machine_and_its_price(tryton):
    rpc = tryton.office.rpc
    for plan, quantity in (("first", 200), ("second", 400)):
        tryton.push(plan)
        moves = [f"{side}.{name}" for side in ("inputs", "outputs") for name in ("quantity", "planned_date")]
        [draft] = rpc.rows("production", [("quantity", "=", quantity)], ["reference", "planned_date", *moves])
        assert draft["reference"] == "L260105-0002"
        moved = [(move["quantity"], move["planned_date"]) for move in draft["inputs."] + draft["outputs."]]
        assert moved == [(0.6 * quantity, draft["planned_date"]), (quantity, draft["planned_date"])]
        assert rpc.rows("purchase.purchase", [("lines.quantity", "=", quantity / 2)], ["total_amount"])[0][
            "total_amount"
        ] == Decimal(quantity)
    tryton.office.convert(MADE, 400)
    assert [work["work_center."]["name"] for work in rpc.rows("production.work", [], ["work_center.name"])] == ["MIXER"]


def test_an_edited_component_or_price_is_a_persons_change(tryton):
    rpc = tryton.office.rpc
    tryton.push("first")
    rpc.do("stock.move", "write", [find(rpc, "stock.move", state="draft", quantity=120)], {"quantity": 125})
    rpc.do("purchase.line", "write", [find(rpc, "purchase.line", quantity=150)], {"unit_price": Decimal(1)})
    assert findings(tryton.push("second")) == ["edited"] * 2
    assert (tryton.quantities(MADE), tryton.quantities(BOUGHT)) == ([100, 200, 500], [50, 150, 200, 250])


def test_a_wrong_database_warehouse_machine_or_supplier_is_named(tryton):
    with pytest.raises(InputRefused, match="must end in the database's name"):
        pull(tryton.folder, login=type(tryton.login)(tryton.login.url.removesuffix("erp") + "a/b", "admin", "x"))
    rpc = tryton.office.rpc
    renamed = [("production.work.center", "MIXER"), ("party.party", "CHEMICALS")]
    numbers = [(model, find(rpc, model, name=name), name) for model, name in renamed]
    try:
        for model, number, _ in numbers:
            rpc.do(model, "write", [number], {"name": "Another"})
        assert {remark.message.partition(".")[0] for remark in tryton.push("first").failures} == {
            "Tryton has 0 work centres called MIXER",
            "Tryton lists no supplier CHEMICALS for RESIN",
        }
    finally:
        for model, number, name in numbers:
            rpc.do(model, "write", [number], {"name": name})
    tryton.set("write = true", 'warehouse = "NORTH"')
    with pytest.raises(InputRefused, match="Tryton has the warehouses WH"):
        pull(tryton.folder)


def test_a_new_plant_gets_all_that_tryton_knows(own_tryton, plans, tmp_path, monkeypatch):
    (login, office), today = own_tryton, date.today()
    rpc, plant = office.rpc, write_mixer(tmp_path / "mixer", {}, office.settings)
    monkeypatch.setattr("planning_core.erp.tryton.rpc.ROWS_A_PAGE", 4)
    product = {code: find(rpc, "product.product", code=code) for code in PRODUCTS}
    kilogram, bill = find(rpc, "product.uom", symbol="kg"), find(rpc, "production.bom", name=MADE)
    paste = [("create", [{"product": product["PIGMENT"], "quantity": 1, "unit": kilogram}])]
    phantom = new(rpc, "production.bom", name="Paste", phantom=True, phantom_unit=kilogram, phantom_quantity=4)
    rpc.do("production.bom", "write", [phantom], {"inputs": paste})
    new(rpc, "production.bom.input", bom=bill, phantom_bom=phantom, quantity=2, unit=kilogram)
    new(
        rpc,
        "production.bom.output",
        bom=bill,
        product=product["BLUE-BASE"],
        quantity=5,
        unit=find(rpc, "product.uom", symbol="l"),
    )
    # A second step on another kind of work centre, which the mixer cannot do itself.
    routing, operation = (
        find(rpc, "production.routing", name="Mixing"),
        find(rpc, "production.routing.operation", name="Filling"),
    )
    step = new(rpc, "production.routing.step", routing=routing, operation=operation)
    assert not push(plant, plans / "first", login).remarks
    _, started = office.order(MADE, 100)
    working_day.press(rpc, "production", [started], "wait", "assign_try", "run")
    rpc.do("production.routing.step", "delete", [step])
    working_day.take_order(rpc, today + timedelta(3), 1)

    shutil.rmtree(plant / "master")
    pull(plant, login=login)
    tables = read_plant(plant, today).tables
    assert tables["products"].select("product", "unit", "value", "whole_units").rows() == [
        (code, unit, float(cost), unit == "u") for code, (unit, cost, _) in PRODUCTS.items()
    ]
    assert sorted(tables["machines"]["machine"]) == ["LINE-1", "LINE-2", "MIXER"]
    assert tables["routings"].height == 8 and set(tables["routings"]["product"]) == set(BILLS)
    assert tables["components"].filter(pl.col("product").str.ends_with("BASE")).select(
        "component", "per_unit"
    ).rows() == [*(("RESIN", 0.6), ("PIGMENT", 0.005), ("RESIN", 0.55), ("PIGMENT", 0.04))]
    coproducts = tables["coproducts"].select("routing", "product", "per_unit").rows()
    assert coproducts == [("WHITE-BASE on MIXER", "BLUE-BASE", 0.05)]
    offer = tables["purchasing"].select("product", "supplier", "lead_days", "unit_cost").row(1)
    assert offer == ("PIGMENT", "CHEMICALS", 3, 9)
    stock = dict(tables["stock"].group_by("product").agg(pl.sum("quantity")).rows())
    assert stock == {code: opening for code, (_, _, opening) in PRODUCTS.items()}  # with what the mixer has taken
    assert tables["firm_lots"].select("routing", "quantity").rows() == [("WHITE-BASE on MIXER", 100)]
    sold = rpc.rows("sale.line", [], ["product.code", "quantity"])
    assert sorted(tables["orders"].select("product", "quantity", "due_date").rows()) == sorted(
        (line["product."]["code"], line["quantity"], today + timedelta(3)) for line in sold
    )
