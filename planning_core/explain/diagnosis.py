"""Finds what keeps lines from shipping in a period, by trying to ship them with each limit lifted in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from planning_core.explain.repair import CENT, Repairs, improves
from planning_core.rules.limits import Limit
from planning_core.rules.tolerances import DUST
from planning_core.rules.trial import Trial


@dataclass(frozen=True)
class Diagnosis:
    cause: str
    repair: Trial | None = None  # ships the lines within every rule
    lifted: Trial | None = None  # ships them with the limits in its `waived` lifted


def worthwhile(trial: Trial) -> bool:
    return improves(trial) or trial.extra_cost <= CENT


def diagnose(repairs: Repairs, lines: Sequence[int], period: int) -> Diagnosis:
    if (repair := repairs.best(lines, period)) is not None:
        if improves(repair):
            return Diagnosis("search_stopped", repair)
        if any(addition.quantity > addition.needed + DUST for addition in repair.additions) or _has_minimum(repair):
            lifted = repairs.best(lines, period, frozenset({"min_lot"}))
            if lifted is not None and improves(lifted):
                return Diagnosis("min_lot", repair, lifted)
        return Diagnosis("cheaper", repair)

    base = repairs.base
    applying = {limit for line in lines for limit in base.limits(int(base.problem.lines.product[line]))}
    limits: list[Limit] = [limit for limit in get_args(Limit) if limit in applying]
    dear = None
    for limit in limits:
        if (lifted := repairs.best(lines, period, frozenset({limit}))) is not None:
            if worthwhile(lifted):
                return Diagnosis(limit, lifted=lifted)
            dear = dear or Diagnosis(limit, lifted=lifted)
    if dear is not None:
        return dear

    limits = list(get_args(Limit))
    if (lifted := repairs.best(lines, period, frozenset(limits))) is None:
        products = base.problem.lines.product[lines].tolist()
        has_source = any(base.makers(product) or product in base.problem.offers.product for product in products)
        return Diagnosis("lead_time" if has_source and len(products) == 1 else "no_routing")
    for limit in limits:  # several limits bind at once: keep only those that cannot be put back
        lifted = repairs.best(lines, period, lifted.waived - {limit}) or lifted
    return Diagnosis(next(limit for limit in limits if limit in lifted.waived), lifted=lifted)


def _has_minimum(trial: Trial) -> bool:
    """Whether lot sizes may have kept the repair from a cheaper place, or from cutting a later lot."""
    routings = trial.problem.routings
    return any(routings.min_lot[added.routing] or routings.lot_multiple[added.routing] for added in trial.additions)
