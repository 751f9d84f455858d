"""Which bill holds and what it takes: versions, dates, alternatives, kits, loops, yields, issued material."""

import polars as pl
import pytest

from planning_core import api
from planning_core.assemble import build_problem
from tests.inputs.files import HEADER, first_quick, only, problems
from tests.plants import START

BOUGHT = ("LID", "CAP", "JAM", "FIG")


@pytest.fixture
def works(folder):
    """A is made at 10 an hour, and 40 of it are due on 23 January."""
    names = ("A", "B", "000123", *BOUGHT)
    return folder.put(
        products="product,holding_cost,late_cost\n" + "".join(f"{name},0.1,50\n" for name in names),
        purchasing="product,lead_days,unit_cost\n" + "".join(f"{name},1,1\n" for name in BOUGHT),
        orders=HEADER + "1,1,A,40,2026-01-23\n",
        stock="product,quantity\n",
    )


def takes(data, routing="RA"):
    problem = build_problem(data)
    shares = problem.routings.uses[:, [problem.routings.names.index(routing)]].toarray().ravel()
    return {name: pytest.approx(share) for name, share in zip(problem.products.names, shares, strict=True) if share}


def checks(data):
    return [problem[1] for problem in problems(data)]


def planned(works, objective="periods"):
    """What is bought, and what each routing makes, in a plan with nothing late."""
    (works.path / "plant.toml").write_text(f'[horizon]\nperiods = 20\n[rules]\nobjective = "{objective}"\n')
    solution = api.solve(api.load(works.path, START), time_limit=1, threads=1)
    assert (solution.missed_committed, solution.costs["late"]) == (0, 0)
    plan = api.publish(solution).plan_dir
    tables = (
        (pl.read_parquet(plan / f"{name}.parquet"), key)
        for name, key in (("purchases", "product"), ("lots", "routing"))
    )
    return [
        {name: round(size, 2) for name, size in rows.group_by(key).agg(pl.sum("quantity")).rows() if size}
        for rows, key in tables
    ]


@pytest.mark.parametrize(
    ("bill", "warnings"),
    first_quick(
        [
            (
                "Product,BoM Lines/Component,BoM Lines/Quantity\nA,JAM,2\n,LID,1\nA,FIG,3\n,CAP,1\n",
                ["other_alternative"],
            ),
            ("Product,Sequence,BoM Lines/Component,BoM Lines/Quantity\nA,9,FIG,3\nA,1,JAM,2\n,,LID,1\n", []),
            ("Artikel,Komponente,Menge\nA,JAM,2\n,LID,1\nA,JAM,3\n,LID,1\n", ["other_alternative"]),
            (
                "ID,Item,Is Default,Item Code (Items),Qty (Items)\nB-1,A,0,JAM,5\n,,,CAP,1\nB-2,A,1,JAM,2\n,,,LID,1\n",
                [],
            ),
            ("Item,BOM,Active,Component,Qty\nA,X,no,JAM,5\nA,Y,yes,JAM,2\nA,Y,yes,LID,1\n", []),
            (
                "Item,Version,Start Date,Component,Qty\n"
                "A,1,2024-01-01,FIG,5\nA,2,2025-01-01,JAM,2\nA,2,2025-01-01,LID,1\n",
                [],
            ),
            (
                "Produit;Quantité;Lignes de nomenclature/Composant;Lignes de nomenclature/Quantité\n"
                "A;5;JAM;10\n;;LID;5\n",
                [],
            ),
            ("MATNR,STLAN,IDNRK,MENGE\nA,6,JAM,2\nA,1,JAM,2\nA,1,LID,1\n", []),
            ("MATNR,POSNR,DATUV,IDNRK,MENGE\nA,10,20200101,FIG,2\nA,10,20250101,JAM,2\nA,20,20200101,LID,1\n", []),
            ("Artikel;Komponente;Menge;Gültig bis\nA;FIG;2;31.12.2025\nA;JAM;2;31.12.9999\nA;LID;1;\n", []),
            ("product,component,per_unit,alternative_group,priority\nA,FIG,2,x,2\nA,JAM,2,x,1\nA,LID,1,,\n", []),
            ("MATNR,IDNRK,MENGE,ALPGR,EWAHR\nA,FIG,2,G,0\nA,JAM,2,G,100\nA,LID,1,,0\n", []),
            ("product,component,per_unit,substitute\nA,JAM,2,FIG\nA,LID,1,\n", []),
            ("product,component,per_unit,valid_to\nA,JAM,2,2025-01-01\nA,LID,1,2025-01-01\n", ["no_valid_bill"]),
            ("BOM ID,Item,Component,Qty,Start Date\n1,A,JAM,1,2020-01-01\n2,A,LID,1,\n3,A,JAM,1,\n", []),
            ("Item,Component,Version,Qty\nA,JAM,1,2\nA,LID,2,1\nA,CAP,1,0\n", ["unread_column"]),
            ("BOM ID,Item,Component,Qty\n1,A,JAM,2\n2,A,LID,1\n", []),
            ("Item,Reference,Component,Qty\nA,R1,JAM,1\nA,R2,JAM,1\nA,R3,LID,1\n", []),
        ]
    ),
)
def test_one_bill_is_used(works, bill, warnings):
    data = works.put(components=bill).check()
    assert (takes(data), checks(data)) == ({"JAM": 2, "LID": 1}, warnings)


def test_an_unknown_column_that_tells_bills_apart_is_asked_about(works):
    data = works.put(components="Item,Kind,Component,Qty\nA,x,JAM,2\nA,x,LID,1\nA,y,JAM,3\nA,y,LID,1\n").read()
    assert 'alternative = "Kind"' in only(data, "unknown_column").remedy


def test_shares_and_other_plants(works):
    works.settings('[input]\nplant = "7"')
    data = works.put(
        components="MATNR,WERKS,IDNRK,MENGE,ALPGR,EWAHR\nA,7,JAM,2,G,70\nA,7,FIG,3,G,30\nA,8,LID,1,,\n"
    ).check()
    assert takes(data) == {"JAM": 1.4, "FIG": 0.9}


def test_products_name_their_bills_and_bills_each_other(works):
    works.put(products="No.,Unit Cost,Production BOM No.\nA,1,P1\nB,1,P1\n000123,1,\nJAM,1,\nLID,1,\nFIG,1,\nCAP,1,\n")
    data = works.put(components="Production BOM No.,No.,Quantity per\nP1,JAM,2\nP1,P2,3\nP2,LID,2\n").check()
    assert (takes(data), takes(data, "RB"), checks(data)) == ({"JAM": 2, "LID": 6}, {"JAM": 2, "LID": 6}, [])


@pytest.mark.parametrize(
    "bill",
    first_quick(
        [
            "Level,Part No.,Qty\n0,A,\n1,B,2\n2,JAM,3\n1,LID,1\n0,000123,1\n1,B,1\n2,JAM,3\n",
            "Ebene,Artikel,Menge\n1,A,1\n1.1,B,2\n1.1.1,JAM,3\n1.2,LID,1\n",
            "Material,Explosion Level,IDNRK,Comp. Qty (CUn)\nA,.1,B,2\nA,..2,JAM,6\nA,.1,LID,1\n",
            "Parent,Component,Level,Qty\n000123,CAP,3,1\nA,B,1,2\n,A,0,1\nB,JAM,2,3\nA,LID,1,1\n",
            "Level,Parent,Component,Qty\n1,A,B,2\n2,B,JAM,3\n1,A,LID,1\n1,000123,B,1\n2,B,JAM,3\n",
        ]
    ),
)
def test_a_list_by_levels(works, bill):
    data = works.put(components=bill).check()
    assert (takes(data), takes(data, "RB"), checks(data)) == ({"B": 2, "LID": 1}, {"JAM": 3}, [])


@pytest.mark.parametrize(
    ("columns", "lacking"), [("Parent,Child Part", "component"), ("Assembly ID,Component", "product")]
)
def test_levels_do_not_stand_in_for_a_column_that_is_not_recognised(works, columns, lacking):
    assert only(works.put(components=f"Level,{columns},Qty\n1,A,JAM,5\n").read(), "missing_column").column == lacking


def test_a_list_by_levels_with_no_top_is_refused(works):
    assert only(works.put(components="Level,Component number,Qty\n.1,JAM,5\n").check(), "missing_value").row == 2


@pytest.mark.parametrize("objective", first_quick(["periods", "clock"]))
def test_a_bill_that_changes_within_the_plan(works, objective):
    works.put(components="product,component,per_unit,valid_from,valid_to\nA,JAM,1,,2026-01-13\nA,FIG,2,2026-01-14,\n")
    works.put(orders=HEADER + "1,1,A,30,2026-01-09\n2,1,A,40,2026-01-23\n")
    works.put(purchasing="product,lead_days,unit_cost\nJAM,1,1\nFIG,1,0.5\n")
    assert planned(works, objective) == [{"JAM": 30, "FIG": 80}, {"RA": 30, "RA ~ 2026-01-14": 40}]


def test_released_orders_take_the_bill_of_their_day(works):
    works.put(components="product,component,per_unit,valid_from,valid_to\nA,JAM,1,,2026-01-13\nA,FIG,2,2026-01-14,\n")
    data = works.put(firm_lots="routing,date,quantity\nRA,2026-01-15,5\nRA ~ 2026-01-02,2026-01-06,5\n").check()
    assert (data.tables["firm_lots"]["routing"].to_list(), checks(data)) == (["RA ~ 2026-01-14", "RA"], [])


@pytest.mark.slow
def test_a_routing_is_used_only_while_it_is_valid(works):
    rows = "OLD,M,A,10,0,,2025-12-31\nNOW,M,A,10,9,,\nNEXT,M,A,10,1,2026-01-20,\n"
    works.put(routings="routing,machine,product,rate,unit_cost,Valid From,Valid To\n" + rows)
    works.put(orders=HEADER + "1,1,A,30,2026-01-09\n2,1,A,40,2026-01-23\n")
    assert planned(works)[1] == {"NOW": 30, "NEXT": 40}


def test_steps_that_have_ended_are_left_out(works):
    rows = "RA,10,M,A,5,,2025-06-30\nRA,10,M,A,8,2025-07-01,\nRA,20,M,A,9,,\n"
    data = works.put(routings="routing,operation,machine,product,rate,valid_from,valid_to\n" + rows).check()
    assert (data.tables["operations"].select("step", "rate").rows(), checks(data)) == ([(10, 8), (20, 9)], [])


@pytest.mark.slow
def test_an_old_component_is_used_up_and_not_bought(works):
    works.put(components="product,component,per_unit,use_up,substitute\nA,CAP,2,yes,LID\n")
    assert planned(works.put(stock="product,quantity\nCAP,30\n")) == [{"LID": 50}, {"RA": 25, "RA ~ CAP": 15}]


@pytest.mark.slow
def test_a_fallback_is_taken_only_while_the_first_choice_cannot_come(works):
    works.put(components="product,component,per_unit,substitute\nA,CAP,2,LID\n", stock="product,quantity\nLID,500\n")
    works.put(purchasing="product,lead_days,unit_cost\nCAP,9,3\nLID,1,1\n")
    works.put(orders=HEADER + "1,1,A,30,2026-01-09\n2,1,A,40,2026-01-23\n")
    assert planned(works) == [{"CAP": 80}, {"RA": 40, "RA ~ LID": 30}]


def test_a_quantity_a_lot(works):
    works.put(components="MATNR,BMENG,IDNRK,MENGE,FMENG\nA,100,JAM,50,\nA,100,LID,7,X\n")
    assert checks(works.check()) == []
    assert planned(works)[0] == {"JAM": 20, "LID": 7}


def test_a_kit_ships_as_its_parts_once_packed_ones_are_gone(works):
    works.put(
        products="product,holding_cost,late_cost\nA,1,5\nB,1,5\n000123,1,5\nSET,1,12\n",
        purchasing="product,lead_days\n",
    )
    works.put(components="Product,BoM Type,BoM Lines/Component,BoM Lines/Quantity\nSET,Kit,A,3\n,,B,1\n")
    data = works.put(orders=HEADER + "1,1,SET,10,2026-01-23\n", stock="product,quantity\nSET,4\n").check()
    lines = data.tables["orders"].select("line", "product", "quantity", "late_cost").rows()
    assert (lines, checks(data)) == ([("1", "SET", 4, None), ("1/A", "A", 18, 2), ("1/B", "B", 6, 6)], [])


@pytest.mark.parametrize(
    ("bill", "coproducts", "bought", "made"),
    first_quick(
        [
            ("A,JAM,0.7\nA,FIG,0.3", "RA,FIG,0.2", {"JAM": 28, "FIG": 4}, {"RA": 40}),
            ("A,JAM,1\nA,A,0.2", "", {"JAM": 50}, {"RA": 50}),
            ("A,B,2\nB,JAM,0.75\nB,FIG,0.25", "RA,FIG,0.2", {"JAM": 60, "FIG": 12}, {"RA": 40, "RB": 80}),
        ]
    ),
)
def test_regrind_and_starters(works, bill, coproducts, bought, made):
    works.put(components=f"product,component,per_unit\n{bill}", coproducts=f"routing,product,per_unit\n{coproducts}")
    assert planned(works) == [bought, made]


@pytest.mark.parametrize(
    ("columns", "cells"),
    first_quick([("Yield", "0.8"), ("Ausbeute %", "80%"), ("Scrap %", "20"), ("Scrap %,Yield", "20,80")]),
)
def test_yield_and_efficiency(works, columns, cells):
    works.put(routings=f"routing,machine,product,rate,{columns}\nRA,M,A,10,{cells}\n")
    data = works.put(
        machines="machine,hours_per_day,Efficiency\nM,8,50\n", components="product,component,per_unit\nA,JAM,2\n"
    ).check()
    assert (takes(data), data.tables["routings"]["rate"].to_list(), checks(data)) == ({"JAM": 2.5}, [4], [])


def test_a_products_scrap_holds_for_routings_with_no_yield_of_their_own(works):
    works.put(products="product,value,Assembly Scrap (%)\nA,1,25\nJAM,1,0\n", purchasing="product,lead_days\nJAM,1\n")
    works.put(routings="routing,machine,product,rate,yield_percent\nRA,M,A,10,\nRB,M,A,10,50\nRC,,A,,\n")
    works.put(operations="routing,step,machine,rate\nRC,1,M,10\nRC,2,M,10\n")
    data = works.put(components="product,component,per_unit\nA,JAM,2\n").check()
    assert [takes(data, name)["JAM"] for name in ("RA", "RB", "RC")] == [2.5, 4, 2.5]


@pytest.mark.parametrize(
    ("columns", "cells", "listed", "bought"),
    first_quick(
        [
            (",Manufactured Qty,Material Transferred for Manufacturing", "50,10,40", "", {"JAM": 20, "LID": 10}),
            (",Materials Issued", "40,yes", "", {}),
            ("", "40", "W1,JAM,80,65\nW1,LID,40,40", {"JAM": 15}),
            ("", "40", "W1,JAM,100,10\nW1,CAP,40,0", {"JAM": 90, "CAP": 40}),
        ]
    ),
)
def test_released_orders_say_what_they_still_need(works, columns, cells, listed, bought):
    works.put(components="product,component,per_unit\nA,JAM,2\nA,LID,1\n")
    works.put(firm_lots=f"Work Order,Item,Start Date,Qty To Manufacture{columns}\nW1,A,2026-01-12,{cells}\n")
    assert planned(works.put(lot_components=f"AUFNR,MATNR,BDMNG,ENMNG\n{listed}"))[0] == bought


def test_nothing_is_supplied_for_a_step_that_has_taken_its_components(works):
    works.put(routings="routing,product\nRA,A\n", operations="routing,step,machine,rate\nRA,1,M,10\nRA,2,M,10\n")
    works.put(components="product,component,per_unit,step\nA,JAM,2,1\nA,LID,1,2\n")
    works.put(firm_lots="lot_id,routing,date,quantity,issued_for\nW1,RA,2026-01-05,40,40\n")
    data = works.put(step_progress="lot_id,step,done\nW1,1,40\n").check()
    assert data.tables["stock"].select("product", "quantity").rows() == [("LID", 40)]
