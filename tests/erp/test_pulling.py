"""What a pull makes of SAP's documents and of the plant's own files, as Lotplan then reads them."""

import json
from datetime import date, timedelta

import pytest

from planning_core.cli import main
from planning_core.erp.login import Login
from planning_core.erp.pulling import pull
from planning_core.ingest import read_plant
from planning_core.support.errors import InputRefused
from tests.erp.offices import BOUGHT, MADE
from tests.erp.sap_stand_in import PLANT
from tests.pipeline.daily import contents
from tests.plants import day

ODD = "=O'R&D 1,5/ü"


def pulled_rows(folder, table, *columns):
    data = read_plant(folder, date.today())
    assert [str(finding) for finding in data.findings if finding.severity == "error"] == []
    return data.tables[table].select(columns).rows()


def add_material(office, material, **values):
    office.add("A_ProductSupplyPlanning", Product=material, Plant=PLANT, BaseUnit="PC", **values)
    office.add("A_ProductUnitsOfMeasure", Product=material, AlternativeUnit="BOX", QuantityNumerator=12)[
        "QuantityDenominator"
    ] = 1


def test_open_sales_are_what_was_asked_for_less_what_was_delivered(sap):
    add_material(sap.office, ODD)
    for item, values in {"10": {}, "20": {"SalesDocumentRjcnReason": "01"}, "30": {"ProductionPlant": "2000"}}.items():
        key = {"SalesOrder": "45", "SalesOrderItem": item}
        sap.office.add("A_SalesOrderItem", **key, **{"Material": ODD, "ProductionPlant": PLANT} | values)
        for line, due, asked, delivered in (("1", day(9), 5, 0), ("2", day(2), 3, 0), ("3", None, 0, 4)):
            sizes = {"ScheduleLineOrderQuantity": asked, "DeliveredQtyInOrderQtyUnit": delivered}
            terms = {"ScheduleLine": line, "RequestedDeliveryDate": due, "OrderQuantityUnit": "BOX"}
            sap.office.add("A_SalesOrderScheduleLine", **key, **terms, **sizes)
    pull(sap.folder)
    assert pulled_rows(sap.folder, "orders", "order", "product", "quantity", "due_date") == [("45", ODD, 48, day(9))]


def test_stock_is_the_plants_unrestricted_stock_under_lotplans_names(sap):
    add_material(sap.office, "000000000000004711")
    sap.set(f'plant = "{PLANT}"', f'plant = "{PLANT}"\nmaterials = {{ Ketchup = "4711" }}')
    usual = {"Material": "000000000000004711", "Plant": PLANT, "InventoryStockType": "01"}
    others = [{"InventoryStockType": "07"}, {"InventorySpecialStockType": "E"}, {"Plant": "2000"}]
    for values in [*others, *({"StorageLocation": f"000{place}"} for place in range(9))]:
        sap.office.add("A_MatlStkInAcctMod", MatlWrhsStkQtyInMatlBaseUnit=1.234, **usual | values)
    pull(sap.folder)
    rows = pulled_rows(sap.folder, "stock", "product", "quantity", "storage_location")
    assert rows == [("Ketchup", 1.234, f"000{place}") for place in range(9)]


def test_what_has_been_received_or_made_is_no_longer_expected(sap):
    sap.push("first")
    purchase, production = sap.office.convert(BOUGHT, 100), sap.office.convert(MADE, 200)
    for movement, quantity in (("101", 50), ("102", 20), ("103", 9)):
        key = {"PurchaseOrder": purchase["PurchasingDocument"], "PurchaseOrderItem": "10"}
        sap.office.add("A_MaterialDocumentItem", **key, GoodsMovementType=movement, QuantityInBaseUnit=quantity)
    number = production["ManufacturingOrder"]
    sap.office.add("A_ProductionOrderItem_2", ManufacturingOrder=number, Material=MADE, MfgOrderItemGoodsReceiptQty=80)
    add_material(sap.office, ODD)
    for number, values in {"1": {}, "2": {"OrderIsTechnicallyCompleted": "X"}, "3": {"Material": ODD}}.items():
        unit = "PC" if "Material" in values else "L"
        theirs = {"ManufacturingOrder": number, "PlannedOrder": "", "ProductionUnit": unit}
        sap.office.add("A_ProductionOrder_2", **production | theirs | values)
    assert "Order 3 makes =O'R&D 1,5/ü, which has no routing" in pull(sap.folder).notes[0]
    assert pulled_rows(sap.folder, "firm_lots", "lot_id", "quantity") == [("L260105-0002", 120), ("1", 200)]
    assert pulled_rows(sap.folder, "receipts", "product", "quantity") == [(BOUGHT, 70), (ODD, 200)]


def test_an_order_says_what_it_still_needs_once_something_is_issued(sap):
    sap.push("first")
    add_material(sap.office, ODD)
    number = sap.office.convert(MADE, 200)["ManufacturingOrder"]
    usual = {"ManufacturingOrder": number, "GoodsMovementType": "261", "Material": BOUGHT, "RequiredQuantity": 100}
    for values in ({"MatlCompIsMarkedForDeletion": True}, {"GoodsMovementType": "531"}, {"Material": ODD}):
        sap.office.add("A_ProductionOrderComponent_2", **usual | values)
    item = sap.office.add("A_ProductionOrderComponent_2", **usual, WithdrawnQuantity=70)
    pull(sap.folder)
    assert pulled_rows(sap.folder, "lot_components", "lot_id", "component", "quantity") == [
        ("L260105-0002", BOUGHT, 30)
    ]
    item["WithdrawnQuantity"] = 0
    pull(sap.folder)
    assert pulled_rows(sap.folder, "lot_components", "lot_id") == []


def add_bill(office, variant, *items):
    key = {"Material": MADE, "Plant": PLANT, "BillOfMaterial": "9", "BillOfMaterialVariant": variant}
    office.add("MaterialBOM", **key, BillOfMaterialVariantUsage="1", BOMHeaderQuantityInBaseUnit=1000)
    for component, quantity, unit, values in items:
        sizes = {"BillOfMaterialItemQuantity": quantity, "BillOfMaterialItemUnit": unit}
        office.add("MaterialBOMItem", **key, BillOfMaterialComponent=component, **sizes, **values)


def test_master_data_is_written_where_the_plant_has_none_and_then_kept_up(sap):
    add_material(sap.office, ODD)
    add_bill(sap.office, "2", (BOUGHT, 1, "KG", {}))
    add_bill(
        sap.office,
        "1",
        (BOUGHT, 617, "KG", {"ComponentScrapInPercent": 100, "AlternativeItemGroup": "A"}),
        (ODD, 9, "PC", {"AlternativeItemGroup": "A"}),
        (ODD, 9, "PC", {"ValidityEndDate": date.today() - timedelta(1)}),
        (ODD, 9, "PC", {"FixedQuantity": True}),
        (BOUGHT, 500, "KG", {"ValidityStartDate": (soon := date.today() + timedelta(3))}),
        (ODD, 0.001, "BOX", {}),
    )
    (sap.folder / "master" / "components.csv").unlink()
    own = contents(sap.folder / "master")
    pulled = pull(sap.folder)
    assert (pulled.master, len(pulled.notes)) == ({"components": 3}, 1)
    rows = pulled_rows(sap.folder, "components", "component", "per_unit", "per_lot", "valid_from")
    assert rows == [(BOUGHT, 1.234, None, None), (ODD, 0.000012, 9, None), (BOUGHT, 0.5, None, soon)]
    assert own.items() <= contents(sap.folder / "master").items()
    del sap.office.tables["MaterialBOMItem"][-3:]
    pull(sap.folder)
    assert pulled_rows(sap.folder, "components", "component") == [(BOUGHT,)]


def test_a_listed_table_keeps_the_planners_own_columns_rows_and_notation(sap):
    add_material(sap.office, ODD, SafetyStockQuantity=1.234)
    sap.office.tables["A_ProductSupplyPlanning"][1] |= {"PlannedDeliveryDurationInDays": 4, "GoodsReceiptDuration": 1}
    (path := sap.folder / "master" / "products.csv").write_text(
        f"Product;holding_cost;Remark\n{MADE};0,5;ours\nOLD;2;\n"
    )
    sap.set("write = true", 'master = ["products", "purchasing"]')
    pull(sap.folder)
    rows = pulled_rows(sap.folder, "products", "product", "unit", "holding_cost", "safety_stock")
    assert rows == [(MADE, "L", 0.5, 0), ("OLD", None, 2, None), (BOUGHT, "KG", None, 0), (ODD, "PC", None, 1.234)]
    assert ";ours;" in path.read_text() and "\n=" not in path.read_text()
    assert pulled_rows(sap.folder, "purchasing", "supplier", "lead_days") == [("CHEMICALS", 5)]


@pytest.mark.parametrize(
    ("old", "new", "arguments", "message"),
    [
        ('system = "sap"', "", [], "Set system under [erp]"),
        ('system = "sap"', 'system = "tryton"', [], "does not accept the user"),
        (f'plant = "{PLANT}"', "", [], "The SAP plant is not set"),
        (f'plant = "{PLANT}"', 'plant = "1\'0"', [], "SAP has no materials in plant 1'0"),
        ("write = true", 'master = ["routings"]', [], "Lotplan reads no routings from SAP"),
        ("write = true", 'password = "x"', [], "password"),
        ("", "", ["--date", "2026-01-05"], "is over"),
        ("", "", ["--date", "2999-01-05"], "is after"),
    ],
)
def test_a_mistake_is_refused_and_nothing_is_written(sap, capsys, old, new, arguments, message):
    sap.set(old, new)
    before = contents(sap.folder)
    assert main(["pull", str(sap.folder), "--json", *arguments]) == 2
    assert message in json.loads(capsys.readouterr().out)["message"]
    assert {path: text for path, text in contents(sap.folder).items() if path.suffix != ".lock"} == before


def test_other_files_and_other_answers_are_not_passed_over(sap, monkeypatch):
    sap.relay.once(lambda _: True, lambda _: (200, {}, b"<html>Please sign in</html>"))
    with pytest.raises(InputRefused, match=r"does not answer for .* in OData V2"):
        pull(sap.folder)
    (sap.folder / "extracts" / "2026-01-05").rename(sap.folder / "extracts" / str(date.today()))
    with pytest.raises(InputRefused, match=r"stock\.csv already holds the stock|orders\.csv already holds the orders"):
        pull(sap.folder)
    monkeypatch.delenv("LOTPLAN_ERP_PASSWORD")
    with pytest.raises(InputRefused, match="lacks LOTPLAN_ERP_PASSWORD"):
        pull(sap.folder, date.today() + timedelta(1))


@pytest.mark.parametrize(
    "url", ["127.0.0.1/erp", "http://user:hidden@127.0.0.1", "http://127.0.0.1:hidden", "http://["]
)
def test_a_faulty_address_is_refused_without_being_repeated(url):
    with pytest.raises(InputRefused, match="cannot be used") as refusal:
        Login(url, "user", "password")
    assert "hidden" not in str(refusal.value)


def test_a_password_leaves_the_machine_unencrypted_only_on_request():
    """Only the rule is asked. Nothing is sent."""
    Login("https://erp.invalid", "user", "password").require_privacy(allow_http=False)
    (login := Login("http://erp.invalid", "user", "password")).require_privacy(allow_http=True)
    with pytest.raises(InputRefused, match="unencrypted"):
        login.require_privacy(allow_http=False)
