"""The rows that tie layers to setups. There are too many to write down, so those that a solution breaks are sought."""

import numpy as np
from scipy import sparse

from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.solve import params
from planning_core.solve.bounds.layered.production import Making
from planning_core.solve.bounds.layered.walks import Visits, minimum_spans

Entries = tuple[Ints, Ints, Floats]  # rows, columns, values


class Cuts:
    """Each is `row <= 0`. A strand is one layer on one routing."""

    def __init__(self, problem: Problem, machines: list[tuple[Visits, list[tuple[Making, int, Ints]]]]) -> None:
        """For each machine: what its routings make, the place of their node, and their columns of running time."""
        self.there = np.vstack([visits.there for visits, _ in machines])
        self.entered = np.vstack([visits.entered for visits, _ in machines])
        first_sets = np.cumsum([0, *(len(visits.members) for visits, _ in machines)])
        work = [
            (visits, first_set, *one)
            for (visits, made), first_set in zip(machines, first_sets, strict=False)
            for one in made
        ]
        self.share = np.vstack([making.share for _, _, making, _, _ in work])
        self.time = np.concatenate([making.time for _, _, making, _, _ in work])
        self.maker = np.repeat(np.arange(len(work)), [len(making.time) for _, _, making, _, _ in work])
        self.running_in_span = minimum_spans(problem, np.array([running for *_, running in work]))
        self.share_in_span = minimum_spans(problem, self.share)
        self.least = np.array([visits.least[node] for visits, _, _, node, _ in work])
        self.new = np.array([visits.entered[node] for visits, _, _, node, _ in work])
        sets = [first_set + np.flatnonzero(visits.members[:, node]) for visits, first_set, _, node, _ in work]
        self.strand = np.repeat(np.arange(len(self.maker)), [len(sets[maker]) for maker in self.maker])
        self.set = np.concatenate([np.zeros(0, dtype=np.int64), *(sets[maker] for maker in self.maker)])

    def broken_by(self, values: Floats) -> sparse.csr_array:
        padded = np.append(values, 0.0)  # NONE reads the last
        blocks = []
        for rows, columns, weights in (self._made_when_visited(padded), self._minimum_lots(padded)):
            real, shape = columns != NONE, (rows.max(initial=-1) + 1, len(values))
            blocks.append(sparse.csr_array((weights[real], (rows[real], columns[real])), shape=shape))
        return sparse.vstack(blocks, format="csr")

    def _made_when_visited(self, values: Floats) -> Entries:
        """A strand's share in periods k..l <= the machine starts k in a set that has its node + enters the set in k..l.

        The worst k..l of every strand and set is found in one pass over the periods.
        """
        shares = values[self.share]
        used = shares.sum(axis=1)[self.strand] > params.LEAST_BREACH
        strand, sets = self.strand[used], self.set[used]
        gains = shares.T.take(strand, axis=1) - values[self.entered].T.take(sets, axis=1)
        openings = -values[self.there].T.take(sets, axis=1)
        breach = np.empty_like(gains)  # [l, pair] for the worst k
        running = openings[0]
        for at, (gain, opening) in enumerate(zip(gains, openings, strict=True)):
            running = breach[at] = np.maximum(running, opening) + gain

        worst = breach.max(axis=0)
        found = np.flatnonzero(worst > params.LEAST_BREACH)
        found = found[np.lexsort((-worst[found], strand[found]))]
        found = found[np.arange(len(found)) - np.searchsorted(strand[found], strand[found]) < params.CUTS_PER_STRAND]
        strand, sets, breach = strand[found], sets[found], breach[:, found]
        # Of windows that are about as bad, the shortest.
        when, near = np.arange(len(breach))[:, None], params.LEAST_BREACH / len(breach)
        last = (breach >= worst[found] - near).argmax(axis=0)
        begins = np.vstack([np.ones(len(found), dtype=bool), openings[1:, found] >= breach[:-1] - near])
        first = (when * (begins & (when <= last))).max(axis=0)
        period, row = np.nonzero((first <= when) & (when <= last))
        return _joined(
            (row, self.share[strand[row], period], np.ones(len(row))),
            (row, self.entered[sets[row], period], -np.ones(len(row))),
            (np.arange(len(found)), self.there[sets, first], -np.ones(len(found))),
        )

    def _minimum_lots(self, values: Floats) -> Entries:
        """What some layers cannot take of a minimum lot goes to others.

        running - their time x their shares >= (the minimum - their time) x new lots
        """
        new, shares = values[self.new], values[self.share_in_span].sum(axis=0)
        chosen = (shares > new[self.maker]) & (new[self.maker] > params.LEAST_BREACH)
        by_maker = sparse.csr_array(
            (self.time, (self.maker, np.arange(len(self.maker)))), shape=(len(new), len(self.maker))
        )
        rest = self.least - by_maker @ chosen
        breach = rest * new + by_maker @ (shares * chosen) - values[self.running_in_span].sum(axis=0)
        broken = (breach > params.LEAST_BREACH * self.least) & (rest > 0) & (rest < self.least)
        row_of, count = broken.cumsum().reshape(broken.shape) - 1, int(broken.sum())
        strand, period = np.nonzero(chosen & broken[self.maker])
        return _joined(
            *(
                (row_of[self.maker[strand], period], one[strand, period], self.time[strand])
                for one in self.share_in_span
            ),
            (np.arange(count), self.new[broken], rest[broken]),
            *((np.arange(count), one[broken], -np.ones(count)) for one in self.running_in_span),
        )


def _joined(*terms: Entries) -> Entries:
    rows, columns, values = (np.concatenate(part) for part in zip(*terms, strict=True))
    return rows, columns, values
