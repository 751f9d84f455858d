"""Raises the relaxation's prices by a first-order method, taking in cuts and columns as it needs them.

Any prices give a true bound, so the method may be rough and may stop at any time. It is the primal-dual hybrid
gradient with Halpern's anchoring, restarted every round. HiGHS would have to finish each round's LP.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from planning_core.model import LinearProgram
from planning_core.problem import NONE, Floats, Ints
from planning_core.solve import params, tolerances
from planning_core.solve.bounds.layered.builder import Group
from planning_core.solve.clock import Clock

Separation = Callable[[Floats], sparse.csr_array]  # the rows `<= 0` that some values break


class Ascent:
    def __init__(self, program: LinearProgram, groups: list[Group], cuts: Separation | None, weight: float) -> None:
        """`weight` is a first guess at the size of a price."""
        self.program, self.broken_by, self.weight = program, cuts, weight
        self.rounds = self.work = 0
        self._is_equality = np.isfinite(program.row_lower)
        self._cuts, self._slack_rounds = sparse.csr_array((0, len(program.cost))), np.zeros(0)

        sizes = np.concatenate([(group.columns != NONE).sum(axis=1) for group in groups])
        self._members = np.concatenate([group.columns[group.columns != NONE] for group in groups])
        self._firsts = (sizes.cumsum() - sizes)[sizes > 0]
        self._limit = np.concatenate([group.limit for group in groups])[sizes > 0]
        self._row = np.concatenate([group.row for group in groups])[sizes > 0]
        self._is_exact = np.append(self._is_equality, False)[self._row]

        # Each group starts on its cheapest column.
        self.values, self.prices = np.zeros(len(program.cost)), np.zeros(len(program.row_upper))
        self.prices[self._row[self._is_exact]] = -self._least(program.cost)[self._is_exact]
        self._reduced = program.cost + program.matrix.T @ self.prices
        self._was_used = np.zeros(len(program.cost), dtype=bool)

    @property
    def estimate(self) -> float:
        """The cost of the latest values. They need not be feasible, but near the end this is near the optimum."""
        return float(self.program.cost @ self.values + self.program.offset)

    def bound(self) -> float:
        """The Lagrangian at the present prices. A group pays for its most negative column alone, if that is less."""
        program, prices = self.program, self.prices[: len(self.program.row_upper)]
        losses = np.minimum(0.0, self._reduced) * program.upper
        least, own_price = self._least(self._reduced), np.append(prices, 0.0)[self._row]
        together = self._limit * np.where(self._is_exact, least, np.minimum(least, own_price))
        saved = np.maximum(0.0, together - np.add.reduceat(losses[self._members], self._firsts))
        return float(program.offset - prices @ program.row_upper + losses.sum() + saved.sum())

    def _least(self, by_column: Floats) -> Floats:
        return np.minimum.reduceat(by_column[self._members], self._firsts)

    def run_round(self, clock: Clock) -> None:
        program, fixed_rows = self.program, len(self.program.row_upper)
        if self.rounds and self.broken_by:
            self._renew_cuts(self.broken_by(self.values))
        is_used = self.values > 0
        working = np.flatnonzero(is_used | self._was_used | (self._reduced < params.WORKING_MARGIN * self.weight))
        matrix = sparse.vstack([program.matrix[:, working].tocsr(), self._cuts[:, working]], format="csr")
        values = self._iterate(matrix, working, clock)
        self.values, self._was_used = np.zeros(len(is_used)), is_used
        self.values[working] = values
        self._reduced = program.cost + program.matrix.T @ self.prices[:fixed_rows]
        self._reduced += self._cuts.T @ self.prices[fixed_rows:]
        self.rounds += 1

    def _renew_cuts(self, new: sparse.csr_array) -> None:
        prices, cut_prices = np.split(self.prices, [len(self.program.row_upper)])
        slack_rounds = np.where(cut_prices > 0, 0, self._slack_rounds + 1)
        kept = slack_rounds < params.SLACK_ROUNDS
        self._cuts = sparse.vstack([self._cuts[kept], new], format="csr")
        self._slack_rounds = np.append(slack_rounds[kept], np.zeros(new.shape[0]))
        self.prices = np.concatenate([prices, cut_prices[kept], np.zeros(new.shape[0])])

    def _iterate(self, matrix: sparse.csr_array, working: Ints, clock: Clock) -> Floats:
        """Moves the prices and the weight, and returns the new values. Single precision is enough here, and quicker."""
        cost, upper, values = self.program.cost[working], self.program.upper[working], self.values[working]
        sizes, cut_count = abs(matrix), self._cuts.shape[0]
        column_size, row_size = (np.maximum(sizes.sum(axis=axis), tolerances.LEAST_LINE_SIZE) for axis in (0, 1))
        value_step, price_step = 1 / (column_size * self.weight), self.weight / row_size
        to_prices, to_values = matrix.astype(np.float32), matrix.astype(np.float32).T
        to_prices.data *= np.repeat(price_step, np.diff(matrix.indptr))
        to_values.data *= value_step[matrix.indices]
        pull, push, most, least_price, first_values, first_prices = (
            array.astype(np.float32)
            for array in (
                value_step * cost,
                price_step * np.pad(self.program.row_upper, (0, cut_count)),
                upper,
                np.pad(np.where(self._is_equality, -np.inf, 0.0), (0, cut_count)),
                values,
                self.prices,
            )
        )
        steps = min(params.MOST_STEPS, params.FIRST_STEPS + params.MORE_STEPS * self.rounds)
        x, y, nothing = first_values, first_prices, np.zeros_like(most)
        for step in range(steps):
            new_x = np.minimum(np.maximum(x - pull - to_values @ y, nothing), most)
            mirrored = new_x + new_x - x
            new_y = np.maximum(y - push + to_prices @ mirrored, least_price)
            reach = np.float32((step + 1) / (step + 2))
            x = first_values + reach * (mirrored - first_values)
            y = first_prices + reach * (new_y + new_y - y - first_prices)
            if clock.stopped:
                break
        self.work += steps * (matrix.nnz + params.STEP_WORK)

        moved, repriced = column_size @ (new_x - values) ** 2, row_size @ (new_y - self.prices) ** 2
        if moved > 0 and repriced > 0:
            balanced = params.WEIGHT_BIAS * np.sqrt(repriced / moved)
            self.weight *= float(balanced / self.weight) ** params.WEIGHT_SMOOTHING
        self.prices = new_y.astype(np.float64)
        return new_x.astype(np.float64)
