"""Differences that are too small to count."""

import numpy as np

from planning_core.problem import Floats

DUST = 1e-6  # of a quantity or of hours: what a solver's arithmetic leaves behind
HOURS_OVER = 2e-5  # by which a plan that has passed the audit may overrun its hours
CRUMB = 1e-3  # of a unit: what an order can gain by being rounded up when it is issued


def clean(values: Floats) -> Floats:
    """Drops solver noise: values next to a short decimal become it."""
    short = values.round(4)
    return np.maximum(0.0, np.where(np.abs(values - short) <= DUST + 1e-12 * short, short, values.round(9))) + 0.0
