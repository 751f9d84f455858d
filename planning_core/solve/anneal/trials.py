"""The annealing loop: propose a move, let the LP price it, keep or undo it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planning_core.compiled.draws import uniform
from planning_core.compiled.jit import by_reference, fingerprint, flag, integer, kernel
from planning_core.solve import params, tolerances
from planning_core.solve.anneal import whole_lots
from planning_core.solve.anneal.accounting import account_edits, account_whole, apply_change, clear_change
from planning_core.solve.anneal.moves.catalogue import propose
from planning_core.solve.anneal.sequences import copy_row
from planning_core.solve.anneal.setups import drop_idle_entries, walk
from planning_core.solve.anneal.simplex import dual
from planning_core.solve.anneal.simplex.restart import solve_afresh
from planning_core.solve.anneal.simplex.tableau import OBJECTIVE, SAVED, SOLVED, WORK, Simplex
from planning_core.solve.anneal.state import CHANGED, EDITED, LOOSE, WHOLE_LOTS, PlantArrays, Record, Sequences, Trial

SETUP_COST, BEST = 0, 1
COUNT, SOLVE, ANNEAL, LIST_VISITS = range(4)


class Chain(NamedTuple):
    plant: PlantArrays
    sequences: Sequences
    trial: Trial
    lp: Simplex
    record: Record


@kernel
def _note_best(sequences: Sequences, lp: Simplex, record: Record) -> None:
    record.costs[BEST] = record.costs[SETUP_COST] + lp.totals[OBJECTIVE]
    for machine in range(len(sequences.length)):
        copy_row(sequences, machine, record.sequences, machine)
    for column in range(len(lp.x)):
        record.x[column] = lp.x[column]


@kernel
def _try(
    plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex, record: Record, move: int, heat: float
) -> bool:
    """Returns whether the cost changed."""
    before = lp.totals[OBJECTIVE]
    possible = propose(plant, sequences, trial, lp, move)
    setup_cost = account_edits(plant, sequences, trial) if possible else np.inf
    lp.counts[WORK] += params.TRIAL_WORK + params.CELL_WORK * trial.counts[CHANGED]
    accepted = setup_cost < np.inf and apply_change(plant, trial, lp)
    if accepted and trial.counts[WHOLE_LOTS]:
        whole_lots.loosen_changes(plant, trial, lp)
    if accepted and (lp.counts[SAVED] or trial.counts[EDITED]):
        limit = before - setup_cost - heat * np.log(uniform(trial) + tolerances.LEAST_DRAW)
        accepted = dual.optimise(lp, limit, integer(params.MOST_PIVOTS)) == SOLVED
        accepted = accepted and (not trial.counts[LOOSE] or whole_lots.pin(plant, trial, lp, limit))
    whole_lots.forget_loose(trial)
    clear_change(trial, accepted)
    for slot in range(trial.counts[EDITED]):
        if accepted:
            drop_idle_entries(plant, sequences, trial.edited[slot])
        else:
            copy_row(trial.backup, slot, sequences, trial.edited[slot])
    trial.counts[EDITED] = 0
    if not accepted:
        dual.undo(lp)
        return False
    dual.keep(lp)
    record.costs[SETUP_COST] += setup_cost
    if record.costs[SETUP_COST] + lp.totals[OBJECTIVE] < record.costs[BEST] - tolerances.NEW_BEST:
        _note_best(sequences, lp, record)
    return abs(lp.totals[OBJECTIVE] + setup_cost - before) > params.LEAST_GAIN * heat


@kernel
def _solve(sequences: Sequences, lp: Simplex, record: Record, stop: int) -> bool:
    solved = solve_afresh(lp, stop) == SOLVED
    if solved and record.costs[SETUP_COST] + lp.totals[OBJECTIVE] < record.costs[BEST]:
        _note_best(sequences, lp, record)
    return solved


@kernel
def _count(plant: PlantArrays, sequences: Sequences, trial: Trial, record: Record) -> None:
    record.costs[SETUP_COST] = 0.0
    for machine in range(len(sequences.length)):
        drop_idle_entries(plant, sequences, machine)
        record.costs[SETUP_COST] += account_whole(plant, sequences, trial, machine)
    clear_change(trial, flag(True))


def _entry_point(fingerprint: int) -> Callable[..., int]:
    def run(arrays: Chain, task: int, amount: int, heat: float) -> int:
        """Does one task. `amount` is the work allowed, or the machine whose visits to list."""
        chain = by_reference(arrays)
        plant, sequences, trial, lp, record = chain.plant, chain.sequences, chain.trial, chain.lp, chain.record
        stop = lp.counts[WORK] + amount
        if task == LIST_VISITS:
            return walk(plant, sequences, amount, amount, integer(0), plant.periods - 1, trial.visits)
        if task == SOLVE:
            return int(_solve(sequences, lp, record, stop))
        if task == COUNT:
            _count(plant, sequences, trial, record)
        while task == ANNEAL and lp.counts[WORK] < stop:
            move, drawn, started = integer(0), uniform(trial), lp.counts[WORK]
            while record.odds[move] < drawn:
                move += 1
            record.gains[move] += _try(plant, sequences, trial, lp, record, move, heat)
            record.work[move] += lp.counts[WORK] - started
            record.tries[move] += 1
        return fingerprint

    return kernel(run, cache=True)


NOT_COMPILED = ("chain.py", "cycles.py", "plant_arrays.py", "searches.py", "sectors.py")
SOURCES = fingerprint(Path(__file__).parent, NOT_COMPILED, (params, tolerances))
run = _entry_point(SOURCES)
