"""Snapshots come back as they were stored, whoever else has the file open."""

import hashlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import duckdb
import pytest

from planning_core.support.errors import Finding, LotplanError
from planning_core.warehouse import Warehouse
from tests.inputs.files import ORDERS
from tests.plants import START, day, plant

HOLD = "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only={}); print('open', flush=True); sys.stdin.read()"


@pytest.fixture
def warehouse(tmp_path):
    return Warehouse(tmp_path / "it's here" / "warehouse.duckdb")


def test_a_snapshot_keeps_tables_settings_findings_and_checksums(folder, warehouse):
    data = folder.settings('[input]\nplant = "1"').put(stock="MATNR;LABST\nA;x\n", machines="").read()
    warehouse.store("run", data, "read")
    warehouse.store("run", data, "read")
    loaded = warehouse.load("run", "read")
    assert replace(loaded, tables={}) == replace(data, tables={})
    assert {n: t.rows() for n, t in loaded.tables.items()} == {n: t.rows() for n, t in data.tables.items()}
    assert hashlib.sha256(ORDERS.encode()).hexdigest() in [file.sha256 for file in loaded.files]
    with pytest.raises(LotplanError, match="no validated data"):
        warehouse.load("run", "validated")


def test_previous_is_the_plants_latest_accepted_earlier_date(warehouse):
    assert warehouse.previous(START) is None and not warehouse.path.exists()
    refused = (Finding("error", "check", "Bad."),)
    for number, changes in [(1, {}), (2, {"findings": refused}), (3, {"name": "other"}), (4, {})]:
        warehouse.store(f"run{number}", replace(plant(), plan_date=day(number), **changes), "validated")
    assert warehouse.previous(day(4), "test").plan_date == day(1)


def test_writers_take_turns(warehouse):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: Warehouse(warehouse.path).log(f"run{n}", START, "load", "started"), range(4)))
    warehouse.log("run2", START, "solve", "failed", "Why.")
    runs = {row[0]: row[2:5] for row in warehouse.runs().rows()}
    assert (len(runs), runs["run2"]) == (4, ("solve", "failed", "Why."))


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_with_the_file_open_blocks_nothing(warehouse, read_only):
    warehouse.log("before", START, "load", "done")
    command = [sys.executable, "-c", HOLD.format(read_only), warehouse.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as analyst:
        assert analyst.stdout.readline() == "open\n"
        assert warehouse.runs().height == 1
        warehouse.log("during", START, "load", "done")
    assert warehouse.runs()["run_id"].to_list() == ["before", "during"]


def test_a_reader_in_this_process_blocks_nothing(warehouse):
    warehouse.log("before", START, "load", "done")
    with duckdb.connect(warehouse.path, read_only=True):
        warehouse.log("during", START, "load", "done")
    assert warehouse.runs().height == 2


def test_a_newer_or_damaged_warehouse_is_refused_in_words(warehouse):
    warehouse.log("run", START, "load", "done")
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("UPDATE warehouse_format SET format_version = 2")
    with pytest.raises(LotplanError, match="Upgrade Lotplan"):
        warehouse.runs()
    warehouse.path.write_bytes(b"not a database" * 1000)
    with pytest.raises(LotplanError, match="move it away"):
        warehouse.runs()
