"""Rolling a plant through many days: plan, carry out the first period, take new orders, plan again."""

from planning_core.simulation.arrivals import Arrivals
from planning_core.simulation.disturbances import Disturbances
from planning_core.simulation.figures import Totals, totals
from planning_core.simulation.rolling import Step, simulate

__all__ = ["Arrivals", "Disturbances", "Step", "Totals", "simulate", "totals"]
