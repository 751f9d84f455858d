"""The printed models, orders kept whole against orders summed, and planning by ABC class."""

import json
from dataclasses import replace

import pytest

from benchmarks.baselines import MODELS, solve_printed
from planning_core.abc_classes import classify, limit_to_classes
from planning_core.assemble import build_problem
from planning_core.cli import main
from planning_core.pipeline.loading import load_plant
from planning_core.plant_data import RowCount
from planning_core.research.generate import generate
from planning_core.research.methods import published_method
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from tests.plants import order, plant, write_plant

SMALL = {
    "steel": {"products": 3, "machines": 2, "periods": 6, "orders": 5, "load": 0.8},
    "sawmill": {"products": 6, "logs": 3, "patterns": 3, "periods": 3, "orders": 5},
    "sequencing": {"products": 4, "machines": 2, "periods": 3, "load": 0.6},
    "hygiene": {"products": 4, "machines": 2, "periods": 3, "slots": 3},
}


@pytest.mark.parametrize("study", SMALL)
def test_the_printed_model_and_ours_prove_the_same_optimum(study):
    problem = build_problem(generate(study, **SMALL[study]).data())
    printed = solve_printed(MODELS[study], problem, 100, mip_rel_gap=0)
    ours = solve(problem, Solver(threads=1, time_limit=100, method="mip"), method=published_method)
    assert (printed.status, ours.stopped_by) == ("optimal", "optimal")
    assert ours.audit.total_cost == pytest.approx(printed.cost, rel=1e-6)
    assert ours.raw_bound == pytest.approx(printed.cost, rel=2e-6)


def test_a_printed_model_has_no_cost_for_an_overloaded_plant():
    problem = build_problem(generate("steel", **SMALL["steel"] | {"load": 9}).data())
    outcome = solve_printed(MODELS["steel"], problem, 100)
    assert (outcome.cost, outcome.status) == (None, "infeasible")


def test_shipping_whole_orders_early_saves_logs_and_residue(tmp_path, capsys):
    # A log gives half a board each of A and B. Keeping B for day 2 costs more than sawing again.
    mill = plant(
        2,
        products=[{"product": name, "holding_cost": 9, "late_cost": 0, "may_scrap": True} for name in "AB"],
        routings=[{"routing": "CUT", "machine": "M", "rate": 10, "unit_cost": 2}],
        coproducts=[{"routing": "CUT", "product": name, "per_unit": 0.5} for name in "AB"],
        orders=[order("O1", "A", 10, 1, max_late_days=0), order("O2", "B", 8, 2, max_late_days=0)],
    )
    command = ["compare-orders", str(write_plant(mill, tmp_path)), "--date", "2026-01-05", "--threads", "1"]
    assert main([*command, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    for variant, expected in {"summed": (72, 36, 18), "whole": (40, 20, 2), "saving": (32, 16, 16)}.items():
        assert [report[variant][key] for key in ("cost", "input_used", "residue")] == pytest.approx(expected)
    assert main(command) == 0
    assert capsys.readouterr().out.splitlines()[1].split() == ["Cost", "72.00", "40.00", "32.00", "44.4%"]
    assert not (tmp_path / "output").exists()


def valued_plant(classes, *more_orders):
    """Values of 60, 25, 11 and 4 in a hundred."""
    quantities = {"P": 6, "Q": 25, "R": 11, "S": 4}
    return plant(
        rules={"abc_classes": classes},
        products=[{"product": name, "holding_cost": 1, "late_cost": 5, "safety_stock": 2} for name in quantities],
        routings=[
            {"routing": name, "machine": "M", "product": name, "rate": 10, "unit_cost": 10 if name == "P" else 1}
            for name in quantities
        ],
        orders=[*(order(name, name, quantity, 2) for name, quantity in quantities.items()), *more_orders],
    )


def test_classes_follow_value_and_the_product_on_a_boundary_takes_the_better_one():
    assert classify(valued_plant(["A"])).rows() == [("P", 60, "A"), ("Q", 25, "A"), ("R", 11, "B"), ("S", 4, "C")]


def test_other_classes_are_left_out_and_counted_but_a_complete_order_stays_whole():
    whole = [order("W", name, 0.01, 2, line=name, ship_complete=True) for name in "PS"]
    limited = limit_to_classes(replace(valued_plant(["A"], *whole), row_counts={"orders": RowCount(6, 6)}))
    assert limited.tables["orders"]["order"].to_list() == ["P", "Q", "W", "W"]
    assert limited.tables["products"]["safety_stock"].to_list() == [2, 2, 0, 0]
    assert limited.row_counts["orders"] == RowCount(read=6, used=4, filtered=2)
    assert "2 order lines" in limited.findings[-1].message


def test_the_setting_in_plant_toml_limits_the_plan(tmp_path):
    data = load_plant(write_plant(valued_plant(["A", "B"]), tmp_path))
    assert data.tables["orders"]["product"].to_list() == ["P", "Q", "R"]
