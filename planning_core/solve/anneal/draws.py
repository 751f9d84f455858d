"""The compiled search's random numbers, from a xorshift* generator."""

from typing import Any, Protocol

import numpy as np

from planning_core.solve import params
from planning_core.solve.anneal.jit import kernel


class Drawing(Protocol):
    @property
    def random(self) -> Any: ...


@kernel
def uniform(trial: Drawing) -> float:
    state = trial.random[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    trial.random[0] = state
    return ((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53


@kernel
def below(trial: Drawing, count: int) -> int:
    return int(uniform(trial) * count)


@kernel
def heads(trial: Drawing) -> bool:
    return uniform(trial) < 0.5


@kernel
def distance(trial: Drawing) -> int:
    """Mostly 1, sometimes a few more."""
    steps = 1
    while uniform(trial) < params.FARTHER_ODDS:
        steps += 1
    return steps
