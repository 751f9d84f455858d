"""Chooses each period's batch from the last to the first, keeping the sequences that the guide rates best."""

from typing import NamedTuple

import numpy as np

from planning_core.problem import NONE, Floats, Ints
from planning_core.solve.batches.guide import Guide
from planning_core.solve.batches.machine import Choices
from planning_core.solve.clock import Clock


class _Beam(NamedTuple):
    """[sequence] of the periods decided so far."""

    left: Ints  # [sequence, routing] the batches still to place
    following: Ints  # the routing of its earliest batch, or NONE
    spare_hours: Floats  # for the setup before that batch
    cost: Floats


def best_sequence(choices: Choices, guide: Guide, width: int, clock: Clock) -> Ints | None:
    """[period] the routing of its batch, or NONE. None if no sequence fits."""
    beam, history = _ends(choices, guide, width), []
    room, hashing = choices.works.cumsum(), np.random.default_rng(0).integers(2**62, size=len(choices.routings) + 2)
    for period in reversed(range(len(room))):
        if clock.stopped:
            return None
        beam, parents, made = _earlier(choices, guide, beam, period, room[period], 2 * width)
        # Of sequences that leave the same to do, and the same ways to do it, the first is the cheapest.
        ways_in = np.isfinite(_setup_costs(choices, beam)).sum(axis=1)
        _, distinct = np.unique(np.column_stack([beam.left, beam.following, ways_in]) @ hashing, return_index=True)
        kept = np.sort(distinct)[:width]
        beam = _Beam._make(column[kept] for column in beam)
        history.append((parents[kept], made[kept]))
    cost = beam.cost + _setup_costs(choices, beam)[:, -1]
    if not np.isfinite(cost).any():
        return None
    at, sequence = cost.argmin(), []
    for parents, made in reversed(history):
        sequence.append(made[at])
        at = parents[at]
    return np.array(sequence)


def _ends(choices: Choices, guide: Guide, most: int) -> _Beam:
    """How many batches of each routing to make in all: the totals that the guide rates best, and the plan's own."""
    left, rating = np.zeros((1, 0), dtype=np.int64), np.zeros(1)
    for values in guide.free[-1]:
        fits = left.sum(axis=1)[:, None] + np.arange(len(values)) <= choices.works.sum()
        ratings = np.where(fits, rating[:, None] + values, np.inf).ravel()
        chosen = _lowest(ratings, most)
        parents, counts = np.divmod(chosen, len(values))
        left, rating = np.column_stack([left[parents], counts]), ratings[chosen]
    left = np.vstack([left, choices.counts])
    return _Beam(left, np.full(len(left), NONE), *np.zeros((2, len(left))))


def _lowest(ratings: Floats, most: int) -> Ints:
    """The positions of so many that are finite, in order."""
    chosen = np.argpartition(ratings, most)[:most] if most < len(ratings) else np.arange(len(ratings))
    chosen = chosen[np.isfinite(ratings[chosen])]
    return chosen[np.argsort(ratings[chosen], kind="stable")]


def _setup_costs(choices: Choices, beam: _Beam) -> Floats:
    """[sequence, from] for its earliest batch; infinite where the setup does not fit."""
    fits = choices.setup_hours.T[beam.following] <= beam.spare_hours[:, None]
    return np.where(
        (beam.following == NONE)[:, None], 0.0, np.where(fits, choices.setup_cost.T[beam.following], np.inf)
    )


def _earlier(
    choices: Choices, guide: Guide, beam: _Beam, period: int, room: int, most: int
) -> tuple[_Beam, Ints, Ints]:
    """The best ways to add `period`, in order; with the sequence that each extends, and the routing that it makes."""
    routings, sequences = np.arange(len(choices.routings)), np.arange(len(beam.cost))
    cost = beam.cost + choices.stock_cost[period, routings, beam.left].sum(axis=1)
    added = np.column_stack([_setup_costs(choices, beam)[:, :-1] + choices.batch_cost[period], np.zeros(len(cost))])

    free, leading = guide.free[period, routings, beam.left], guide.leading[period]
    others = _sum_of_others(free)
    making = np.where(beam.left > 0, others + leading[routings, beam.left - 1], np.inf)
    waiting = (others + leading[routings, beam.left])[sequences, beam.following]
    idle = np.where(beam.following == NONE, free.sum(axis=1), waiting)
    to_place = beam.left.sum(axis=1)
    making[to_place > room], idle[to_place > room - choices.works[period]] = np.inf, np.inf

    rating = (cost[:, None] + added + np.column_stack([making, idle])).ravel()
    parents, made = np.divmod(_lowest(rating, most), len(routings) + 1)
    made[made == len(routings)] = NONE
    extended = _Beam(
        left=beam.left[parents] - (made[:, None] == routings),
        following=np.where(made == NONE, beam.following[parents], made),
        spare_hours=np.where(made == NONE, beam.spare_hours[parents], choices.spare_hours[period, made]),
        cost=cost[parents] + added[parents, made],
    )
    return extended, parents, made


def _sum_of_others(values: Floats) -> Floats:
    """In each row. A value that is infinite cannot be subtracted from the row's sum."""
    is_infinite = np.isinf(values)
    finite = np.where(is_infinite, 0.0, values)
    return np.where(is_infinite.sum(axis=1)[:, None] > is_infinite, np.inf, finite.sum(axis=1)[:, None] - finite)
