"""A planning problem as frozen arrays. Things are referred to by position, and periods count from 0."""

from planning_core.problem.arrays import LASTING, NONE, Flags, Floats, Ints, column_of, round_down, round_up
from planning_core.problem.floor import Machines, Piece, Released, Resources, Routings, Tools
from planning_core.problem.goods import Batch, Closing, Lines, Offers, Products
from planning_core.problem.whole import LARGE_UNIT, Problem

__all__ = [
    "LARGE_UNIT",
    "LASTING",
    "NONE",
    "Batch",
    "Closing",
    "Flags",
    "Floats",
    "Ints",
    "Lines",
    "Machines",
    "Offers",
    "Piece",
    "Problem",
    "Products",
    "Released",
    "Resources",
    "Routings",
    "Tools",
    "column_of",
    "round_down",
    "round_up",
]
