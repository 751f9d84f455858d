"""Finds plans: construction, annealing, MIP windows and bounds. docs/solver.md says how they work together."""

from planning_core.solve.construct.placement import Placement, place
from planning_core.solve.driver import solve
from planning_core.solve.evaluate.sensitivity import hour_values
from planning_core.solve.result import Progress, Result
from planning_core.solve.warming import warm_up, warm_up_for

__all__ = ["Placement", "Progress", "Result", "hour_values", "place", "solve", "warm_up", "warm_up_for"]
