"""Turns validated tables into a Problem."""

from planning_core.assemble.decisions import with_accepted_news, with_pins
from planning_core.assemble.forecasts import with_forecast_prices
from planning_core.assemble.open_end import with_open_end
from planning_core.assemble.plant import as_given
from planning_core.assemble.step_pins import with_step_pins
from planning_core.plant_data import PlantData
from planning_core.problem import Problem

__all__ = ["build_problem"]


def build_problem(data: PlantData) -> Problem:
    """Released orders stand in the periods of their dates, whether or not they fit there: see `solve.place`."""
    data = with_accepted_news(data)
    problem = with_step_pins(with_pins(with_forecast_prices(as_given(data), data), data), data)
    return with_open_end(problem, data) if data.settings.horizon.open_end else problem
