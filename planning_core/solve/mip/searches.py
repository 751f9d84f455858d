"""The searches that give the whole model, or a window of it, to HiGHS."""

from planning_core.solve import params
from planning_core.solve.bounds.proof import Proof, whole_model_fits
from planning_core.solve.searcher import Searcher, Seat


class _OnTheWholeModel(Searcher):
    def why_not(self) -> str | None:
        return None if whole_model_fits(self.search) else f"The model would have over {params.MOST_ARCS:,} arcs."


class MipWindows(_OnTheWholeModel):
    name = "MIP windows"

    def _improve(self, seat: Seat, seconds: float) -> bool:
        return seat.polishing.step(seconds)


class WholeModel(_OnTheWholeModel):
    name = "whole model"

    def _improve(self, seat: Seat, seconds: float) -> bool:
        if Proof(self.search, seat.pricer).branch(seconds):
            self.team.is_proven = True
        return self.team.is_proven
