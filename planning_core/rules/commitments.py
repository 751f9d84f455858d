"""Order lines that Lotplan makes up, to hold a plan to something."""

from datetime import timedelta

import numpy as np
from numpy.typing import ArrayLike

from planning_core.problem import NONE, Ints, Lines, Problem


def commitments(problem: Problem, name: str, products: ArrayLike, quantities: ArrayLike, day: Ints | int) -> Lines:
    """Lines that must ship on their day, and by periods in its period."""
    product = np.asarray(products, dtype=np.int64)
    size, days = len(product), np.minimum(np.zeros_like(product) + day, problem.day_count - 1)
    due = (days + problem.days_short) // problem.period_days
    return Lines(
        order=(name,) * size,
        line=tuple(str(index + 1) for index in range(size)),
        customer=(None,) * size,
        due_date=tuple(problem.start + timedelta(one) for one in days.tolist()),
        product=product,
        quantity=np.asarray(quantities, dtype=np.float64),
        earliest=due,
        earliest_day=days,
        due=due,
        deadline=due,
        deadline_day=days,
        due_hour=np.full(size, np.nan),
        late_cost=np.zeros(size),
        shortage_cost=np.zeros(size),
        committed=np.ones(size, dtype=bool),
        group=np.full(size, NONE),
        forecast=np.zeros(size, dtype=bool),
        may_wait=np.zeros(size, dtype=bool),
    )
