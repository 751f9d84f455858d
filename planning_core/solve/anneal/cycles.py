"""Cycles of annealing, with temperatures taken from the plant's own costs."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planning_core.problem import Flags
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.chain import Annealer
from planning_core.solve.construct.relaxation import Relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.incumbent import Candidate
from planning_core.solve.search import Search

log = logging.getLogger(__name__)


def _cost_per_lot(chain: Annealer, floor: float) -> float:
    excess = max(tolerances.TINY, chain.best_cost - floor + chain.setup_cost)
    return excess / max(params.LEAST_LOTS_AVERAGED, chain.decisions)


def cool(
    search: Search, chain: Annealer, floor: float, seconds: float, hot: float, report: Callable[[], None] | None = None
) -> None:
    """Anneals a loaded chain from `hot` down to COLD, calling `report` a few times on the way."""
    clock, reports = search.clock, 1
    began = clock.spent
    while seconds > 0 and (share := (clock.spent - began) / seconds) < 1 and clock.left:
        temperature = _cost_per_lot(chain, floor) * hot * (params.COLD / hot) ** share
        if share >= params.QUENCH_FROM:
            temperature /= params.QUENCH_PARTS
        intact = chain.anneal(temperature, params.ROUND_WORK // params.STEPS_PER_ROUND)
        clock.count(params.ROUND_SECONDS / params.STEPS_PER_ROUND)
        if not intact:
            log.debug("Rounding errors spoilt a chain, so its cycle ends early.")
            break
        if report and share * min(params.MOST_REPORTS, seconds / params.REPORT_SECONDS) > reports:
            report()
            reports += 1


def rounding_hurts(search: Search, chain: Annealer, floor: float, rounded: Candidate | None, strictness: float) -> bool:
    """Whether the plan made from a chain's best is much worse for its lot multiples."""
    if not (search.problem.lot_multiple[search.nodes.of_routing >= 0] > 0).any():
        return False
    return rounded is None or search.value(rounded, strictness) - chain.best_cost > _cost_per_lot(chain, floor)


class Annealing:
    """Anneals the whole plant at once."""

    def __init__(self, search: Search, pricer: Pricer, random: np.random.Generator, relaxation: Relaxation) -> None:
        self.search, self.pricer, self.random, self.relaxation = search, pricer, random, relaxation
        self.model, self.strictness, self.whole_lots_share = search.quantity_model(), 1.0, 0.0

    def cycle(self, start: Schedule, seconds: float, hot: float) -> Schedule | None:
        """Returns the best schedule met; None if there was nothing to anneal."""
        search, program = self.search, self.search.program(self.model, self.strictness)
        free: Flags = np.ones(len(program.cost), dtype=bool)
        free[self.model.grid("quantity")[self.pricer.unpromising(replace(start, quantity=None))]] = False
        chain, began = Annealer(self.model, program, free, program.lower, self.random), search.clock.spent
        if seconds <= 0 or not chain.has_moves or not chain.load(start):
            return None
        priced = chain.best_cost

        def report() -> None:
            # Rounding makes a plan dearer than the chain has it, so that alone would price one schedule many times.
            nonlocal priced
            known = min(priced, search.value(search.incumbent.best, self.strictness))
            if chain.best_cost < known * (1 - tolerances.REAL_GAIN):
                priced = chain.best_cost
                self.pricer.offer(chain.best(), "annealing")

        floor = self.relaxation.objective + (self.strictness - 1) * search.weights["missed"] * self.relaxation.missed
        cool(
            search, chain, floor, seconds * (1 - self.whole_lots_share), hot, None if self.whole_lots_share else report
        )
        found = chain.best()
        rounded = self.pricer.price(found)
        search.incumbent.offer(rounded, "annealing")
        if self.whole_lots_share or rounding_hurts(search, chain, floor, rounded, self.strictness):
            left = seconds - (search.clock.spent - began)
            if not self.whole_lots_share:
                left = seconds * params.FIRST_WHOLE_LOTS_SHARE
            self.whole_lots_share = params.WHOLE_LOTS_SHARE
            chain = Annealer(self.model, program, free, program.lower, self.random)
            if chain.load((rounded or search.incumbent.best).schedule, whole_lots=True):
                priced = chain.best_cost
                left = min(left, params.MOST_WHOLE_LOTS_SHARE * search.clock.left)
                cool(search, chain, floor, left, params.WHOLE_LOTS_HEAT, report)
                found = chain.best()
                self.pricer.offer(found, "annealing")
        # A small miss can be cheaper than a whole setup or shift at any fixed price, so its price goes up.
        if search.incumbent.best.rank.missed > 0 and self.relaxation.missed < tolerances.SAME_QUANTITY:
            self.strictness = min(params.MOST_STRICTNESS, self.strictness * params.STRICTNESS_STEP)
        return found
