"""How far past a limit a value may be before it counts as over."""

import numpy as np
from numpy.typing import ArrayLike

from planning_core.problem import Flags


def exceeds(value: ArrayLike, limit: ArrayLike) -> Flags:
    """Elementwise; a value that is not a number always exceeds."""
    return ~(np.asarray(value) <= np.asarray(limit) + 5e-5 + 5e-7 * np.abs(limit))


def is_multiple(quantity: float, step: float) -> bool:
    return bool(abs(quantity / step - np.round(quantity / step)) <= 5e-5)
