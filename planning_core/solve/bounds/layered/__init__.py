"""A lower bound from each product's lot sizes and each machine's changeovers. docs/solver.md has the method."""

from planning_core.solve.bounds.layered.parts import layered_bounds

__all__ = ["layered_bounds"]
