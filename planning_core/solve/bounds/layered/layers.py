"""A product's stock and delivery costs, as a price for each layer of its cumulative production."""

from typing import NamedTuple

import numpy as np

from planning_core.problem import Flags, Floats, Problem, round_up
from planning_core.solve import params, tolerances
from planning_core.solve.evaluate.curves import Curves, curves_of, from_then_on, has_other_outlets


class Layers(NamedTuple):
    """From the first unit made upwards. Above the last layer, production is surplus."""

    size: Floats  # [layer]
    cost: Floats  # [layer, period or never] of a whole layer that enters stock then; infinite if that is too late
    surplus_cost: Floats  # [period] per unit
    constant: float


def layers_of(problem: Problem, product: int, missed: float, step: float) -> Layers:
    """For plans that miss no more than `missed`, and make the product in whole `step`s unless that is 0."""
    curves = curves_of(problem, product, missed)
    other_outlets = has_other_outlets(problem, product)
    steps_matter = step * params.MOST_STEPS_IN_A_PLAN > max(0.0, curves.corners.max()) and not other_outlets
    # With campaigns, only the end of the horizon is sure to be the end of all runs.
    is_whole = np.full(problem.periods, not problem.campaigns)
    is_whole[-1] |= problem.products.wait[product] == 0
    corners, slopes, base = _in_steps(curves, step, is_whole) if steps_matter else curves
    edges = _edges(corners, slopes)
    size, dust = np.diff(edges), tolerances.THINNEST_LAYER / 10

    def slope_at(heights: Floats) -> Floats:
        piece = [np.searchsorted(row, heights, side="right") for row in corners]
        return np.take_along_axis(np.pad(slopes, [(0, 0), (1, 0)], constant_values=-np.inf), np.array(piece), axis=1)

    # Where a corner lies within a layer, the flatter side stands for both. Each curve keeps its lowest value.
    slope = np.clip(0.0, slope_at(edges[:-1] + dust), slope_at(edges[1:] - dust))
    rise = np.diff(corners, axis=1) * slopes[:, :-1]
    unavoidable = np.diff(np.minimum(0.0, np.column_stack([corners, np.zeros(len(base))])), axis=1) * slopes
    lowest = base + np.minimum(0.0, rise).sum(axis=1) + np.maximum(0.0, unavoidable).sum(axis=1)
    if_made, if_not = (np.maximum(0.0, sign * slope.T) * size[:, None] for sign in (1, -1))
    cost = from_then_on(np.pad(if_made, [(0, 0), (0, 1)])) + np.pad(if_not, [(0, 0), (1, 0)]).cumsum(axis=1)
    surplus = np.maximum(0.0, slope_at(edges[-1:] + dust)[:, 0]) * (not other_outlets)
    return Layers(size, cost, from_then_on(surplus), float(lowest.sum()))


def _in_steps(curves: Curves, step: float, chosen: Flags) -> Curves:
    """In the chosen periods: the same values at whole steps, and straight between them."""
    above = round_up(curves.corners - tolerances.AUDIT_SLACK, step)
    corners = np.sort(np.hstack([above, np.maximum(above - step, above[:, :1])]), axis=1)
    known = np.column_stack([curves.corners, curves.corners[:, -1] + 2 * step])
    values = np.column_stack([curves.base, np.diff(known, axis=1) * curves.slopes]).cumsum(axis=1)
    here, further = (
        np.array([np.interp(*row) for row in zip(heights, known, values, strict=True)])
        for heights in (corners, corners + step)
    )
    return Curves(
        np.where(chosen[:, None], corners, curves.corners.repeat(2, axis=1)),
        np.where(
            chosen[:, None], np.maximum.accumulate((further - here) / step, axis=1), curves.slopes.repeat(2, axis=1)
        ),
        np.where(chosen, here[:, 0], curves.base),
    )


def _edges(corners: Floats, slopes: Floats) -> Floats:
    """0 and the corners, or as many of them as are allowed: those where the curves bend most."""
    steepest = float(np.abs(slopes).max()) or 1.0
    bends = np.diff(slopes, axis=1, prepend=slopes[:, :1] - steepest)
    real = (corners > 0) & (bends > tolerances.LEAST_BEND * steepest)
    heights, which = np.unique(np.append(0.0, corners[real]), return_inverse=True)
    weight = np.bincount(which, np.append(np.inf, bends[real]))
    kept = np.append(True, np.diff(heights) >= tolerances.THINNEST_LAYER)
    while True:
        heights, weight = heights[kept], np.bincount(kept.cumsum() - 1, weight)
        if (excess := len(heights) - 1 - params.MOST_LAYERS) <= 0:
            return heights
        # Dropping a corner loses about its bend times the way to the next one. Neighbours do not go together.
        gaps = np.diff(heights)
        loss = weight[1:-1] * np.minimum(gaps[:-1], gaps[1:])
        least = np.argsort(loss)[: max(1, excess // 2)]
        kept = np.ones(len(heights), dtype=bool)
        kept[1 + least[least % 2 == least[0] % 2]] = False
