"""The table of searches. For each role, the first row that applies to the plant is the one that runs."""

from enum import Enum
from typing import NamedTuple

from planning_core.solve.anneal.searches import PlantAnnealing, SectorAnnealing
from planning_core.solve.batches import BatchSequencing
from planning_core.solve.levels import SetupPatterns
from planning_core.solve.mip.searches import MipWindows, WholeModel
from planning_core.solve.runs.annealing import RunAnnealing
from planning_core.solve.searcher import Searcher, Team


class Role(Enum):
    OPENING = "goes before all others, for a share of the time"
    MAIN = "needs no linear program, and competes for the threads with those that do"
    CYCLES = "gets most of the time of a thread that solves linear programs"
    POLISH = "gets turns between those cycles, for as long as they pay"
    PROOF = "gets a turn where it may close the gap"


class Row(NamedTuple):
    role: Role
    kind: type[Searcher]
    reason: str  # why it runs, if it does


SEARCHES = (
    Row(Role.OPENING, BatchSequencing, "A machine makes one batch a period."),
    Row(Role.MAIN, RunAnnealing, "Setups carry over from one period to the next."),
    Row(Role.CYCLES, SetupPatterns, "The plant has levels, and its only choices are which setups to make when."),
    Row(Role.CYCLES, SectorAnnealing, "The plant's linear program is too large to anneal at once."),
    Row(Role.CYCLES, PlantAnnealing, "The plant's linear program is small enough to anneal at once."),
    Row(Role.POLISH, MipWindows, "The whole model fits, so parts of it can be solved again."),
    Row(Role.PROOF, WholeModel, "The model or the gap was small, or time was left over."),
)
NO_TURN = "The solve ended before it had a turn."


class Choice:
    """Reads the table for one solve, and records why a search is left out."""

    def __init__(self, team: Team) -> None:
        self._team, self._recorder = team, team.search.recorder
        self._chosen: dict[Role, Searcher | None] = {}
        self._ruled_out: set[str] = set()
        for row in SEARCHES:
            self._recorder.note_search(row.kind.name, NO_TURN, ran=False)

    def of(self, role: Role) -> Searcher | None:
        """A role is settled only when it is asked for, since some searches need a model to answer."""
        if role not in self._chosen:
            chosen = None
            for row in (row for row in SEARCHES if row.role is role):
                searcher = row.kind(self._team, row.reason)
                if why_not := f'The search "{chosen.name}" takes its place.' if chosen else searcher.why_not():
                    self._recorder.note_search(searcher.name, why_not, ran=False)
                    self._ruled_out.add(searcher.name)
                else:
                    chosen = searcher
            self._chosen[role] = chosen
        return self._chosen[role]

    def leave_out(self, *roles: Role, because: str) -> None:
        for row in SEARCHES:
            if row.role in roles and row.kind.name not in self._ruled_out:
                self._recorder.note_search(row.kind.name, because, ran=False)
