"""Blocks of periods, after James and Almada-Lobo: later periods are relaxed, or ignored."""

from dataclasses import replace

import numpy as np

from planning_core.model import Missing
from planning_core.problem import Floats, Problem
from planning_core.research.methods.blocks import Block
from planning_core.settings.solver import Solver as Options
from planning_core.solve.search import Search


class TimeWindows:
    """Relax-and-fix: a window is whole and later periods are relaxed. All but its overlap is then fixed."""

    def __init__(self, search: Search, options: Options) -> None:
        self.model, periods = search.whole_model(Missing.UNSHIPPED), search.problem.periods
        self.program = search.program(self.model)
        self.overlap = min(1, options.window - 1) if options.overlap is None else options.overlap
        self.ends = [*range(options.window, periods, options.window - self.overlap), periods]
        self.shares = [1.0] * len(self.ends)
        self.period = np.minimum(self.model.compiled.period, periods - 1)  # never shipping is decided last

    def block(self, number: int, latest: Floats | None) -> Block:
        end = self.ends[number]
        return Block(self.model, self.program, self.period < end, self.period < end - self.overlap)


class Myopic:
    """Each block sees the demand that falls due up to its end, and nothing later."""

    def __init__(self, search: Search, options: Options) -> None:
        self.search = search
        self.ends = [*range(options.window, search.problem.periods, options.window), search.problem.periods]
        self.shares = [1.0] * len(self.ends)

    def block(self, number: int, latest: Floats | None) -> Block:
        search, end = self.search, self.ends[number]
        if end < search.problem.periods:
            search = Search(_known_until(search.problem, end), search.clock)
            search.graph, search.weights = self.search.graph, self.search.weights
        model = search.whole_model(Missing.UNSHIPPED)
        program, period = search.program(model), model.compiled.period
        later = (period >= end) & (period < search.problem.periods)
        idle, unpriced = np.zeros_like(later), np.zeros_like(later)
        for name in ("arc", "shifts", "overtime", "quantity"):
            idle[model.columns(name)] = True
        for name in ("stock", "below_safety", "overflow"):
            unpriced[model.columns(name)] = True
        program = replace(
            program,
            upper=np.where(later & idle, 0.0, program.upper),
            cost=np.where(later & unpriced, 0.0, program.cost),
        )
        settled = period < end
        settled[model.columns("ship_whole")] = False  # each block has other orders, so these columns do not carry over
        return Block(model, program, np.ones_like(later), settled)


def _known_until(problem: Problem, end: int) -> Problem:
    """The same horizon, so that setups keep their columns, but with nothing to do from period `end` on."""
    lines, inside = (
        problem.lines.take(np.flatnonzero(problem.lines.due < end)),
        np.arange(problem.day_count) < problem.edges[end],
    )
    return replace(
        problem.with_pieces(piece for piece in problem.pieces if piece.period < end),
        lines=replace(lines, deadline=np.minimum(lines.deadline, np.maximum(end - 1, lines.earliest))),
        frozen={cell: quantity for cell, quantity in problem.frozen.items() if cell[1] < end},
        daily_receipts=problem.daily_receipts * inside,
        closing=None,
    )
