"""Good patterns of setups that differ, shared by the workers.

Annealing settles into one rhythm for the whole horizon. A splice takes some periods from a pattern with another.
"""

import threading
from random import Random
from typing import NamedTuple

import numpy as np

from planning_core.problem import Flags
from planning_core.solve import params


class Member(NamedTuple):
    value: float
    pattern: Flags


class Population:
    def __init__(self, thread_seconds: float) -> None:
        """More time buys both more members and more care for each."""
        scale = (thread_seconds / params.BREEDING_SECONDS) ** 0.5
        self.size = max(2, round(params.MEMBERS * scale))
        self.founder_seconds, self.child_seconds = params.FOUNDER_SECONDS * scale, params.CHILD_SECONDS * scale
        self.members: list[Member] = []
        self._lock = threading.Lock()

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.size

    @property
    def least(self) -> float:
        return min(member.value for member in self.members)

    def admit(self, new: Member, spacing: float) -> None:
        """It competes with a member that differs in at most the share `spacing` of cells, or else with the worst."""
        with self._lock:
            if not self.is_full:
                self.members.append(new)
                return
            distances = [_distance(new.pattern, member.pattern) for member in self.members]
            is_near = min(distances) <= spacing * new.pattern.size
            rival = int(np.argmin(distances) if is_near else np.argmax([member.value for member in self.members]))
            if new.value < self.members[rival].value:
                self.members[rival] = new

    def splices(self, random: Random) -> list[Flags]:
        """Copies of a member that have a stretch of another's periods, perhaps shifted."""
        with self._lock:
            host, donor = random.sample(self.members, 2)
        periods, children = host.pattern.shape[1], []
        for _ in range(params.SPLICES):
            first, end = sorted(random.sample(range(periods + 1), 2))
            if random.random() < params.OPEN_SPLICE_ODDS:
                first, end = random.choice(((0, end), (first, periods)))
            taken = np.clip(np.arange(first, end) + random.choice(params.SPLICE_SHIFTS), 0, periods - 1)
            child = host.pattern.copy()
            child[:, first:end] = donor.pattern[:, taken]
            if min(_distance(child, host.pattern), _distance(child, donor.pattern)) > params.TWIN_CELLS:
                children.append(child)
        return children


def _distance(one: Flags, other: Flags) -> int:
    return int(np.count_nonzero(one != other))
