"""Where searches run."""

import os
from typing import Any


def solver_place() -> dict[str, Any]:
    """A task's queue and pool, as far as the deployment names them."""
    place = {name: os.environ.get(f"LOTPLAN_SOLVER_{name.upper()}") for name in ("queue", "pool")}
    return {name: value for name, value in place.items() if value}
