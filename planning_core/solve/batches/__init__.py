"""A specialist: a beam search for machines that make at most one batch a period, such as tanks and kettles."""

from planning_core.solve.batches.sweep import BatchSequencing

__all__ = ["BatchSequencing"]
