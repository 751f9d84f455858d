"""The compiled code as a whole: every move is reached, no index leaves its array, and the cache is never stale."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from planning_core.compiled import jit
from planning_core.solve import params, tolerances
from planning_core.solve.anneal import trials
from planning_core.solve.anneal.moves.catalogue import Move
from planning_core.solve.levels import ascent
from planning_core.solve.runs import trials as run_trials
from tests.solve.test_annealer import annealed


def moves_that_gained():
    """Those that were accepted, and changed the cost, on some random plant."""
    gained = set()
    for seed in range(20):
        with suppress(pytest.skip.Exception):  # its firm lots do not fit
            _, chain = annealed(seed, whole_lots=seed % 2 == 1)
            gained |= {move for move in Move if chain.record.gains[move]}
    return gained


def test_every_move_changes_some_plan():
    assert moves_that_gained() == set(Move)


@pytest.mark.slow
def test_no_kernel_reads_or_writes_past_the_end_of_an_array():
    # Numba reads these at import. Unoptimised code compiles sooner, and is cached apart from the real one.
    settings = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    command, root = [sys.executable, "-m", "tests.solve.bounds_checked"], Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, env=settings, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) == len(Move)


@pytest.mark.parametrize(
    ("module", "name", "compiled_in"),
    [(params, "LEAST_SETUP_ODDS", True), (tolerances, "LEAST_PIVOT", True), (params, "HOT", False)],
)
def test_a_changed_number_compiles_again_only_if_a_kernel_reads_it(monkeypatch, module, name, compiled_in):
    sources = Path(trials.__file__).parent, trials.NOT_COMPILED, (params, tolerances)
    before = jit.fingerprint(*sources)
    monkeypatch.setattr(module, name, getattr(module, name) / 2)
    assert (jit.fingerprint(*sources) != before) == compiled_in


@pytest.mark.parametrize("entry", [trials, run_trials, ascent])
def test_the_files_left_out_of_the_fingerprint_hold_no_kernel(entry):
    folder = Path(entry.__file__).parent
    assert [name for name in entry.NOT_COMPILED if "@kernel" in (folder / name).read_text(encoding="utf-8")] == []
