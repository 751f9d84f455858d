"""Cools one plan of runs, a sector at a time, on any number of threads."""

import threading
from dataclasses import dataclass, field

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import NONE, Floats
from planning_core.solve import params, tolerances
from planning_core.solve.construct.greedy import layouts_of
from planning_core.solve.incumbent import Candidate
from planning_core.solve.runs import trials
from planning_core.solve.runs.plans import plan_of
from planning_core.solve.runs.prices import priced
from planning_core.solve.runs.records import Chain
from planning_core.solve.runs.sectors import Links, Sector
from planning_core.solve.runs.state import new_work
from planning_core.solve.runs.template import Template
from planning_core.solve.runs.trials import Move
from planning_core.solve.search import Search


@dataclass(eq=False)
class Cycle:
    """One cooling. Every thread that calls `work` takes turns on sectors until its time is over."""

    search: Search
    template: Template
    links: Links
    chain: Chain
    seconds: float
    hot: float
    threads: int = 1
    _changed: threading.Condition = field(default_factory=threading.Condition)

    def __post_init__(self) -> None:
        self._began, self._at_work = self.search.clock.spent, 0
        self._finisher: threading.Thread | None = None  # once there is one, the plan is its alone
        self._turns = np.where(self.links.works, 0.0, np.inf)
        self._broken = self.links.works & (not self.links.is_cut_through_levels)
        self._taken = np.zeros(len(self.chain.state.products), dtype=bool)

    def work(self, random: np.random.Generator) -> None:
        clock, own = self.search.clock, self._own_chain(random, params.GIVE_UP_ODDS[0])
        if not self.links.works.any():
            return
        while clock.left and (share := (clock.spent - self._began) / max(self.seconds, tolerances.TINY)) < 1:
            heat = self.hot * (params.RUN_COLD / self.hot) ** share
            if share < params.RUN_QUENCH_FROM:
                self._turn(own, random, self._turns, heat, params.PRICE_STEP, 1 / params.PRICE_STEP)
            else:
                self._turn(own, random, self._turns, heat / params.QUENCH_PARTS, params.PRICE_STEP**2, 1.0)

    def finish(self, random: np.random.Generator) -> Candidate | None:
        """Waits for the other threads, mends what is still broken, and returns a plan that has passed the audit."""
        with self._changed:
            self.seconds, self._finisher = 0.0, threading.current_thread()
            self._changed.wait_for(lambda: not self._at_work)
        own, self._turns = self._own_chain(random, params.GIVE_UP_ODDS[1]), np.zeros(len(self._turns))
        while (waiting := np.where(self._broken, self._turns, np.inf)).min() < params.MOST_MENDING_TURNS:
            if self.search.clock.is_overdue:
                break
            self._turn(own, random, waiting, params.RUN_COLD, params.MENDING_PRICE_STEP ** (1 + waiting.min()), 1.0)
        problem, state = self.search.problem, self.chain.state
        plan = plan_of(problem, state)
        found = self._candidate(plan)
        if found is None and not self._broken.any() and len(problem.offers):
            found = self._candidate(plan_of(problem, state, gather=False))
        # In a tight plant every mending move may break something else. The editor then keeps as much as fits.
        return found or next(filter(None, map(self.search.candidate, layouts_of(problem, plan.lots))), None)

    def _candidate(self, plan: Plan) -> Candidate | None:
        return self.search.candidate(*priced(self.search.problem, self.template, self.chain.state, plan))

    def _own_chain(self, random: np.random.Generator, give_up_odds: float) -> Chain:
        plant, state, shared = self.chain
        work = new_work(plant, state, shared.room.copy(), shared.price, random)
        work.tally["give_up_odds"] = give_up_odds
        return Chain(plant, state, work)

    def _turn(
        self, own: Chain, random: np.random.Generator, turns: Floats, heat: float, rise: float, fall: float
    ) -> None:
        work, ledger = own.work, self.chain.work.room
        with self._changed:
            if self._finisher not in (None, threading.current_thread()):
                return
            sectors = (self.links.around(at, self._taken, random) for at in np.argsort(turns, kind="stable").tolist())
            if (sector := next((sector for sector in sectors if sector is not None), None)) is None:
                self._changed.wait(params.POLL_SECONDS)
                return
            # What is left of a shared limit is divided, so that two threads cannot both use it.
            room = ledger[sector.limits]
            share = np.where(room > 0, np.minimum(room, np.ceil(room / max(1, self.threads - self._at_work))), room)
            ledger[sector.limits] -= np.maximum(share, 0.0)
            self._taken[sector.products], self._at_work = True, self._at_work + 1
            self._turns[sector.machines] += 1
        try:
            work.room[sector.limits] = share
            self._prepare(own, sector, heat)
            batch = params.TRIALS_PER_MACHINE * len(sector.machines)
            batches = max(params.LEAST_BATCHES, params.TRIALS_PER_TURN // batch)
            self._broken[sector.machines] = trials.run(own, trials.ANNEAL, batches, rise, fall) > 0
            self.search.clock.count(params.TURN_SECONDS * batches * batch / params.TRIALS_PER_TURN)
        finally:
            with self._changed:
                ledger[sector.limits] += work.room[sector.limits] - np.minimum(share, 0.0)
                self._taken[sector.products], self._at_work = False, self._at_work - 1
                self._changed.notify_all()

    def _prepare(self, own: Chain, sector: Sector, heat: float) -> None:
        _, state, work = own
        for listed, members in zip((work.machines, work.products, work.limits), sector, strict=True):
            listed[: len(members) + 1] = *members, NONE
        work.is_own[:] = False
        work.is_own[sector.machines] = True
        machines = state.machines[sector.machines]
        scale = _cost_per_run(own, sector)
        work.tally["temperature"] = heat * scale
        if self.links.is_cut_through_levels:  # there would be no time to mend so large a plan, so it stays valid
            state.products["short_price"][sector.products] = params.MOST_PRICE
            state.machines["hour_price"][sector.machines] = params.MOST_PRICE
        for prices, members, size in (
            (state.machines["hour_price"], sector.machines, 1.0),
            (state.products["short_price"], sector.products, state.products["per_hour"][sector.products]),
        ):
            prices[members] = np.where(prices[members] > 0, prices[members], scale / size)
        price = work.price[sector.limits]
        work.price[sector.limits] = np.where(price > 0, price, scale / own.plant.per_hour[sector.limits, None])

        useful = np.ones(len(Move))
        made = state.products[sector.products]
        useful[Move.HAND_OVER] = (made["end_routing"] - made["first_routing"] > 1).any()
        useful[Move.OVERTIME], useful[Move.EXTRA_SHIFT] = (
            machines["overtime_hours"].any(),
            machines["shift_hours"].any(),
        )
        odds = np.array(params.RUN_MOVE_ODDS) * useful
        work.odds[:] = np.cumsum(odds) / odds.sum()
        work.odds[np.flatnonzero(odds)[-1] :] = 1.0


def _cost_per_run(chain: Chain, sector: Sector) -> float:
    state = chain.state
    own = state.machines[sector.machines]
    runs = [state.runs["setup_cost"][head:end] for head, end in zip(own["head"], own["end_run"], strict=True)]
    holding = state.products["holding"][sector.products] @ state.cells["stock"][sector.products] @ chain.plant.days
    count = max(params.LEAST_LOTS_AVERAGED, state.machines["count"][sector.machines].sum())
    return max(tolerances.LEAST_COST, float((sum(costs.sum() for costs in runs) + holding) / count))
