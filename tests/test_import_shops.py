"""The job-shop file formats."""

import json

import pytest

from planning_core.assemble import build_problem
from planning_core.cli import main
from planning_core.research.importers.shop_files import read_jobs
from planning_core.schedule.job_shop import is_job_shop
from tests.plants import START, read_clean_plant

STANDARD = "# by hand\n3 2\n0 3 1 2\n1 4 0 1\n0 2 1 5\n"
TAILLARD = "Nb of jobs, Nb of Machines, Time seed\n3 2 8406 3981 11 11\nTimes\n3 2\n4 1\n2 5\nMachines\n1 2\n2 1\n1 2\n"
FLOW = "number of jobs, number of machines, initial seed :\n3 2 8736\nprocessing times :\n3 4 2\n2 1 5\n"
FLEXIBLE = "2\t2\t1.5\n2  2 1 3 2 6  1 2 2\n1  2 1 4 2 9\n"
LIBRARY = "It has 2 instances. See\n12 34-56.\n+++\ninstance a1\n+++\n2x1, by hand\n2 1\n0 7\n0 8\n+++\ninstance a2\n"
LIBRARY += f"+++\nAnother\n{STANDARD}+++ EOF +++\n"


def written(tmp_path, text):
    (tmp_path / "shop.txt").write_text(text)
    return tmp_path / "shop.txt"


def run_import(tmp_path, kind, text, *more):
    return main(["import", kind, str(written(tmp_path, text)), str(tmp_path / "plant"), *more])


@pytest.mark.parametrize(
    ("kind", "text", "name", "jobs"),
    [
        ("job-shop", STANDARD, None, [[{0: 3}, {1: 2}], [{1: 4}, {0: 1}], [{0: 2}, {1: 5}]]),
        ("job-shop", TAILLARD, None, [[{1: 3}, {2: 2}], [{2: 4}, {1: 1}], [{1: 2}, {2: 5}]]),
        ("job-shop", "2 2\n0 3 1 2 0 1 -1 -1\n1 4 -1 -1\n", None, [[{0: 3}, {1: 2}, {0: 1}], [{1: 4}]]),
        ("job-shop", LIBRARY, "a1", [[{0: 7}], [{0: 8}]]),
        ("flow-shop", FLOW, None, [[{1: 3}, {2: 2}], [{1: 4}, {2: 1}], [{1: 2}, {2: 5}]]),
        ("flow-shop", FLOW + "number of jobs\n2 1\n6 7\n", "2", [[{1: 6}], [{1: 7}]]),
        ("flow-shop", "2 1\n0 6\n0 7\n", None, [[{0: 6}], [{0: 7}]]),
        ("flexible-job-shop", FLEXIBLE, None, [[{1: 3, 2: 6}, {2: 2}], [{1: 4, 2: 9}]]),
    ],
)
def test_each_layout_is_told_by_its_shape(tmp_path, kind, text, name, jobs):
    assert read_jobs(kind, written(tmp_path, text), name) == jobs


@pytest.mark.parametrize(
    ("kind", "text", "makespan"),
    [
        ("job-shop", STANDARD, 11),  # the second machine never waits
        ("flexible-job-shop", FLEXIBLE, 7),
        ("job-shop", "1 3\n0 5 1 0 2 2\n", 7),
        ("flow-shop", "2 2\n2000001 1\n1 2000000\n", 2_000_003),  # so long that periods have several days
    ],
)
def test_the_plans_cost_is_the_makespan(tmp_path, capsys, kind, text, makespan):
    assert run_import(tmp_path, kind, text) == 0
    assert is_job_shop(build_problem(read_clean_plant(tmp_path / "plant")))
    capsys.readouterr()
    limits = ["--time-limit", "1", "--threads", "1"]
    assert main(["run", str(tmp_path / "plant"), "--date", str(START), *limits, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["total_cost"] == pytest.approx(makespan, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("job-shop", "", "No line gives the numbers"),
        ("job-shop", "3\n0 1\n", "row 1: This line should begin"),
        ("job-shop", STANDARD.replace("1 4", "l 4"), "row 4: 'l' is not a whole number"),
        ("job-shop", STANDARD.replace("1 4", "1 4.5"), "row 4: '4.5' is not a whole number"),
        ("job-shop", STANDARD.replace("1 4", "1 -4"), "row 4: -4 is negative"),
        ("job-shop", STANDARD.replace("1 4", "2 4"), "row 4: There is no machine 2"),
        ("job-shop", STANDARD.replace("1 4 ", "4 "), "row 4: This line should hold pairs"),
        ("job-shop", STANDARD.replace("1 4 ", ""), "row 4: This job has 1 operation"),
        ("job-shop", STANDARD.replace("3 2\n", "4 2\n"), "row 5: The instance ends after 3 of its 4"),
        ("job-shop", STANDARD + "0 1 1 1\n", "row 6: The instance goes on"),
        ("job-shop", TAILLARD.replace("4 1", "4"), "row 5: This line should hold 2"),
        ("job-shop", LIBRARY, "--instance among a1, a2"),
        ("job-shop", "1 1\n0 0\n", "No operation takes any time"),
        ("job-shop", "1 1\n0 999999999\n", "larger unit"),
        ("job-shop", FLEXIBLE, "name another format"),
        ("flow-shop", FLOW.replace("2 1 5", "2 1"), "row 5: This line should hold 3 times"),
        ("flexible-job-shop", FLEXIBLE.replace("2 9", "2"), "row 3: The line ends within operation 1"),
        ("flexible-job-shop", FLEXIBLE.replace("2 9", "2 9 1"), "row 3: The line goes on"),
        ("flexible-job-shop", FLEXIBLE.replace("2 9", "1 9"), "row 3: An operation names one machine twice"),
        ("flexible-job-shop", "1 1\n1 0\n", "row 2: Operation 1 has no machine"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, capsys, kind, text, said):
    assert run_import(tmp_path, kind, text) == 2
    error = " ".join(capsys.readouterr().err.split())
    assert "shop.txt" in error and said in error
    assert not (tmp_path / "plant").exists()


def test_an_instance_is_chosen_by_its_name(tmp_path, capsys):
    assert run_import(tmp_path, "job-shop", LIBRARY, "--instance", "a3") == 2
    assert "no instance 'a3'" in capsys.readouterr().err
    assert run_import(tmp_path, "job-shop", LIBRARY, "--instance", "a2") == 0
    assert read_clean_plant(tmp_path / "plant").tables["operations"].height == 6
