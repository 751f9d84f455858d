"""Every kind of move: its name, the plants on which it is drawn, and the function that makes it."""

from enum import Flag, IntEnum, auto

import numpy as np

from planning_core.compiled.draws import below
from planning_core.compiled.jit import integer, kernel
from planning_core.problem import Flags
from planning_core.solve.anneal.moves import along_the_clock, columns, lots
from planning_core.solve.anneal.moves.picking import any_entry, open_machine
from planning_core.solve.anneal.moves.run_times import OWN, read_clock
from planning_core.solve.anneal.simplex.tableau import Simplex
from planning_core.solve.anneal.state import PlantArrays, Sequences, Trial


class Move(IntEnum):
    """Each is documented at the function of its name. Another order would give a seed another plan."""

    INSERT_LOT = 0
    DELETE_LOT = auto()
    REPLACE_LOT = auto()
    RELOCATE = auto()
    SWAP = auto()
    MERGE = auto()
    RESPACE = auto()
    DIVIDE = auto()
    NUDGE = auto()
    HAND_OVER = auto()
    EXCHANGE = auto()
    INTERRUPT = auto()
    SLIDE = auto()
    ROTATE = auto()
    SWAP_RUNS = auto()
    SPLIT = auto()
    JOIN = auto()
    POUR = auto()
    ADD_RUN = auto()
    CUT_RUN = auto()
    MOVE_RUN = auto()
    TRADE_RUNS = auto()
    CHANGE_SHIFTS = auto()
    CHANGE_SHIPPING = auto()
    RESIZE = auto()


class Has(Flag):
    SETUPS = auto()  # a machine with a sequence to decide
    CARRY_OVER = auto()
    SIBLINGS = auto()  # a product that several nodes make
    SHIFTS = auto()
    COMPLETE_ORDERS = auto()
    WHOLE_LOTS = auto()  # the chain keeps lots at whole multiples


NEEDS = {
    Move.INSERT_LOT: Has.SETUPS,
    Move.DELETE_LOT: Has.SETUPS,
    Move.REPLACE_LOT: Has.SETUPS,
    Move.RELOCATE: Has.SETUPS,
    Move.SWAP: Has.SETUPS,
    Move.MERGE: Has.SETUPS,
    Move.RESPACE: Has.SETUPS,
    Move.DIVIDE: Has.SETUPS,
    Move.NUDGE: Has.SETUPS,
    Move.HAND_OVER: Has.SETUPS | Has.SIBLINGS,
    Move.EXCHANGE: Has.SETUPS | Has.SIBLINGS,
    Move.INTERRUPT: Has.SETUPS | Has.CARRY_OVER,
    Move.SLIDE: Has.SETUPS | Has.CARRY_OVER,
    Move.ROTATE: Has.SETUPS | Has.CARRY_OVER,
    Move.SWAP_RUNS: Has.SETUPS | Has.CARRY_OVER,
    Move.SPLIT: Has.SETUPS | Has.CARRY_OVER,
    Move.JOIN: Has.SETUPS | Has.CARRY_OVER,
    Move.POUR: Has.SETUPS | Has.CARRY_OVER,
    Move.ADD_RUN: Has.SETUPS | Has.CARRY_OVER,
    Move.CUT_RUN: Has.SETUPS | Has.CARRY_OVER,
    Move.MOVE_RUN: Has.SETUPS | Has.CARRY_OVER | Has.SIBLINGS,
    Move.TRADE_RUNS: Has.SETUPS | Has.CARRY_OVER | Has.SIBLINGS,
    Move.CHANGE_SHIFTS: Has.SHIFTS,
    Move.CHANGE_SHIPPING: Has.COMPLETE_ORDERS,
    Move.RESIZE: Has.SETUPS | Has.WHOLE_LOTS,
}


def useful_moves(plant: PlantArrays, *, whole_lots: bool = False) -> Flags:
    """[move] whether the plant has all that it needs."""
    has = {
        Has.SETUPS: len(plant.movable) > 0,
        Has.CARRY_OVER: plant.carryover,
        Has.SIBLINGS: len(plant.siblings) > 0,
        Has.SHIFTS: (plant.shift_column >= 0).any(),
        Has.COMPLETE_ORDERS: len(plant.choice_column) > 0,
        Has.WHOLE_LOTS: whole_lots,
    }
    return np.array([all(has[need] for need in NEEDS[move]) for move in Move])


@kernel
def propose(plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex, move: int) -> bool:
    """Makes the move, after drawing what it works on. False if it came to nothing."""
    if move == Move.CHANGE_SHIFTS:
        return columns.change_shifts(plant, sequences, trial, lp)
    if move == Move.CHANGE_SHIPPING:
        return columns.change_shipping(plant, trial, lp)
    if move == Move.RESIZE:
        return columns.resize(plant, sequences, trial, lp)

    machine = plant.movable[below(trial, len(plant.movable))]
    if not open_machine(plant, sequences, trial, machine):
        return False
    if move == Move.INSERT_LOT:
        return lots.insert_lot(plant, sequences, trial, machine)
    if move == Move.INTERRUPT:
        return lots.interrupt(plant, sequences, trial, machine)

    at = any_entry(plant, sequences, trial, machine)
    if at < 0:
        return False
    if move == Move.DELETE_LOT:
        return lots.delete_lot(plant, sequences, trial, machine, at)
    if move == Move.REPLACE_LOT:
        return lots.replace_lot(plant, sequences, trial, machine, at)
    if move == Move.RELOCATE:
        return lots.relocate(plant, sequences, trial, machine, at)
    if move == Move.SWAP:
        return lots.swap(plant, sequences, trial, machine, at)
    if move == Move.MERGE:
        return lots.merge(plant, sequences, trial, machine, at)
    if move == Move.RESPACE:
        return lots.respace(plant, sequences, trial, machine, at)
    if move == Move.DIVIDE:
        return lots.divide(plant, sequences, trial, machine, at)
    if move == Move.NUDGE:
        return lots.nudge(plant, sequences, trial, machine, at)
    if move == Move.HAND_OVER:
        return lots.hand_over(plant, sequences, trial, machine, at)
    if move == Move.EXCHANGE:
        return lots.exchange(plant, sequences, trial, machine, at)
    if move == Move.SLIDE:
        return lots.slide(plant, sequences, trial, machine, at)

    read_clock(plant, sequences, trial, lp, machine, integer(OWN))
    if move == Move.ROTATE:
        return along_the_clock.rotate(plant, sequences, trial, machine, at)
    if move == Move.SWAP_RUNS:
        return along_the_clock.swap_runs(plant, sequences, trial, machine, at)
    if move == Move.SPLIT:
        return along_the_clock.split(plant, sequences, trial, machine, at)
    if move == Move.JOIN:
        return along_the_clock.join(plant, sequences, trial, machine, at)
    if move == Move.POUR:
        return along_the_clock.pour(plant, sequences, trial, machine, at)
    if move == Move.ADD_RUN:
        return along_the_clock.add_run(plant, sequences, trial, machine, at)
    if move == Move.CUT_RUN:
        return along_the_clock.cut_run(plant, sequences, trial, machine, at)
    if move == Move.MOVE_RUN:
        return along_the_clock.move_run(plant, sequences, trial, lp, machine, at)
    if move == Move.TRADE_RUNS:
        return along_the_clock.trade_runs(plant, sequences, trial, lp, machine, at)
    return False
