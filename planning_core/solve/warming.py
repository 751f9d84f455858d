"""Compiles the inner loops ahead of a solve."""

from datetime import date
from functools import cache

import numpy as np

from planning_core.assemble import build_problem
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.rules.usage import empty_plan
from planning_core.schema import TABLES, frame
from planning_core.settings import Settings
from planning_core.settings.solver import Solver as Options
from planning_core.solve import params
from planning_core.solve.choice import SEARCHES
from planning_core.solve.clock import Clock
from planning_core.solve.compiling import compile_elsewhere, is_compiled, note_compiled
from planning_core.solve.search import Search


@cache
def warm_up() -> None:
    """Takes about a minute once after installing, and under a second when the result is cached on disk."""
    rows = {
        "products": [{"product": "A", "holding_cost": 1, "late_cost": 1}],
        "machines": [{"machine": "M", "hours_per_day": 8}],
        "routings": [{"routing": "R", "machine": "M", "product": "A", "rate": 1, "setup_cost": 1}],
    }
    tables = {name: frame(name, rows.get(name, ())) for name in TABLES}
    settings = Settings.model_validate({"horizon": {"periods": 2}, "rules": {"setup_carryover": False}})
    search = Search(build_problem(PlantData("", date.min, settings, tables)), Clock(np.inf))
    search.incumbent.offer(search.candidate(empty_plan(search.problem)), "construction")
    for row in SEARCHES:
        row.kind.warm_up(search)
    note_compiled()


def load_if_compiled() -> None:
    if is_compiled():
        warm_up()


def warm_up_for(problem: Problem, options: Options) -> bool:
    """Returns False if the plant is small enough for MIPs alone, and the compiling is left to another process."""
    is_small = len(problem.routings) * problem.periods <= params.MOST_UNCOMPILED_CELLS
    if is_small and options.iterations is None and not warm_up.cache_info().currsize and compile_elsewhere():
        return False
    warm_up()
    return True
