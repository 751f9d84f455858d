"""Turns validated tables into a Problem."""

from planning_core.assemble.decisions import with_accepted_news, with_pins
from planning_core.assemble.forecasts import with_forecast_prices
from planning_core.assemble.materials import with_min_lives
from planning_core.assemble.open_end import with_open_end
from planning_core.assemble.plant import as_given
from planning_core.assemble.purchasing import with_estimated_prices, with_receipt_times
from planning_core.assemble.step_pins import with_step_pins
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.rules.remaining_life import with_lives_for_lines

__all__ = ["build_problem"]


def build_problem(data: PlantData) -> Problem:
    """Released orders stand in the periods of their dates, whether or not they fit there: see `solve.place`."""
    data = with_receipt_times(with_accepted_news(data))
    problem = with_lives_for_lines(with_min_lives(with_estimated_prices(as_given(data), data), data))
    problem = with_step_pins(with_pins(with_forecast_prices(problem, data), data), data)
    return with_open_end(problem, data) if data.settings.horizon.open_end else problem
