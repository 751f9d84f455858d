"""Anneals random plants, then once with an array cut short. test_kernels.py runs this with bounds checks on."""

import pytest

from planning_core.solve.anneal.trials import ANNEAL
from planning_core.solve.runs.trials import Move as RunMove
from tests.solve.test_annealer import annealed
from tests.solve.test_kernels import moves_that_gained
from tests.solve.test_runs import run_moves_that_gained

if __name__ == "__main__":
    print(len(moves_that_gained()))
    assert run_moves_that_gained() == set(RunMove)
    _, chain = annealed(0)
    chain.record = chain.record._replace(tries=chain.record.tries[:1])
    with pytest.raises(IndexError, match="index is out of bounds"):
        chain._run(ANNEAL, 100_000, 1.0)
