"""Shares a component's stock among the late lines, so that their shortages add up to what is missing."""

from collections import defaultdict

import numpy as np

from planning_core.explain.materials import Lack
from planning_core.problem import Floats
from planning_core.rules.baseline import Baseline
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.trial import Trial


def shortages_together(base: Baseline, lacks: dict[int, Lack], repairs: list[Trial]) -> dict[int, float]:
    """By line. Each was judged alone, with all the stock that is free. Here the earliest gets that stock first.

    `repairs` would ship the other late lines on time. Those lines lack nothing, so they come before all others.
    """
    taken = defaultdict[int, np.ndarray](lambda: np.zeros(base.problem.periods))
    for product in {lack.product for lack in lacks.values()}:
        for trial in (trial for trial in repairs if product in trial.stores.flows):
            taken[product] += np.maximum(0.0, -trial.flow(product))
    # Those lines may together want more than there is, though each could have it alone.
    overdrawn = {product: max(0.0, float((own - base.stores.level(product)).max())) for product, own in taken.items()}
    found = {}
    for line, lack in sorted(lacks.items(), key=lambda item: (item[1].period, item[0])):
        product, period = lack.product, lack.period
        left = max(0.0, float(base.stores.level(product)[period] - taken[product][period:].max()))
        found[line] = lack.quantity + max(0.0, lack.from_stock - left) + overdrawn.pop(product, 0.0)
        taken[product][period:] += min(left, lack.from_stock)
    return found


def as_the_timetable_ships(
    short: dict[int, float], lacks: dict[int, Lack], open_by_periods: Floats, open_by_clock: Floats
) -> dict[int, float]:
    """Lines are judged in a plan by periods, and the timetable may share scarce goods among them otherwise."""
    found = dict(short)
    for line, lack in lacks.items():
        if min(open_by_periods[line], open_by_clock[line]) > CRUMB:
            more = (lack.quantity + lack.from_stock) * (open_by_clock[line] / open_by_periods[line] - 1)
            found[line] = max(0.0, short[line] + float(more))
    return found
