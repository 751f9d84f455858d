"""Released DAG files import these names from here. They live in `planning_core.support.errors`."""

from planning_core.support.errors import Finding, InputRefused, LotplanError

__all__ = ["Finding", "InputRefused", "LotplanError"]
