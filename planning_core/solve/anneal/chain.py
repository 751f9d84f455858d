"""One annealing chain: loads a schedule into the compiled search, runs it at a temperature, reads the best back."""

from dataclasses import replace

import numpy as np

from planning_core.model import LinearProgram, Model
from planning_core.problem import Flags, Floats
from planning_core.rules.long_runs import outlasts_a_period
from planning_core.solve import params, tolerances
from planning_core.solve.anneal import trials
from planning_core.solve.anneal.moves.catalogue import Move, useful_moves
from planning_core.solve.anneal.plant_arrays import empty_sequences, empty_trial, entries_of, make_plant_arrays
from planning_core.solve.anneal.simplex.tableau import make_simplex
from planning_core.solve.anneal.state import WHOLE_LOTS, Record, Sequences
from planning_core.solve.evaluate.schedule import Schedule, Visit, bounds_for, read_discrete


class Annealer:
    """Searches the `free` columns of a quantity model; the others stay at `values`."""

    def __init__(
        self, model: Model, program: LinearProgram, free: Flags, values: Floats, random: np.random.Generator
    ) -> None:
        self.model, self.free, self.values = model, free, values.copy()
        part = program.restricted(free, values)
        self.lp, self.unit = make_simplex(part, random)
        self.offset, self.plant = part.offset, make_plant_arrays(model, free, self.lp.scale, self.unit)
        machines, longest = len(self.plant.initial), max(len(members) for members in model.nodes.of_machine)
        entries = 16 + self.plant.periods * (2 + min(2 * longest, self.plant.most_lots))
        self.sequences = empty_sequences(machines, entries)
        self.trial = empty_trial(self.plant, entries, int(random.integers(2**63)))
        best, x = empty_sequences(machines, entries), np.zeros(len(self.lp.x))
        odds, gains, work, tries = np.zeros((4, len(Move)))
        self.record, self._steps = Record(best, x, np.zeros(2), odds, gains, work, tries), 0
        self._useful, self._min_lot = useful_moves(self.plant), self.plant.min_lot.copy()
        self._overflow, self._missed = (
            np.flatnonzero(model.compiled.measures[name][0][free] > 0) for name in ("overflow", "missed")
        )
        self._allowed_overflow = part.upper[self._overflow] / self.lp.scale[self._overflow]

    def _run(self, task: int, amount: int, heat: float = 0.0, sequences: Sequences | None = None) -> int:
        return trials.run(
            trials.Chain(self.plant, sequences or self.sequences, self.trial, self.lp, self.record), task, amount, heat
        )

    @property
    def has_moves(self) -> bool:
        return bool(self._useful.any())

    @property
    def decisions(self) -> int:
        """How many lots and complete shipments the search is placing."""
        plant, sequences = self.plant, self.sequences
        periods = sequences.period[plant.movable]
        placed = (np.arange(periods.shape[1]) < sequences.length[plant.movable, None]) & (
            sequences.node[plant.movable] >= 0
        )
        return (
            int((placed & (periods >= plant.first_period) & (periods <= plant.last_period)).sum())
            + len(plant.first_choice)
            - 1
        )

    def load(self, schedule: Schedule, *, whole_lots: bool = False) -> bool:
        """Returns whether the schedule has feasible quantities. With `whole_lots`, its own are the start.

        With campaigns, the chain keeps each setup and minimum within one period if it can. If it cannot, it leaves the
        minimums to the pricing, and lets those setups begin early that do so in the schedule.
        """
        problem, nodes = self.model.problem, self.model.nodes
        if not problem.campaigns:
            return self._load(schedule, nodes.min_lot, whole_lots)
        first = np.array([routings[0] for routings in nodes.routings], dtype=np.int64)
        fitting = nodes.min_lot * ~outlasts_a_period(problem)[first]
        early = bounds_for(self.model, schedule)[1][self.model.columns("setup_ahead")]
        attempts = (fitting, None), (fitting, early), (0 * fitting, early)
        return any(self._load(schedule, min_lot, whole_lots, ahead) for min_lot, ahead in attempts)

    def _load(self, schedule: Schedule, min_lot: Floats, whole_lots: bool, ahead: Floats | None = None) -> bool:
        nodes = self.model.nodes
        by_routing = np.repeat(min_lot > 0, [len(routings) for routings in nodes.routings])
        self.plant.min_lot[:] = self._min_lot * by_routing[:, None]
        for machine in range(len(self.sequences.length)):
            entries = np.array(entries_of(self.plant, schedule, machine), dtype=np.int64).reshape(-1, 2)
            if len(entries) > self.sequences.node.shape[1]:
                return False
            self.sequences.period[machine, : len(entries)], self.sequences.node[machine, : len(entries)] = entries.T
            self.sequences.length[machine] = len(entries)
        self.trial.amount.fill(0.0)
        self._run(trials.COUNT, 0)
        lower, upper = bounds_for(self.model, replace(schedule, visits=self._visits(self.sequences)), min_lot)
        upper[self.model.columns("setup_ahead")] = 0.0 if ahead is None else ahead
        self.trial.counts[WHOLE_LOTS] = whole_lots and len(self.plant.movable) > 0
        self._useful = useful_moves(self.plant, whole_lots=whole_lots)
        if whole_lots and schedule.quantity is not None:
            stepped = (self.model.problem.lot_multiple > 0) & (self.model.nodes.of_routing >= 0)
            columns, quantity = self.model.grid("quantity")[stepped], schedule.quantity[stepped]
            lower[columns] = upper[columns] = np.clip(quantity, lower[columns], upper[columns])
        count = len(self.lp.scale)
        self.lp.lower[:count] = lower[self.free] / self.lp.scale
        self.lp.upper[:count] = np.minimum(tolerances.HUGE, upper[self.free] / self.lp.scale)
        self.record.costs[trials.BEST] = np.inf
        if (lower > upper).any():
            return False
        if self._settle():
            return True
        # A start may overfill the warehouse, at a price; the search then works that off.
        self.lp.upper[self._overflow] = tolerances.HUGE
        return self._settle()

    def anneal(self, temperature: float, work: int = params.ROUND_WORK) -> bool:
        """One round. Returns False if rounding errors have spoilt the LP, which then needs a new start."""
        record = self.record
        # Work goes to the kinds of move that pay; the square root keeps the others in play.
        paying = np.sqrt((record.gains + params.PRIOR_GAINS) / (record.work + params.PRIOR_GAIN_WORK)) * self._useful
        odds = paying / paying.sum() * (record.tries + params.PRIOR_TRIES) / (record.work + params.PRIOR_TRY_WORK)
        record.odds[:] = np.cumsum(odds) / odds.sum()
        record.odds[np.flatnonzero(self._useful)[-1] :] = 1.0
        for tally in (record.gains, record.work, record.tries):
            tally *= params.TALLY_DECAY
        self._run(trials.ANNEAL, work, temperature / self.unit)
        self._steps += 1
        return self._settle(afresh=self._steps % params.STEPS_BETWEEN_RESTARTS == 0)

    def _settle(self, *, afresh: bool = True) -> bool:
        """Once nothing overflows or is missed, no price makes that acceptable again."""
        if afresh and not self._run(trials.SOLVE, params.SOLVE_WORK):
            return False
        for columns, allowed in ((self._overflow, self._allowed_overflow), (self._missed, 0.0)):
            if (self.lp.x[columns] <= allowed + tolerances.FEASIBLE).all():
                self.lp.upper[columns] = np.maximum(allowed, self.lp.x[columns] * (self.lp.row_of[columns] >= 0))
        return True

    @property
    def setup_cost(self) -> float:
        return float(self.record.costs[trials.SETUP_COST]) * self.unit

    @property
    def best_cost(self) -> float:
        return float(self.record.costs[trials.BEST]) * self.unit + self.offset

    def best(self) -> Schedule:
        self.values[self.free] = self.record.x[: len(self.lp.scale)] * self.lp.scale
        schedule = read_discrete(self.model, self.values, self._visits(self.record.sequences))
        if len(self.model.columns("setup_ahead")):
            schedule = self._without_lots_in_setups(schedule)
        quantity, step = self.values[self.model.grid("quantity")], self.model.problem.lot_multiple[:, None]
        slack = tolerances.WHOLE_MULTIPLE_UNSCALED * step
        whole = self.model.problem.in_whole_multiples(quantity - slack)
        is_whole = np.allclose(whole, quantity, rtol=tolerances.WHOLE_MULTIPLE_SHARE, atol=slack)
        return replace(schedule, quantity=whole) if is_whole else schedule

    def _without_lots_in_setups(self, schedule: Schedule) -> Schedule:
        """The chain has each machine go on with its last node in every period, even amid a setup that began early."""
        early = self.values[self.model.grid("setup_ahead")] > tolerances.SAME_TIME
        visits = tuple(
            tuple(visit for visit in own if visit.new or not early[machine, visit.period])
            for machine, own in enumerate(schedule.visits)
        )
        return replace(schedule, visits=visits)

    def _visits(self, sequences: Sequences) -> tuple[tuple[Visit, ...], ...]:
        def of_machine(machine: int) -> tuple[Visit, ...]:
            count = self._run(trials.LIST_VISITS, machine, sequences=sequences)
            rows = self.trial.visits[: max(0, count)].tolist()
            return tuple(Visit(period, node, bool(setup), bool(new)) for period, node, setup, new, _ in rows)

        return tuple(of_machine(machine) for machine in range(len(sequences.length)))
