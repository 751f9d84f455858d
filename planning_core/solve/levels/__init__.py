"""A specialist for multi-level plants without carry-over, whose only choices are which setups to make when."""

from planning_core.solve.levels.searcher import SetupPatterns

__all__ = ["SetupPatterns"]
