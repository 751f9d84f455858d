"""Runs one search of the table by itself."""

import numpy as np

from planning_core.settings.solver import Solver
from planning_core.solve import solve
from planning_core.solve.construct.relaxation import start_from_relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.runs.annealing import RunAnnealing
from planning_core.solve.searcher import Seat, Team


def solved_by(kind, problem, *, iterations=3, seed=0):
    """From the first plan, and that of the relaxation for a search that needs it."""

    def method(search, _):
        team, seat = Team(search), Seat(0, np.random.default_rng(seed), Pricer(search))
        if kind is not RunAnnealing:
            team.relaxation = start_from_relaxation(search, seat.pricer)
        kind(team).improve(seat, search.clock.left)
        return team.is_proven

    return solve(problem, Solver(threads=1, iterations=iterations), method=method)
