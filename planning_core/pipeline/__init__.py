"""The daily run as five stages. The command and the DAG both call these; importing this module is cheap."""

from planning_core.pipeline.apart import solve_apart
from planning_core.pipeline.held import release_held
from planning_core.pipeline.published import PlanRejected, Published
from planning_core.pipeline.run import Run, default_date, extract_dates
from planning_core.pipeline.solver_options import check_overrides, with_solver
from planning_core.pipeline.stages import audit, load, planned_data, publish, run_all, solve, validate

__all__ = [
    "PlanRejected",
    "Published",
    "Run",
    "audit",
    "check_overrides",
    "default_date",
    "extract_dates",
    "load",
    "planned_data",
    "publish",
    "release_held",
    "run_all",
    "solve",
    "solve_apart",
    "validate",
    "with_solver",
]
