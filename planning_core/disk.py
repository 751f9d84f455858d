"""Released DAG files import these names from here. They live in `planning_core.support.disk`."""

from planning_core.support.disk import locked, make_folder

__all__ = ["locked", "make_folder"]
