"""Anneals a plant that is too large for one chain, a sector of machines and periods at a time."""

import threading

import numpy as np

from planning_core.model import LinearProgram
from planning_core.problem import NONE, Flags, Floats, Ints
from planning_core.solve import params
from planning_core.solve.anneal.chain import Annealer
from planning_core.solve.anneal.cycles import cool, rounding_hurts
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.mip.neighbourhoods import Neighbourhoods
from planning_core.solve.search import Search


class Sectors:
    """Shared by the threads, so that they work on different machines and all machines get their turn."""

    def __init__(self, search: Search) -> None:
        self.search, self.model, self._lock = search, search.quantity_model(), threading.Lock()
        self.whole_lots = False
        self.count = self.model.compiled.program.matrix.shape[0] / params.SECTOR_ROWS
        self._turns, self._busy = (
            np.zeros(len(search.problem.machines)),
            np.zeros(len(search.problem.machines), dtype=bool),
        )

    def anneal_one(self, pricer: Pricer, parts: Neighbourhoods, seconds: float, hot: float) -> None:
        search, best = self.search, self.search.incumbent.best
        began, values = search.clock.spent, pricer.values(best.schedule)
        if values is None:
            search.clock.count(seconds)
            return
        machines, free = self._claim(parts, best.audit.missed)
        try:
            strictness = params.STRICTNESS_STEP if best.rank.missed else 1.0
            program = search.program(self.model, strictness)
            chain = Annealer(self.model, program, free, values, parts.random)
            if chain.has_moves and chain.load(best.schedule, whole_lots=self.whole_lots):
                floor = self._floor(program, free, values)
                left = max(seconds * params.LEAST_COOLING_SHARE, seconds - (search.clock.spent - began))
                cool(search, chain, floor, left, hot)
                found, latest = chain.best(), search.incumbent.best
                candidate = pricer.price(
                    found if latest is best else latest.schedule.with_machines_of(found, machines, search.problem)
                )
                search.incumbent.offer(candidate, "annealing")
                self.whole_lots |= rounding_hurts(search, chain, floor, candidate, strictness)
            else:
                search.clock.count(seconds)
        finally:
            self._busy[machines] = False

    def _floor(self, program: LinearProgram, free: Flags, values: Floats) -> float:
        outcome = HighsSession(program.relaxed().restricted(free, values), self.search.clock).solve_lp()
        return outcome.objective if outcome.values is not None else 0.0

    def _claim(self, parts: Neighbourhoods, missed: Floats) -> tuple[Ints, Flags]:
        """Machines that have waited longest, or whose products miss commitments, with the columns of their sector."""
        problem, lines = self.search.problem, self.search.problem.lines
        short = parts.products_of @ np.bincount(lines.product, missed * lines.committed, len(problem.products)) > 0
        with self._lock:
            idle = ~self._busy if not self._busy.all() else np.ones_like(self._busy)
            noise = params.TURN_NOISE * parts.random.random(len(idle))
            waiting = self._turns - params.MISSING_MACHINE_LEAD * short + noise
            order = parts.related_machines(int(np.argmin(np.where(idle, waiting, np.inf))), idle)
            count, length = 1, problem.periods
            # Machines that share their products must be in one sector for lots to move between them.
            while length > 2 and self._rows(self._columns(parts, order[:2], slice(0, length))) > params.SECTOR_ROWS:
                length = int(length * params.SECTOR_SHRINK)
            span = parts.span(length)
            while (
                count < len(order) and self._rows(self._columns(parts, order[: count + 1], span)) <= params.SECTOR_ROWS
            ):
                count += 1
            self._turns[order[:count]] += length / problem.periods
            self._busy[order[:count]] = True
        return order[:count], self._columns(parts, order[:count], span)

    def _columns(self, parts: Neighbourhoods, machines: Ints, span: slice) -> Flags:
        compiled, periods = self.model.compiled, self.search.problem.periods
        products = np.flatnonzero(parts.products_of[machines].sum(axis=0))
        shared = (compiled.machine == NONE) & (compiled.product == NONE)
        in_span = (compiled.period >= span.start) & (compiled.period < span.stop) | (compiled.period == periods)
        free = (np.isin(compiled.machine, machines) | np.isin(compiled.product, products) | shared) & in_span
        free[self.model.columns("ship_whole")] = False  # an order can span sectors, so windows decide these
        return free

    def _rows(self, free: Flags) -> int:
        return len(np.unique(self.model.compiled.program.matrix[:, free].indices))
