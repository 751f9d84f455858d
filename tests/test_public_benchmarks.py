"""The command that reruns the public benchmarks, on small files in their layouts."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.classic_files import read_pigment, read_trigeiro
from planning_core.assemble import build_problem
from tests.plants import START

# The example of CSPLib problem 58, whose optimum is 10.
PIGMENT = "5\n2\n0 1 0 0 1\n1 0 0 0 1\n2\n0 5\n3 0\n10\n"


def rerun(folder):
    command = [sys.executable, "-m", "benchmarks.public", folder, "--time-limit", "5"]
    return subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True, check=False)


def test_the_files_that_are_there_are_planned_and_the_others_named(tmp_path):
    (tmp_path / "unpacked").mkdir()
    (tmp_path / "unpacked" / "pigment15a.txt").write_text(PIGMENT)
    done = rerun(tmp_path)
    assert done.stdout.splitlines()[-1].startswith("| pigment-15a | 0 | 10 |")
    assert "P1.txt" in done.stderr
    assert "pigment15a" not in done.stderr


def test_trigeiros_demand_comes_fifteen_products_at_a_time(tmp_path):
    rows = ["16 2", "1", "480", *["2.00 3.00 40. 600."] * 16, "1 " * 15, "2 " * 15, "7", "0", "Bi hi su su"]
    (path := tmp_path / "G1.DAT").write_text("\n".join(rows))
    problem = build_problem(read_trigeiro(path, START).data())
    lines, routings = problem.lines, problem.routings
    assert lines.quantity[lines.product == 14].tolist() == [1, 2]
    assert lines.quantity[lines.product == 15].tolist() == [7]
    assert (routings.rate[0], routings.setup_hours[0], routings.setup_cost[0]) == (10, 2, 600)


@pytest.mark.parametrize(("text", "fault"), [(PIGMENT[:20], "ends too soon"), (PIGMENT + "1 2 3", "too many numbers")])
def test_a_file_in_another_layout_is_refused(tmp_path, text, fault):
    (path := tmp_path / "pigment15a.txt").write_text(text)
    with pytest.raises(SystemExit, match=fault):
        read_pigment(path, START)
