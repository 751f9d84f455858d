"""Changes to a pattern of setups. A setup is of no use without its suppliers', so most moves take them along."""

import numpy as np

from planning_core.model import Model
from planning_core.model.formulation import summing
from planning_core.problem import Flags
from planning_core.solve import params


class Moves:
    def __init__(self, model: Model, random: np.random.Generator) -> None:
        assert model.graph is not None
        self.random, self.machine, self.periods = random, model.graph.machine, model.problem.periods
        self.needs = _needs(model)[np.ix_(model.graph.after, model.graph.after)]  # [arc, arc of a supplier]
        self.users = self.needs.sum(axis=0)

    def changed(self, pattern: Flags) -> Flags:
        """A neighbour of [arc, period] `pattern`, or the same if the move drawn does not apply."""
        random, pattern = self.random, pattern.copy()
        leading = np.flatnonzero(self.users == self.users.min())
        arc = int(random.choice(leading) if random.random() < params.TOP_LEVEL_ODDS else random.integers(len(pattern)))
        period = int(random.integers(self.periods))
        near = int(np.clip(period + random.choice(params.NEAR_PERIODS), 0, self.periods - 1))
        moves = self._flip, self._redate, self._flip_chain, self._redate_chain, self._trade, self._swap, self._rotate
        moves[random.choice(len(moves), p=params.PATTERN_MOVE_ODDS)](pattern, arc, period, near)
        return pattern

    def _flip(self, pattern: Flags, _arc: int, period: int, _near: int) -> None:
        pattern[self.random.integers(len(pattern)), period] ^= True

    def _redate(self, pattern: Flags, _arc: int, period: int, near: int) -> None:
        arc = self.random.integers(len(pattern))
        pattern[arc, [period, near]] = pattern[arc, [near, period]]

    def _flip_chain(self, pattern: Flags, arc: int, period: int, _near: int) -> None:
        (self._close if pattern[arc, period] else self._open)(pattern, arc, period)

    def _redate_chain(self, pattern: Flags, arc: int, period: int, near: int) -> None:
        if pattern[arc, period] and not pattern[arc, near]:
            self._close(pattern, arc, period)
            self._open(pattern, arc, near)

    def _trade(self, pattern: Flags, arc: int, period: int, near: int) -> None:
        """Another family of the machine takes the period, and gives up the near one if it has it."""
        rival = int(self.random.choice(np.flatnonzero(self.machine == self.machine[arc])))
        if pattern[arc, period] and not pattern[rival, period]:
            self._close(pattern, arc, period)
            if pattern[rival, near] and not pattern[arc, near]:
                self._close(pattern, rival, near)
                self._open(pattern, arc, near)
            self._open(pattern, rival, period)

    def _swap(self, pattern: Flags, _arc: int, period: int, near: int) -> None:
        pattern[:, [period, near]] = pattern[:, [near, period]]

    def _rotate(self, pattern: Flags, _arc: int, period: int, _near: int) -> None:
        first, last = sorted((period, int(self.random.integers(self.periods))))
        pattern[:, first : last + 1] = np.roll(pattern[:, first : last + 1], self.random.choice((-1, 1)), axis=1)

    def _open(self, pattern: Flags, arc: int, period: int) -> None:
        pattern[arc, period] = True
        pattern[self.needs[arc] & (self.random.random(len(pattern)) < params.SUPPLIER_FOLLOWS_ODDS), period] = True

    def _close(self, pattern: Flags, arc: int, period: int) -> None:
        pattern[arc, period] = False
        for supplier in sorted(np.flatnonzero(self.needs[arc]), key=self.users.__getitem__):
            if (
                not pattern[self.needs[:, supplier], period].any()
                and self.random.random() < params.SUPPLIER_FOLLOWS_ODDS
            ):
                pattern[supplier, period] = False


def _needs(model: Model) -> Flags:
    """[node, node] whether the second makes a component of the first, at any depth."""
    routings, by_node = model.problem.routings, summing(model.nodes.of_routing, len(model.nodes))
    reached = step = by_node @ routings.uses.T
    for _ in range(model.problem.levels.max(initial=0)):
        step = step @ routings.yields @ routings.uses.T
        reached = reached + step
    return ((reached @ routings.yields @ by_node.T).toarray() > 0) & ~np.eye(len(model.nodes), dtype=bool)
