"""The output folder: immutable plan versions, and the one file that says which are published and current."""

from planning_core.store.index import Version
from planning_core.store.plan_store import PlanStore, Staged

__all__ = ["PlanStore", "Staged", "Version"]
