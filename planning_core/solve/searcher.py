"""The one interface of the searches, and what they are given to work with. choice.py lists them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from planning_core.model.graph import arc_count
from planning_core.model.materials import lumpy_offers
from planning_core.solve import params
from planning_core.solve.construct.relaxation import Relaxation
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.mip.polishing import Polishing
from planning_core.solve.search import Search

STILL_COMPILING = "Its kernels are still being compiled."


@dataclass(eq=False)
class Team:
    """What the threads of the default method share beyond the search itself."""

    search: Search
    threads: int = 1
    is_compiled: bool = True

    def __post_init__(self) -> None:
        self.relaxation: Relaxation | None = None  # there is one once the linear programs are built
        self.annealed: list[Schedule] = []  # the result of each annealing cycle
        self.is_proven = False

    @cached_property
    def decisions(self) -> int:
        """The whole model's integer choices. Counting them builds the quantity model."""
        problem, program = self.search.problem, self.search.quantity_model().compiled.program
        orders = len(lumpy_offers(problem)) * problem.periods
        return arc_count(problem, self.search.nodes) + int(program.integer.sum()) + orders

    @property
    def is_tiny(self) -> bool:
        columns = len(self.search.quantity_model().compiled.period)
        return self.decisions <= params.TINY_DECISIONS and columns < params.TINY_COLUMNS

    @property
    def gap_is_small(self) -> bool:
        """Then the relaxation is tight, and MIPs are quick."""
        return self.search.incumbent.gap < params.SMALL_GAP


@dataclass(eq=False)
class Seat:
    """One thread's own tools."""

    number: int
    random: np.random.Generator
    pricer: Pricer

    @cached_property
    def polishing(self) -> Polishing:
        return Polishing(self.pricer.search, self.pricer, self.random)


class Searcher(ABC):
    """One way to improve the best plan. A solve makes one of each, cheaply, and all its threads share it."""

    name: ClassVar[str]
    sources: ClassVar[int] = 0  # the fingerprint of its kernels, if it has any

    def __init__(self, team: Team, reason: str = "") -> None:
        self.team, self.search, self.problem = team, team.search, team.search.problem
        self.reason = reason  # why it runs, for the record

    @classmethod  # noqa: B027
    def warm_up(cls, search: Search) -> None:
        """Compiles its kernels, on a very small plant that has a first plan."""

    @abstractmethod
    def why_not(self) -> str | None:
        """A sentence on why it does not apply to this plant; None if it does."""

    def descend(self, seat: Seat) -> None:
        """A short first turn, so that there soon is a good plan to show and to bound against."""
        self._note_turn()
        self._descend(seat)

    def improve(self, seat: Seat, seconds: float) -> bool:
        """One turn of about `seconds` at most. Better plans go to the incumbent. False if the turn came to nothing."""
        self._note_turn()
        return self._improve(seat, seconds)

    @property
    def turns_per_sweep(self) -> float:
        """How many turns it takes to go over the whole plant."""
        return 1.0

    @property
    def outpaces_mips(self) -> bool:
        """Whether it now gains more in a second than a MIP would, so that none should run between its turns."""
        return False

    def _descend(self, seat: Seat) -> None:  # noqa: B027
        """Not every search has a quick start."""

    @abstractmethod
    def _improve(self, seat: Seat, seconds: float) -> bool: ...

    def _note_turn(self) -> None:
        self.search.recorder.note_search(self.name, self.reason, ran=True)
