"""Whether a repair that the plant allows was passed over on purpose."""

from collections.abc import Sequence

import numpy as np

from planning_core.explain.phrases import day, number
from planning_core.model.quantities import change_weights
from planning_core.rules.tolerances import DUST
from planning_core.rules.trial import Trial
from planning_core.rules.usage import quantities
from planning_core.solve.result import Steadiness


def duplicate(repair: Trial, lines: Sequence[int], period: int) -> str | None:
    """The cause in words, if the repair would only make again what a later released order makes."""
    problem = repair.problem
    for product in problem.lines.product[lines].tolist():
        for order in problem.released if repair.flow(product)[-1] > DUST else ():
            if (
                problem.routings.product[order.routing] == product
                and period < problem.period_of(order.day) < problem.periods
            ):
                name = f"released order {order.name}" if order.name else "a released order"
                return (
                    f"It waits for {name}, {number(order.quantity)} on {day(order.day)}. Bring that forward: there is "
                    f"room by {day(problem.last_day(period))}, and a new lot would be a duplicate."
                )
    return None


def is_unsteady(repair: Trial, steadiness: Steadiness | None) -> bool:
    """Whether it saves less than the search was told that its changes to the earlier plan are worth."""
    if steadiness is None or repair.recovered > DUST:
        return False
    problem, weights = repair.problem, change_weights(repair.problem, steadiness.anchor)
    before, after = (
        float((weights * np.abs(quantities(problem, lots) - steadiness.anchor)).sum())
        for lots in (repair.base.plan.lots, repair.editor.lots())
    )
    return -repair.extra_cost <= steadiness.price * (after - before)
