"""Compiles the scheduler ahead of a run, so that the time limit does not pay for it."""

from datetime import date
from functools import cache

from planning_core import sequencing, solve
from planning_core.assemble import build_problem
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.rules.usage import empty_plan
from planning_core.schedule.drafting import Start
from planning_core.schedule.job_shop import is_job_shop
from planning_core.schedule.scheduler import Scheduler
from planning_core.schema import TABLES, frame
from planning_core.settings import Settings


def warm_up() -> None:
    """Compiles lot sizing's searches too."""
    warm_up_scheduler()
    sequencing.warm_up()
    solve.warm_up()


def warm_up_scheduler_for(problem: Problem) -> None:
    warm_up_scheduler()
    if is_job_shop(problem):
        sequencing.warm_up()


@cache
def warm_up_scheduler() -> None:
    """Takes about half a minute once after installing, and a fraction of a second when the result is cached on disk."""
    rows = {
        "products": [{"product": "A", "holding_cost": 1, "late_cost": 1}],
        "machines": [{"machine": "M", "hours_per_day": 8}],
        "routings": [{"routing": "R", "machine": "M", "product": "A", "rate": 1}],
    }
    tables = {name: frame(name, rows.get(name, ())) for name in TABLES}
    problem = build_problem(
        PlantData("", date(2000, 1, 3), Settings.model_validate({"horizon": {"periods": 1}}), tables)
    )
    Scheduler.of(problem, Start(plan := empty_plan(problem), plan.scrapped), 0, 1.0)
