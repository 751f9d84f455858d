"""Forecast lines, priced so that they get the hours and stock that real orders leave."""

from dataclasses import replace

import numpy as np

from planning_core.assemble.columns import lines_in_horizon
from planning_core.assemble.worth import ways_to_make, worth
from planning_core.plant_data import PlantData
from planning_core.problem import Floats, Problem


def with_forecast_prices(problem: Problem, data: PlantData) -> Problem:
    lines = problem.lines
    if not lines.forecast.any():
        return problem
    unpriced = lines.forecast & lines_in_horizon(data)["shortage_cost"].is_null().to_numpy()
    total = np.bincount(lines.product, lines.quantity * unpriced, len(problem.products)).astype(float)
    shortage_cost = np.where(unpriced, worth(problem, total)[lines.product], lines.shortage_cost)
    late_cost = np.minimum(lines.late_cost, np.where(lines.forecast, _most_late_cost(problem)[lines.product], np.inf))
    return replace(problem, lines=replace(lines, shortage_cost=shortage_cost, late_cost=late_cost))


def _most_late_cost(problem: Problem) -> Floats:
    """[product] A forecast's whole wait costs less than one period of any real order that wants its hours or stock.

    It stays above the holding cost if it can, or else forecasts would only ever be made in the last period.
    """
    lines, ways = problem.lines, ways_to_make(problem)
    real = ~lines.forecast & (lines.late_cost > 0)
    per_unit, per_hour = np.full(len(problem.products), np.inf), np.full(len(problem.machines), np.inf)
    np.minimum.at(per_unit, lines.product[real], lines.late_cost[real])
    every_way = [(product, way) for product, its_ways in ways.items() for way in its_ways]
    for product, way in every_way:
        per_hour[way.machine] = min(per_hour[way.machine], per_unit[product] * way.rate)
    for product, way in every_way:
        per_unit[product] = min(per_unit[product], per_hour[way.machine] / way.rate)
    return np.minimum(per_unit / 2, np.maximum(per_unit / (problem.periods + 1), 2 * problem.products.holding_cost))
