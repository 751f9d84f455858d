"""What the search is given, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

OUTSIDE = -1


@dataclass(frozen=True, eq=False)
class JobShop:
    """All times are whole numbers. Machines are open from time zero on and need no setups."""

    machines: int
    first_task: Ints  # [job + 1] a job's tasks are consecutive, and run in order
    first_mode: Ints  # [task + 1] a task takes one of its modes
    machine: Ints  # [mode] or OUTSIDE for work that needs no machine
    duration: Ints  # [mode]
    lag: Ints  # [task] least wait after it before the job's next task
    release: Ints  # [job]
    order: Ints  # [job] an order is complete when all its jobs are
    due: Ints  # [order]
    weight: Floats  # [order] cost of each unit of time that it is late


class Sequenced(NamedTuple):
    mode: Ints  # [task]
    start: Ints  # [task]
    cost: float
    is_optimal: bool  # only if a simple lower bound is met
