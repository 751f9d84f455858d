"""Turns a plan into a timetable, and improves it by the clock."""

from planning_core.schedule.planning import Planned, Planner
from planning_core.schedule.results import with_timetable
from planning_core.schedule.timing import hurried, timed, with_step_moved
from planning_core.schedule.warming import warm_up, warm_up_scheduler_for

__all__ = [
    "Planned",
    "Planner",
    "hurried",
    "timed",
    "warm_up",
    "warm_up_scheduler_for",
    "with_step_moved",
    "with_timetable",
]
