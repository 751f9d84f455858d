"""Whole pieces and whole shots."""

from collections.abc import Iterator

import numpy as np

from planning_core.audit.result import Violation
from planning_core.plan import Plan
from planning_core.problem import Floats, Problem

_SLACK = 5e-5


def check_whole_units(problem: Problem, plan: Plan, shipped: Floats) -> Iterator[Violation]:
    """What is released need not be whole shots."""
    products, routings, lines = problem.products, problem.routings, problem.lines
    if not products.whole.any():
        return
    for lot in plan.lots:
        if unit := float(routings.unit[lot.routing]):
            unit = 1.0 if problem.firm[lot.routing, lot.period] else unit
            if not abs(lot.quantity - np.rint(lot.quantity / unit) * unit) <= _SLACK:
                where = f"{routings.names[lot.routing]}, period {lot.period + 1}"
                what = "whole number" if unit == 1 else f"whole number of shots of {unit:g}"
                yield Violation("whole_units", f"{where}: {lot.quantity:g} is no {what}")
    for offer, period, quantity in plan.purchases:
        if products.whole[product := problem.offers.product[offer]] and not abs(quantity - np.rint(quantity)) <= _SLACK:
            where = f"purchase of {products.names[product]}, period {period + 1}"
            yield Violation("whole_units", f"{where}: {quantity:g} is no whole number")
    for line in np.flatnonzero(problem.whole_lines & (np.abs(shipped - shipped.round()) > _SLACK).any(axis=1)):
        yield Violation("whole_units", f"order {lines.order[line]}, line {lines.line[line]}: ships a part of a unit")
