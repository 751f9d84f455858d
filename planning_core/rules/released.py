"""Released orders: which lots make them."""

from collections import defaultdict
from collections.abc import Sequence

from planning_core.audit.tolerance import exceeds
from planning_core.plan import Lot
from planning_core.problem import NONE, Piece, Problem


def pieces_made(problem: Problem, lots: Sequence[Lot]) -> list[list[Piece]]:
    """For each lot, what it makes of released orders.

    A lot of just a piece's size makes that piece. The other pieces fill the other lots of their period in turn.
    """
    waiting, places = defaultdict(list), defaultdict(list)
    for piece in problem.pieces:
        waiting[problem.released[piece.order].routing, piece.period].append(piece)
    for index, lot in enumerate(lots):
        if lot.quantity > 0 and (lot.routing, lot.period) in waiting:
            places[lot.routing, lot.period].append(index)
    made: list[list[Piece]] = [[] for _ in lots]
    for cell, pieces in waiting.items():
        room, unmatched = {index: lots[index].quantity for index in places[cell]}, []
        for piece in pieces:
            named = [at for at in room if lots[at].order == piece.order]
            fitting = (at for at, size in room.items() if lots[at].order == NONE and _same(size, piece.quantity))
            if (fit := named[0] if named else next(fitting, None)) is None:
                unmatched.append(piece)
            else:
                made[fit].append(piece._replace(quantity=room.pop(fit)))
        for piece in unmatched:
            left = piece.quantity
            while room and exceeds(left, 0.0):
                index, size = next(iter(room.items()))
                part = round(left, 9) if exceeds(size, left) else room.pop(index)
                made[index].append(piece._replace(quantity=part))
                left -= part
                if index in room:
                    room[index] = round(size - part, 9)
    return made


def open_quantities(problem: Problem, lots: Sequence[Lot]) -> list[float]:
    """For each lot, the part that is not released."""
    return [
        max(0.0, round(lot.quantity - sum(piece.quantity for piece in pieces), 9)) if pieces else lot.quantity
        for lot, pieces in zip(lots, pieces_made(problem, lots), strict=True)
    ]


def first_days(problem: Problem, lots: Sequence[Lot]) -> list[int]:
    """For each lot, the day from which it is released, counted from the plan date; NONE if it is not."""
    return [
        max(0, problem.day_number(problem.released[pieces[0].order].day)) if pieces else NONE
        for pieces in pieces_made(problem, lots)
    ]


def _same(one: float, other: float) -> bool:
    return not (exceeds(one, other) or exceeds(other, one))
