from dataclasses import replace

import pytest
from lxml import etree
from openpyxl import load_workbook
from pydantic import ValidationError

from planning_core.assemble import build_problem
from planning_core.plan import Lot
from planning_core.publish import read_summary
from planning_core.publish.loading.mes import NAMESPACE
from planning_core.publish.loading.work import rounded_up
from planning_core.rules.usage import empty_plan
from planning_core.settings.outputs import Sap
from planning_core.solve.evaluate.rounding import in_decimals
from tests.outputs.by_hand import publish, read_csv, with_output
from tests.outputs.workshop import DIGITS, FORMULA, MARKUP, workshop
from tests.plants import SHARED, needs_shared, plant

pytestmark = pytest.mark.usefixtures("without_documents")
LONG = "A-MATERIAL-WITH-A-LONG-NAME"


def one_product(name, **routing):
    return plant(
        products=[{"product": name, "holding_cost": 1, "late_cost": 1}],
        routings=[{"routing": "a routing with a long name", "machine": "M", "product": name, "rate": 1e12, **routing}],
    )


def one_lot(tmp_path, data, quantity=10, **output):
    return publish(tmp_path / "p", with_output(data, **output), [("a routing with a long name", 1, quantity)])


def texts(node, path):
    return node.xpath("/".join(f"b:{step}" for step in path.split("/")) + "/text()", namespaces={"b": NAMESPACE})


def test_sap_gets_an_order_a_lot_a_pattern_as_its_largest_product_and_no_empty_lot(workshop_plan):
    rows = read_csv(workshop_plan / "load/sap_planned_orders.csv")
    assert [(row["MATERIAL"], row["TOTAL_PLORD_QTY"], row["ORDER_START_DATE"]) for row in rows] == [
        (FORMULA, "90.000", "20260105"),
        (FORMULA, "10.000", "20260106"),
        (DIGITS, "120.000", "20260106"),
        ("4711", "10.000", "20260105"),
    ]
    assert list(rows[0].items())[1:] == [
        ("PLDORD_PROFILE", "LA"),
        ("MATERIAL", FORMULA),
        ("PLAN_PLANT", "0100"),
        ("PROD_PLANT", "0100"),
        ("TOTAL_PLORD_QTY", "90.000"),
        ("ORDER_START_DATE", "20260105"),
        ("ORDER_FIN_DATE", "20260105"),
        ("FIRMING_IND", "X"),
        ("VERSION", "0001"),
    ]


@pytest.mark.parametrize("name", ["sap_planned_orders", "sap_changes"])
def test_the_excel_file_says_what_the_csv_says_with_codes_as_text(workshop_plan, name):
    header, *rows = load_workbook(workshop_plan / f"load/{name}.xlsx").active.iter_rows()
    assert {cell.data_type for row in rows for cell in row} == {"s", "n"}
    expected = read_csv(workshop_plan / f"load/{name}.csv")
    assert [{key.value: cell.value or "" for key, cell in zip(header, row, strict=True)} for row in rows] == [
        row | {"TOTAL_PLORD_QTY": float(row["TOTAL_PLORD_QTY"])} for row in expected
    ]


@pytest.mark.parametrize(
    ("quantity", "decimals", "text"),
    [
        (10.0004, 3, "10.001"),
        (100000.1 - 100000, 3, "0.100"),
        (1e-5, 3, "0.001"),
        (7.2, 0, "8"),
        (1e30, 1, f"{10**30}.0"),
    ],
)
def test_quantities_are_rounded_up(quantity, decimals, text):
    assert rounded_up(quantity, decimals) == text


def test_rounding_never_takes_a_lot_below_its_minimum():
    problem = build_problem(one_product("A", min_lot=10.00002))
    plan = replace(empty_plan(problem), lots=(Lot(0, 0, 0, 10.00002, True),))
    assert in_decimals(problem, plan, 3).lots[0].quantity == 10.001


@pytest.mark.parametrize(
    ("product", "quantity", "sap", "field", "value"),
    [
        (LONG, 10, {}, "MATERIAL", LONG),
        ("A", 1e10, {}, "TOTAL_PLORD_QTY", "10000000000.000"),
        ("A", 10, {"versions": {"a routing with a long name": "00001"}}, "VERSION", "00001"),
    ],
)
def test_a_value_too_long_withholds_the_sap_files_but_not_the_plan(tmp_path, product, quantity, sap, field, value):
    folder = one_lot(tmp_path, one_product(product), quantity, sap=sap)
    assert sorted(path.name for path in (folder / "load").iterdir()) == [
        "errors.csv",
        "mes_changes.xml",
        "mes_schedule.xml",
    ]
    assert [(row["field"], row["value"]) for row in read_csv(folder / "load/errors.csv")] == [(field, value)]
    summary = read_summary(folder)
    assert summary["exceptions"][0]["level"] == "alert"
    assert value in summary["exceptions"][0]["message"] and value in summary["load_errors"][0]


@pytest.mark.parametrize(("product", "mes"), [("bell\a", {}), ("A", {"max_id_length": 20})])
def test_an_id_that_the_mes_cannot_take_withholds_its_files(tmp_path, product, mes):
    summary = read_summary(one_lot(tmp_path, one_product(product), mes=mes))
    assert summary["loads"]["mes"] is None and summary["loads"]["sap"]["create"] == 1
    assert summary["load_errors"][0].startswith("MES field")


def test_fields_can_be_changed_added_and_left_out(tmp_path):
    fields = {"MATERIAL_LONG": {"source": "material", "length": 40}, "PROD_PLANT": {"value": "2000"}}
    sap = {"plant": "1000", "omit": ["MATERIAL", "VERSION"], "fields": fields, "decimals": 0, "separator": ";"}
    folder = one_lot(tmp_path, one_product(LONG), 9.5, sap=sap, lot_prefix="N-")
    assert (folder / "load/sap_planned_orders.csv").read_text().splitlines()[1] == (
        f"N-260105-0001;LA;1000;2000;10;20260105;20260105;X;{LONG}"
    )


def test_numeric_materials_can_be_padded(tmp_path):
    folder = one_lot(tmp_path, one_product("4711"), sap={"pad_materials": True})
    assert read_csv(folder / "load/sap_planned_orders.csv")[0]["MATERIAL"] == "000000000000004711"


@pytest.mark.parametrize(
    "settings",
    [
        {"omit": ["MATERAIL"]},
        {"fields": {"NEW": {"length": 3}}},
        {"fields": {"NEW": {"source": "plant", "value": "x"}}},
    ],
)
def test_a_field_mapping_that_means_nothing_is_refused(settings):
    with pytest.raises(ValidationError):
        Sap(**settings)


def test_the_mes_gets_setups_runs_tools_and_every_product_in_numbers(workshop_plan):
    press, _, _, setup_ahead, saw = etree.parse(workshop_plan / "load/mes_schedule.xml").getroot()[4:]
    assert texts(press, "SegmentRequirement/Duration") == ["PT1H0M0S", "PT9H0M0S"]
    assert texts(press, "StartTime") + texts(press, "EndTime") == ["2026-01-05T06:00:00", "2026-01-05T16:00:00"]
    assert set(texts(press, "SegmentRequirement/PhysicalAssetRequirement/PhysicalAssetID")) == {"DIE"}
    assert texts(press, "SegmentRequirement/MaterialRequirement/Quantity/UnitOfMeasure") == ["kg"]
    assert texts(setup_ahead, "SegmentRequirement/ID") == ["setup"]
    assert texts(saw, "SegmentRequirement/MaterialRequirement/MaterialDefinitionID") == [MARKUP, "offcut"]
    assert list(map(float, texts(saw, "SegmentRequirement/MaterialRequirement/Quantity/QuantityString"))) == [10, 4]


@needs_shared
def test_schedules_and_cancellations_are_valid_b2mml(workshop_plan, tmp_path):
    schema = etree.XMLSchema(etree.parse(SHARED / "b2mml/B2MML-OperationsSchedule.xsd"))
    cancelled = publish(tmp_path / "idle", workshop(), previous=workshop_plan) / "load/mes_changes.xml"
    assert texts(etree.parse(cancelled).getroot(), "OperationsRequest/RequestState") == ["Cancelled"] * 5
    for path in (workshop_plan / "load/mes_schedule.xml", workshop_plan / "load/mes_changes.xml", cancelled):
        schema.assertValid(etree.parse(path))
