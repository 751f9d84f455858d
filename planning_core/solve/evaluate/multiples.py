"""Rounds an LP's quantities to whole lot multiples."""

import numpy as np

from planning_core.problem import Floats, Ints, round_up
from planning_core.solve import params, tolerances
from planning_core.solve.mip.highs import HighsSession


def dive(
    solver: HighsSession,
    bounds: tuple[Floats, Floats],
    columns: Ints,
    step: Floats,
    odd: Floats,
    values: Floats,
    missed: Floats,
) -> Floats:
    """Quantities of `odd` plus whole steps for `columns`, which come earliest first.

    Lots are rounded up, and the LP shrinks later ones to match. One goes down only where up cannot fit, or misses more
    by the prices in `missed`.
    """
    lower, upper = (bound[columns] for bound in bounds)

    def fix(places: Ints, quantities: Floats) -> Floats | None:
        low, high = lower.copy(), upper.copy()
        low[places] = high[places] = quantities[places]
        solver.set_bounds(low, high, columns)
        return solver.solve_lp(interruptible=False).values

    most = size = max(1, int(np.count_nonzero(values[columns] > 0)) // params.DIVE_BATCHES)
    while True:
        down = odd - round_up(odd - values[columns], step)
        whole = np.minimum(odd + round_up(values[columns] - odd, step), upper)
        places = np.flatnonzero(values[columns] > down + tolerances.WHOLE_MULTIPLE * step)[:size]
        if not len(places):
            return down
        found = fix(places, whole)
        if found is None or missed @ found > missed @ values + tolerances.SAME_QUANTITY:
            if len(places) > 1:
                size = len(places) // 2
                continue
            smaller = fix(places, down)
            if found is None or (smaller is not None and missed @ smaller < missed @ found):
                found, whole = smaller, down
        if found is None:
            return down
        lower[places] = upper[places] = whole[places]
        values, size = found, min(most, 2 * size)
