"""The rolling horizon: what today's plan takes over from an earlier one."""

from planning_core.rolling.earlier import EarlierPlan
from planning_core.rolling.replan import Replanned, replan
from planning_core.rolling.state import with_inferred_state

__all__ = ["EarlierPlan", "Replanned", "replan", "with_inferred_state"]
