"""The orders of routings that take a quantity for each."""

import numpy as np

from planning_core.model.formulation import Formulation, Vector
from planning_core.problem import Problem


def taken_by_orders(model: Formulation, problem: Problem, quantity: Vector, *, whole: bool) -> Vector:
    """quantity + spare <= largest order x orders, plus with campaigns what the period before had to spare.

    Returns [product, period]. Every plan keeps these rows; `solve/evaluate/` then fixes the orders that it really has.
    """
    routings, counted = problem.routings, np.flatnonzero(problem.routings.counts_orders)
    if not len(counted):
        return np.zeros(len(problem.products) * problem.periods)
    labels, machine = [routings.names[routing] for routing in counted], routings.machine[counted]
    most = model.blocks["quantity"].bounds[1].reshape(-1, problem.periods)[counted]
    most = most.sum(axis=1, keepdims=True) if problem.campaigns else most
    size = np.minimum(most, problem.largest_order[counted, None])
    orders = model.variable("orders", labels, integer=whole, machine=machine)
    model.charge("discarded", problem.order_aversion[counted], orders)
    made, room = model.pick(counted, quantity), model.scaled(size, orders)
    if problem.campaigns:
        spare = model.variable("order_spare", labels, upper=size, machine=machine)
        made, room = made + spare, room + model.shifted(spare)
    model.at_most("orders", made, room)
    return model.each_period(routings.per_order[:, counted], orders)
