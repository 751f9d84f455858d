"""The example with routings of several steps."""

import json
from datetime import datetime
from pathlib import Path

import polars as pl

from planning_core.cli import main
from planning_core.ingest import read_plant
from planning_core.validate import validate
from tests.inputs.files import problems
from tests.plants import START

SHOP = Path(__file__).parents[2] / "examples" / "machine-shop"


def test_it_is_read_without_a_doubt():
    assert problems(validate(read_plant(SHOP, START))) == []


def test_orders_on_the_floor_go_on_from_where_they_are(tmp_path, capsys):
    effort = ["--iterations", "1", "--threads", "1"]
    assert main(["run", str(SHOP), "--date", str(START), "--out", str(tmp_path), *effort, "--json"]) == 0
    published = json.loads(capsys.readouterr().out)
    assert published["load_errors"] == []
    steps = pl.read_parquet(Path(published["plan_dir"]) / "operations.parquet")
    in_the_oven = steps.filter(lot_id="WO-2115").sort("step")
    assert in_the_oven["machine"].to_list() == ["OVEN", "GRINDER"]
    assert in_the_oven["end"][0] == datetime(2026, 1, 5, 8)
    assert steps.filter(lot_id="WO-2111", step=40).select("machine", "quantity").rows() == [("HOBBER", 14)]
