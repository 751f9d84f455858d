"""One thread of the searches that price by a linear program: cycles, with bounds and MIP windows between them."""

from planning_core.solve import params, tolerances
from planning_core.solve.bounds.proof import Proof, whole_model_fits
from planning_core.solve.choice import Choice, Role
from planning_core.solve.searcher import Seat, Team


class Worker:
    def __init__(self, team: Team, choice: Choice, seat: Seat) -> None:
        self.team, self.seat, self.search, self.clock = team, seat, team.search, team.search.clock
        self.cycles, self.windows, self.branching = map(choice.of, (Role.CYCLES, Role.POLISH, Role.PROOF))
        self.proof = Proof(self.search, seat.pricer)
        budget = self.clock.budget
        reserve = min(params.MOST_RESERVE_SHARE * budget, params.RESERVE_SECONDS + params.RESERVE_SHARE * budget)
        self.reserve = 0.0 if self.clock.counts_rounds else reserve  # to price the last plan

    def descend(self) -> None:
        if self.cycles:
            self.cycles.descend(self.seat)

    def run(self, *, descends: bool, bounds: bool) -> bool:
        """Returns whether the best plan is proven optimal."""
        search, team = self.search, self.team
        if descends:
            self.descend()
        if bounds and self._bound():
            return True
        sweep = self.cycles.turns_per_sweep if self.cycles else 1.0
        cycles, next_polish = 0, sweep
        while self._left() > 0 and not search.is_optimal:
            began, before, known = self.clock.spent, self._value(), len(team.annealed)
            annealed, cycles = bool(self.cycles and self.cycles.improve(self.seat, self._left())), cycles + 1
            if len(team.annealed) > known and self._has_time_for_a_mip() and team.gap_is_small:
                self.seat.polishing.recombine(team.annealed[::-1])
            taken = max(tolerances.LEAST_SECONDS, self.clock.spent - began)
            rate = (before - self._value()) / taken if sweep > 1 else 0.0
            patience = params.PATIENCE_AFTER_ANNEALING if annealed and len(search.nodes) else params.PATIENCE_ALONE
            # Windows get a turn less and less often while they do not pay.
            if (cycles >= next_polish or not annealed) and not self._polish(patience, rate):
                next_polish = params.WINDOW_BACK_OFF * cycles + 1
                if not annealed:
                    break
            if search.has_stalled(cycles / sweep):
                return search.is_optimal
        return search.is_optimal or (bounds and self._branch(self._left()))

    def _value(self) -> float:
        return self.search.value(self.search.incumbent.best)

    def _left(self) -> float:
        return self.clock.left - self.reserve

    def _bound(self) -> bool:
        search, clock = self.search, self.clock
        seconds = clock.budget * (params.BOUND_SHARE if self.team.threads > 1 else params.BOUND_SHARE_ALONE)
        if search.incumbent.lower_bound is None:
            self.proof.outline(params.OUTLINE_TIME * seconds)
        is_wide = len(search.nodes) and not self.team.gap_is_small
        is_the_best = is_wide and self.proof.lot_sizes(params.LAYERED_SHARE * clock.budget)
        if is_the_best and not self.team.gap_is_small and self.team.decisions >= params.FEW_DECISIONS:
            return search.is_optimal
        began = clock.elapsed
        if not whole_model_fits(search) or clock.stopped or not self.proof.relax(seconds):
            if search.problem.setup_carryover and len(search.nodes) and self._has_time_for_a_mip():
                self.proof.outline(params.OUTLINE_BRANCHING_TIME * seconds, branch=True)
            return search.is_optimal
        quick = clock.counts_rounds or clock.elapsed - began < seconds / params.QUICK_BOUND_PARTS
        promising = self.team.gap_is_small or (self.team.decisions < params.FEW_DECISIONS and not self._outpaces_mips())
        if search.is_optimal or not (quick and promising):
            return search.is_optimal
        if len(search.nodes) and self._branch(min(params.BRANCHING_TIME * seconds, self._left())):
            return True
        self._polish(params.PATIENCE_AFTER_BOUND)
        return False

    def _branch(self, seconds: float) -> bool:
        if not (self.branching and self._has_time_for_a_mip()):
            return False
        self.clock.count(seconds)
        self.branching.improve(self.seat, seconds)
        return self.team.is_proven

    def _outpaces_mips(self) -> bool:
        return bool(self.cycles and self.cycles.outpaces_mips)

    def _has_time_for_a_mip(self) -> bool:
        """Counted in rounds, a MIP runs to its node limit however long that takes, so a short search does without."""
        least = params.LEAST_COUNTED_MIP_SECONDS if self.clock.counts_rounds else params.LEAST_MIP_SECONDS
        return self._left() > least and whole_model_fits(self.search)

    def _polish(self, patience: int, least_rate: float = 0.0) -> bool:
        """Solves windows until `patience` in a row have saved no more than `least_rate` a second. True if any did."""
        if not self.windows or self._outpaces_mips():
            return False
        failures, helped = 0, False
        while failures < patience and self._has_time_for_a_mip() and not self.search.is_optimal:
            began, before = self.clock.spent, self._value()
            paid = self.windows.improve(self.seat, self._left())
            paid = paid and before - self._value() >= least_rate * (self.clock.spent - began)
            failures, helped, patience = 0 if paid else failures + 1, helped or paid, patience + paid
        return helped
