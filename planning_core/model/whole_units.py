"""Whole pieces and shots. The model leaves them continuous, unless a program asks for them."""

import numpy as np

from planning_core.model.formulation import Formulation, Vector
from planning_core.problem import Floats, Problem, round_down


def odd_pieces(problem: Problem) -> Floats:
    """[routing, period] what released work has beyond whole shots."""
    return np.maximum(0.0, problem.firm - round_down(problem.firm, problem.routings.unit[:, None]))


def shots(model: Formulation, problem: Problem, quantity: Vector) -> None:
    """quantity = a mould's cavities x shots + the odd pieces of what is released"""
    routings = problem.routings
    moulds = np.flatnonzero(routings.unit > 1)
    count = model.variable("shots", [routings.names[one] for one in moulds], machine=routings.machine[moulds])
    whole = model.scaled(routings.unit[moulds], count) + odd_pieces(problem)[moulds].ravel()
    model.equal("shots", model.pick(moulds, quantity), whole)
