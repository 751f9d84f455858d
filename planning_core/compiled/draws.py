"""Random numbers for kernels, from a xorshift* generator."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from planning_core.compiled.jit import kernel

FARTHER_ODDS = 0.45  # that a distance grows by one more


class Drawing(Protocol):
    """Any named tuple with a generator's state in its field `random`."""

    @property
    def random(self) -> NDArray[np.uint64]: ...


def new_generator(random: np.random.Generator) -> NDArray[np.uint64]:
    return random.integers(1, 2**63, 1, dtype=np.uint64)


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
    while uniform(trial) < FARTHER_ODDS:
        steps += 1
    return steps
