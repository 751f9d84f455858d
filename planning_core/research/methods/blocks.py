"""Builds a plan block by block: solve with one block whole, fix it, go on; and back up when a block has no solution."""

import math
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from planning_core.model import LinearProgram, Model
from planning_core.problem import Flags, Floats
from planning_core.solve.construct.greedy import from_relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import schedule_of
from planning_core.solve.mip.highs import ProgramResult
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.mip.walks import schedule_from
from planning_core.solve.mip.windows import WINDOW_OPTIONS
from planning_core.solve.search import Search

# Quantities are never fixed, so a later block can still use the hours that earlier ones left.
FIXABLE = ("arc", "holds", "shifts", "ship_whole")
PATIENCE = 0.4  # the share of the time left that a block may take to meet every commitment
POOR_GAP = 0.05

Decisions = dict[str, Floats]  # by variable; NaN where still open


class Block(NamedTuple):
    model: Model
    program: LinearProgram
    whole: Flags  # [column] those of this block and the earlier ones, which must be whole if the model says so
    settled: Flags  # [column] those that are fixed once the block is solved


class BlockPlan(Protocol):
    shares: list[float]  # of the time, one for each block

    def block(self, number: int, latest: Floats | None) -> Block:
        """Called with rising numbers and the latest solve's values. A block takes in those that were skipped."""
        ...


def fix_in_blocks(search: Search, pricer: Pricer, plan: BlockPlan, seconds: float, gap: float, source: str) -> None:
    """Offers the plan. If time runs out first, the quantities of the latest solve are laid out as lots instead."""
    fixer, latest, quantity = _Fixer(search, seconds, gap), None, None
    done, stride, count = 0, 1, len(plan.shares)
    while done < count and (had := fixer.left) > 0:
        share = sum(plan.shares[done : done + stride]) / sum(plan.shares[done:])
        done = min(count, done + stride)
        block = plan.block(done - 1, latest)
        if (latest := fixer.solve(block, share)) is None:
            break
        quantity = latest[block.model.grid("quantity")]
        if done == count:
            pricer.offer(schedule_from(block.model, latest), source)
        # Where time is too short for every block, neighbours are taken together. Later solves are about half as long.
        needed = (had - fixer.left) * (count - done) / 2
        stride = max(1, math.ceil(needed / max(fixer.left, 1e-3)))
    if quantity is not None and not search.incumbent.exists:
        laid_out = from_relaxation(search.problem, quantity)
        pricer.offer(schedule_of(search.problem, search.nodes, laid_out), f"{source}, cut short")


class _Fixer:
    def __init__(self, search: Search, seconds: float, gap: float) -> None:
        self.search, self.clock, self.gap, self.seconds = search, search.clock, gap, seconds
        self.until = self.clock.elapsed + seconds
        self.trail: list[Decisions] = [{}]  # what is fixed before each block
        self.strict = True  # commitments are constraints, as in the studies, until that proves impossible

    @property
    def left(self) -> float:
        if self.clock.stopped:
            return 0.0
        return self.seconds if self.clock.counts_rounds else self.until - self.clock.elapsed

    def solve(self, block: Block, share: float) -> Floats | None:
        """An infeasible block frees the one before it, then two, four ... and is solved together with them."""
        freed, earlier, patient_until = 0, len(self.trail) - 1, self.left * (1 - PATIENCE)
        while self.left > 0:
            outcome = self._attempt(block, self.trail[earlier - freed], share)
            if freed == earlier and block.model.problem is self.search.problem and self.search.anchor is None:
                self.search.incumbent.raise_bound(outcome.bound, 0.0, 0.0)  # with nothing fixed, this is a relaxation
            if outcome.values is not None:
                self._record(block, outcome.values, freed)
                return outcome.values
            can_back_up = outcome.proven and freed < earlier
            if can_back_up and (not self.strict or self.left >= patient_until):
                freed = min(earlier, max(1, 2 * freed))
            elif self.strict and block.model.compiled.measures["missed"][0].any():
                self.strict, freed = False, 0
            elif can_back_up:
                self.strict = False
            else:
                break
        return None

    def _attempt(self, block: Block, fixed: Decisions, share: float) -> ProgramResult:
        model, program = block.model, block.program
        lower, upper = program.lower.copy(), program.upper.copy()
        for name, values in fixed.items():
            columns = model.columns(name)[~np.isnan(values)]
            lower[columns] = upper[columns] = values[~np.isnan(values)]
        program = replace(program, lower=lower, upper=upper, integer=program.integer & block.whole)
        prices, constant = model.compiled.measures["missed"]
        if self.strict and prices.any():
            program = program.with_limit(prices, -constant)

        clock, found, wanted = self.clock, list[float](), self.left * share
        problem, enough = Subproblem(model, program, clock), clock.elapsed + wanted
        if problem.cuts.matrix.shape[0] and (relaxed := problem.tighten(wanted / 3)).values is None and relaxed.proven:
            return relaxed
        if clock.counts_rounds:
            return problem.solve(wanted, gap=self.gap, **WINDOW_OPTIONS)

        def has_enough(bound: float) -> bool:
            """A poor first solution would be fixed for good, so it earns the block its share a second time."""
            good = bool(found) and min(found) - bound <= POOR_GAP * abs(min(found))
            return bool(found) and clock.elapsed >= enough + (0 if good else wanted)

        # With commitments as constraints, time is kept to try again with them priced.
        limit = max(enough - clock.elapsed, PATIENCE * self.left) if self.strict and prices.any() else self.left
        return problem.solve(
            limit,
            gap=self.gap,
            watch=has_enough,
            found=lambda values: found.append(float(program.cost @ values + program.offset)),
            **WINDOW_OPTIONS,
        )

    def _record(self, block: Block, values: Floats, freed: int) -> None:
        decided = np.where(block.settled, np.rint(values), np.nan)
        columns = {name: block.model.columns(name) for name in FIXABLE}
        now = {name: decided[at] for name, at in columns.items() if block.settled[at].any()}
        # The blocks that were solved again keep their places in the trail, with their new values.
        for place in range(len(self.trail) - freed, len(self.trail)):
            self.trail[place] = {
                name: np.where(np.isnan(old), old, now[name]) for name, old in self.trail[place].items()
            }
        self.trail.append(now)
