"""Released DAG files import these names from here. They live in `planning_core.support.resources`."""

from planning_core.support.resources import folder

__all__ = ["folder"]
