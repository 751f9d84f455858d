"""Changes to a pattern of setups. A setup is of no use without its suppliers', so most moves take them along."""

from random import Random

import numpy as np

from planning_core.model import Model
from planning_core.model.formulation import summing
from planning_core.problem import Flags
from planning_core.solve import params


class Moves:
    def __init__(self, model: Model, random: Random) -> None:
        assert model.graph is not None
        self.random = random
        needs = _needs(model)[np.ix_(model.graph.after, model.graph.after)]  # [arc, arc of a supplier]
        self.users = [np.flatnonzero(column).tolist() for column in needs.T]
        self.suppliers = [sorted(np.flatnonzero(row).tolist(), key=lambda arc: len(self.users[arc])) for row in needs]
        self.leading = [arc for arc, users in enumerate(self.users) if len(users) == min(map(len, self.users))]
        self.rivals = [np.flatnonzero(model.graph.machine == machine).tolist() for machine in model.graph.machine]
        self._kinds = [self._flip, self._redate, self._flip_chain, self._redate_chain, self._trade]
        self._kinds += [self._swap, self._rotate, self._copy, self._pass_on, self._repeat]

    def changed(self, pattern: Flags) -> Flags:
        """A neighbour of [arc, period] `pattern`, or the same if the move drawn does not apply."""
        random, pattern = self.random, pattern.copy()
        arc = random.choice(self.leading) if random.random() < params.TOP_LEVEL_ODDS else random.randrange(len(pattern))
        period = random.randrange(pattern.shape[1])
        near = min(max(period + random.choice(params.NEAR_PERIODS), 0), pattern.shape[1] - 1)
        random.choices(self._kinds, params.PATTERN_MOVE_ODDS)[0](pattern, arc, period, near)
        return pattern

    def _flip(self, pattern: Flags, _arc: int, period: int, _near: int) -> None:
        pattern[self.random.randrange(len(pattern)), period] ^= True

    def _redate(self, pattern: Flags, _arc: int, period: int, near: int) -> None:
        arc = self.random.randrange(len(pattern))
        pattern[arc, period], pattern[arc, near] = pattern[arc, near], pattern[arc, period]

    def _flip_chain(self, pattern: Flags, arc: int, period: int, _near: int) -> None:
        (self._close if pattern[arc, period] else self._open)(pattern, arc, period)

    def _redate_chain(self, pattern: Flags, arc: int, period: int, near: int) -> None:
        if pattern[arc, period] and not pattern[arc, near]:
            self._close(pattern, arc, period)
            self._open(pattern, arc, near)

    def _trade(self, pattern: Flags, arc: int, period: int, near: int) -> None:
        """Another family of the machine takes the period, and gives up the near one if it has it."""
        rival = self.random.choice(self.rivals[arc])
        if pattern[arc, period] and not pattern[rival, period]:
            self._close(pattern, arc, period)
            if pattern[rival, near] and not pattern[arc, near]:
                self._close(pattern, rival, near)
                self._open(pattern, arc, near)
            self._open(pattern, rival, period)

    def _swap(self, pattern: Flags, _arc: int, period: int, near: int) -> None:
        pattern[:, [period, near]] = pattern[:, [near, period]]

    def _rotate(self, pattern: Flags, _arc: int, period: int, _near: int) -> None:
        first, last = sorted((period, self.random.randrange(pattern.shape[1])))
        pattern[:, first : last + 1] = np.roll(pattern[:, first : last + 1], self.random.choice((-1, 1)), axis=1)

    def _copy(self, pattern: Flags, _arc: int, period: int, _near: int) -> None:
        pattern[:, period] = pattern[:, self.random.randrange(pattern.shape[1])]

    def _repeat(self, pattern: Flags, _arc: int, period: int, _near: int) -> None:
        """The few periods from this one on repeat for a while, forwards or backwards."""
        length, other = self.random.choice(params.RHYTHMS), self.random.randrange(pattern.shape[1])
        if period + length <= pattern.shape[1]:
            span = np.arange(min(period, other), max(period, other) + 1)
            pattern[:, span] = pattern[:, period + (span - period) % length]

    def _pass_on(self, pattern: Flags, arc: int, period: int, near: int) -> None:
        """Two periods swap all but one family's chain."""
        had = pattern[arc, period], pattern[arc, near]
        self._swap(pattern, arc, period, near)
        if had[0] != had[1]:
            self._redate_chain(pattern, arc, *((near, period) if had[0] else (period, near)))

    def _open(self, pattern: Flags, arc: int, period: int) -> None:
        pattern[arc, period] = True
        for supplier in self.suppliers[arc]:
            if self.random.random() < params.SUPPLIER_FOLLOWS_ODDS:
                pattern[supplier, period] = True

    def _close(self, pattern: Flags, arc: int, period: int) -> None:
        pattern[arc, period] = False
        for supplier in self.suppliers[arc]:
            is_used = any(pattern[user, period] for user in self.users[supplier])
            if not is_used and self.random.random() < params.SUPPLIER_FOLLOWS_ODDS:
                pattern[supplier, period] = False


def _needs(model: Model) -> Flags:
    """[node, node] whether the second makes a component of the first, at any depth."""
    routings, by_node = model.problem.routings, summing(model.nodes.of_routing, len(model.nodes))
    reached = step = by_node @ routings.uses.T
    for _ in range(model.problem.levels.max(initial=0)):
        step = step @ routings.yields @ routings.uses.T
        reached = reached + step
    return ((reached @ routings.yields @ by_node.T).toarray() > 0) & ~np.eye(len(model.nodes), dtype=bool)
