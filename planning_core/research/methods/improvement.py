"""PH, XPH and fix-and-optimise: windows of periods are solved again, with the setups outside them fixed."""

import numpy as np

from planning_core.problem import Flags, Ints
from planning_core.settings.solver import Solver as Options
from planning_core.solve import params
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.mip.windows import improve_window
from planning_core.solve.search import Search

FIRST_SWEEPS = 2  # at first a window gets so little time that this many sweeps are sure to fit


def improve(search: Search, pricer: Pricer, options: Options, kind: str, seconds: float) -> None:
    """Ends when every window has been solved at the present cost. Windows that ran out of time get twice as much."""
    clock, periods, random = search.clock, np.arange(search.problem.periods), np.random.default_rng(options.seed)
    count = max(1, len(periods) - options.window + 1)
    until, allowed = clock.spent + seconds, max(1.0, seconds / count / FIRST_SWEEPS)
    tried, solved = np.zeros((2, count), dtype=bool)
    uses, rested, first = np.zeros(count, dtype=np.int64), np.full(count, count), -1
    while not solved.all() and clock.left > 0 and clock.spent < until:
        if tried.all():
            tried, allowed = solved.copy(), 2 * allowed
        first = next_in_turn(tried, first) if kind == "fix-and-optimise" else draw_window(tried, uses, rested, random)
        window = np.tile((first <= periods) & (periods < first + options.window), (len(search.nodes), 1))
        limit = allowed if clock.counts_rounds else min(allowed, until - clock.spent)
        improved, finished = improve_window(search, pricer, window, limit, kind, quantities=kind == "ph", gap=1e-6)
        clock.count(params.ROUND_SECONDS)
        if improved:
            tried[:] = solved[:] = False
        tried[first], solved[first] = True, finished
        uses[first] += 1
        rested += 1
        rested[first] = 1


def next_in_turn(tried: Flags, last: int) -> int:
    untried = np.flatnonzero(~tried)
    return int(untried[np.searchsorted(untried, last + 1) % len(untried)])


def draw_window(tried: Flags, uses: Ints, rested: Ints, random: np.random.Generator) -> int:
    """The more often and the more lately a window was used, the less likely it is."""
    weights = ~tried * rested / (1 + uses)
    return int(random.choice(len(weights), p=weights / weights.sum()))
