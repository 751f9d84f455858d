"""Sets of a machine's nodes within which changeovers are cheap, so that a relaxation would rather not leave them."""

import numpy as np
from scipy.cluster.hierarchy import linkage

from planning_core.problem import Flags, Floats
from planning_core.solve import params


def clusters_of(cost: Floats) -> Flags:
    """[cluster, node] from the cost of changing between nodes. Any sets give a true bound; these give a good one."""
    count = len(cost)
    if count < 2:
        return np.zeros((0, count), dtype=bool)
    found = [np.ones(count, dtype=bool), *_near_both_ways(cost), *_cheap_ways_in(cost)]
    if count <= params.FEW_NODES:
        found += list(~np.eye(count, dtype=bool))  # a machine that stays on one node makes nothing else
    distinct = np.unique(found, axis=0)
    return distinct[distinct.sum(axis=1) > 1]


def _near_both_ways(cost: Floats) -> list[Flags]:
    count = len(cost)
    merges = linkage((cost + cost.T)[np.triu_indices(count, 1)], "average")
    sets, height = list(np.eye(count, dtype=bool)), np.append(np.zeros(count), merges[:, 2])
    found = []
    for first, second, joined_at, _ in merges:
        sets.append(sets[int(first)] | sets[int(second)])
        found += [sets[int(part)] for part in (first, second) if height[int(part)] * (1 + 1e-9) < joined_at]
    return found


def _cheap_ways_in(cost: Floats) -> list[Flags]:
    """The nodes that lead to one node by changeovers up to some cost: those sets that are the dearest to widen."""
    dearest_step = cost * ~np.eye(len(cost), dtype=bool)
    for via in range(len(cost)):
        dearest_step = np.minimum(dearest_step, np.maximum(dearest_step[:, [via]], dearest_step[via]))
    widening: dict[bytes, float] = {}
    for steps in dearest_step.T:
        levels = np.unique(steps)
        for inside, more in zip(steps <= levels[:-1, None], np.diff(levels), strict=True):
            if inside.sum() > 1:
                widening[inside.tobytes()] = max(more, widening.get(inside.tobytes(), 0.0))
    best = sorted(widening, key=widening.__getitem__, reverse=True)[: params.CLUSTERS_PER_NODE * len(cost)]
    return [np.frombuffer(inside, dtype=bool) for inside in best]
